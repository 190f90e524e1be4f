//! Choosing `γ` by leaving one out, in the dual form.
//!
//! With `C = (BBᵀ + I/γ)⁻¹`, row `i` has the residual `αᵢ / (γ√wᵢ)` and the leverage `h = 1 − Cᵢᵢ/γ`.
//! Taking the share `t` of its weight away divides the residual by `1 − t·h`, which leaves
//!
//! ```text
//! αᵢ / (√wᵢ · ((1 − t)γ + t·Cᵢᵢ)).
//! ```
//!
//! One eigendecomposition gives `α` and `Cᵢᵢ` for every `γ` (Rifkin and Lippert, "Notes on
//! Regularized Least Squares", MIT-CSAIL-TR-2007-025).

use faer::Mat;

use super::Dual;
use crate::compute::dense;
use crate::ridge::fit::RidgeFit;
use crate::ridge::problem::LeftOut;
use crate::ridge::settings::Intercept;
use crate::{Float, Result};

/// The rounding in the eigenvalues, as a share of the largest.
const EIGENVALUE_NOISE: f64 = 64.0 * f64::EPSILON;
/// A row whose `√w` is below this share of the largest has an `α` as small as rounding.
const FAINT: f64 = 1e-6;

impl<T: Float> Dual<'_, T> {
    /// `α` and `Cᵢᵢ` at every candidate that stands clear of rounding.
    fn candidates(&self) -> Result<Vec<Candidate>> {
        let rows = self.rows();
        // Centring leaves `√w` as a null vector, whose share of `Cᵢᵢ` belongs to the intercept.
        // Lifting its eigenvalue lets that share be subtracted without cancellation.
        let is_free = self.ridge.intercept == Intercept::Free;
        let length = self.weights.iter().sum::<f64>().sqrt();
        let null: Vec<f64> =
            self.roots.iter().map(|root| f64::from(is_free) * root / length).collect();
        let lift = self.diagonal().fold(0.0, f64::max);
        let lifted =
            Mat::from_fn(rows, rows, |i, j| self.kernel[j * rows + i] + lift * null[i] * null[j]);
        let (values, basis) = dense::eigen(lifted).ok_or_else(|| self.ridge.singular())?;

        let mut gammas = self.ridge.descending_gammas();
        gammas.retain(|gamma| values[0] + 1.0 / gamma > EIGENVALUE_NOISE * values[rows - 1]);
        let outputs = self.outputs();
        let shrinkage =
            Mat::from_fn(rows, gammas.len(), |i, at| 1.0 / (values[i] + 1.0 / gammas[at]));
        let right_side = dense::product(basis.transpose(), self.right_side().as_ref());
        let shrunk = Mat::from_fn(rows, gammas.len() * outputs, |i, at| {
            shrinkage[(i, at / outputs)] * right_side[(i, at % outputs)]
        });
        let coefficients = dense::product(basis.as_ref(), shrunk.as_ref());
        let squares = Mat::from_fn(rows, rows, |i, j| basis[(i, j)].powi(2));
        let diagonals = dense::product(squares.as_ref(), shrinkage.as_ref());
        let candidate = |(at, &gamma): (usize, &f64)| {
            let without_intercept = |(whole, null): (&f64, &f64)| {
                (whole - null * null / (lift + 1.0 / gamma)).max(f64::EPSILON * whole)
            };
            Candidate {
                gamma,
                coefficients: coefficients.subcols(at * outputs, outputs).to_owned(),
                diagonal: diagonals.col(at).iter().zip(&null).map(without_intercept).collect(),
            }
        };
        Ok(gammas.iter().enumerate().map(candidate).collect())
    }

    pub(super) fn choose(&self, left_out: LeftOut<'_>) -> Result<RidgeFit> {
        let outputs = self.outputs();
        let target = |row: usize, k: usize| self.targets[row * outputs + k];
        let predicted = |candidate: &Candidate, row: usize, k: usize| {
            let share = (left_out.dropped[row] / self.weights[row]).min(1.0);
            let divisor = (1.0 - share) * candidate.gamma + share * candidate.diagonal[row];
            target(row, k) - candidate.coefficients[(row, k)] / (self.roots[row] * divisor)
        };
        // The formula says nothing of a faint row, but such a row barely moves the fit.
        let faint = FAINT * self.roots.iter().copied().fold(0.0, f64::max);
        let is_counted = |row: usize| self.roots[row] > faint;
        let cells = || (0..self.rows()).flat_map(|row| (0..outputs).map(move |k| (row, k)));

        let loss_weights = left_out.relative_loss_weights();
        let loss = |candidate: &Candidate| {
            let term = |(row, k): (usize, usize)| {
                loss_weights[row] * self.ridge.loss(target(row, k), predicted(candidate, row, k))
            };
            (candidate.gamma, cells().filter(|cell| is_counted(cell.0)).map(term).sum())
        };
        let candidates = self.candidates()?;
        let gamma = self.ridge.best_gamma(&candidates.iter().map(loss).collect::<Vec<_>>())?;
        let chosen = &candidates[candidates.partition_point(|candidate| candidate.gamma > gamma)];

        let fit = self.fit(chosen.coefficients.as_ref(), gamma)?;
        let fitted = |row: usize, k: usize| {
            let terms = self.design.given_row(row).zip(fit.output_weights().col(k).iter());
            fit.intercept()[k] + terms.map(|(x, weight)| x.into_f64() * weight).sum::<f64>()
        };
        let value =
            |(row, k)| if is_counted(row) { predicted(chosen, row, k) } else { fitted(row, k) };
        let predictions = cells().map(value).collect();
        Ok(fit.with_left_out(predictions))
    }
}

struct Candidate {
    gamma: f64,
    /// `α`, with a column for each output.
    coefficients: Mat<f64>,
    /// `Cᵢᵢ`.
    diagonal: Vec<f64>,
}
