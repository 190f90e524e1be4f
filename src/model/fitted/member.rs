//! One solve of a model.

use crate::ridge::{Form, RidgeFit};

/// One solve of a fitted model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Member {
    pub(super) gamma: f64,
    pub(super) form: Form,
    pub(super) share: f64,
}

impl Member {
    /// A model's only member.
    pub(crate) fn new(fit: &RidgeFit) -> Self {
        Self { gamma: fit.gamma(), form: fit.form(), share: 1.0 }
    }

    pub(crate) fn with_share(self, share: f64) -> Self {
        Self { share, ..self }
    }

    /// Stays positive and finite, as a saved `γ` must be.
    pub(crate) fn divide_gamma(&mut self, divisor: f64) {
        self.gamma = (self.gamma / divisor).clamp(f64::MIN_POSITIVE, f64::MAX);
    }

    /// The first of `members`, which is not empty, with the largest share.
    pub(crate) fn leader(members: &[Self]) -> &Self {
        members
            .iter()
            .fold(&members[0], |best, next| if next.share > best.share { next } else { best })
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
