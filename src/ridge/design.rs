//! The whole design matrix in memory, as the dual form needs it.

use faer::{Mat, MatMut, MatRef};

use crate::compute::{Block, BlockMut, Buffer, Split, block_rows, blocks, dense};
use crate::compute::{vectorized, weighted_mean};
use crate::{Float, Result, Rows};

/// `A`, row-major. It is not weighted, so that rows of zero weight can still be predicted.
pub(super) struct Design<'a, T> {
    /// Leading columns that the caller holds anyway. On a wide table they are most of the design.
    borrowed: Option<Block<'a, T>>,
    computed: Buffer<T>,
    rows: usize,
}

impl<'a, T: Float> Design<'a, T> {
    pub(super) fn new(rows: Rows<'a, T>) -> Result<Self> {
        match rows.split_stored() {
            Some((stored, rest)) => Self::after(Some(stored), Rows::from_source(&*rest)),
            None => Self::after(None, rows),
        }
    }

    /// The design less its weighted mean row, and that row.
    pub(super) fn centered(rows: Rows<'_, T>, weights: &[f64]) -> Result<(Self, Vec<T>)> {
        let mut design = Self::after(None, rows)?;
        let mean = weighted_mean(Block::new(&design.computed, rows.nrows(), rows.ncols()), weights);
        for row in design.computed.chunks_mut(mean.len()) {
            row.iter_mut().zip(&mean).for_each(|(value, &mean)| *value -= mean);
        }
        Ok((design, mean))
    }

    fn after(borrowed: Option<Block<'a, T>>, rows: Rows<'_, T>) -> Result<Self> {
        let columns = rows.ncols();
        let mut computed = Buffer::zeros(rows.nrows() * columns);
        rows.split(0).fill(&mut computed, columns, |part, out| {
            let size = block_rows(rows.cost()).min(part.len());
            let mut scratch = Buffer::zeros(size * rows.read_width());
            for (block, out) in blocks(part, size).zip(out.chunks_mut(size * columns)) {
                rows.read(block.clone(), BlockMut::new(out, block.len(), columns), &mut scratch)?;
            }
            Ok(())
        })?;
        Ok(Self { borrowed, computed, rows: rows.nrows() })
    }

    /// The columns, from left to right.
    fn parts(&self) -> impl Iterator<Item = Block<'_, T>> {
        let computed = Block::new(&self.computed, self.rows, self.computed.len() / self.rows);
        self.borrowed.into_iter().chain([computed])
    }

    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = &T> {
        self.parts().flat_map(move |part| part.row(row))
    }

    /// The lower triangle of `AAᵀ`, column-major.
    pub(super) fn row_products(&self) -> Buffer<f64> {
        let mut products = Buffer::zeros(self.rows * self.rows);
        for part in self.parts() {
            let lower = MatMut::from_column_major_slice_mut(&mut products, self.rows, self.rows);
            dense::add_gram(lower, part.matrix());
        }
        products.widened()
    }

    /// `Aᵀ · right`, summed in `f64`.
    pub(super) fn transposed_times(&self, right: MatRef<'_, f64>) -> Result<Mat<f64>> {
        const STRIP: usize = 1_024;
        let strips: Vec<_> = self
            .parts()
            .flat_map(|part| blocks(0..part.width(), STRIP).map(move |columns| (part, columns)))
            .collect();
        let outputs = right.ncols();
        let split = Split::new(strips.len(), STRIP * self.rows * (16 + 2 * outputs));
        let products = split.map(|strip| {
            let (part, columns) = &strips[strip];
            let mut product = Mat::<f64>::zeros(columns.len(), outputs);
            vectorized(
                #[inline(always)]
                || {
                    for (i, row) in part.rows().enumerate() {
                        for k in 0..outputs {
                            let (sums, factor) = (product.col_as_slice_mut(k), right[(i, k)]);
                            for (sum, x) in sums.iter_mut().zip(&row[columns.clone()]) {
                                *sum += factor * x.into_f64();
                            }
                        }
                    }
                },
            );
            Ok(product)
        })?;
        let rows: Vec<_> = products.iter().flat_map(Mat::row_iter).collect();
        Ok(Mat::from_fn(rows.len(), outputs, |j, k| rows[j][k]))
    }
}
