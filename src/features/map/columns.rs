//! Training rows held column by column, for maps that need order statistics.

use super::training::Training;
use crate::compute::{Split, draws};
use crate::data::Subset;
use crate::{Float, Result, Rows};

/// Rows that are enough to estimate a column's quantiles or a pair's table.
const SAMPLE_ROWS: usize = 20_000;

pub(crate) struct Columns {
    values: Vec<f64>,
    rows: usize,
}

impl Columns {
    pub(crate) fn from_rows(values: &[f64], width: usize) -> Self {
        let rows = values.len() / width;
        let mut by_column = vec![0.0; values.len()];
        for (row, values) in values.chunks(width).enumerate() {
            values.iter().enumerate().for_each(|(column, &x)| by_column[column * rows + row] = x);
        }
        Self { values: by_column, rows }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &[f64]> {
        self.values.chunks(self.rows)
    }

    /// `work(column number, values)` for each column, on all cores.
    pub(crate) fn map<A: Send>(&self, work: impl Fn(usize, &[f64]) -> A + Sync) -> Result<Vec<A>> {
        let split = Split::new(self.values.len() / self.rows, self.rows.saturating_mul(400));
        split.map(|column| Ok(work(column, &self.values[column * self.rows..][..self.rows])))
    }
}

impl<T: Float> Training<'_, T> {
    pub(crate) fn columns(&self) -> Result<Columns> {
        Ok(Columns::from_rows(&self.to_vec()?, self.ncols()))
    }

    /// The numbers and row-major values of up to 20,000 rows, in a seeded random order.
    pub(crate) fn sample(&self) -> Result<(Vec<usize>, Vec<f64>)> {
        self.sample_of(SAMPLE_ROWS)
    }

    /// The same of up to `count` rows.
    pub(crate) fn sample_of(&self, count: usize) -> Result<(Vec<usize>, Vec<f64>)> {
        let mut all: Vec<usize> = (0..self.nrows()).collect();
        let rows = draws::choose(&mut draws::stream(self.seed, 0), &mut all, count).to_vec();
        let values = self.values_of(&rows)?;
        Ok((rows, values))
    }

    /// The row-major values of these rows.
    pub(crate) fn values_of(&self, rows: &[usize]) -> Result<Vec<f64>> {
        let subset = Subset { table: self.rows, rows };
        let values = self.with_rows(Rows::from_source(&subset)).to_vec();
        values.map_err(|error| error.map_row(|row| rows[row]))
    }
}
