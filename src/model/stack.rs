//! Several feature maps, solved apart and combined.

use std::sync::Arc;

use faer::Mat;

use super::Member;
use super::combine::shares;
use super::solution::Solution;
use crate::compute::{Block, Split, weighted_mean};
use crate::data::Missing;
use crate::error::check_count;
use crate::features::{FeatureMap, FittedMap, SharedMap};
use crate::ridge::{Problem, Ridge};
use crate::{Float, Result};

/// Members that each get their own solve and `γ`, and whose outputs are then added up.
///
/// By default the members' shares are fitted to their leave-one-out predictions by non-negative
/// least squares, with a mild pull towards equal shares. A member that gets none costs nothing to
/// predict with.
/// The members share the model's scaling, weighting and solver settings.
///
/// ```
/// use r2vfl::features::{Activation, HiddenLayer, Identity};
/// use r2vfl::{Rvfl, Stack};
///
/// // A band in the middle, which no linear model can find.
/// let rows: Vec<[f64; 1]> = (0..60).map(|x| [f64::from(x)]).collect();
/// let labels: Vec<bool> = (0..60).map(|x| (20..40).contains(&x)).collect();
///
/// let stack = Stack::new().member(Identity).member(HiddenLayer::new(50, Activation::Radbas));
/// let model = Rvfl::new().stack(stack).fit(&rows, &labels)?;
/// let members = model.summary().members();
/// assert!(members[1].share() > members[0].share());
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Stack<T: Float = f64> {
    pub(super) members: Vec<SharedMap<T>>,
    averaged: bool,
    pub(super) shared_draws: bool,
}

impl<T: Float> Stack<T> {
    /// A stack with no members yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a member.
    pub fn member(mut self, features: impl FeatureMap<T>) -> Self {
        self.members.push(Arc::new(features));
        self
    }

    /// Gives every member the same share.
    pub fn averaged(self) -> Self {
        Self { averaged: true, ..self }
    }

    /// Gives every member the same seed, so that what they have in common is drawn alike.
    pub fn shared_draws(self) -> Self {
        Self { shared_draws: true, ..self }
    }

    pub(super) fn needs_leave_one_out(&self) -> bool {
        !self.averaged
    }

    /// `problem` holds the raw rows, which `scaler` and then each of `maps` turn into a design.
    /// `votes` weighs each row's leave-one-out error.
    pub(super) fn solve(
        &self,
        scaler: &FittedMap<T>,
        maps: &[FittedMap<T>],
        solver: &Ridge,
        problem: Problem<'_, T>,
        votes: &[f64],
    ) -> Result<Solution<T>> {
        check_count("the number of members", maps.len())?;
        let (rows, outputs) = (problem.targets.nrows(), problem.targets.ncols());
        solver.memory.check("the members' predictions", rows, maps.len() * outputs, 8)?;
        let widest = maps.iter().map(FittedMap::outputs).max().unwrap_or(0);
        let mut solutions =
            Split::new(maps.len(), widest.saturating_pow(2).saturating_mul(rows))
                .map(|member| Solution::of_map(scaler, &maps[member], solver, problem, votes))?;

        let targets = problem.targets.to_vec::<f64>(Missing::Rejected)?;
        let mean = weighted_mean(Block::new(&targets, rows, outputs), problem.weights);
        let predictions: Option<Vec<Vec<f64>>> =
            solutions.iter_mut().map(|each| each.left_out.take()).collect();
        let shares = match &predictions {
            Some(predictions) if !self.averaged => shares(predictions, &targets, &mean, votes),
            _ => vec![1.0 / maps.len() as f64; maps.len()],
        };
        let left_out = predictions.map(|predictions| blend(&predictions, &shares, &mean));
        Ok(Solution { left_out, ..fold(scaler.outputs(), &solutions, &shares, &mean) })
    }
}

/// The mean target, plus each member's share of its row-major deviations from it.
fn blend(outputs: &[Vec<f64>], shares: &[f64], mean: &[f64]) -> Vec<f64> {
    let cell = |(cell, mean): (usize, &f64)| {
        mean + outputs
            .iter()
            .zip(shares)
            .map(|(member, share)| share * (member[cell] - mean))
            .sum::<f64>()
    };
    mean.iter().cycle().take(outputs[0].len()).enumerate().map(cell).collect()
}

/// A weighted sum of linear readouts is one linear readout of all their features.
fn fold<T: Float>(
    inputs: usize,
    solutions: &[Solution<T>],
    shares: &[f64],
    mean: &[f64],
) -> Solution<T> {
    let mut kept: Vec<usize> = (0..shares.len()).filter(|&member| shares[member] > 0.0).collect();
    if kept.is_empty() {
        // The model is the mean target, but a readout needs some feature to give zero weight to.
        kept.push(0);
    }
    let features = FittedMap::concat(
        inputs,
        kept.iter().map(|&member| solutions[member].features.clone()).collect(),
    );
    let (mut weights, mut start) = (Mat::zeros(features.outputs(), mean.len()), 0);
    for member in kept {
        let own = &solutions[member].weights;
        weights.subrows_mut(start, own.nrows()).copy_from(faer::Scale(shares[member]) * own);
        start += own.nrows();
    }
    let intercepts: Vec<Vec<f64>> = solutions.iter().map(|each| each.intercept.clone()).collect();
    let members =
        solutions.iter().zip(shares).map(|(each, &share)| Member { share, ..each.members[0] });
    Solution {
        features,
        weights,
        intercept: blend(&intercepts, shares, mean),
        members: members.collect(),
        left_out: None,
    }
}
