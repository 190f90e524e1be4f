//! The dual form: `β = Bᵀ (BBᵀ + I/γ)⁻¹ √W Y`, with `B = √W A`.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Mat, MatMut, MatRef};

use super::design::Design;
use super::leave_one_out::{best, singular, usable};
use super::settings::Gamma;
use super::{Form, Intercept, Problem, Ridge, RidgeFit};
use crate::compute::{Block, Buffer, dense, dot, weighted_mean};
use crate::data::Missing;
use crate::{Error, Float, Result};

/// The problem with the intercept folded in: a free one centres the design and the targets.
struct Dual<'a, T> {
    ridge: &'a Ridge,
    design: Design<'a, T>,
    /// Empty unless the intercept is free.
    design_mean: Vec<T>,
    targets: Vec<f64>,
    target_mean: Vec<f64>,
    roots: Vec<f64>,
    total_weight: f64,
}

pub(super) fn solve<T: Float>(
    ridge: &Ridge,
    problem: Problem<'_, T>,
    votes: &[f64],
) -> Result<RidgeFit> {
    let dual = Dual::new(ridge, problem)?;
    let (mut values, count) = (dual.kernel(), dual.roots.len());
    let mut kernel = MatMut::from_column_major_slice_mut(&mut values, count, count);
    if !(0..kernel.nrows()).map(|i| kernel[(i, i)]).sum::<f64>().is_finite() {
        return Err(problem.overflow());
    }
    match ridge.gamma {
        Gamma::Given(gamma) => {
            (0..kernel.nrows()).for_each(|i| kernel[(i, i)] += 1.0 / gamma);
            dense::cholesky(kernel.rb_mut()).ok_or(Error::Singular { gamma })?;
            let mut coefficients = dual.right();
            dense::solve_lower(kernel.rb(), coefficients.as_mut());
            dense::solve_lower_transposed(kernel.rb(), coefficients.as_mut());
            dual.fit(coefficients.as_ref(), gamma)
        }
        Gamma::Among(ref gammas) => dual.choose(kernel.to_owned(), gammas, votes),
    }
}

impl<'a, T: Float> Dual<'a, T> {
    fn new(
        ridge: &'a Ridge,
        Problem { design: rows, targets, weights }: Problem<'a, T>,
    ) -> Result<Self> {
        let (count, outputs) = (targets.nrows(), targets.ncols());
        let targets = targets.to_vec::<f64>(Missing::Rejected)?;
        let ((design, design_mean), target_mean) = if ridge.intercept == Intercept::Free {
            let target_mean = weighted_mean(Block::new(&targets, count, outputs), weights);
            (Design::centered(rows, weights)?, target_mean)
        } else {
            ((Design::new(rows)?, Vec::new()), vec![0.0; outputs])
        };
        let roots = weights.iter().map(|weight| weight.sqrt()).collect();
        let total_weight = weights.iter().sum();
        Ok(Self { ridge, design, design_mean, targets, target_mean, roots, total_weight })
    }

    fn outputs(&self) -> usize {
        self.target_mean.len()
    }

    /// The lower triangle of `BBᵀ`, column-major.
    fn kernel(&self) -> Buffer<f64> {
        let constant = f64::from(self.ridge.intercept == Intercept::Penalized);
        let mut kernel = self.design.row_products();
        for (j, column) in kernel.chunks_mut(self.roots.len()).enumerate() {
            for (value, root) in column[j..].iter_mut().zip(&self.roots[j..]) {
                *value = (*value + constant) * self.roots[j] * root;
            }
        }
        kernel
    }

    fn right(&self) -> Mat<f64> {
        let outputs = self.outputs();
        Mat::from_fn(self.roots.len(), outputs, |i, k| {
            self.roots[i] * (self.targets[i * outputs + k] - self.target_mean[k])
        })
    }

    fn fit(&self, coefficients: MatRef<'_, f64>, gamma: f64) -> Result<RidgeFit> {
        let (count, outputs) = coefficients.shape();
        let pulls = Mat::from_fn(count, outputs, |i, k| self.roots[i] * coefficients[(i, k)]);
        let weights = self.design.transposed_times(pulls.as_ref())?;
        let intercept = (0..outputs).map(|k| match self.ridge.intercept {
            Intercept::Zero => 0.0,
            Intercept::Penalized => pulls.col(k).sum(),
            Intercept::Free => {
                self.target_mean[k] - dot(&self.design_mean, weights.col_as_slice(k))
            }
        });
        let intercept = intercept.collect();
        RidgeFit::new(weights, intercept, gamma, Form::Dual)
    }

    /// With `C = (BBᵀ + I/γ)⁻¹`, row `i`'s leave-one-out residual is its coefficient over `√wᵢ Cᵢᵢ`.
    fn choose(&self, mut kernel: Mat<f64>, gammas: &[f64], votes: &[f64]) -> Result<RidgeFit> {
        let (count, outputs) = (self.roots.len(), self.outputs());
        // Centring leaves `√w` as a null vector, whose share of `Cᵢᵢ` belongs to the intercept.
        // Lifting its eigenvalue lets that share be subtracted without cancellation.
        let free = self.ridge.intercept == Intercept::Free;
        let null: Vec<f64> = self
            .roots
            .iter()
            .map(|root| f64::from(free) * root / self.total_weight.sqrt())
            .collect();
        let lift = (0..count).map(|i| kernel[(i, i)]).fold(0.0, f64::max);
        for j in 0..count {
            (j..count).for_each(|i| kernel[(i, j)] += lift * null[i] * null[j]);
        }
        let (values, basis) = dense::eigen(kernel).ok_or_else(|| singular(gammas))?;
        let gammas = usable(gammas, &values, T::epsilon().into_f64())?;
        let shrinkage =
            Mat::from_fn(count, gammas.len(), |i, at| 1.0 / (values[i] + 1.0 / gammas[at]));
        let right = dense::product(basis.transpose(), self.right().as_ref());
        let shrunk = Mat::from_fn(count, gammas.len() * outputs, |i, at| {
            shrinkage[(i, at / outputs)] * right[(i, at % outputs)]
        });
        let coefficients = dense::product(basis.as_ref(), shrunk.as_ref());
        let squares = Mat::from_fn(count, count, |i, j| basis[(i, j)].powi(2));
        let diagonals = dense::product(squares.as_ref(), shrinkage.as_ref());
        let left_out = |candidate: usize, cell: usize| {
            let (i, gamma) = (cell / outputs, gammas[candidate]);
            let diagonal = diagonals[(i, candidate)] - null[i].powi(2) / (lift + 1.0 / gamma);
            let diagonal = diagonal.max(f64::EPSILON * diagonals[(i, candidate)]);
            self.targets[cell]
                - coefficients[(i, candidate * outputs + cell % outputs)]
                    / (self.roots[i] * diagonal)
        };

        // A coefficient as small as rounding says nothing, but such a row barely moves the fit.
        let faint = 1e-6 * self.roots.iter().copied().fold(0.0, f64::max);
        let counts = |cell: &usize| self.roots[cell / outputs] > faint;
        let loss = |candidate: usize| {
            let term = |cell: usize| {
                votes[cell / outputs]
                    * self.ridge.loss(self.targets[cell], left_out(candidate, cell))
            };
            (0..count * outputs).filter(counts).map(term).sum()
        };
        let chosen = best(&(0..gammas.len()).map(loss).collect::<Vec<f64>>())?;
        let fit = self.fit(coefficients.subcols(chosen * outputs, outputs), gammas[chosen])?;
        let fitted = |cell: usize| {
            let (row, k) = (self.design.row(cell / outputs), cell % outputs);
            dot(row, fit.weights.col_as_slice(k))
                + if free { self.target_mean[k] } else { fit.intercept[k] }
        };
        let values = (0..count * outputs)
            .map(|cell| if counts(&cell) { left_out(chosen, cell) } else { fitted(cell) });
        Ok(RidgeFit { left_out: Some(values.collect()), ..fit })
    }
}
