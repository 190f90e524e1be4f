//! The pipeline's task for numbers: scores from held-out residuals, until they settle.
//!
//! This is iteratively reweighted least squares (Holland and Welsch, "Robust regression using
//! iteratively reweighted least-squares", Communications in Statistics 6, 1977), with leave-one-out
//! residuals in place of fitted ones, which a flexible model could shrink at a wild row.

use super::summary::RegressionSummary;
use super::targets::{ScaledTargets, Unit};
use crate::compute::Reporter;
use crate::features::BoxLayer;
use crate::model::fitted::Member;
use crate::model::pipeline::{Pipeline, Round, Solution, Task};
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
/// The share of the squared error, or of the weight, that new scores must move to be worth a round:
/// where the targets look clean, and where they look dirty.
const WORTH_A_ROUND: [f64; 2] = [0.5, 0.25];

#[derive(Clone, Copy, Debug)]
pub(super) struct Reweighting {
    pub(super) rule: Rule,
    pub(super) max_rounds: usize,
}

/// How residuals become scores.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rule {
    LeastSquares,
    /// With this threshold.
    Huber(f64),
    WildTargets,
}

pub(super) struct NumberTask<'a, T: Float> {
    reweighting: Reweighting,
    pipeline: &'a Pipeline<'a, T>,
    /// Of the distinct rows.
    targets: ScaledTargets,
    /// The same as the solver sees them, row-major.
    solver_targets: Vec<T>,
    row_count: usize,
    outputs: usize,
    /// Whether the targets alone show wild ones.
    looks_dirty: bool,
    rounds: usize,
    settled: bool,
}

impl<'a, T: Float> NumberTask<'a, T> {
    pub(super) fn new(reweighting: Reweighting, pipeline: &'a Pipeline<'a, T>) -> Result<Self> {
        let Pipeline { set, copies, .. } = pipeline;
        let row_count = set.rows.nrows();
        let outputs = set.targets.outputs();
        let given = || set.weights.map_or_else(|| vec![1.0; row_count], <[f64]>::to_vec);
        let weights = copies.sum(&copies.capped(set.weights).unwrap_or_else(given)).into_owned();
        let targets =
            ScaledTargets::new(&copies.pick_rows(set.targets.numbers(), outputs), weights);
        let reach = if reweighting.rule == Rule::LeastSquares { f64::INFINITY } else { REACH };
        let solver_targets = targets.within(reach).map_err(|error| copies.locate(error))?;
        Ok(Self {
            reweighting,
            pipeline,
            targets,
            solver_targets,
            row_count,
            outputs,
            looks_dirty: false,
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
        self.pipeline.copies.spread(self.targets.huber(held_out, threshold, least_scale))
    }

    /// The first scores against wild targets. A least-squares fit could not give them, since a few
    /// wild targets can bend it anywhere.
    fn pilot_scores(&mut self, reporter: &Reporter) -> Result<Vec<f64>> {
        let copies = &self.pipeline.copies;
        self.looks_dirty = self.targets.genuine(None).iter().any(|&score| score <= 0.9);
        if !self.looks_dirty {
            return Ok(vec![1.0; self.row_count]);
        }
        // On this scale, a far group is a few steps away and not millions.
        let squeezed =
            self.solver_targets.iter().map(|target| libm::asinh(target.into_f64()) as f32);
        let squeezed = copies.spread(squeezed.collect());
        let folds = if self.row_count < 5_000 { 4 } else { 2 };
        let pilot = BoxLayer::new().folds(folds).rate(0.3).max_partitions(48);
        let weights = copies.capped(self.pipeline.set.weights);
        let predicted = self.pipeline.with_training(weights.as_deref(), reporter, |training| {
            pilot.robust_predictions(training, squeezed)
        })?;
        let predicted: Vec<f64> =
            predicted.into_iter().map(|value| libm::sinh(value.into())).collect();
        Ok(copies.spread(self.targets.genuine(Some(&copies.pick_rows(&predicted, self.outputs)))))
    }

    /// The scores of the next round under the Huber weight, unless they have settled.
    fn next_huber(
        &self,
        scores: &[f64],
        held_out: Option<&[f64]>,
        threshold: f64,
    ) -> Option<Vec<f64>> {
        let next = self.huber(held_out, threshold);
        let unmoved = scores.iter().zip(&next).all(|(a, b)| (a - b).abs() <= TOLERANCE);
        // A wild row's `√R` and `R` are both near zero, but only `R` takes its pull away.
        let squared = self.rounds > CONVEX_ROUNDS || scores.iter().all(|&score| score == 1.0);
        (!(unmoved && squared)).then(|| match self.rounds {
            ..CONVEX_ROUNDS => roots(next),
            CONVEX_ROUNDS..FREE_ROUNDS => next,
            _ => scores.iter().zip(next).map(|(score, next)| score.midpoint(next)).collect(),
        })
    }

    /// The same against wild targets, where a round is dear and only a large change is worth one.
    fn next_genuine(&self, scores: &[f64], held_out: &[f64]) -> Option<Vec<f64>> {
        let copies = &self.pipeline.copies;
        let next = self.targets.genuine(Some(held_out));
        let changed = self.targets.changed_share(&copies.pick(scores), &next, held_out);
        (changed > WORTH_A_ROUND[usize::from(self.looks_dirty)]).then(|| copies.spread(next))
    }
}

impl<T: Float> Task<T> for NumberTask<'_, T> {
    const COPIES_COUNT_ONCE: bool = false;

    fn targets(&self) -> Result<Rows<'_, T>> {
        Rows::row_major(&self.solver_targets, self.outputs)
    }

    fn first_scores(&mut self, reporter: &Reporter) -> Result<Vec<f64>> {
        match self.reweighting.rule {
            Rule::LeastSquares => Ok(vec![1.0; self.row_count]),
            Rule::Huber(threshold) => Ok(roots(self.huber(None, threshold))),
            Rule::WildTargets => self.pilot_scores(reporter),
        }
    }

    fn next_round(&mut self, scores: &[f64], solution: &Solution<T>, _: &[f64]) -> Option<Round> {
        self.rounds += 1;
        let held_out = solution.held_out.as_deref();
        let next = match self.reweighting.rule {
            Rule::LeastSquares => None,
            Rule::Huber(threshold) => self.next_huber(scores, held_out, threshold),
            Rule::WildTargets => held_out.and_then(|held_out| self.next_genuine(scores, held_out)),
        };
        self.settled = next.is_none();
        let scores = next.filter(|_| self.rounds < self.reweighting.max_rounds)?;
        // Where the targets alone looked clean, the rows that are now discounted may be real. They
        // still judge the members, or the one that they hurt most would look best.
        let holds_loss_weights = self.reweighting.rule == Rule::WildTargets && !self.looks_dirty;
        Some(Round { scores, holds_members: self.rounds >= FREE_ROUNDS, holds_loss_weights })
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
