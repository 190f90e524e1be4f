//! Telling wild targets from the far end of a real tail.
//!
//! On each side of zero, the residuals are counted in bins whose edges grow by a constant factor.
//! For normal, gamma, log-normal, Student and Pareto noise alike, the logarithm of a residual's
//! size has a log-concave density, so past the bulk each count falls at least as fast as the one
//! before. That gives each bin an expected count `E`. Wild targets break the pattern: they form a
//! bump, or lie beyond a gap. A bin with `N` rows gets the score `min(1, 2E / N)`, which is about
//! the probability that one of them is genuine (Efron's local false discovery rate, JASA 96, 2001).

use crate::compute::order::{NORMAL_MAD, weighted_quantile};

const BINS_PER_OCTAVE: f64 = 2.0;
/// Nothing is expected in the last bin, which holds everything beyond.
const BINS: usize = 128;
/// A bin may hold this many times its expected count.
const TOLERANCE: f64 = 2.0;
/// No count is expected to fall faster than a tail of `size⁻³` does.
const FASTEST_FALL: f64 = 0.35;
/// Each fall is expected to be a little steeper than the last.
const STEEPENING: f64 = 0.95;
/// The share of a side's residuals that is its bulk.
const BULK: f64 = 0.6;

/// One training row, on a scale on which the median target is zero.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub(super) target: f64,
    /// Made without this row.
    pub(super) predicted: f64,
    pub(super) weight: f64,
    /// Whether its target is other than the commonest. Only such rows set the scales.
    pub(super) varied: bool,
}

impl Observation {
    fn residual(&self) -> f64 {
        self.target - self.predicted
    }
}

/// Each row's score, from 0 to 1.
pub(super) fn scores(rows: &[Observation]) -> Vec<f64> {
    let spread = spread(rows);
    let mean_weight = rows.iter().map(|row| row.weight / rows.len() as f64).sum::<f64>();
    let mut scores = vec![1.0; rows.len()];
    for sign in [-1.0, 1.0] {
        let size = |row: &Observation| sign * row.residual();
        let side = rows.iter().filter(|row| row.varied && size(row) > 0.0);
        let bulk = weighted_quantile(side.map(|row| (size(row), row.weight)).collect(), BULK);
        // A side with few rows may hold nothing but wild ones, so its bulk is not taken on trust.
        let start = bulk.unwrap_or(0.0).clamp(spread, 3.0 * spread);
        // Bins 0 and 1 lie below the start, and only show how fast the counts fall.
        let bin = |row: &Observation| {
            let place = 2.0 + BINS_PER_OCTAVE * libm::log2(size(row) / start);
            (place >= 0.0).then(|| (place as usize).min(BINS - 1))
        };
        let bins: Vec<Option<usize>> = rows.iter().map(bin).collect();
        let mut counts = [0.0; BINS];
        for (bin, row) in bins.iter().zip(rows) {
            if let Some(bin) = *bin {
                counts[bin] += row.weight / mean_weight;
            }
        }
        let by_bin = bin_scores(&counts);
        for (score, bin) in scores.iter_mut().zip(bins) {
            *score *= bin.map_or(1.0, |bin| by_bin[bin]);
        }
    }
    scores
}

/// About the deviation of the genuine targets. A residual within it does little harm.
fn spread(rows: &[Observation]) -> f64 {
    let sizes = rows.iter().filter(|row| row.varied).map(|row| (row.residual().abs(), row.weight));
    let noise = NORMAL_MAD * weighted_quantile(sizes.collect(), 0.5).unwrap_or(0.0);
    // What both say, so that neither a wild target nor a wild prediction can inflate it.
    let agreed = |row: &Observation| row.predicted.clamp(row.target.min(0.0), row.target.max(0.0));
    let total: f64 = rows.iter().map(|row| row.weight).sum();
    let signal: f64 = rows.iter().map(|row| row.weight / total * agreed(row).powi(2)).sum();
    (signal + noise * noise).sqrt().clamp(f64::MIN_POSITIVE, 1e300)
}

fn bin_scores(counts: &[f64; BINS]) -> [f64; BINS] {
    // What a count's mean could well be, given that it is a Poisson draw.
    let at_most = |count: f64| (count.sqrt() + 1.0).powi(2);
    let mut scores = [1.0; BINS];
    let mut expected = f64::INFINITY;
    let mut fall = 1.0_f64;
    for bin in 2..BINS {
        let seen_fall = at_most(counts[bin - 1]) / (counts[bin - 2] + 1.0);
        fall = (STEEPENING * fall.min(seen_fall)).max(FASTEST_FALL);
        expected = fall * expected.min(at_most(counts[bin - 1]));
        scores[bin] = (TOLERANCE * expected / counts[bin].max(1.0)).min(1.0);
    }
    scores[BINS - 1] = 0.0;
    scores
}
