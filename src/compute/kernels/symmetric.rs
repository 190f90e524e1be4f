//! The register-tiled loop that adds `ZᵀZ` to a lower triangle. Both sides read one packed copy.

use faer::Mat;
use pulp::{Arch, Simd, WithSimd};

use super::lanes::{Lanes, RUN, add_term, panel_vectors, unrolled};
use crate::compute::block::{Block, blocks};

const TILE_COLUMNS: usize = 4;
/// Columns whose panels stay in the second-level cache while the others pass by.
const BAND_COLUMNS: usize = 192;
/// At least a cache line of values, and at least a row of any panel.
const MARGIN: usize = 64;

/// Packs `rows` after the `waiting` ones; `flush` then adds them all to `sums`.
#[derive(Debug)]
pub struct Update<'a, T> {
    pub(crate) size: usize,
    /// Padded to whole vectors.
    pub(crate) sums: &'a mut Mat<T>,
    /// With room for `depth` rows.
    pub(crate) panels: &'a mut Vec<T>,
    pub(crate) depth: usize,
    pub(crate) waiting: usize,
    pub(crate) rows: Block<'a, T>,
    pub(crate) flush: bool,
}

pub(crate) fn update<T: Lanes>(arch: Arch, update: Update<'_, T>) {
    arch.dispatch(update);
}

impl<T: Lanes> WithSimd for Update<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { size, sums, panels, waiting, depth, rows, flush } = self;
        let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
        let width = lanes * panel_vectors::<S>();
        // An odd number of rows apart, or the panels would compete for the same cache sets.
        let panel_len = (depth | 1) * width;
        // Room to start on a cache line, and to read a whole row from the middle of the last one.
        panels.resize(size.div_ceil(width) * panel_len + 2 * MARGIN, T::zero());
        let to_line = panels.as_ptr().align_offset(64).min(MARGIN);
        let panels = &mut panels[to_line..];
        for (k, row) in (waiting..).zip(rows.rows()) {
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
        if !flush {
            return;
        }

        let used = (waiting + rows.len()) * width;
        let from = |column: usize| &panels[column / width * panel_len + column % width..][..used];
        for band in blocks(0..size, BAND_COLUMNS) {
            for panel in blocks(band.start..size, width) {
                for j in (band.start..band.end.min(panel.end)).step_by(TILE_COLUMNS) {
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
    let stride = panel_vectors::<S>();
    let down = T::vectors::<S>(down).chunks_exact(RUN * stride);
    let across = across.chunks_exact(RUN * stride * lanes);
    let rest = down.remainder().chunks_exact(stride);
    let rest = rest.zip(across.remainder().chunks_exact(stride * lanes));
    for (down, across) in down.zip(across) {
        unrolled!(k in RUN => {
            add_row(simd, &down[k * stride..], &across[k * stride * lanes..], &mut sums);
        });
    }
    for (down, across) in rest {
        add_row(simd, down, across, &mut sums);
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

/// Adds the products of one row's values on the two sides.
#[inline(always)]
fn add_row<T: Lanes, S: Simd, const N: usize>(
    simd: S,
    down: &[T::Vector<S>],
    across: &[T],
    sums: &mut [[T::Vector<S>; N]; TILE_COLUMNS],
) {
    let mut values = [down[0]; N];
    unrolled!(n in N => { values[n] = down[n] });
    unrolled!(m in TILE_COLUMNS => { add_term(simd, across[m], values, &mut sums[m]) });
}
