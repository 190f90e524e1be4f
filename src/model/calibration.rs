//! Decision values as probabilities: a softmax whose one factor cannot change which class wins.

use crate::Float;
use crate::compute::Curve;

/// One number needs no more rows than this.
const MAX_ROWS: usize = 10_000;

pub(super) fn softmax<T: Float>(values: &mut [T], sharpness: f64) {
    let largest = values.iter().copied().fold(T::neg_infinity(), T::max);
    values.iter_mut().for_each(|value| *value -= largest);
    Curve::Exp { rate: sharpness }.apply_to_slice(values);
    let total: T = values.iter().copied().sum();
    values.iter_mut().for_each(|value| *value /= total);
}

/// The factor with the least weighted log loss on row-major leave-one-out decision values.
pub(super) fn sharpness(left_out: &[f64], classes: &[usize], weights: &[f64]) -> f64 {
    let outputs = left_out.len() / classes.len();
    let rows: Vec<usize> = (0..classes.len()).step_by(classes.len().div_ceil(MAX_ROWS)).collect();
    let gaps: Vec<f64> = rows
        .iter()
        .flat_map(|row| {
            let values = &left_out[row * outputs..][..outputs];
            let largest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            values.iter().map(move |value| value - largest)
        })
        .collect();
    // As if one more row were wrong, so that separable classes do not claim certainty.
    let doubt = 1.0 / (rows.len() + 2) as f64;
    let mut odds = gaps.clone();
    let mut slope = |sharpness: f64| -> f64 {
        odds.copy_from_slice(&gaps);
        Curve::Exp { rate: sharpness }.apply_to_slice(&mut odds);
        let of_row = |((&row, gaps), odds): ((&usize, &[f64]), &[f64])| {
            let expected = gaps.iter().zip(odds).map(|(gap, odds)| gap * odds).sum::<f64>()
                / odds.iter().sum::<f64>();
            let observed = (1.0 - doubt) * gaps[classes[row]]
                + doubt * gaps.iter().sum::<f64>() / outputs as f64;
            weights[row] * (expected - observed)
        };
        rows.iter().zip(gaps.chunks(outputs)).zip(odds.chunks(outputs)).map(of_row).sum()
    };
    // The loss is convex, so bisection on its slope finds the minimum.
    let (mut low, mut high) = (1e-2_f64, 1e3_f64);
    for _ in 0..16 {
        let middle = (low * high).sqrt();
        if slope(middle) < 0.0 { low = middle } else { high = middle }
    }
    (low * high).sqrt()
}
