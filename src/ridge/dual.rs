//! The dual form: `β = Bᵀα` with `α = (BBᵀ + I/γ)⁻¹ √W Y` and `B = √W A` (Saunders, Gammerman and
//! Vovk, "Ridge Regression Learning Algorithm in Dual Variables", 1998).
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

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatRef};

use super::design::{Design, square};
use super::fit::RidgeFit;
use super::problem::{LeftOut, Problem};
use super::settings::{Form, Gamma, Intercept, Ridge};
use crate::compute::{Block, Buffer, Precision, dense, dot, order, weighted_mean};
use crate::data::Missing;
use crate::{Error, Float, Result};

/// The rounding in the eigenvalues, as a share of the largest.
const EIGENVALUE_NOISE: f64 = 64.0 * f64::EPSILON;
/// A column whose squares are this many times the median column's hides half of its digits.
const SWAMPING: f64 = 1e8;
/// A row whose `√w` is below this share of the largest has an `α` as small as rounding.
const FAINT: f64 = 1e-6;

/// The problem with the intercept taken in: a free one centres the design and the targets.
pub(super) struct Dual<'a, T> {
    ridge: &'a Ridge,
    weights: &'a [f64],
    /// `√w`.
    roots: Vec<f64>,
    design: Design<'a, T>,
    /// Row-major.
    targets: Vec<f64>,
    /// Zeros unless the intercept is free.
    target_mean: Vec<f64>,
    /// The lower triangle of `BBᵀ`, column-major, and what it was summed in.
    kernel: Buffer<f64>,
    precision: Precision,
}

impl<'a, T: Float> Dual<'a, T> {
    pub(super) fn new(ridge: &'a Ridge, problem: Problem<'a, T>) -> Result<Self> {
        let weights = problem.weights;
        let outputs = problem.targets.ncols();
        let targets = problem.targets.to_vec::<f64>(Missing::Rejected)?;
        let mut design = Design::new(problem.design)?;
        let mut target_mean = vec![0.0; outputs];
        if ridge.intercept == Intercept::Free {
            design = design.centered(weights);
            target_mean = weighted_mean(Block::new(&targets, weights.len(), outputs), weights);
        }
        let mut dual = Self {
            ridge,
            weights,
            roots: weights.iter().map(|weight| weight.sqrt()).collect(),
            design,
            targets,
            target_mean,
            kernel: Buffer::zeros(0),
            precision: Precision::Double,
        };
        dual.sum_kernel(if ridge.leaves_one_out() {
            Precision::Double
        } else {
            Precision::of::<T>()
        });
        if dual.trace().is_finite() { Ok(dual) } else { Err(problem.overflow()) }
    }

    fn rows(&self) -> usize {
        self.roots.len()
    }

    fn outputs(&self) -> usize {
        self.target_mean.len()
    }

    fn sum_kernel(&mut self, precision: Precision) {
        let constant = f64::from(self.ridge.intercept == Intercept::Penalized);
        self.precision = precision;
        self.kernel = self.design.row_products(precision);
        for (j, column) in self.kernel.chunks_mut(self.roots.len()).enumerate() {
            for (value, root) in column[j..].iter_mut().zip(&self.roots[j..]) {
                *value = (*value + constant) * self.roots[j] * root;
            }
        }
    }

    fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.kernel.iter().step_by(self.rows() + 1).copied()
    }

    fn trace(&self) -> f64 {
        self.diagonal().sum()
    }

    /// Whether some columns are so large that the others are lost in the rows' products.
    /// The primal form has no such weakness.
    pub(super) fn is_swamped_by_a_column(&self) -> bool {
        let largest_gamma = self.ridge.descending_gammas()[0];
        if self.trace() * largest_gamma < SWAMPING {
            return false;
        }
        let mut squares = self.design.column_squares(|row| self.weights[row] > 0.0);
        squares.retain(|&square| square > 0.0);
        let largest = squares.iter().copied().fold(0.0, f64::max);
        !squares.is_empty() && largest > SWAMPING * order::median(&mut squares)
    }

    pub(super) fn solve(self, left_out: LeftOut<'_>) -> Result<RidgeFit> {
        match self.ridge.gamma {
            Gamma::Given(gamma) => self.solve_at(gamma),
            Gamma::Among(_) => self.choose(left_out),
        }
    }

    fn solve_at(mut self, gamma: f64) -> Result<RidgeFit> {
        let rows = self.rows();
        let mut coefficients = self.right_side();
        let mut factor = square(&mut self.kernel, rows);
        (0..rows).for_each(|i| factor[(i, i)] += 1.0 / gamma);
        let is_factorised = dense::cholesky(factor.rb_mut()).is_some();
        if self.precision == Precision::Single
            && !(is_factorised && dense::is_resolved(factor.rb(), Precision::Single))
        {
            self.sum_kernel(Precision::Double);
            return self.solve_at(gamma);
        } else if !is_factorised {
            return Err(Error::Singular { gamma });
        }
        dense::solve_lower(factor.rb(), coefficients.as_mut());
        dense::solve_lower_transposed(factor.rb(), coefficients.as_mut());
        self.fit(coefficients.as_ref(), gamma)
    }

    /// `√W Y`.
    fn right_side(&self) -> Mat<f64> {
        let outputs = self.outputs();
        Mat::from_fn(self.rows(), outputs, |i, k| {
            self.roots[i] * (self.targets[i * outputs + k] - self.target_mean[k])
        })
    }

    /// The fit whose `α` is `coefficients`.
    fn fit(&self, coefficients: MatRef<'_, f64>, gamma: f64) -> Result<RidgeFit> {
        let weighted =
            Mat::from_fn(self.rows(), self.outputs(), |i, k| self.roots[i] * coefficients[(i, k)]);
        let weights = self.design.transposed_times(weighted.as_ref())?;
        let intercept = |k: usize| match self.ridge.intercept {
            Intercept::Zero => 0.0,
            Intercept::Penalized => weighted.col(k).sum(),
            Intercept::Free => {
                self.target_mean[k] - dot(self.design.origin(), weights.col_as_slice(k))
            }
        };
        let intercept = (0..self.outputs()).map(intercept).collect();
        RidgeFit::new(weights, intercept, gamma, Form::Dual)
    }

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

    fn choose(&self, left_out: LeftOut<'_>) -> Result<RidgeFit> {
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
