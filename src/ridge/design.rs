//! The whole design matrix in memory, as the dual form needs it.

use faer::{Mat, MatMut, MatRef};

use crate::compute::{Block, BlockMut, Buffer, Split, block_rows, blocks, dense};
use crate::compute::{vectorized, weighted_mean};
use crate::{Float, Result, Rows};

/// `A`. It is not weighted, so that rows of zero weight can still be predicted.
pub(super) struct Design<'a, T> {
    /// The columns, from left to right.
    parts: Vec<Part<'a, T>>,
    rows: usize,
}

/// Row-major.
enum Part<'a, T> {
    /// On a wide table, a copy of the direct links would be most of the design.
    Borrowed(Block<'a, T>),
    Owned(Buffer<T>),
}

impl<'a, T: Float> Design<'a, T> {
    /// Links stand apart whether or not they can be borrowed, so that the layout changes no bit.
    pub(super) fn new(rows: Rows<'a, T>) -> Result<Self> {
        let part = |rows: Rows<'a, T>| match rows.in_place() {
            Some(block) => Ok(Part::Borrowed(block)),
            None => read(rows).map(Part::Owned),
        };
        let parts = match rows.split_links() {
            Some((links, rest)) => {
                vec![part(links)?, Part::Owned(read(Rows::from_source(&*rest))?)]
            }
            None => vec![part(rows)?],
        };
        Ok(Self { parts, rows: rows.nrows() })
    }

    /// The design less its weighted mean row, and that row.
    pub(super) fn centered(rows: Rows<'_, T>, weights: &[f64]) -> Result<(Self, Vec<T>)> {
        let mut values = read(rows)?;
        let mean = weighted_mean(Block::new(&values, rows.nrows(), rows.ncols()), weights);
        for row in values.chunks_mut(mean.len()) {
            row.iter_mut().zip(&mean).for_each(|(value, &mean)| *value -= mean);
        }
        Ok((Self { parts: vec![Part::Owned(values)], rows: rows.nrows() }, mean))
    }

    fn parts(&self) -> impl Iterator<Item = Block<'_, T>> {
        self.parts.iter().map(|part| match part {
            Part::Borrowed(block) => *block,
            Part::Owned(values) => Block::new(values, self.rows, values.len() / self.rows),
        })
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

fn read<T: Float>(rows: Rows<'_, T>) -> Result<Buffer<T>> {
    let columns = rows.ncols();
    let mut values = Buffer::zeros(rows.nrows() * columns);
    rows.split(0).fill(&mut values, columns, |part, out| {
        let size = block_rows(rows.cost()).min(part.len());
        let mut scratch = Buffer::zeros(size * rows.read_width());
        for (block, out) in blocks(part, size).zip(out.chunks_mut(size * columns)) {
            rows.read(block.clone(), BlockMut::new(out, block.len(), columns), &mut scratch)?;
        }
        Ok(())
    })?;
    Ok(values)
}
