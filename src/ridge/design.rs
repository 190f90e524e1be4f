//! The whole design matrix in memory, as the dual form needs it.

use std::ops::Range;

use faer::{Mat, MatMut, MatRef};

use crate::compute::{Block, BlockMut, Buffer, Precision, Split, TILE_ROWS, block_rows, blocks};
use crate::compute::{long_dot, row_products, vectorized, weighted_mean};
use crate::{Float, Result, Rows};

/// Columns that are worked on together.
const STRIP: usize = 512;

/// `A`. It is not weighted, so that rows of zero weight can still be predicted.
pub(super) struct Design<'a, T> {
    /// The columns, from left to right.
    parts: Vec<Part<'a, T>>,
    rows: usize,
    /// What is subtracted from every row as it is read: its weighted mean, or zeros.
    origin: Vec<f64>,
}

/// Row-major.
enum Part<'a, T> {
    /// On a wide table, a copy of the direct links would be most of the design.
    Borrowed(Block<'a, T>),
    Owned(Buffer<T>),
}

/// Some columns of one part.
struct Strip<'a, T> {
    part: Block<'a, T>,
    columns: Range<usize>,
    origin: &'a [f64],
}

impl<T: Float> Strip<'_, T> {
    #[inline(always)]
    fn row(&self, row: usize) -> impl Iterator<Item = f64> {
        let values = self.part.row(row)[self.columns.clone()].iter();
        values.zip(self.origin).map(|(value, origin)| value.into_f64() - origin)
    }
}

impl<'a, T: Float> Design<'a, T> {
    /// Links stand apart whether or not they can be borrowed, so that the layout changes no bit.
    pub(super) fn new(rows: Rows<'a, T>) -> Result<Self> {
        let part = |rows: Rows<'a, T>| match rows.in_place() {
            Some(block) => Ok(Part::Borrowed(block)),
            None => read_whole(rows).map(Part::Owned),
        };
        let parts = match rows.split_links() {
            Some((links, rest)) => {
                vec![part(links)?, Part::Owned(read_whole(Rows::from_source(&*rest))?)]
            }
            None => vec![part(rows)?],
        };
        Ok(Self { parts, rows: rows.nrows(), origin: vec![0.0; rows.ncols()] })
    }

    /// The design less its weighted mean row.
    pub(super) fn centered(self, weights: &[f64]) -> Self {
        let origin = self.parts().flat_map(|part| weighted_mean(part, weights)).collect();
        Self { origin, ..self }
    }

    pub(super) fn origin(&self) -> &[f64] {
        &self.origin
    }

    fn parts(&self) -> impl Iterator<Item = Block<'_, T>> {
        self.parts.iter().map(|part| match part {
            Part::Borrowed(block) => *block,
            Part::Owned(values) => Block::new(values, self.rows, values.len() / self.rows),
        })
    }

    fn strips(&self) -> Vec<Strip<'_, T>> {
        let mut strips = Vec::new();
        let mut origins = &self.origin[..];
        for part in self.parts() {
            for columns in blocks(0..part.width(), STRIP) {
                let (origin, rest) = origins.split_at(columns.len());
                strips.push(Strip { part, columns, origin });
                origins = rest;
            }
        }
        strips
    }

    /// A row as it was given, whatever the origin.
    pub(super) fn given_row(&self, row: usize) -> impl Iterator<Item = &T> {
        self.parts().flat_map(move |part| part.row(row))
    }

    /// Each column's sum of squares, over the rows that `is_counted`.
    pub(super) fn column_squares(&self, is_counted: impl Fn(usize) -> bool) -> Vec<f64> {
        let of_strip = |strip: &Strip<'_, T>| {
            let mut squares = vec![0.0; strip.columns.len()];
            for row in (0..self.rows).filter(|&row| is_counted(row)) {
                squares.iter_mut().zip(strip.row(row)).for_each(|(sum, x)| *sum += x * x);
            }
            squares
        };
        self.strips().iter().flat_map(of_strip).collect()
    }

    /// The lower triangle of `AAᵀ` for every `step`-th row, column-major.
    pub(super) fn row_products(&self, step: usize, precision: Precision) -> Result<Buffer<f64>> {
        let shape = (self.rows.div_ceil(step), self.origin.len());
        let read = |row, columns, out: &mut [f64]| self.read(row * step, columns, out);
        match precision {
            Precision::Single => row_products::<f32>(shape, read),
            Precision::Double => row_products::<f64>(shape, read),
        }
    }

    /// Some cells of a row, less the origin.
    fn read(&self, row: usize, columns: Range<usize>, out: &mut [f64]) {
        let mut first = 0;
        for part in self.parts() {
            let own = columns.start.max(first)..columns.end.min(first + part.width());
            if !own.is_empty() {
                let values = part.row(row)[own.start - first..].iter();
                let cells = out[own.start - columns.start..].iter_mut().zip(values);
                vectorized(
                    #[inline(always)]
                    || {
                        for ((out, value), origin) in cells.zip(&self.origin[own]) {
                            *out = value.into_f64() - origin;
                        }
                    },
                );
            }
            first += part.width();
        }
    }

    /// `A · right`, summed in `f64`.
    pub(super) fn times(&self, right: MatRef<'_, f64>) -> Result<Mat<f64>> {
        let (width, outputs) = right.shape();
        let right = right.to_owned();
        let mut product = vec![0.0; self.rows * outputs];
        let split = Split::new(self.rows, width.saturating_mul(16 + 2 * outputs));
        split.fill(&mut product, outputs, |rows, product| {
            let mut cells = vec![0.0; width];
            for (row, sums) in rows.zip(product.chunks_mut(outputs)) {
                self.read(row, 0..width, &mut cells);
                for (k, sum) in sums.iter_mut().enumerate() {
                    *sum = long_dot(&cells, right.col_as_slice(k));
                }
            }
            Ok(())
        })?;
        Ok(MatRef::from_row_major_slice(&product, self.rows, outputs).to_owned())
    }

    /// `Aᵀ · right`, summed in `f64`.
    pub(super) fn transposed_times(&self, right: MatRef<'_, f64>) -> Result<Mat<f64>> {
        let strips = self.strips();
        let outputs = right.ncols();
        let split = Split::new(strips.len(), (STRIP * self.rows).saturating_mul(16 + 2 * outputs));
        let products = split.map(|strip| {
            let strip = &strips[strip];
            let mut product = Mat::<f64>::zeros(strip.columns.len(), outputs);
            vectorized(
                #[inline(always)]
                || {
                    for row in 0..self.rows {
                        for k in 0..outputs {
                            let factor = right[(row, k)];
                            for (sum, x) in
                                product.col_as_slice_mut(k).iter_mut().zip(strip.row(row))
                            {
                                *sum += factor * x;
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

pub(super) fn square<T>(column_major: &mut [T], size: usize) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(column_major, size, size)
}

/// A row-major copy, with its values unchecked.
pub(super) fn read_whole<T: Float>(rows: Rows<'_, T>) -> Result<Buffer<T>> {
    let columns = rows.ncols();
    let mut values = Buffer::zeros(rows.nrows() * columns);
    let size = block_rows(rows.cost());
    let mut jobs = Vec::new();
    let mut rest = &mut values[..];
    let mut first = 0;
    while first < rows.nrows() {
        // The last blocks shrink, so that the threads end together.
        let left = rows.nrows() - first;
        let count = (left / 3).next_multiple_of(TILE_ROWS).clamp(size / 4, size).min(left);
        let out;
        (out, rest) = rest.split_at_mut(count * columns);
        jobs.push((first..first + count, out, Ok(())));
        first += count;
    }
    rows.split(0).in_turn(jobs.iter_mut(), |(block, out, outcome)| {
        let mut scratch = Buffer::zeros(block.len() * rows.read_width());
        *outcome = rows.read(block.clone(), BlockMut::new(out, block.len(), columns), &mut scratch);
    });
    jobs.into_iter().try_for_each(|job| job.2)?;
    Ok(values)
}
