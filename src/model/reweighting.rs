//! Huber weights on leave-one-out residuals, repeated until they settle.

use super::regressor::Unit;
use crate::compute::order::NORMAL_MAD;
use crate::data::Missing;
use crate::ridge::{Gamma, Problem, Ridge, RidgeFit};
use crate::{Error, Float, Result, Rows};

/// Scores have settled when none would move by more.
const TOLERANCE: f64 = 0.01;
/// The first rounds weigh by `R`, not `R²`. That problem is convex, so rows that are far from
/// the median for a reason that the features show are fitted before they can be shut out.
const CONVEX_ROUNDS: usize = 3;
/// After these, `γ` is held and the steps are halved, which ends a swing between two states.
const FREE_ROUNDS: usize = 12;
/// The solver sees no target more spreads than this from the median, so that no sum overflows.
const REACH: f64 = 1e9;

#[derive(Clone, Copy, Debug)]
pub(super) struct Reweighting {
    /// `None` for least squares.
    pub(super) threshold: Option<f64>,
    pub(super) max_rounds: usize,
}

pub(super) struct Outcome {
    pub(super) fit: RidgeFit,
    /// Those that `fit` was solved with.
    pub(super) scores: Vec<f64>,
    pub(super) rounds: usize,
    pub(super) settled: bool,
}

impl Reweighting {
    /// Solves for the targets in their [`units`](Targets::units).
    pub(super) fn solve<T: Float>(
        self,
        mut solver: Ridge,
        design: Rows<'_, T>,
        targets: &Targets,
    ) -> Result<Outcome> {
        let values = targets.within::<T>(self.threshold.map_or(f64::INFINITY, |_| REACH))?;
        let table = Rows::row_major(&values, targets.outputs.len())?;
        let run = |solver: &Ridge, scores: &[f64]| {
            let weights: Vec<f64> =
                targets.weights.iter().zip(scores).map(|(given, r)| given * r * r).collect();
            solver.run(Problem { design, targets: table, weights: &weights })
        };
        let Some(threshold) = self.threshold else {
            let scores = vec![1.0; design.nrows()];
            return Ok(Outcome { fit: run(&solver, &scores)?, scores, rounds: 1, settled: true });
        };
        solver = solver.with_leave_one_out();
        // Residuals of an exact fit are rounding, which says nothing about a row.
        let least_scale = T::epsilon().into_f64().sqrt();
        let huber = |predicted: Option<&[f64]>| targets.huber(predicted, threshold, least_scale);
        let roots = |scores: Vec<f64>| scores.into_iter().map(f64::sqrt).collect::<Vec<_>>();

        let (mut scores, mut rounds) = (roots(huber(None)), 0);
        loop {
            let fit = run(&solver, &scores)?;
            rounds += 1;
            let next = huber(fit.left_out.as_deref());
            let settled = scores.iter().zip(&next).all(|(a, b)| (a - b).abs() <= TOLERANCE);
            // A wild row's `√R` and `R` are both near zero, but only `R` takes its pull away.
            let squared = rounds > CONVEX_ROUNDS || scores.iter().all(|&score| score == 1.0);
            let settled = settled && squared;
            if settled || rounds == self.max_rounds {
                return Ok(Outcome { fit, scores, rounds, settled });
            }
            if rounds < CONVEX_ROUNDS {
                scores = roots(next);
            } else if rounds < FREE_ROUNDS {
                scores = next;
            } else {
                solver.gamma = Gamma::Among(vec![fit.gamma()]);
                scores.iter_mut().zip(next).for_each(|(score, next)| *score = score.midpoint(next));
            }
        }
    }
}

/// Checked targets, with the rows' positive weights.
pub(super) struct Targets {
    outputs: Vec<Output>,
    weights: Vec<f64>,
}

struct Output {
    /// The median, and the robust spread about it.
    unit: Unit,
    /// In that unit. One that is too far out for `f64` is infinite.
    values: Vec<f64>,
    /// The rows that the scale of the residuals is taken from.
    varied: Vec<usize>,
}

impl Targets {
    pub(super) fn new<T: Float>(table: Rows<'_, T>, weights: Vec<f64>) -> Result<Self> {
        let values = table.to_vec::<f64>(Missing::Rejected)?;
        let column = |k: usize| values[k..].iter().step_by(table.ncols()).copied().collect();
        let outputs = (0..table.ncols()).map(|k| Output::new(column(k), &weights)).collect();
        Ok(Self { outputs, weights })
    }

    pub(super) fn units(&self) -> Vec<Unit> {
        self.outputs.iter().map(|output| output.unit).collect()
    }

    /// Row-major, and clipped to `±reach`.
    fn within<T: Float>(&self, reach: f64) -> Result<Vec<T>> {
        let cell = |row: usize, output: &Output| {
            let value = T::from_f64(output.values[row].clamp(-reach, reach));
            if value.is_finite() { Ok(value) } else { Err(Error::Overflow { row: Some(row) }) }
        };
        let row = |row: usize| self.outputs.iter().map(move |output| cell(row, output));
        (0..self.weights.len()).flat_map(row).collect()
    }

    /// Each row's least Huber weight over the outputs, against row-major predictions or, without
    /// them, against the medians.
    fn huber(&self, predicted: Option<&[f64]>, threshold: f64, least_scale: f64) -> Vec<f64> {
        let mut scores = vec![1.0_f64; self.weights.len()];
        for (k, output) in self.outputs.iter().enumerate() {
            let size = |row: usize| {
                let predicted = predicted.map_or(0.0, |all| all[row * self.outputs.len() + k]);
                (output.values[row] - predicted).abs()
            };
            let sizes = output.varied.iter().map(|&row| (size(row), self.weights[row]));
            let Some(typical) = weighted_median(sizes.collect()) else { continue };
            let limit = threshold * (NORMAL_MAD * typical).max(least_scale);
            for (row, score) in scores.iter_mut().enumerate() {
                *score = score.min(limit / size(row));
            }
        }
        scores
    }
}

impl Output {
    fn new(mut values: Vec<f64>, weights: &[f64]) -> Self {
        // Rows that share one target, such as the zeros of a count, can be fitted exactly. Taken
        // from them, the scale would shrink until all the other rows looked wild.
        let common = commonest(&values);
        let varied: Vec<usize> =
            (0..values.len()).filter(|&row| Some(values[row]) != common).collect();

        let weighted = values.iter().copied().zip(weights.iter().copied());
        let center = weighted_median(weighted.clone().collect()).unwrap_or(0.0);
        let deviations = weighted.map(|(value, weight)| ((value - center).abs(), weight));
        let spread = weighted_median(deviations.filter(|pair| pair.0 > 0.0).collect());
        let unit = Unit { center, spread: spread.map_or(1.0, |spread| spread.min(f64::MAX)) };
        values.iter_mut().for_each(|value| *value = unit.measure(*value));
        Self { unit, values, varied }
    }
}

/// The value that is repeated most, if any is.
fn commonest(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let longest = sorted.chunk_by(|a, b| a == b).max_by_key(|run| run.len())?;
    longest.get(1).copied()
}

/// The least of `(value, weight)` pairs with half of the weight at or below it.
fn weighted_median(mut pairs: Vec<(f64, f64)>) -> Option<f64> {
    pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    let (half, mut below) = (pairs.iter().map(|pair| pair.1).sum::<f64>() / 2.0, 0.0);
    pairs.into_iter().find_map(|(value, weight)| {
        below += weight;
        (below >= half).then_some(value)
    })
}
