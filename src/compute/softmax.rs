//! Values as probabilities.

use super::float::Float;
use super::kernels::curves::Curve;

/// Replaces each row of `width` values `f` by `exp(a·f) / Σ exp(a·f)`, with `a` the inverse
/// temperature.
pub(crate) fn softmax_rows<T: Float>(values: &mut [T], width: usize, inverse_temperature: f64) {
    for row in values.chunks_mut(width) {
        let largest = row.iter().copied().fold(T::neg_infinity(), T::max);
        row.iter_mut().for_each(|value| *value -= largest);
    }
    Curve::Exp { rate: inverse_temperature }.apply_to_slice(values);
    for row in values.chunks_mut(width) {
        let total: T = row.iter().copied().sum();
        row.iter_mut().for_each(|value| *value /= total);
    }
}
