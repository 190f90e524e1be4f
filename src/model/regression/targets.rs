//! Targets on a robust scale of their own, and the scores of their residuals.

use super::wild::{self, Observation};
use crate::compute::order::{NORMAL_MAD, weighted_quantile};
use crate::{Error, Float, Result};

/// The origin and the unit in which the network gives an output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Unit {
    pub(super) center: f64,
    pub(super) spread: f64,
}

impl Unit {
    /// Halves first, so that the difference of two huge values cannot overflow.
    pub(super) fn measure(self, target: f64) -> f64 {
        (0.5 * target - 0.5 * self.center) / self.spread * 2.0
    }

    pub(super) fn restore<T: Float>(self, value: T) -> T {
        T::from_f64(self.center + self.spread * value.into_f64())
    }
}

/// Targets in their [`Unit`]s, with the rows' positive weights.
pub(super) struct ScaledTargets {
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

impl ScaledTargets {
    /// From finite row-major `values`, with a row for each of `weights`.
    pub(super) fn new(values: &[f64], weights: Vec<f64>) -> Self {
        let width = values.len() / weights.len();
        let column = |k: usize| values[k..].iter().step_by(width).copied().collect();
        let outputs = (0..width).map(|k| Output::new(column(k), &weights)).collect();
        Self { outputs, weights }
    }

    pub(super) fn units(&self) -> Vec<Unit> {
        self.outputs.iter().map(|output| output.unit).collect()
    }

    /// Row-major, and clipped to `±reach`.
    pub(super) fn within<T: Float>(&self, reach: f64) -> Result<Vec<T>> {
        let cell = |row: usize, output: &Output| {
            let value = T::from_f64(output.values[row].clamp(-reach, reach));
            if value.is_finite() { Ok(value) } else { Err(Error::Overflow { row: Some(row) }) }
        };
        let row = |row: usize| self.outputs.iter().map(move |output| cell(row, output));
        (0..self.weights.len()).flat_map(row).collect()
    }

    /// Each row's least Huber weight over the outputs, against row-major predictions or, without
    /// them, against the medians.
    pub(super) fn huber(
        &self,
        predicted: Option<&[f64]>,
        threshold: f64,
        least_scale: f64,
    ) -> Vec<f64> {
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

    /// Each row's least score over the outputs for being genuine; see `wild.rs`. The predictions
    /// are as for [`Self::huber`].
    pub(super) fn genuine(&self, predicted: Option<&[f64]>) -> Vec<f64> {
        let mut scores = vec![1.0_f64; self.weights.len()];
        for (k, output) in self.outputs.iter().enumerate() {
            let observe = |(row, &weight): (usize, &f64)| Observation {
                target: output.values[row],
                predicted: predicted.map_or(0.0, |all| all[row * self.outputs.len() + k]),
                weight,
                varied: false,
            };
            let mut rows: Vec<Observation> = self.weights.iter().enumerate().map(observe).collect();
            output.varied.iter().for_each(|&row| rows[row].varied = true);
            scores
                .iter_mut()
                .zip(wild::scores(&rows))
                .for_each(|(least, own)| *least = least.min(own));
        }
        scores
    }

    /// How much new scores would change a solve: the squared error that they take out of it, as a
    /// share of what stays, or ten times the share of the weight that they bring back.
    pub(super) fn changed_share(&self, old: &[f64], new: &[f64], predicted: &[f64]) -> f64 {
        let [mut removed, mut kept, mut restored] = [0.0; 3];
        for (row, predicted) in predicted.chunks(self.outputs.len()).enumerate() {
            let square = |(output, value): (&Output, &f64)| (output.values[row] - value).powi(2);
            let error = self.outputs.iter().zip(predicted).map(square).sum::<f64>().min(f64::MAX);
            let [old, new] = [old, new].map(|scores| self.weights[row] * scores[row].powi(2));
            removed += (old - new).max(0.0) * error;
            kept += old.min(new) * error;
            restored += (new - old).max(0.0);
        }
        (removed / kept).max(10.0 * restored / self.weights.iter().sum::<f64>())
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

fn weighted_median(pairs: Vec<(f64, f64)>) -> Option<f64> {
    weighted_quantile(pairs, 0.5)
}
