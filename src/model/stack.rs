//! Several feature maps, solved apart and combined.

use std::sync::Arc;

use faer::Mat;

use super::Member;
use super::combine::shares;
use super::network::Network;
use crate::compute::{Packed, Split, add_to};
use crate::error::check_count;
use crate::features::{FeatureMap, FittedMap, SharedMap};
use crate::ridge::{Gamma, Problem, Ridge, RidgeFit};
use crate::{Float, Result};

/// Members that each get their own solve and `γ`, and whose outputs are then added up.
///
/// By default the members' shares are fitted to their leave-one-out predictions by non-negative
/// least squares, so a member that does not help gets none and costs nothing to predict with.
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
/// assert!(members[1].share() > 5.0 * members[0].share());
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stack<T: Float = f64> {
    pub(super) members: Vec<SharedMap<T>>,
    averaged: bool,
    pub(super) shared_draws: bool,
}

/// A solved model on its training rows.
pub(super) struct Solved<T> {
    pub(super) network: Network<T>,
    pub(super) members: Vec<Member>,
    /// Row-major.
    pub(super) left_out: Option<Vec<f64>>,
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

    /// `problem` holds the raw rows, which `scaler` and then each of `maps` turn into a design.
    pub(super) fn solve(
        &self,
        scaler: FittedMap<T>,
        maps: Vec<FittedMap<T>>,
        mut solver: Ridge,
        problem: Problem<'_, T>,
    ) -> Result<Solved<T>> {
        check_count("the number of members", maps.len())?;
        if let (Gamma::Given(gamma), false) = (&solver.gamma, self.averaged) {
            solver.gamma = Gamma::Among(vec![*gamma]);
        }
        let (rows, outputs) = (problem.targets.nrows(), problem.targets.ncols());
        solver.memory.check(
            "the members' leave-one-out predictions",
            rows,
            maps.len() * outputs,
            8,
        )?;
        let cost =
            maps.iter().map(|map| map.outputs().saturating_pow(2).saturating_mul(rows)).max();
        let mut fits = Split::new(maps.len(), cost.unwrap_or(0)).map(|member| {
            let map = FittedMap::chain(scaler.clone(), maps[member].clone());
            solver.run(Problem { design: map.of(problem.design).rows(), ..problem })
        })?;

        let predictions: Option<Vec<Vec<f64>>> =
            fits.iter_mut().map(|fit| fit.left_out.take()).collect();
        let shares = match &predictions {
            Some(predictions) if !self.averaged => shares(predictions, problem)?,
            _ => vec![1.0 / maps.len() as f64; maps.len()],
        };
        let left_out = predictions.map(|predictions| {
            let cell = |cell: usize| {
                predictions.iter().zip(&shares).map(|(p, share)| share * p[cell]).sum()
            };
            (0..rows * outputs).map(cell).collect()
        });
        let members =
            fits.iter().zip(&shares).map(|(fit, &share)| Member::new(fit, share)).collect();
        Ok(Solved { network: fold(scaler, maps, &fits, &shares)?, members, left_out })
    }
}

/// A weighted sum of linear readouts is one linear readout of all their features.
fn fold<T: Float>(
    scaler: FittedMap<T>,
    maps: Vec<FittedMap<T>>,
    fits: &[RidgeFit],
    shares: &[f64],
) -> Result<Network<T>> {
    let kept: Vec<usize> = (0..maps.len()).filter(|&member| shares[member] > 0.0).collect();
    let features =
        FittedMap::concat(scaler.outputs(), kept.iter().map(|&m| maps[m].clone()).collect());
    let outputs = fits[0].intercept().len();
    let (mut weights, mut intercept) =
        (Mat::zeros(features.outputs(), outputs), vec![0.0; outputs]);
    let mut start = 0;
    for member in kept {
        let (fit, share) = (&fits[member], shares[member]);
        weights
            .subrows_mut(start, fit.weights().nrows())
            .copy_from(faer::Scale(share) * fit.weights());
        add_to(&mut intercept, &fit.intercept().iter().map(|b| share * b).collect::<Vec<_>>());
        start += fit.weights().nrows();
    }
    Network::new(
        FittedMap::chain(scaler, features),
        Packed::from_matrix(weights.as_ref(), &intercept)?,
    )
}
