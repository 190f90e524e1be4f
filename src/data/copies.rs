//! Telling copies of a record from rows that are equal by chance.
//!
//! A copy defeats leave-one-out: its twin stays in the fit, so interpolating looks perfect. Copies
//! must be left out together. But where the columns have few values, new rows will repeat old ones
//! too, and leaving out one at a time is right.

use std::borrow::Cow;

use super::{Missing, Subset};
use crate::compute::fingerprint;
use crate::{Float, Result, Rows};

/// With fewer distinct rows, the table is a list of cases, such as a truth table.
const MIN_DISTINCT: usize = 30;
/// Distinct rows from which the frequency of each value is estimated.
const SAMPLE_ROWS: usize = 4_096;
/// A row is a copy if independent columns would give fewer of it than this.
const MAX_EXPECTED: f64 = 0.05;
/// Copies agree on their target. If a larger share of the repeated rows do not, none are copies.
const MAX_CONFLICTS: f64 = 0.1;

/// The table with each record's copies merged. The default merges nothing, and costs nothing.
#[derive(Debug, Default)]
pub(crate) struct Records {
    /// The first row of each record, rising.
    firsts: Vec<usize>,
    /// Each row's record.
    of_row: Vec<usize>,
}

impl Records {
    pub(crate) fn find<T: Float>(
        rows: Rows<'_, T>,
        same_target: impl Fn(usize, usize) -> bool,
    ) -> Result<Self> {
        let mut keyed = vec![(0, 0); rows.nrows()];
        rows.split(30 * rows.ncols()).fill(&mut keyed, 1, |part, keyed| {
            let mut keyed = keyed.iter_mut();
            rows.scan(part, Missing::Accepted, |numbers, block| {
                for ((number, row), key) in numbers.zip(block.rows()).zip(&mut keyed) {
                    *key = (fingerprint(row.iter().map(|x| bits(x.into_f64()))), number);
                }
                Ok(())
            })
        })?;
        keyed.sort_unstable();
        let groups = || keyed.chunk_by(|a, b| a.0 == b.0);
        let (agreed, conflicts): (Vec<_>, Vec<_>) = groups()
            .filter(|group| group.len() > 1)
            .partition(|group| group.iter().all(|row| same_target(group[0].1, row.1)));
        let sample: Vec<usize> = groups().take(SAMPLE_ROWS).map(|group| group[0].1).collect();
        let by_chance =
            conflicts.len() as f64 > MAX_CONFLICTS * (agreed.len() + conflicts.len()) as f64;
        if agreed.is_empty() || by_chance || sample.len() < MIN_DISTINCT {
            return Ok(Self::default());
        }

        let frequencies = Frequencies::new(&cells(rows, &sample)?, rows.ncols());
        let mut first_of: Vec<usize> = (0..rows.nrows()).collect();
        for group in agreed {
            let numbers: Vec<usize> = group.iter().map(|row| row.1).collect();
            let cells = cells(rows, &numbers)?;
            let first = &cells[..rows.ncols()];
            if rows.nrows() as f64 * frequencies.chance(first) < MAX_EXPECTED {
                let equal =
                    numbers.iter().zip(cells.chunks(first.len())).filter(|row| row.1 == first);
                equal.for_each(|(&row, _)| first_of[row] = numbers[0]);
            }
        }
        let firsts: Vec<usize> = (0..first_of.len()).filter(|&row| first_of[row] == row).collect();
        let of_row =
            first_of.iter().map(|first| firsts.partition_point(|other| other < first)).collect();
        Ok(Self { firsts, of_row })
    }

    /// Runs `work` on one row of each record of `table`; its errors get the table's row numbers.
    pub(crate) fn with_rows<T: Float, A>(
        &self,
        table: Rows<'_, T>,
        work: impl FnOnce(Rows<'_, T>) -> Result<A>,
    ) -> Result<A> {
        if self.merges_nothing() {
            return work(table);
        }
        let subset = Subset { table, rows: &self.firsts };
        work(Rows::from_source(&subset)).map_err(|error| error.map_row(|row| self.firsts[row]))
    }

    fn merges_nothing(&self) -> bool {
        self.firsts.len() == self.of_row.len()
    }

    /// Each record's value, of one for each row.
    pub(crate) fn pick<'a, V: Copy>(&self, values: &'a [V]) -> Cow<'a, [V]> {
        if self.merges_nothing() {
            return values.into();
        }
        self.firsts.iter().map(|&row| values[row]).collect()
    }

    /// Each record's total, of a weight for each row.
    pub(crate) fn sum<'a>(&self, weights: &'a [f64]) -> Cow<'a, [f64]> {
        if self.merges_nothing() {
            return weights.into();
        }
        let mut totals = vec![0.0; self.firsts.len()];
        self.of_row.iter().zip(weights).for_each(|(&record, weight)| totals[record] += weight);
        totals.into()
    }

    /// Each row's values, of equally many for each record.
    pub(crate) fn spread(&self, values: Vec<f64>) -> Vec<f64> {
        if self.merges_nothing() {
            return values;
        }
        let width = values.len() / self.firsts.len();
        self.of_row.iter().flat_map(|record| &values[record * width..][..width]).copied().collect()
    }
}

/// The same for both zeros, and for every NaN.
fn bits(value: f64) -> u64 {
    if value.is_nan() { u64::MAX } else { (value + 0.0).to_bits() }
}

fn cells<T: Float>(table: Rows<'_, T>, rows: &[usize]) -> Result<Vec<u64>> {
    let values = Rows::from_source(&Subset { table, rows }).to_vec::<f64>(Missing::Accepted)?;
    Ok(values.into_iter().map(bits).collect())
}

/// Each column's sorted cells.
struct Frequencies(Vec<Vec<u64>>);

impl Frequencies {
    fn new(cells: &[u64], width: usize) -> Self {
        let sorted = |column: usize| {
            let mut cells: Vec<u64> = cells[column..].iter().step_by(width).copied().collect();
            cells.sort_unstable();
            cells
        };
        Self((0..width).map(sorted).collect())
    }

    /// Of drawing this row, were the columns independent.
    fn chance(&self, row: &[u64]) -> f64 {
        let share = |(column, cell): (&Vec<u64>, &u64)| {
            let count = column.partition_point(|other| other <= cell)
                - column.partition_point(|other| other < cell);
            count.max(1) as f64 / column.len() as f64
        };
        self.0.iter().zip(row).map(share).product()
    }
}
