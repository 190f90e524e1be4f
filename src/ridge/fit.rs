//! What goes into the solver, and what comes out.

use faer::{Mat, MatRef};

use super::Form;
use crate::compute::Packed;
use crate::data::{Missing, check_weights};
use crate::error::check_length;
use crate::{Error, Float, Result, Rows};

/// A design with checked targets and weights. The design is checked as it is used.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a, T> {
    pub(crate) design: Rows<'a, T>,
    pub(crate) targets: Rows<'a, T>,
    pub(crate) weights: &'a [f64],
}

impl<'a, T: Float> Problem<'a, T> {
    /// Checks all of a caller's input.
    pub(crate) fn checked(
        design: Rows<'a, T>,
        targets: Rows<'a, T>,
        weights: &'a [f64],
    ) -> Result<Self> {
        check_length("targets", design.nrows(), targets.nrows())?;
        check_weights(weights, design.nrows())?;
        if targets.ncols() == 0 {
            return Err(Error::Empty { what: "target columns" });
        }
        design.check(Missing::Rejected)?;
        targets.check(Missing::Rejected).map_err(Error::in_targets)?;
        Ok(Self { design, targets, weights })
    }

    /// The error for sums that are not finite. It names the row, if a single one is the cause.
    pub(super) fn overflow(&self) -> Error {
        self.design.check(Missing::Rejected).err().unwrap_or(Error::Overflow { row: None })
    }
}

/// What the choice of `γ` works on, where that is not simply the problem.
#[derive(Clone, Copy)]
pub(crate) struct Choice<'a, T> {
    /// A design that is cheaper to compute, and gives the same outputs once weights have been
    /// through `fold`.
    pub(crate) design: Rows<'a, T>,
    pub(crate) fold: &'a dyn Fn(MatRef<'_, f64>) -> Mat<f64>,
    /// The weight of each row's leave-one-out error.
    pub(crate) votes: &'a [f64],
}

/// The solution of a [`Ridge`](super::Ridge) problem. A row `a` predicts `a · weights + intercept`.
#[derive(Clone, Debug)]
pub struct RidgeFit {
    pub(super) weights: Mat<f64>,
    pub(super) intercept: Vec<f64>,
    pub(super) gamma: f64,
    pub(super) form: Form,
    /// Row-major.
    pub(crate) left_out: Option<Vec<f64>>,
}

impl RidgeFit {
    pub(super) fn new(
        weights: Mat<f64>,
        intercept: Vec<f64>,
        gamma: f64,
        form: Form,
    ) -> Result<Self> {
        if weights.is_all_finite() && intercept.iter().all(|value| value.is_finite()) {
            Ok(Self { weights, intercept, gamma, form, left_out: None })
        } else {
            Err(Error::Singular { gamma })
        }
    }

    /// `β`: a row for each column of the design, and a column for each output.
    pub fn output_weights(&self) -> MatRef<'_, f64> {
        self.weights.as_ref()
    }

    /// The constant term of each output.
    pub fn intercept(&self) -> &[f64] {
        &self.intercept
    }

    /// `γ`, given or chosen.
    pub fn gamma(&self) -> f64 {
        self.gamma
    }

    /// The form that was solved.
    pub fn form(&self) -> Form {
        self.form
    }

    /// What each training row would be predicted as, had it been left out of the fit.
    /// `None` unless `γ` was chosen by leave-one-out.
    pub fn leave_one_out(&self) -> Option<MatRef<'_, f64>> {
        let (values, outputs) = (self.left_out.as_ref()?, self.intercept.len());
        Some(MatRef::from_row_major_slice(values, values.len() / outputs, outputs))
    }

    pub(crate) fn packed<T: Float>(&self) -> Result<Packed<T>> {
        Packed::from_matrix(self.output_weights(), &self.intercept)
    }
}
