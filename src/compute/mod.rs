//! Arithmetic that knows nothing of models: vector code, factorisations, threads and draws.

mod block;
mod buffer;
mod curve;
pub(crate) mod dense;
pub(crate) mod draws;
mod elementary;
mod float;
mod gram;
mod lanes;
mod memory;
mod mixing;
pub(crate) mod order;
mod packed;
mod parallel;

pub(crate) use block::{Block, BlockMut, block_rows, blocks};
pub(crate) use buffer::Buffer;
pub(crate) use curve::Curve;
pub use float::Float;
pub(crate) use float::Precision;
pub(crate) use gram::Gram;
pub(crate) use memory::MemoryLimit;
pub(crate) use mixing::{Mixing, Whitening};
pub(crate) use packed::{PANEL_ALIGN, Packed};
pub(crate) use parallel::Split;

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

/// A hash that, unlike `std`'s, is the same in every release.
pub(crate) fn fingerprint(words: impl Iterator<Item = u64>) -> u64 {
    let mix = |hash: u64| {
        let mixed = (hash ^ hash >> 32).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        mixed ^ (mixed >> 29)
    };
    words.fold(0, |hash, word| mix(mix(hash ^ word)))
}

/// The inner product, summed in `f64`.
pub(crate) fn dot<'a, T: Float>(row: impl IntoIterator<Item = &'a T>, weights: &[f64]) -> f64 {
    row.into_iter().zip(weights).map(|(x, weight)| x.into_f64() * weight).sum()
}

/// The squared Euclidean distance between two rows.
#[inline(always)]
pub(crate) fn squared_distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// Every instruction set that this processor can run.
#[cfg(test)]
fn dispatch_levels() -> Vec<pulp::Arch> {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    let between = pulp::x86::V3::try_new().map(pulp::Arch::V3);
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
    let between = None;
    [pulp::Arch::Scalar, pulp::Arch::new()].into_iter().chain(between).collect()
}
