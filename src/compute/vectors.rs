//! Small loops over slices.

use super::block::Block;
use super::float::Float;

/// Runs `body` compiled for the widest vector instructions of this processor.
/// Only inlined code gains, so mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(body: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(body)
}

/// A sum in an order that vectorises, and that is the same on every processor.
#[inline(always)]
pub(crate) fn sum(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    for chunk in chunks {
        for (lane, value) in lanes.iter_mut().zip(chunk) {
            *lane += value;
        }
    }
    lanes.iter().chain(rest).sum()
}

/// The sum of the squares, in `f64`, and in an order that is the same on every processor.
pub(crate) fn sum_of_squares<T: Float>(values: &[T]) -> f64 {
    let (chunks, rest) = values.as_chunks::<16>();
    let mut lanes = [0.0; 16];
    vectorized(
        #[inline(always)]
        || {
            for chunk in chunks {
                lanes.iter_mut().zip(chunk).for_each(|(lane, x)| *lane += x.into_f64().powi(2));
            }
        },
    );
    lanes.into_iter().chain(rest.iter().map(|x| x.into_f64().powi(2))).sum()
}

/// Adds `other` to `total`, element by element.
#[inline(always)]
pub(crate) fn add_to<T: Copy + std::ops::AddAssign>(total: &mut [T], other: &[T]) {
    for (total, &other) in total.iter_mut().zip(other) {
        *total += other;
    }
}

/// The element-wise sum, for merging the totals of two parts of a split.
pub(crate) fn summed<T: Copy + std::ops::AddAssign>(mut left: Vec<T>, right: Vec<T>) -> Vec<T> {
    add_to(&mut left, &right);
    left
}

/// The mean of the rows under `weights`, which are not all zero.
pub(crate) fn weighted_mean<T: Float>(rows: Block<'_, T>, weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let mut mean = vec![0.0; rows.width()];
    for (row, weight) in rows.rows().zip(weights) {
        let share = weight / total;
        mean.iter_mut().zip(row).for_each(|(mean, value)| *mean += share * value.into_f64());
    }
    mean
}

/// The inner product, summed in `f64`.
pub(crate) fn dot<'a, T: Float>(row: impl IntoIterator<Item = &'a T>, weights: &[f64]) -> f64 {
    row.into_iter().zip(weights).map(|(x, weight)| x.into_f64() * weight).sum()
}

/// The inner product of equally long slices, in the order of [`sum`].
pub(crate) fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) =
        (left.as_chunks::<16>(), right.as_chunks::<16>());
    let mut lanes = [0.0; 16];
    vectorized(
        #[inline(always)]
        || {
            for (left, right) in left.iter().zip(right) {
                (0..16).for_each(|lane| lanes[lane] += left[lane] * right[lane]);
            }
        },
    );
    lanes.iter().sum::<f64>() + dot(left_rest, right_rest)
}

/// The squared Euclidean distance between two rows.
#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}
