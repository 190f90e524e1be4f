//! `rows · W + b` for a weight matrix that is laid out once and used for many blocks.
//!
//! faer would lay `W` out again for each block, and sums one row in another order than many.
//! Here every output is the same chain of multiply-adds, from the bias through the inputs in
//! order, so a row gives the same bits alone as in any batch.

use std::fmt;
use std::ops::Range;

use faer::MatRef;
use pulp::{Arch, Simd, WithSimd};

use super::curve::fuses;
use super::{Block, BlockMut, Float, Split, blocks};
use crate::Result;

/// A range of columns to multiply starts at a multiple of this, which every panel width divides.
pub(crate) const PANEL_ALIGN: usize = 64;
const TILE_ROWS: usize = 6;
/// Inputs per pass, so that a panel's share of the weights stays in cache over a block.
const DEPTH: usize = 256;

/// Weights in panels a few vectors wide. A panel holds its biases, then each input's weights.
#[derive(Clone)]
pub struct Packed<T> {
    arch: Arch,
    shape: Shape,
    inputs: usize,
    outputs: usize,
    values: Vec<T>,
}

#[derive(Clone, Copy)]
struct Shape {
    lanes: usize,
    panel: usize,
    fused: bool,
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

/// As many as leave a tile's sums in registers.
const fn panel_vectors<S: Simd>() -> usize {
    if S::REGISTER_COUNT >= 32 { 4 } else { 2 }
}

impl<T: Float> Packed<T> {
    /// `column(j, weights)` fills in output `j`'s weights, which start at zero, and returns its bias.
    pub(crate) fn new(
        inputs: usize,
        outputs: usize,
        column: impl Fn(usize, &mut [f64]) -> Result<f64> + Sync,
    ) -> Result<Self> {
        Self::for_arch(Arch::new(), inputs, outputs, &column)
    }

    /// A column of `weights` and a bias for each output.
    pub(crate) fn from_matrix(weights: MatRef<'_, f64>, biases: &[f64]) -> Result<Self> {
        Self::new(weights.nrows(), weights.ncols(), |output, column| {
            column
                .iter_mut()
                .zip(weights.col(output).iter())
                .for_each(|(to, &weight)| *to = weight);
            Ok(biases[output])
        })
    }

    fn for_arch(
        arch: Arch,
        inputs: usize,
        outputs: usize,
        column: &(dyn Fn(usize, &mut [f64]) -> Result<f64> + Sync),
    ) -> Result<Self> {
        let shape = arch.dispatch(ShapeFor { value_bytes: size_of::<T>() });
        let mut values = vec![T::zero(); (inputs + 1) * outputs.next_multiple_of(shape.lanes)];
        let panel_size = (inputs + 1) * shape.panel;
        let split = Split::new(outputs.div_ceil(shape.panel), 100 * panel_size);
        split.fill(&mut values, panel_size, |panels, values| {
            let mut weights = vec![0.0; inputs];
            for (panel, values) in panels.zip(values.chunks_mut(panel_size)) {
                let width = values.len() / (inputs + 1);
                for (lane, output) in (panel * shape.panel..outputs).take(width).enumerate() {
                    weights.fill(0.0);
                    values[lane] = T::from_f64(column(output, &mut weights)?);
                    for (row, &weight) in values[width..].chunks_exact_mut(width).zip(&weights) {
                        row[lane] = T::from_f64(weight);
                    }
                }
            }
            Ok(())
        })?;
        Ok(Self { arch, shape, inputs, outputs, values })
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.outputs
    }

    /// Flops for one row.
    pub(crate) fn cost(&self) -> usize {
        2 * self.values.len()
    }

    pub(crate) fn is_finite(&self) -> bool {
        self.values.iter().all(|value| value.is_finite())
    }

    pub(crate) fn bias(&self, output: usize) -> T {
        self.cell(0, output)
    }

    pub(crate) fn weight(&self, input: usize, output: usize) -> T {
        self.cell(input + 1, output)
    }

    fn cell(&self, row: usize, output: usize) -> T {
        let lane = output % self.shape.panel;
        let (panel, width) = self.panel(output - lane);
        panel[row * width + lane]
    }

    /// The panel whose first output is `first`, and its width.
    #[inline(always)]
    fn panel(&self, first: usize) -> (&[T], usize) {
        let width = self.shape.panel.min((self.outputs - first).next_multiple_of(self.shape.lanes));
        (&self.values[first * (self.inputs + 1)..][..width * (self.inputs + 1)], width)
    }

    pub(crate) fn multiply(&self, rows: Block<'_, T>, out: BlockMut<'_, T>) {
        self.multiply_columns(rows, 0..self.outputs, out);
    }

    /// Only the given outputs; the first is a multiple of [`PANEL_ALIGN`].
    pub(crate) fn multiply_columns(
        &self,
        rows: Block<'_, T>,
        columns: Range<usize>,
        out: BlockMut<'_, T>,
    ) {
        debug_assert!(rows.len() == out.len() && columns.len() == out.width());
        T::packed_product(self, rows, columns, out);
    }

    /// `row · row`, rounded exactly as [`Self::multiply`] would round it.
    #[inline(always)]
    pub(crate) fn squared_norm(&self, row: &[T]) -> T {
        let mut sum = T::zero();
        for &x in row {
            sum = if self.shape.fused { x.mul_add(x, sum) } else { x * x + sum };
        }
        sum
    }
}

impl<T> fmt::Debug for Packed<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} × {}", self.inputs, self.outputs)
    }
}

/// pulp's vector operations under one set of names for both float types.
pub(super) trait Lanes: Float {
    type Vector<S: Simd>: Copy;

    fn vectors<S: Simd>(values: &[Self]) -> &[Self::Vector<S>];
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn fma<S: Simd>(
        simd: S,
        factors: [Self::Vector<S>; 2],
        sum: Self::Vector<S>,
    ) -> Self::Vector<S>;
    /// Loads and stores as much of a vector as `values` has room for.
    fn load<S: Simd>(simd: S, values: &[Self]) -> Self::Vector<S>;
    fn store<S: Simd>(simd: S, values: &mut [Self], vector: Self::Vector<S>);
}

macro_rules! lanes {
    ($float:ty, $vector:ident, $view:ident, $view_mut:ident, $splat:ident, $fma:ident, $mul:ident, $add:ident, $load:ident, $store:ident) => {
        impl Lanes for $float {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn vectors<S: Simd>(values: &[Self]) -> &[S::$vector] {
                S::$view(values).0
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn fma<S: Simd>(simd: S, [a, b]: [S::$vector; 2], sum: S::$vector) -> S::$vector {
                if const { fuses::<S>() } {
                    simd.$fma(a, b, sum)
                } else {
                    simd.$add(simd.$mul(a, b), sum)
                }
            }

            #[inline(always)]
            fn load<S: Simd>(simd: S, values: &[Self]) -> S::$vector {
                match S::$view(values).0.first() {
                    Some(&whole) => whole,
                    None => simd.$load(values),
                }
            }

            #[inline(always)]
            fn store<S: Simd>(simd: S, values: &mut [Self], vector: S::$vector) {
                match S::$view_mut(values) {
                    ([whole, ..], _) => *whole = vector,
                    (_, part) => simd.$store(part, vector),
                }
            }
        }
    };
}

lanes! { f64, f64s, as_simd_f64s, as_mut_simd_f64s, splat_f64s, mul_add_f64s, mul_f64s, add_f64s, partial_load_f64s, partial_store_f64s }
lanes! { f32, f32s, as_simd_f32s, as_mut_simd_f32s, splat_f32s, mul_add_f32s, mul_f32s, add_f32s, partial_load_f32s, partial_store_f32s }

pub(super) fn product<T: Lanes>(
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
                let (values, width) = self.weights.panel(columns.start);
                let out = self.out.columns(columns.start - start..columns.end - start);
                let (values, depth) = (T::vectors::<S>(values), depth.clone());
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
    for first in tiled..rows.len() {
        tile::<T, S, 1, N>(simd, panel, rows, first, depth.clone(), &mut out);
    }
}

#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "constant indices keep the sums in registers")]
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
    for m in 0..M {
        inputs[m] = &rows.row(first + m)[depth.start..][..weights.len()];
        if depth.start > 0 {
            for n in 0..N {
                sums[m][n] = T::load(simd, out.row(first + m).get(n * lanes..).unwrap_or(&[]));
            }
        }
    }
    for k in 0..weights.len() {
        for m in 0..M {
            let input = T::splat(simd, inputs[m][k]);
            for n in 0..N {
                sums[m][n] = T::fma(simd, [input, weights[k][n]], sums[m][n]);
            }
        }
    }
    for m in 0..M {
        let row = out.row(first + m);
        for n in 0..N {
            T::store(simd, row.get_mut(n * lanes..).unwrap_or(&mut []), sums[m][n]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::dispatch_levels;

    /// Small integers, whose products and sums are exact in both types.
    fn integer(a: usize, b: usize) -> f64 {
        ((a * 7 + b * 13 + a * b) % 11) as f64 - 5.0
    }

    fn equals_the_plain_product<T: Float>() {
        for arch in dispatch_levels() {
            for (count, inputs, outputs) in
                [(1, 1, 1), (7, 3, 9), (13, 257, 23), (6, 16, 103), (5, 600, 64), (12, 2, 170)]
            {
                let column = |j: usize, weights: &mut [f64]| {
                    weights.iter_mut().enumerate().for_each(|(k, w)| *w = integer(k, j));
                    Ok(j as f64)
                };
                let packed = Packed::<T>::for_arch(arch, inputs, outputs, &column).unwrap();
                let rows: Vec<T> =
                    (0..count * inputs).map(|at| T::from_f64(integer(at, at / inputs))).collect();
                let mut out = vec![T::nan(); count * outputs];
                packed.multiply(
                    Block::new(&rows, count, inputs),
                    BlockMut::new(&mut out, count, outputs),
                );
                for (at, found) in out.iter().enumerate() {
                    let (i, j) = (at / outputs, at % outputs);
                    let terms =
                        (0..inputs).map(|k| rows[i * inputs + k].into_f64() * integer(k, j));
                    assert_eq!(found.into_f64(), j as f64 + terms.sum::<f64>(), "{arch:?} {i} {j}");
                }
            }
        }
    }

    #[test]
    fn equals_the_plain_product_at_every_dispatch_level() {
        equals_the_plain_product::<f64>();
        equals_the_plain_product::<f32>();
    }
}
