//! The lower triangle of `ZᵀZ` for a block of rows: the inner loop of the primal form.
//!
//! At a few hundred columns, faer's triangular product loses time on the diagonal and on
//! packing. This one packs the block once for both sides.

use std::any::Any;

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

use super::lanes::{Lanes, panel_vectors, unrolled};
use super::{Block, BlockMut, Float, PANEL_ALIGN, blocks, dense};

/// Above this the panels outgrow the cache, and faer's product, which also splits, is faster.
const MAX_SIZE: usize = 640;
const MAX_DEPTH: usize = 144;
/// Large sums lie outside the cache, so more rows share each pass over them.
const LARGE_DEPTH: usize = 512;
const TILE_COLUMNS: usize = 4;

/// A sum of products of rows with themselves.
#[derive(Debug)]
pub struct Gram<T> {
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
        let depth = if size > MAX_SIZE { LARGE_DEPTH } else { (rows / 12).clamp(48, MAX_DEPTH) };
        let depth = depth.min(rows.max(1));
        let padded = size.next_multiple_of(16);
        let sums = Mat::from_fn(padded, padded, |_, _| T::zero());
        Self { arch: Arch::new(), size, sums, panels: Vec::new(), waiting: 0, depth }
    }

    pub(crate) fn add(&mut self, mut rows: Block<'_, T>) {
        while rows.len() > 0 {
            let count = rows.len().min(self.depth - self.waiting);
            T::add_rows(self, rows.subrows(0..count), self.waiting + count == self.depth);
            rows = rows.subrows(count..rows.len());
        }
    }

    /// The lower triangle, with zeros above it.
    pub(crate) fn finish(mut self) -> Mat<f64> {
        T::add_rows(&mut self, Block::new(&[], 0, 1), true);
        let Self { size, mut sums, .. } = self;
        sums.truncate(size, size);
        (0..size).for_each(|j| sums.col_as_slice_mut(j)[..j].fill(T::zero()));
        match (&mut sums as &mut dyn Any).downcast_mut() {
            Some(already_wide) => std::mem::replace(already_wide, Mat::new()),
            None => Mat::from_fn(size, size, |i, j| sums[(i, j)].into_f64()),
        }
    }
}

/// Puts `rows`, for which there is room, with those that wait; `flush` then adds them all.
pub(super) fn add<T: Lanes>(gram: &mut Gram<T>, rows: Block<'_, T>, flush: bool) {
    let (size, waiting) = (gram.size, gram.waiting + rows.len());
    if size > MAX_SIZE || matches!(gram.arch, Arch::Scalar) {
        gram.panels.resize(gram.depth * size, T::zero());
        BlockMut::new(&mut gram.panels[gram.waiting * size..], rows.len(), size).copy_from(rows);
        if flush {
            let rows = Block::new(&gram.panels, waiting, size).matrix();
            dense::add_gram(gram.sums.get_mut(..size, ..size), rows.transpose());
        }
    } else {
        gram.arch.dispatch(Update { gram, rows, flush });
    }
    gram.waiting = if flush { 0 } else { waiting };
}

struct Update<'a, T> {
    gram: &'a mut Gram<T>,
    rows: Block<'a, T>,
    flush: bool,
}

impl<T: Lanes> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Gram { size, ref mut sums, ref mut panels, waiting, depth, .. } = *self.gram;
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let width = lanes * panel_vectors::<S>();
        // An odd number of rows apart, or the panels would compete for the same cache sets.
        let panel_len = (depth | 1) * width;
        // Room to start on a cache line, and to read a whole row from the middle of the last one.
        panels.resize(size.div_ceil(width) * panel_len + 2 * PANEL_ALIGN, T::zero());
        let to_line = panels.as_ptr().align_offset(64).min(PANEL_ALIGN);
        let panels = &mut panels[to_line..];
        for (k, row) in (waiting..).zip(self.rows.rows()) {
            for (panel, values) in row.chunks(width).enumerate() {
                let to = &mut panels[panel * panel_len + k * width..][..width];
                // The first branch has a constant length, and so needs no call.
                if values.len() == width {
                    to.copy_from_slice(values);
                } else {
                    to[..values.len()].copy_from_slice(values);
                }
            }
        }
        if !self.flush {
            return;
        }

        let used = (waiting + self.rows.len()) * width;
        let from = |column: usize| &panels[column / width * panel_len + column % width..][..used];
        for panel in blocks(0..size, width) {
            for j in (0..panel.end).step_by(TILE_COLUMNS) {
                let i = panel.start.max(j / lanes * lanes);
                let sides = [from(i), from(j)];
                match (panel.end - i).div_ceil(lanes) {
                    1 => tile::<T, S, 1>(simd, sides, sums, (i, j)),
                    3 if const { panel_vectors::<S>() == 4 } => {
                        tile::<T, S, 3>(simd, sides, sums, (i, j))
                    }
                    4 if const { panel_vectors::<S>() == 4 } => {
                        tile::<T, S, 4>(simd, sides, sums, (i, j))
                    }
                    _ => tile::<T, S, 2>(simd, sides, sums, (i, j)),
                }
            }
        }
    }
}

/// Adds `N` vectors to each of [`TILE_COLUMNS`] columns, from cell `(i, j)` on.
#[inline(always)]
fn tile<T: Lanes, S: Simd, const N: usize>(
    simd: S,
    [down, across]: [&[T]; 2],
    out: &mut Mat<T>,
    (i, j): (usize, usize),
) {
    let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
    let mut sums = [[T::splat(simd, T::zero()); N]; TILE_COLUMNS];
    let down = T::vectors::<S>(down).chunks_exact(panel_vectors::<S>());
    for (down, across) in down.zip(across.chunks_exact(lanes * panel_vectors::<S>())) {
        unrolled!(m in TILE_COLUMNS => {
            let factor = T::splat(simd, across[m]);
            unrolled!(n in N => { sums[m][n] = T::fma(simd, [factor, down[n]], sums[m][n]) });
        });
    }
    let one = T::splat(simd, T::one());
    unrolled!(m in TILE_COLUMNS => {
        let column = &mut out.col_as_slice_mut(j + m)[i..];
        unrolled!(n in N => {
            let to = &mut column[n * lanes..][..lanes];
            T::store(simd, to, T::fma(simd, [one, sums[m][n]], T::load(simd, to)));
        });
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::dispatch_levels;

    fn equals_the_plain_sums<T: Lanes>() {
        // Small integers, whose products and sums are exact in both types.
        let value = |k: usize, j: usize| T::from_f64(((k * 7 + j * 13 + k * j) % 11) as f64 - 5.0);
        for arch in dispatch_levels() {
            for size in [1, 3, 8, 17, 33, 64, 121, 641] {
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
