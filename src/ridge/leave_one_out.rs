//! Choosing `γ` in the primal form.
//!
//! With a row's leverage `h`, its leave-one-out residual is its ordinary residual over `1 − h`.
//! In the eigenbasis of the system, both cost little for each further `γ`.

use std::ops::Range;

use faer::{Mat, MatRef};

use super::primal::System;
use super::settings::smallest;
use super::{Choice, Form, Intercept, NormalEquations, Problem, Ridge, RidgeFit};
use crate::compute::{Block, BlockMut, Packed, blocks, dense, summed};
use crate::data::Missing;
use crate::{Error, Float, Result};

const BLOCK_ROWS: usize = 96;

/// The candidates whose `1/γ` stands clear of the rounding in the smallest eigenvalue.
pub(super) fn usable(gammas: &[f64], eigenvalues: &[f64], epsilon: f64) -> Result<Vec<f64>> {
    let (least, largest) = (eigenvalues[0], eigenvalues[eigenvalues.len() - 1]);
    let noise = epsilon.max(64.0 * f64::EPSILON) * largest;
    let usable: Vec<f64> =
        gammas.iter().copied().filter(|gamma| least + 1.0 / gamma > noise).collect();
    if usable.is_empty() { Err(singular(gammas)) } else { Ok(usable) }
}

pub(super) fn singular(gammas: &[f64]) -> Error {
    Error::Singular { gamma: smallest(gammas) }
}

/// The place of the least loss; the first of equals.
pub(super) fn best(losses: &[f64]) -> Result<usize> {
    let finite = (0..losses.len()).filter(|&at| losses[at].is_finite());
    finite.min_by(|&a, &b| losses[a].total_cmp(&losses[b])).ok_or(Error::Overflow { row: None })
}

impl Ridge {
    pub(super) fn loss(&self, target: f64, left_out: f64) -> f64 {
        (target - left_out.clamp(self.clip.0, self.clip.1)).powi(2)
    }
}

/// A basis in which both the Gram matrix and the penalty are diagonal.
struct Spectrum<'a> {
    system: System<'a>,
    values: Vec<f64>,
    basis: Mat<f64>,
    /// The right-hand side in that basis.
    right: Mat<f64>,
    gammas: Vec<f64>,
}

impl<'a> Spectrum<'a> {
    fn new(
        ridge: &Ridge,
        equations: &'a NormalEquations,
        gammas: &[f64],
        epsilon: f64,
    ) -> Result<Self> {
        let mut system = System::new(ridge, equations)?;
        let gram = std::mem::replace(&mut system.gram, Mat::new());
        let decomposed = match system.penalty.take() {
            None => dense::eigen(gram),
            Some(penalty) => eigen_against(gram, penalty),
        };
        let (values, basis) = decomposed.ok_or_else(|| singular(gammas))?;
        let right = dense::product(basis.transpose(), system.right.as_ref());
        Ok(Self { gammas: usable(gammas, &values, epsilon)?, system, values, basis, right })
    }

    fn shrinkage(&self, direction: usize, candidate: usize) -> f64 {
        1.0 / (self.values[direction] + 1.0 / self.gammas[candidate])
    }

    fn fit(&self, candidate: usize) -> Result<RidgeFit> {
        let (size, outputs) = self.right.shape();
        let shrunk =
            Mat::from_fn(size, outputs, |i, k| self.shrinkage(i, candidate) * self.right[(i, k)]);
        let solution = dense::product(self.basis.as_ref(), shrunk.as_ref());
        let (weights, intercept) = self.system.affine(solution.as_ref());
        RidgeFit::new(weights, intercept, self.gammas[candidate], Form::Primal)
    }
}

/// Solves `gram · v = λ (I + penalty) v` through the Cholesky factor of `I + penalty`.
fn eigen_against(gram: Mat<f64>, mut penalty: Mat<f64>) -> Option<(Vec<f64>, Mat<f64>)> {
    let size = gram.nrows();
    (0..size).for_each(|i| penalty[(i, i)] += 1.0);
    dense::cholesky(penalty.as_mut())?;
    let mut whitened = Mat::from_fn(size, size, |i, j| gram[(i.max(j), i.min(j))]);
    dense::solve_lower(penalty.as_ref(), whitened.as_mut());
    dense::solve_lower(penalty.as_ref(), whitened.as_mut().transpose_mut());
    let (values, mut basis) = dense::eigen(whitened)?;
    dense::solve_lower_transposed(penalty.as_ref(), basis.as_mut());
    Some((values, basis))
}

/// Generalised cross-validation, which needs no rows.
pub(super) fn generalized(
    ridge: &Ridge,
    equations: &NormalEquations,
    gammas: &[f64],
) -> Result<RidgeFit> {
    let spectrum = Spectrum::new(ridge, equations, gammas, f64::EPSILON)?;
    let free = ridge.intercept == Intercept::Free;
    let offset_weight = if free { 0.0 } else { equations.weight };
    let target_squares: f64 = (equations.features..equations.mean.len())
        .map(|j| equations.scatter[(j, j)] + offset_weight * equations.mean[j].powi(2))
        .sum();
    let loss = |candidate: usize| {
        let (mut error, mut freedom) = (target_squares, f64::from(free));
        for (i, value) in spectrum.values.iter().enumerate() {
            let shrinkage = spectrum.shrinkage(i, candidate);
            error -=
                spectrum.right.row(i).squared_norm_l2() * shrinkage * (2.0 - value * shrinkage);
            freedom += value * shrinkage;
        }
        let slack = 1.0 - freedom / equations.rows;
        if slack > 0.0 { error.max(0.0) / (slack * slack) } else { f64::MAX }
    };
    spectrum.fit(best(&(0..spectrum.gammas.len()).map(loss).collect::<Vec<_>>())?)
}

pub(super) fn exact<T: Float>(
    ridge: &Ridge,
    problem: Problem<'_, T>,
    Choice { design, fold, votes }: Choice<'_, T>,
    gammas: &[f64],
) -> Result<RidgeFit> {
    let equations = NormalEquations::of(problem)?;
    let problem = Problem { design, ..problem };
    let spectrum = Spectrum::new(ridge, &equations, gammas, T::epsilon().into_f64())?;
    let trial = Trial::new(ridge, &spectrum, &equations, fold)?;
    let (rows, candidates) = (problem.design.nrows(), spectrum.gammas.len());

    let mut slacks = vec![0.0; rows * candidates];
    let split = problem.design.split(trial.rotation.cost() + trial.fitted.cost());
    let losses = split.fill_reduce(
        &mut slacks,
        candidates,
        |part, slacks| trial.run(problem, votes, part, slacks),
        summed,
    )?;
    let chosen = best(&losses)?;
    let fit = spectrum.fit(chosen)?;
    let readout = Packed::from_matrix(fold(fit.output_weights()).as_ref(), &fit.intercept)?;
    let left_out = left_out(problem, &readout, |row| slacks[row * candidates + chosen])?;
    Ok(RidgeFit { left_out: Some(left_out), ..fit })
}

/// Every candidate's predictions and leverages, as three products over a block of rows.
struct Trial<'a, T> {
    ridge: &'a Ridge,
    rotation: Packed<T>,
    fitted: Packed<T>,
    leverage: Packed<T>,
    /// The mean weight. The factors are scaled by it, so that any unit of weight fits in `f32`.
    unit: f64,
}

impl<'a, T: Float> Trial<'a, T> {
    fn new(
        ridge: &'a Ridge,
        spectrum: &Spectrum<'_>,
        equations: &NormalEquations,
        fold: &dyn Fn(MatRef<'_, f64>) -> Mat<f64>,
    ) -> Result<Self> {
        let ((size, outputs), candidates) = (spectrum.right.shape(), spectrum.gammas.len());
        let (free, unit) =
            (f64::from(ridge.intercept == Intercept::Free), equations.weight / equations.rows);
        let (basis, offsets) = spectrum.system.directions(spectrum.basis.as_ref());
        let fitted = Packed::new(size, candidates * outputs, |at, weights| {
            for (i, weight) in weights.iter_mut().enumerate() {
                *weight = spectrum.shrinkage(i, at / outputs) * spectrum.right[(i, at % outputs)];
            }
            Ok(free * equations.mean[equations.features + at % outputs])
        })?;
        let leverage = Packed::new(size, candidates, |candidate, weights| {
            weights
                .iter_mut()
                .enumerate()
                .for_each(|(i, to)| *to = unit * spectrum.shrinkage(i, candidate));
            Ok(free * unit / equations.weight)
        })?;
        Ok(Self {
            ridge,
            rotation: Packed::from_matrix(fold(basis.as_ref()).as_ref(), &offsets)?,
            fitted,
            leverage,
            unit,
        })
    }

    /// Each candidate's loss on `part`. Writes `1 − h` for each row and candidate to `slacks`.
    fn run(
        &self,
        problem: Problem<'_, T>,
        votes: &[f64],
        part: Range<usize>,
        slacks: &mut [f64],
    ) -> Result<Vec<f64>> {
        let Problem { design, targets, weights } = problem;
        let (size, candidates, outputs) =
            (self.rotation.outputs(), self.leverage.outputs(), targets.ncols());
        let buffer = |width: usize| vec![T::zero(); BLOCK_ROWS.min(part.len()) * width];
        let [mut for_design, mut for_targets, mut rotated, mut fitted, mut leverages] =
            [design.view_width(), targets.view_width(), size, candidates * outputs, candidates]
                .map(buffer);
        let (mut losses, mut slacks) = (vec![0.0; candidates], slacks.chunks_exact_mut(candidates));
        for rows in blocks(part, BLOCK_ROWS) {
            let count = rows.len();
            let block = design.view(rows.clone(), Missing::Rejected, &mut for_design)?;
            self.rotation.multiply(block, BlockMut::new(&mut rotated, count, size));
            let out = BlockMut::new(&mut fitted, count, candidates * outputs);
            self.fitted.multiply(Block::new(&rotated, count, size), out);
            rotated[..count * size].iter_mut().for_each(|value| *value = *value * *value);
            let out = BlockMut::new(&mut leverages, count, candidates);
            self.leverage.multiply(Block::new(&rotated, count, size), out);

            let wanted = targets.view(rows.clone(), Missing::Rejected, &mut for_targets)?;
            for (i, (row, slacks)) in rows.zip(&mut slacks).enumerate() {
                let (weight, vote) = (weights[row] / self.unit, votes[row] / self.unit);
                for (candidate, (slack, loss)) in slacks.iter_mut().zip(&mut losses).enumerate() {
                    let at = i * candidates + candidate;
                    *slack = (1.0 - weight * leverages[at].into_f64()).max(T::epsilon().into_f64());
                    let gain = 1.0 / *slack;
                    for (target, fitted) in wanted.row(i).iter().zip(&fitted[at * outputs..]) {
                        let (target, fitted) = (target.into_f64(), fitted.into_f64());
                        *loss += vote * self.ridge.loss(target, target - (target - fitted) * gain);
                    }
                }
            }
        }
        Ok(losses)
    }
}

fn left_out<T: Float>(
    Problem { design, targets, .. }: Problem<'_, T>,
    readout: &Packed<T>,
    slack: impl Fn(usize) -> f64 + Sync,
) -> Result<Vec<f64>> {
    let outputs = targets.ncols();
    let mut values = targets.to_vec::<f64>(Missing::Rejected)?;
    design.split(readout.cost()).fill(&mut values, outputs, |part, values| {
        let (mut values, mut fitted) = (values.chunks_exact_mut(outputs), Vec::new());
        design.scan(part, Missing::Rejected, |rows, block| {
            fitted.resize(rows.len() * outputs, T::zero());
            readout.multiply(block, BlockMut::new(&mut fitted, rows.len(), outputs));
            for ((row, fitted), values) in rows.zip(fitted.chunks(outputs)).zip(&mut values) {
                for (value, fitted) in values.iter_mut().zip(fitted) {
                    *value -= (*value - fitted.into_f64()) / slack(row);
                }
            }
            Ok(())
        })
    })?;
    Ok(values)
}
