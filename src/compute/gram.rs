//! The lower triangle of `ZᵀZ` for a block of rows: the inner loop of the primal form.
//!
//! faer's triangular product loses time on the diagonal and on packing both sides, so this has a
//! loop of its own.

use std::any::Any;

use faer::Mat;
use pulp::Arch;

use super::block::{Block, BlockMut};
use super::dense;
use super::float::Float;
use super::kernels::symmetric::Update;

/// Above this, faer's product is used, since it also splits among threads.
const MAX_SIZE: usize = 4_096;
const MAX_DEPTH: usize = 144;

/// A sum of products of rows with themselves.
#[derive(Debug)]
pub(crate) struct Gram<T> {
    arch: Arch,
    size: usize,
    /// Padded to whole vectors. What lies above the diagonal means nothing.
    sums: Mat<T>,
    /// Rows that wait until there are `depth` of them, to share one pass over the sums.
    panels: Vec<T>,
    waiting: usize,
    depth: usize,
}

impl<T: Float> Gram<T> {
    /// For about `rows` rows. Few rows get shallow panels, as fresh memory would cost them more
    /// than further passes do.
    pub(crate) fn new(size: usize, rows: usize) -> Self {
        let depth = (rows / 12).clamp(48, MAX_DEPTH).min(rows.max(1));
        let padded = size.next_multiple_of(16);
        let sums = Mat::from_fn(padded, padded, |_, _| T::zero());
        Self { arch: Arch::new(), size, sums, panels: Vec::new(), waiting: 0, depth }
    }

    pub(crate) fn add(&mut self, mut rows: Block<'_, T>) {
        while rows.len() > 0 {
            let count = rows.len().min(self.depth - self.waiting);
            self.add_waiting(rows.subrows(0..count), self.waiting + count == self.depth);
            rows = rows.subrows(count..rows.len());
        }
    }

    /// Puts `rows`, for which there is room, with those that wait; `flush` then adds them all.
    fn add_waiting(&mut self, rows: Block<'_, T>, flush: bool) {
        let Self { arch, size, ref mut sums, ref mut panels, waiting, depth } = *self;
        self.waiting = if flush { 0 } else { waiting + rows.len() };
        if size <= MAX_SIZE && !matches!(arch, Arch::Scalar) {
            return T::add_rows(arch, Update { size, sums, panels, depth, waiting, rows, flush });
        }
        panels.resize(depth * size, T::zero());
        BlockMut::new(&mut panels[waiting * size..], rows.len(), size).copy_from(rows);
        if flush {
            let rows = Block::new(panels, waiting + rows.len(), size).matrix();
            dense::add_gram(sums.get_mut(..size, ..size), rows.transpose());
        }
    }

    /// The lower triangle, with zeros above it.
    pub(crate) fn finish(mut self) -> Mat<f64> {
        self.add_waiting(Block::new(&[], 0, 1), true);
        let Self { size, mut sums, .. } = self;
        sums.truncate(size, size);
        (0..size).for_each(|j| sums.col_as_slice_mut(j)[..j].fill(T::zero()));
        match (&mut sums as &mut dyn Any).downcast_mut() {
            Some(already_wide) => std::mem::replace(already_wide, Mat::new()),
            None => Mat::from_fn(size, size, |i, j| sums[(i, j)].into_f64()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::dispatch_levels;

    fn equals_the_plain_sums<T: Float>() {
        // Small integers, whose products and sums are exact in both types.
        let value = |k: usize, j: usize| T::from_f64(((k * 7 + j * 13 + k * j) % 11) as f64 - 5.0);
        for arch in dispatch_levels() {
            for size in [1, 3, 8, 17, 33, 64, 121, 193, 641] {
                let values: Vec<T> = (0..9 * size).map(|at| value(at / size, at % size)).collect();
                let rows = Block::new(&values, 9, size);
                let mut gram = Gram { arch, ..Gram::new(size, 4) };
                gram.add(rows.subrows(0..7));
                gram.add(rows.subrows(7..9));
                let plain = |i, j| (0..9).map(|k| value(k, i) * value(k, j)).sum::<T>().into_f64();
                let lower = Mat::from_fn(size, size, |i, j| if i < j { 0.0 } else { plain(i, j) });
                assert!(gram.finish() == lower, "{arch:?} {size}");
            }
        }
    }

    #[test]
    fn equals_the_plain_sums_at_every_dispatch_level() {
        equals_the_plain_sums::<f64>();
        equals_the_plain_sums::<f32>();
    }
}
