//! What a fit chose.

use crate::ridge::{Form, RidgeFit};
use crate::weighting::Sampling;

/// The settings that a fit ended up with, whether they were given or chosen.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    /// Never empty.
    pub(super) members: Vec<Member>,
    pub(super) width: Option<f64>,
    pub(super) sampling: Option<Sampling>,
}

/// One solve of a fitted model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    pub(super) gamma: f64,
    pub(super) form: Form,
    pub(super) share: f64,
}

impl Summary {
    /// `γ`. For a [`Stack`](crate::Stack), that of the member with the largest share.
    pub fn gamma(&self) -> f64 {
        self.leader().gamma
    }

    /// The form that was solved. For a stack, that of the member with the largest share.
    pub fn form(&self) -> Form {
        self.leader().form
    }

    /// The kernel width; `None` if no weighting used the kernel.
    pub fn width(&self) -> Option<f64> {
        self.width
    }

    /// Whether the scores were exact or sampled; `None` without a weighting.
    pub fn sampling(&self) -> Option<Sampling> {
        self.sampling
    }

    /// A stack's members in the order that they were added; one member for any other model.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    fn leader(&self) -> &Member {
        let larger =
            |best, next| if Member::share(next) > Member::share(best) { next } else { best };
        self.members.iter().fold(&self.members[0], larger)
    }
}

impl Member {
    pub(super) fn new(fit: &RidgeFit, share: f64) -> Self {
        Self { gamma: fit.gamma(), form: fit.form(), share }
    }

    /// Its `γ`.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    /// The form that was solved for it.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The factor on its outputs in the model's.
    pub fn share(&self) -> f64 {
        self.share
    }
}
