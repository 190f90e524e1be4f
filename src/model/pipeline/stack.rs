//! Several feature maps, solved apart and combined.

use std::sync::Arc;

use crate::Float;
use crate::features::{FeatureMap, SharedMap};

/// Members that each get their own solve and `γ`, and whose outputs are then added up.
///
/// By default the members' shares are fitted to their leave-one-out predictions by non-negative
/// least squares, with a mild pull towards equal shares. A member that gets none costs nothing to
/// predict with.
/// The members share the model's scaling, weighting and solver settings.
///
/// ```
/// use r2vfl::features::{Activation, HiddenLayer, Identity};
/// use r2vfl::{Rvfl, Stack};
///
/// // A band in the middle, which no linear model can find.
/// let rows: Vec<[f64; 1]> = (0..60).map(|x| [f64::from(x)]).collect();
/// let labels: Vec<bool> = (0..60).map(|x| (20..40).contains(&x)).collect();
///
/// let stack = Stack::new().member(Identity).member(HiddenLayer::new(50, Activation::Radbas));
/// let model = Rvfl::new().stack(stack).fit(&rows, &labels)?;
/// let members = model.summary().members();
/// assert!(members[1].share() > members[0].share());
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stack<T: Float = f64> {
    pub(super) members: Vec<SharedMap<T>>,
    averaged: bool,
    pub(super) shared_draws: bool,
}

impl<T: Float> Stack<T> {
    /// A stack with no members yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a member.
    pub fn member(mut self, features: impl FeatureMap<T>) -> Self {
        self.members.push(Arc::new(features));
        self
    }

    /// Gives every member the same share.
    pub fn averaged(self) -> Self {
        Self { averaged: true, ..self }
    }

    /// Gives every member the same seed, so that what they have in common is drawn alike.
    pub fn shared_draws(self) -> Self {
        Self { shared_draws: true, ..self }
    }

    pub(super) fn fits_shares(&self) -> bool {
        !self.averaged
    }
}
