//! The register-tiled product of rows with weights that are laid out in panels (Goto and van de
//! Geijn, "Anatomy of High-Performance Matrix Multiplication", 2008).

use std::ops::Range;

use pulp::{Arch, Simd, WithSimd};

use super::lanes::{CACHE_LINE, Lanes, RUN, add_term, fuses, panel_vectors, prefetch, unrolled};
use crate::compute::block::{Block, BlockMut, blocks};

pub(crate) const TILE_ROWS: usize = 6;
/// Inputs per pass, so that a panel's share of the weights stays in cache over a block.
const DEPTH: usize = 512;
/// With fewer inputs the weights are mostly in cache, and asking for them only costs time.
const PREFETCHED_DEPTH: usize = 256;

/// How an instruction set wants its weights.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// Values in a vector, and in a row of a panel.
    pub(crate) lanes: usize,
    pub(crate) panel: usize,
    pub(crate) fused: bool,
}

impl Shape {
    pub(crate) fn of<T>(arch: Arch) -> Self {
        arch.dispatch(ShapeFor { value_bytes: size_of::<T>() })
    }
}

struct ShapeFor {
    value_bytes: usize,
}

impl WithSimd for ShapeFor {
    type Output = Shape;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Shape {
        let bytes = if self.value_bytes == 8 { size_of::<S::f64s>() } else { size_of::<S::f32s>() };
        let lanes = bytes / self.value_bytes;
        Shape { lanes, panel: lanes * panel_vectors::<S>(), fused: fuses::<S>() }
    }
}

/// Weights in panels a few vectors wide. A panel holds its biases, then each input's weights.
#[derive(Clone, Copy, Debug)]
pub struct Panels<'a, T> {
    pub(crate) arch: Arch,
    pub(crate) shape: Shape,
    pub(crate) inputs: usize,
    pub(crate) outputs: usize,
    /// Whether no output has a weight on any later input than its own number.
    pub(crate) is_upper_triangular: bool,
    pub(crate) values: &'a [T],
}

impl<'a, T> Panels<'a, T> {
    /// The panel whose first output is `first`, and its width.
    #[inline(always)]
    pub(crate) fn panel(&self, first: usize) -> (&'a [T], usize) {
        let width = self.shape.panel.min((self.outputs - first).next_multiple_of(self.shape.lanes));
        (&self.values[first * (self.inputs + 1)..][..width * (self.inputs + 1)], width)
    }
}

pub(crate) fn product<T: Lanes>(
    weights: Panels<'_, T>,
    rows: Block<'_, T>,
    columns: Range<usize>,
    out: BlockMut<'_, T>,
) {
    weights.arch.dispatch(Product { weights, rows, columns, out });
}

struct Product<'a, T> {
    weights: Panels<'a, T>,
    rows: Block<'a, T>,
    columns: Range<usize>,
    out: BlockMut<'a, T>,
}

impl<T: Lanes> WithSimd for Product<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let Shape { lanes, panel, .. } = self.weights.shape;
        let inputs = self.weights.inputs;
        let start = self.columns.start;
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
    let firsts = (0..tiled).step_by(TILE_ROWS);
    if depth.len() < PREFETCHED_DEPTH {
        for first in firsts {
            tile::<T, S, TILE_ROWS, N, false>(simd, panel, rows, first, depth.clone(), &mut out);
        }
    } else {
        for first in firsts {
            // The next tile's sums have left the cache since the last pass.
            let next = first + TILE_ROWS..tiled.min(first + 2 * TILE_ROWS);
            next.for_each(|row| prefetch(out.row(row).as_ptr()));
            tile::<T, S, TILE_ROWS, N, true>(simd, panel, rows, first, depth.clone(), &mut out);
        }
    }
    let paired = rows.len() / 2 * 2;
    for first in (tiled..paired).step_by(2) {
        tile::<T, S, 2, N, false>(simd, panel, rows, first, depth.clone(), &mut out);
    }
    for first in paired..rows.len() {
        tile::<T, S, 1, N, false>(simd, panel, rows, first, depth.clone(), &mut out);
    }
}

// Unoptimised, all tiles in one function have more locals than WebAssembly engines allow.
#[cfg_attr(not(all(target_family = "wasm", debug_assertions)), inline(always))]
fn tile<T: Lanes, S: Simd, const M: usize, const N: usize, const PREFETCH: bool>(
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
    // Whole vectors have a known length, which spares a test for each.
    let is_whole = out.width() == N * lanes;
    if depth.start > 0 && is_whole {
        unrolled!(m in M => {
            let row = T::vectors::<S>(&out.row(first + m)[..N * lanes]);
            unrolled!(n in N => { sums[m][n] = row[n] });
        });
    } else if depth.start > 0 {
        unrolled!(m in M => {
            let row = out.row(first + m);
            unrolled!(n in N => { sums[m][n] = T::load(simd, row.get(n * lanes..).unwrap_or(&[])) });
        });
    }
    let (runs, rest) = weights.as_chunks::<RUN>();
    let mut input_runs: [&[[T; RUN]]; M] = [&[]; M];
    unrolled!(m in M => { input_runs[m] = &inputs[m].as_chunks().0[..runs.len()] });
    // Each tile asks for another part of the next panel, which would else stall its first tile.
    let part = first / TILE_ROWS % size_of::<[[T::Vector<S>; N]; RUN]>().div_ceil(CACHE_LINE);
    let upcoming = weights.as_ptr().wrapping_add(panel.len()).cast::<[u8; CACHE_LINE]>();
    let upcoming = upcoming.wrapping_add(part * runs.len());
    for (run, weights) in runs.iter().enumerate() {
        if PREFETCH {
            prefetch(upcoming.wrapping_add(run));
        }
        unrolled!(k in RUN => {
            unrolled!(m in M => { add_term(simd, input_runs[m][run][k], weights[k], &mut sums[m]) });
        });
    }
    for (k, &weights) in (runs.len() * RUN..).zip(rest) {
        unrolled!(m in M => { add_term(simd, inputs[m][k], weights, &mut sums[m]) });
    }
    if is_whole {
        unrolled!(m in M => {
            let row = &mut out.row(first + m)[..N * lanes];
            unrolled!(n in N => { T::store(simd, &mut row[n * lanes..], sums[m][n]) });
        });
    } else {
        unrolled!(m in M => {
            let row = out.row(first + m);
            unrolled!(n in N => {
                T::store(simd, row.get_mut(n * lanes..).unwrap_or(&mut []), sums[m][n]);
            });
        });
    }
}
