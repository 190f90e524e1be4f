//! The register-tiled loop behind [`Packed::multiply`].

use std::ops::Range;

use pulp::{Simd, WithSimd};

use super::{Packed, Shape};
use crate::compute::lanes::{Lanes, panel_vectors, unrolled};
use crate::compute::{Block, BlockMut, blocks};

const TILE_ROWS: usize = 6;
/// Inputs per pass, so that a panel's share of the weights stays in cache over a block.
const DEPTH: usize = 1_024;

pub(in crate::compute) fn product<T: Lanes>(
    weights: &Packed<T>,
    rows: Block<'_, T>,
    columns: Range<usize>,
    out: BlockMut<'_, T>,
) {
    weights.arch.dispatch(Product { weights, rows, columns, out });
}

struct Product<'a, T> {
    weights: &'a Packed<T>,
    rows: Block<'a, T>,
    columns: Range<usize>,
    out: BlockMut<'a, T>,
}

impl<T: Lanes> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let Shape { lanes, panel, .. } = self.weights.shape;
        let (inputs, start) = (self.weights.inputs, self.columns.start);
        for depth in blocks(0..inputs, inputs.div_ceil(inputs.div_ceil(DEPTH))) {
            for columns in blocks(self.columns.clone(), panel) {
                let end = if self.weights.is_upper_triangular { columns.end } else { inputs };
                let depth = depth.start..depth.end.min(end);
                if depth.is_empty() {
                    continue;
                }
                let (values, width) = self.weights.panel(columns.start);
                let out = self.out.columns(columns.start - start..columns.end - start);
                let values = T::vectors::<S>(values);
                match width / lanes {
                    1 => sweep::<T, S, 1>(simd, values, self.rows, depth, out),
                    3 if const { panel_vectors::<S>() == 4 } => {
                        sweep::<T, S, 3>(simd, values, self.rows, depth, out);
                    }
                    4 if const { panel_vectors::<S>() == 4 } => {
                        sweep::<T, S, 4>(simd, values, self.rows, depth, out);
                    }
                    _ => sweep::<T, S, 2>(simd, values, self.rows, depth, out),
                }
            }
        }
    }
}

/// One panel of `N` vectors against every row, over the inputs in `depth`.
#[inline(always)]
fn sweep<T: Lanes, S: Simd, const N: usize>(
    simd: S,
    panel: &[T::Vector<S>],
    rows: Block<'_, T>,
    depth: Range<usize>,
    mut out: BlockMut<'_, T>,
) {
    let panel = panel.as_chunks::<N>().0;
    let tiled = rows.len() / TILE_ROWS * TILE_ROWS;
    for first in (0..tiled).step_by(TILE_ROWS) {
        tile::<T, S, TILE_ROWS, N>(simd, panel, rows, first, depth.clone(), &mut out);
    }
    let paired = rows.len() / 2 * 2;
    for first in (tiled..paired).step_by(2) {
        tile::<T, S, 2, N>(simd, panel, rows, first, depth.clone(), &mut out);
    }
    for first in paired..rows.len() {
        tile::<T, S, 1, N>(simd, panel, rows, first, depth.clone(), &mut out);
    }
}

#[inline(always)]
fn tile<T: Lanes, S: Simd, const M: usize, const N: usize>(
    simd: S,
    panel: &[[T::Vector<S>; N]],
    rows: Block<'_, T>,
    first: usize,
    depth: Range<usize>,
    out: &mut BlockMut<'_, T>,
) {
    let lanes = size_of::<T::Vector<S>>() / size_of::<T>();
    let weights = &panel[1 + depth.start..][..depth.len()];
    let mut sums = [panel[0]; M];
    let mut inputs: [&[T]; M] = [&[]; M];
    unrolled!(m in M => { inputs[m] = &rows.row(first + m)[depth.start..][..weights.len()] });
    if depth.start > 0 {
        unrolled!(m in M => {
            let row = out.row(first + m);
            unrolled!(n in N => { sums[m][n] = T::load(simd, row.get(n * lanes..).unwrap_or(&[])) });
        });
    }
    for (k, &weights) in weights.iter().enumerate() {
        unrolled!(m in M => {
            let input = T::splat(simd, inputs[m][k]);
            unrolled!(n in N => { sums[m][n] = T::fma(simd, [input, weights[n]], sums[m][n]) });
        });
    }
    unrolled!(m in M => {
        let row = out.row(first + m);
        unrolled!(n in N => {
            T::store(simd, row.get_mut(n * lanes..).unwrap_or(&mut []), sums[m][n]);
        });
    });
}
