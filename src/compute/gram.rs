//! The lower triangle of `ZᵀZ` for a block of rows: the inner loop of the primal form.
//!
//! At a few hundred columns, faer's triangular product loses time on the diagonal and on
//! packing. This one packs the block once for both sides.

use faer::MatMut;
use pulp::{Arch, Simd, WithSimd};

use super::lanes::{Lanes, panel_vectors, unrolled};
use super::{Block, Float, PANEL_ALIGN, dense};

/// Above this the block outgrows the cache, and faer's product, which also splits, is faster.
const MAX_SIZE: usize = 640;
const TILE_COLUMNS: usize = 4;

/// A sum of products of rows with themselves. What lies above the diagonal means nothing.
#[derive(Debug)]
pub struct Gram<T> {
    size: usize,
    stride: usize,
    sums: Vec<T>,
    panels: Vec<T>,
}

impl<T: Float> Gram<T> {
    pub(crate) fn new(size: usize) -> Self {
        let stride = size.next_multiple_of(16);
        Self { size, stride, sums: vec![T::zero(); stride * stride], panels: Vec::new() }
    }

    pub(crate) fn add(&mut self, rows: Block<'_, T>) {
        T::add_rows(Arch::new(), self, rows);
    }

    /// Column `j`, from the diagonal down.
    pub(crate) fn column(&self, j: usize) -> &[T] {
        &self.sums[j * self.stride..][j..self.size]
    }
}

pub(super) fn add<T: Lanes>(arch: Arch, gram: &mut Gram<T>, rows: Block<'_, T>) {
    if gram.size > MAX_SIZE || matches!(arch, Arch::Scalar) {
        let all = MatMut::from_column_major_slice_mut(&mut gram.sums, gram.stride, gram.stride);
        dense::add_gram(all.get_mut(..gram.size, ..gram.size), rows.matrix().transpose());
    } else {
        arch.dispatch(Update { gram, rows });
    }
}

struct Update<'a, T> {
    gram: &'a mut Gram<T>,
    rows: Block<'a, T>,
}

impl<T: Lanes> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Gram { size, stride, ref mut sums, ref mut panels } = *self.gram;
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let width = lanes * panel_vectors::<S>();
        let panel_len = self.rows.len() * width;
        // Room to start on a cache line, and to read a whole row from the middle of the last one.
        panels.resize(size.div_ceil(width) * panel_len + 2 * PANEL_ALIGN, T::zero());
        let to_line = panels.as_ptr().align_offset(64).min(PANEL_ALIGN);
        let panels = &mut panels[to_line..];
        for (k, row) in self.rows.rows().enumerate() {
            for (panel, values) in row.chunks(width).enumerate() {
                let to = &mut panels[panel * panel_len + k * width..][..width];
                if values.len() == width {
                    to.copy_from_slice(values);
                } else {
                    to.fill(T::zero());
                    to[..values.len()].copy_from_slice(values);
                }
            }
        }

        let from =
            |column: usize| &panels[column / width * panel_len + column % width..][..panel_len];
        for top in (0..size).step_by(width) {
            let bottom = size.min(top + width);
            for j in (0..bottom).step_by(TILE_COLUMNS) {
                let i = top.max(j / lanes * lanes);
                let (sides, out) = ([from(i), from(j)], &mut sums[j * stride + i..]);
                match (bottom - i).div_ceil(lanes) {
                    1 => tile::<T, S, 1>(simd, sides, out, stride),
                    3 if const { panel_vectors::<S>() == 4 } => {
                        tile::<T, S, 3>(simd, sides, out, stride)
                    }
                    4 if const { panel_vectors::<S>() == 4 } => {
                        tile::<T, S, 4>(simd, sides, out, stride)
                    }
                    _ => tile::<T, S, 2>(simd, sides, out, stride),
                }
            }
        }
    }
}

/// Adds `N` vectors to each of [`TILE_COLUMNS`] columns.
#[inline(always)]
fn tile<T: Lanes, S: Simd, const N: usize>(
    simd: S,
    [down, across]: [&[T]; 2],
    out: &mut [T],
    stride: usize,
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
        unrolled!(n in N => {
            let to = &mut out[m * stride + n * lanes..][..lanes];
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
                let (mut gram, rows) = (Gram::new(size), Block::new(&values, 9, size));
                add(arch, &mut gram, rows.subrows(0..7));
                add(arch, &mut gram, rows.subrows(7..9));
                for j in 0..size {
                    let plain = (j..size).map(|i| (0..9).map(|k| value(k, i) * value(k, j)).sum());
                    assert_eq!(gram.column(j), plain.collect::<Vec<T>>(), "{arch:?} {size} {j}");
                }
            }
        }
    }

    #[test]
    fn equals_the_plain_sums_at_every_dispatch_level() {
        equals_the_plain_sums::<f64>();
        equals_the_plain_sums::<f32>();
    }
}
