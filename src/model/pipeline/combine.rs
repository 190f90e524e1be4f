//! Several members' solutions as one.
//!
//! With shares `sₘ` and the mean target `ȳ`, a stack's output is `ȳ + Σ sₘ (fₘ − ȳ)`, where `fₘ` is
//! member `m`'s output. See Breiman, "Stacked regressions", Machine Learning 24 (1996).

use faer::Mat;

use super::shares::least_squares_shares;
use super::solve::Solution;
use super::stack::Stack;
use super::weights::Weights;
use crate::compute::{Block, weighted_mean};
use crate::data::Missing;
use crate::features::FittedMap;
use crate::{Float, Result, Rows};

/// `members` is not empty.
pub(super) fn combine<T: Float>(
    stack: &Stack<T>,
    mut members: Vec<Solution<T>>,
    targets: Rows<'_, T>,
    weights: &Weights,
) -> Result<Solution<T>> {
    let values = targets.to_vec::<f64>(Missing::Rejected)?;
    let mean = weighted_mean(Block::new(&values, targets.nrows(), targets.ncols()), &weights.solve);
    let held_out: Option<Vec<Vec<f64>>> =
        members.iter_mut().map(|member| member.held_out.take()).collect();
    let shares = match &held_out {
        Some(held_out) if stack.fits_shares() => {
            least_squares_shares(held_out, &values, &mean, &weights.loss)
        }
        _ => vec![1.0 / members.len() as f64; members.len()],
    };
    let held_out = held_out.map(|held_out| blend(&held_out, &shares, &mean));
    Ok(Solution { held_out, ..one_readout(&members, &shares, &mean) })
}

/// The mean target, plus each member's share of its row-major deviations from it.
fn blend(outputs: &[Vec<f64>], shares: &[f64], mean: &[f64]) -> Vec<f64> {
    let cell = |(cell, mean): (usize, &f64)| {
        let deviations = outputs.iter().map(|member| member[cell] - mean);
        mean + deviations.zip(shares).map(|(deviation, share)| share * deviation).sum::<f64>()
    };
    mean.iter().cycle().take(outputs[0].len()).enumerate().map(cell).collect()
}

/// A weighted sum of linear readouts is one linear readout of all their features.
fn one_readout<T: Float>(solutions: &[Solution<T>], shares: &[f64], mean: &[f64]) -> Solution<T> {
    let mut kept: Vec<usize> = (0..shares.len()).filter(|&member| shares[member] > 0.0).collect();
    if kept.is_empty() {
        // The model is the mean target, but a readout needs some feature to give zero weight to.
        kept.push(0);
    }
    let maps = kept.iter().map(|&member| solutions[member].features.clone()).collect();
    let features = FittedMap::concat(solutions[0].features.inputs(), maps);
    let mut output_weights = Mat::zeros(features.outputs(), mean.len());
    let mut start = 0;
    for member in kept {
        let own = &solutions[member].output_weights;
        output_weights.subrows_mut(start, own.nrows()).copy_from(faer::Scale(shares[member]) * own);
        start += own.nrows();
    }
    let intercepts: Vec<Vec<f64>> = solutions.iter().map(|each| each.intercept.clone()).collect();
    let members =
        solutions.iter().zip(shares).map(|(each, &share)| each.members[0].with_share(share));
    Solution {
        features,
        output_weights,
        intercept: blend(&intercepts, shares, mean),
        members: members.collect(),
        held_out: None,
    }
}
