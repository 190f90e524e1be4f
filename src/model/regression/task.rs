//! The pipeline's task for numbers: Huber weights on held-out residuals, until they settle.
//!
//! This is iteratively reweighted least squares (Holland and Welsch, "Robust regression using
//! iteratively reweighted least-squares", Communications in Statistics 6, 1977), with leave-one-out
//! residuals in place of fitted ones, which a flexible model could shrink at a wild row.

use super::summary::RegressionSummary;
use super::targets::{ScaledTargets, Unit};
use crate::data::Copies;
use crate::model::fitted::Member;
use crate::model::pipeline::{Round, Solution, Task, TrainingSet};
use crate::{Float, Result, Rows};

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

pub(super) struct NumberTask<'a, T> {
    reweighting: Reweighting,
    copies: &'a Copies,
    /// Of the distinct rows.
    targets: ScaledTargets,
    /// The same as the solver sees them, row-major.
    solver_targets: Vec<T>,
    row_count: usize,
    outputs: usize,
    rounds: usize,
    settled: bool,
}

impl<'a, T: Float> NumberTask<'a, T> {
    pub(super) fn new(
        reweighting: Reweighting,
        set: TrainingSet<'_, T>,
        copies: &'a Copies,
    ) -> Result<Self> {
        let row_count = set.rows.nrows();
        let outputs = set.targets.outputs();
        let given = || set.weights.map_or_else(|| vec![1.0; row_count], <[f64]>::to_vec);
        let weights = copies.sum(&copies.capped(set.weights).unwrap_or_else(given)).into_owned();
        let targets =
            ScaledTargets::new(&copies.pick_rows(set.targets.numbers(), outputs), weights);
        let reach = reweighting.threshold.map_or(f64::INFINITY, |_| REACH);
        let solver_targets = targets.within(reach).map_err(|error| copies.locate(error))?;
        Ok(Self {
            reweighting,
            copies,
            targets,
            solver_targets,
            row_count,
            outputs,
            rounds: 0,
            settled: false,
        })
    }

    pub(super) fn units(&self) -> Vec<Unit> {
        self.targets.units()
    }

    pub(super) fn summary(&self, members: Vec<Member>) -> RegressionSummary {
        RegressionSummary { members, rounds: self.rounds, settled: self.settled }
    }

    /// Every row's Huber weight, against the held-out outputs or, without them, the medians.
    fn huber(&self, held_out: Option<&[f64]>, threshold: f64) -> Vec<f64> {
        // Residuals of an exact fit are rounding, which says nothing about a row.
        let least_scale = T::epsilon().into_f64().sqrt();
        self.copies.spread(self.targets.huber(held_out, threshold, least_scale))
    }
}

impl<T: Float> Task<T> for NumberTask<'_, T> {
    const COPIES_COUNT_ONCE: bool = false;

    fn targets(&self) -> Result<Rows<'_, T>> {
        Rows::row_major(&self.solver_targets, self.outputs)
    }

    fn first_scores(&mut self) -> Result<Vec<f64>> {
        Ok(match self.reweighting.threshold {
            Some(threshold) => roots(self.huber(None, threshold)),
            None => vec![1.0; self.row_count],
        })
    }

    fn next_round(&mut self, scores: &[f64], solution: &Solution<T>) -> Option<Round> {
        self.rounds += 1;
        let Some(threshold) = self.reweighting.threshold else {
            self.settled = true;
            return None;
        };
        let next = self.huber(solution.held_out.as_deref(), threshold);
        let unmoved = scores.iter().zip(&next).all(|(a, b)| (a - b).abs() <= TOLERANCE);
        // A wild row's `√R` and `R` are both near zero, but only `R` takes its pull away.
        let squared = self.rounds > CONVEX_ROUNDS || scores.iter().all(|&score| score == 1.0);
        self.settled = unmoved && squared;
        if self.settled || self.rounds == self.reweighting.max_rounds {
            return None;
        }
        let scores = match self.rounds {
            ..CONVEX_ROUNDS => roots(next),
            CONVEX_ROUNDS..FREE_ROUNDS => next,
            _ => scores.iter().zip(next).map(|(score, next)| score.midpoint(next)).collect(),
        };
        Some(Round { scores, holds_gamma: self.rounds >= FREE_ROUNDS })
    }

    fn finish(&mut self, solution: &mut Solution<T>, _: &[f64]) {
        let units = self.units();
        for (value, unit) in solution.held_out.iter_mut().flatten().zip(units.iter().cycle()) {
            *value = unit.restore(*value);
        }
    }
}

fn roots(scores: Vec<f64>) -> Vec<f64> {
    scores.into_iter().map(f64::sqrt).collect()
}
