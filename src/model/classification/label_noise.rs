//! Reducing the bias of labels that go wrong more often one way than the other.
//!
//! The model: a row's true class follows `softmax(a · (f + b))` of its leave-one-out decision
//! values `f`, and its given label follows that class's row of a noise matrix. Expectation
//! maximisation fits all three, and the offsets `b` are kept.

use super::calibration::{Evidence, USUAL_LOG_INVERSE_TEMPERATURE};
use crate::compute::dot;

const ROUNDS: usize = 30;
/// Rows' worth of belief that a class's labels go wrong as often, and as evenly, as all do.
const EVEN_NOISE_ROWS: f64 = 4.0;
/// The precision of a normal prior on each offset: a deviation of 0.1.
const OFFSET_PRECISION: f64 = 100.0;

pub(super) fn offsets(evidence: &Evidence) -> Vec<f64> {
    let count = evidence.class_count;
    let mut log_factor = USUAL_LOG_INVERSE_TEMPERATURE;
    let mut offsets = vec![0.0; count];
    // Indexed by given label, then by true class.
    let start = |cell: usize| 0.8 * f64::from(cell / count == cell % count) + 0.2 / count as f64;
    let mut noise: Vec<f64> = (0..count * count).map(start).collect();
    for _ in 0..ROUNDS {
        let factor = log_factor.exp();
        let sums = Sums::new(evidence, &offsets, factor, &noise);
        noise = noise_matrix(&sums.counts, count);
        // Damped Newton steps, as the offsets pull on each other.
        for ((offset, slope), curve) in
            offsets.iter_mut().zip(sums.offset_slopes).zip(sums.offset_curves)
        {
            *offset += 0.5 * (factor * slope - OFFSET_PRECISION * *offset)
                / (factor * factor * curve + OFFSET_PRECISION);
        }
        let slope = factor * sums.factor_slope - (log_factor - USUAL_LOG_INVERSE_TEMPERATURE);
        log_factor += (slope / (factor * factor * sums.factor_curve + 1.0)).clamp(-0.5, 0.5);
    }
    offsets
}

/// Expected counts, and the derivatives of the expected log likelihood.
struct Sums {
    counts: Vec<f64>,
    offset_slopes: Vec<f64>,
    offset_curves: Vec<f64>,
    factor_slope: f64,
    factor_curve: f64,
}

impl Sums {
    fn new(evidence: &Evidence, offsets: &[f64], factor: f64, noise: &[f64]) -> Self {
        let count = evidence.class_count;
        let mut sums = Self {
            counts: vec![0.0; count * count],
            offset_slopes: vec![0.0; count],
            offset_curves: vec![0.0; count],
            factor_slope: 0.0,
            factor_curve: 0.0,
        };
        let (values, priors) = evidence.shifted(offsets, factor);
        let rows = values.chunks(count).zip(priors.chunks(count));
        for (((values, priors), &label), weight) in
            rows.zip(&evidence.classes).zip(&evidence.weights)
        {
            let likelihoods = &noise[label * count..][..count];
            let (total, mean) = (dot(priors, likelihoods), dot(priors, values));
            for (class, (&prior, value)) in priors.iter().zip(values).enumerate() {
                let posterior = prior * likelihoods[class] / total;
                sums.counts[label * count + class] += weight * posterior;
                sums.offset_slopes[class] += weight * (posterior - prior);
                sums.offset_curves[class] += weight * prior * (1.0 - prior);
                sums.factor_slope += weight * (posterior - prior) * value;
                sums.factor_curve += weight * prior * (value - mean).powi(2);
            }
        }
        sums
    }
}

/// The chance of each label given each class. None is zero.
fn noise_matrix(counts: &[f64], count: usize) -> Vec<f64> {
    let (total, right): (f64, f64) = (counts.iter().sum(), counts.iter().step_by(count + 1).sum());
    let rate = (total - right + 0.5) / (total + 2.0 * count as f64);
    let of_class: Vec<f64> =
        (0..count).map(|class| counts.iter().skip(class).step_by(count).sum()).collect();
    let chance = |(cell, seen): (usize, &f64)| {
        let even =
            if cell / count == cell % count { 1.0 - rate } else { rate / (count - 1) as f64 };
        (seen + EVEN_NOISE_ROWS * even) / (of_class[cell % count] + EVEN_NOISE_ROWS)
    };
    counts.iter().enumerate().map(chance).collect()
}
