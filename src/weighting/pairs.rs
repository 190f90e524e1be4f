//! The products of many rows with many others, a tile at a time, so that no square matrix is held.

use std::ops::{AddAssign, Range};

use crate::compute::{Block, BlockMut, PANEL_ALIGN, Packed, Split, blocks, summed};
use crate::{Float, Result};

/// A tile of this shape stays in the second-level cache between the product and its use.
pub(super) const TILE_ROWS: usize = 48;
pub(super) const TILE_COLUMNS: usize = 512;
const CACHE_LINE: usize = 64;

/// Row-major points, and weights with an output for each of them.
#[derive(Debug)]
pub(super) struct Pairs<T> {
    values: Vec<T>,
    weights: Packed<T>,
}

impl<T: Float> Pairs<T> {
    pub(super) fn new(values: Vec<T>, weights: Packed<T>) -> Self {
        Self { values, weights }
    }

    pub(super) fn rows(&self) -> Block<'_, T> {
        Block::new(&self.values, self.weights.outputs(), self.weights.inputs())
    }

    pub(super) fn weights(&self) -> &Packed<T> {
        &self.weights
    }

    /// Flops for one pair, its use included.
    pub(super) fn cost(&self) -> usize {
        2 * self.weights.inputs() + 30
    }

    /// For each of `rows`, its products with the points in `columns`.
    pub(super) fn products<'a>(
        &self,
        rows: Block<'_, T>,
        columns: Range<usize>,
        tile: &'a mut Vec<T>,
    ) -> impl Iterator<Item = &'a mut [T]> + use<'a, T> {
        let skipped = columns.start % PANEL_ALIGN;
        let columns = columns.start - skipped..columns.end;
        let width = columns.len();
        let line = CACHE_LINE / size_of::<T>();
        // An odd number of cache lines between rows, or they would all compete for the same sets.
        let stride = (width.div_ceil(line) | 1) * line;
        if tile.len() < rows.len() * stride + line {
            tile.resize(rows.len() * stride + line, T::zero());
        }
        let to_line = tile.as_ptr().align_offset(CACHE_LINE).min(line);
        let tile = &mut tile[to_line..][..rows.len() * stride];
        let mut out = BlockMut::new(tile, rows.len(), stride);
        self.weights.multiply_columns(rows, columns, out.columns(0..width));
        tile.chunks_exact_mut(stride).map(move |row| &mut row[skipped..width])
    }

    /// Visits each pair `i < j` once, where `j` is below `limit(i)`, which must not fall with `i`.
    ///
    /// `visit(i, j, products, totals)` gets the products of point `i` with the points from `j` on,
    /// and adds to `totals`, a vector of `totals_len` that is summed over the threads.
    pub(super) fn sweep<A: Copy + Default + Send + AddAssign>(
        &self,
        limit: impl Fn(usize) -> usize + Sync,
        totals_len: usize,
        visit: impl Fn(usize, usize, &mut [T], &mut [A]) + Sync,
    ) -> Result<Vec<A>> {
        let count = self.rows().len();
        let strips: Vec<_> = blocks(0..count, TILE_ROWS).collect();
        let sweep_part = |turns: Range<usize>| {
            let mut totals = vec![A::default(); totals_len];
            let mut tile = Vec::new();
            for turn in turns {
                // Long and short strips alternate, so that the parts cost the same.
                let strip =
                    &strips[if turn % 2 == 0 { turn / 2 } else { strips.len() - 1 - turn / 2 }];
                let rows = self.rows().subrows(strip.clone());
                let start = strip.start - strip.start % PANEL_ALIGN;
                for columns in blocks(start..limit(strip.end - 1), TILE_COLUMNS) {
                    for (i, products) in
                        strip.clone().zip(self.products(rows, columns.clone(), &mut tile))
                    {
                        let from = columns.start.max(i + 1);
                        let to = columns.end.min(limit(i));
                        if from < to {
                            let products = &mut products[from - columns.start..to - columns.start];
                            visit(i, from, products, &mut totals);
                        }
                    }
                }
            }
            Ok(totals)
        };
        let pairs: u64 = (0..count).map(|i| (limit(i) - i) as u64).sum();
        let pairs_in_strip = (pairs / strips.len() as u64) as usize;
        Split::new(strips.len(), pairs_in_strip.saturating_mul(self.cost()))
            .reduce(sweep_part, summed)
    }
}
