//! What gets explained: a function of rows, whose cells belong to named columns.

use std::ops::Range;

use crate::{Error, Float, Result, Rows};

/// Cells that are evaluated at once, which bounds the memory on wide tables.
const BATCH_CELLS: usize = 1 << 20;

/// One of the user's columns, and the cells of a row that encode it.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub(super) name: String,
    pub(super) cells: Range<usize>,
}

impl Group {
    /// Whether two rows differ in this column. Two missing values do not.
    pub(super) fn differs<T: Float>(&self, a: &[T], b: &[T]) -> bool {
        let same = |cell: usize| a[cell] == b[cell] || (a[cell].is_nan() && b[cell].is_nan());
        !self.cells.clone().all(same)
    }

    pub(super) fn copy<T: Float>(&self, from: &[T], to: &mut [T]) {
        to[self.cells.clone()].copy_from_slice(&from[self.cells.clone()]);
    }
}

/// Gives the outputs of rows, row-major.
pub(super) type Evaluate<'a, T> = dyn Fn(Rows<'_, T>) -> Result<Vec<f64>> + Send + Sync + 'a;

pub(super) struct Function<'a, T> {
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    pub(super) groups: Vec<Group>,
    pub(super) evaluate: Box<Evaluate<'a, T>>,
}

impl<T: Float> Function<'_, T> {
    pub(super) fn names(&self) -> Vec<String> {
        self.groups.iter().map(|group| group.name.clone()).collect()
    }

    /// The outputs of row-major `rows`.
    pub(super) fn of(&self, rows: &[T]) -> Result<Vec<f64>> {
        (self.evaluate)(Rows::row_major(rows, self.inputs)?)
    }

    /// A queue of made-up rows, of whose outputs those in `wanted` are kept.
    pub(super) fn batch(&self, wanted: Range<usize>) -> Batch<'_, T> {
        Batch { function: self, wanted, rows: Vec::new(), outputs: Vec::new() }
    }
}

pub(super) struct Batch<'a, T> {
    function: &'a Function<'a, T>,
    wanted: Range<usize>,
    rows: Vec<T>,
    outputs: Vec<f64>,
}

impl<T: Float> Batch<'_, T> {
    pub(super) fn push(&mut self, row: &[T]) -> Result<()> {
        self.rows.extend_from_slice(row);
        if self.rows.len() >= BATCH_CELLS { self.flush() } else { Ok(()) }
    }

    /// The wanted outputs of each row, in the order of pushing.
    pub(super) fn finish(mut self) -> Result<Vec<f64>> {
        self.flush().map(|()| self.outputs)
    }

    fn flush(&mut self) -> Result<()> {
        // The number of a made-up row would mean nothing to the caller.
        let outputs = self.function.of(&self.rows).map_err(|error| match error {
            Error::Overflow { .. } => Error::Overflow { row: None },
            other => other,
        })?;
        for row in outputs.chunks(self.function.outputs) {
            self.outputs.extend_from_slice(&row[self.wanted.clone()]);
        }
        self.rows.clear();
        Ok(())
    }
}
