//! Telling copies of a record from rows that are equal by chance.
//!
//! A copy defeats leave-one-out: its twin stays in the fit, so interpolating looks perfect. Copies
//! must be left out together. But where the columns have few values, new rows will repeat old ones
//! too, and leaving out one at a time is right.
//!
//! A record with very many copies would also drown the others, though it is one observation.

use std::borrow::Cow;

use super::{Missing, Subset, rows_by_class};
use crate::compute::{fingerprint, order};
use crate::{Error, Float, Result, Rows};

/// With fewer distinct rows, the table is a list of cases, such as a truth table.
const MIN_DISTINCT: usize = 30;
/// Distinct rows from which the frequency of each value is estimated.
const SAMPLE_ROWS: usize = 4_096;
/// A row is a copy if independent columns would give fewer of it than this.
const MAX_EXPECTED: f64 = 0.05;
/// Or if there are more than so many of it, plus so many times what they would give.
const FAR_TOO_MANY: (f64, f64) = (4.0, 10.0);
/// A record counts at most this many times as often as its class's median record. So a class that
/// is oversampled on purpose keeps its weight.
const MAX_REPEATS: usize = 2;
/// Copies agree on their target. If a larger share of the repeated rows do not, none are copies.
const MAX_CONFLICTS: f64 = 0.1;

/// The table with each record's copies merged. The default merges nothing, and costs nothing.
#[derive(Debug, Default)]
pub(crate) struct Copies {
    /// The first row of each record, rising.
    firsts: Vec<usize>,
    /// Each row's record.
    of_row: Vec<usize>,
    /// For each record, the share of its copies' weight that counts.
    shares: Vec<f64>,
    /// Whether it has too many copies, and they are more than a third of its class.
    dominant: Vec<bool>,
}

impl Copies {
    /// Without `classes`, all rows are of one.
    pub(crate) fn find<T: Float>(
        rows: Rows<'_, T>,
        classes: &[usize],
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
            let expected = rows.nrows() as f64 * frequencies.chance(first);
            let far_too_many = numbers.len() as f64 > FAR_TOO_MANY.0 + FAR_TOO_MANY.1 * expected;
            if expected < MAX_EXPECTED || far_too_many {
                let equal =
                    numbers.iter().zip(cells.chunks(first.len())).filter(|row| row.1 == first);
                equal.for_each(|(&row, _)| first_of[row] = numbers[0]);
            }
        }
        Ok(Self::merging(&first_of).counted(classes))
    }

    /// From the first row of each row's record.
    fn merging(first_of: &[usize]) -> Self {
        let firsts: Vec<usize> = (0..first_of.len()).filter(|&row| first_of[row] == row).collect();
        let record = |first: &usize| firsts.partition_point(|other| other < first);
        Self { of_row: first_of.iter().map(record).collect(), firsts, ..Self::default() }
    }

    fn counted(self, classes: &[usize]) -> Self {
        let mut counts = vec![0; self.firsts.len()];
        self.of_row.iter().for_each(|&record| counts[record] += 1);
        let classes: Vec<usize> =
            self.firsts.iter().map(|&row| classes.get(row).copied().unwrap_or(0)).collect();
        let (mut shares, mut dominant) = (vec![1.0; counts.len()], vec![false; counts.len()]);
        for mut class in rows_by_class(&classes).into_iter().filter(|class| !class.is_empty()) {
            let median = order::middle(&mut class, |&a, &b| usize::cmp(&counts[a], &counts[b])).1;
            let (most, rows) = (MAX_REPEATS * counts[median], class.iter().map(|&at| counts[at]));
            let third = rows.sum::<usize>() / 3;
            for record in class.into_iter().filter(|&record| counts[record] > most) {
                shares[record] = most as f64 / counts[record] as f64;
                dominant[record] = counts[record] > third;
            }
        }
        Self { shares, dominant, ..self }
    }

    /// The table with only those records merged that would be the centre of their class.
    pub(crate) fn dominant(&self) -> Self {
        let first = |(row, &record): (usize, &usize)| {
            if self.dominant[record] { self.firsts[record] } else { row }
        };
        Self::merging(&self.of_row.iter().enumerate().map(first).collect::<Vec<_>>())
    }

    /// Runs `work` on one row of each record of `table`; its errors get the table's row numbers.
    pub(crate) fn with_rows<T: Float, A>(
        &self,
        table: Rows<'_, T>,
        work: impl FnOnce(Rows<'_, T>) -> Result<A>,
    ) -> Result<A> {
        if self.merges_nothing() { work(table) } else { table.with_subset(&self.firsts, work) }
    }

    /// Each row's weight, which is 1 unless given, scaled down where its record has too many
    /// copies; `None` if there are no copies.
    pub(crate) fn capped(&self, weights: Option<&[f64]>) -> Option<Vec<f64>> {
        let capped = |(row, &record): (usize, &usize)| {
            self.shares[record] * weights.map_or(1.0, |weights| weights[row])
        };
        (!self.merges_nothing()).then(|| self.of_row.iter().enumerate().map(capped).collect())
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

    /// Each record's row, of row-major `values` with `width` for each row.
    pub(crate) fn pick_rows<'a>(&self, values: &'a [f64], width: usize) -> Cow<'a, [f64]> {
        if self.merges_nothing() {
            return values.into();
        }
        self.firsts.iter().flat_map(|row| &values[row * width..][..width]).copied().collect()
    }

    /// Gives an error about a record the number of its first row.
    pub(crate) fn locate(&self, error: Error) -> Error {
        if self.merges_nothing() { error } else { error.map_row(|record| self.firsts[record]) }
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
