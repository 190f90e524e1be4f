//! Shapley values of a row's columns, against background rows.
//!
//! Starting from a background row `b`, switch the columns to those of the row `x` one by one. A
//! column's value is the change in the output at its switch, averaged over all orders and over the
//! background (Štrumbelj and Kononenko, "Explaining prediction models and individual predictions
//! with feature contributions", 2014). The changes along any one order add up to `f(x) − f(b)`, so
//! the sum is exact even when orders are sampled.

use super::function::{Batch, Function, Group};
use crate::compute::draws;
use crate::{Float, Result};

/// Up to this many columns, every subset is evaluated.
const MAX_EXACT_COLUMNS: usize = 8;
/// Subsets are counted in the bits of a `usize`.
const MAX_SUBSET_BITS: usize = 30;

pub(super) struct Shapley<'a, T> {
    pub(super) function: &'a Function<'a, T>,
    /// Row-major, as are their outputs.
    pub(super) background: &'a [T],
    pub(super) background_outputs: &'a [f64],
    /// Random orders for each background row. Each is also walked backwards, which makes
    /// interactions of two columns exact.
    pub(super) orders: usize,
    pub(super) seed: u64,
}

/// The rows to evaluate between one background row and the explained one, both ends left out.
/// Columns in which the two agree add nothing, and are not listed.
enum Plan {
    /// Every subset of these columns, counted in binary.
    Subsets(Vec<usize>),
    /// Every prefix of each of these orders of the columns.
    Walks(Vec<Vec<usize>>),
}

impl<T: Float> Shapley<'_, T> {
    /// The mean `output` of the background.
    pub(super) fn baseline(&self, output: usize) -> f64 {
        let count = self.starts(output).len() as f64;
        self.starts(output).map(|start| start / count).sum()
    }

    /// Each column's share in `prediction`, which is the row's `output`, less the baseline.
    pub(super) fn of(&self, row: &[T], output: usize, prediction: f64) -> Result<Vec<f64>> {
        let groups = &self.function.groups;
        let mut batch = self.function.batch(output..output + 1);
        let mut plans = Vec::new();
        for (place, start) in self.background.chunks(row.len()).enumerate() {
            let plan = self.plan(place, start, row);
            plan.queue(groups, start, row, &mut batch)?;
            plans.push(plan);
        }
        let mut between = batch.finish()?.into_iter();
        let mut values = vec![0.0; groups.len()];
        let weight = 1.0 / plans.len() as f64;
        for (plan, start) in plans.iter().zip(self.starts(output)) {
            let path = |steps: usize| {
                let inner = between.by_ref().take(steps.saturating_sub(1));
                [start].into_iter().chain(inner).chain([prediction]).collect()
            };
            plan.credit(path, |column, change| values[column] += weight * change);
        }
        Ok(values)
    }

    fn starts(&self, output: usize) -> impl ExactSizeIterator<Item = f64> {
        self.background_outputs.chunks(self.function.outputs).map(move |outputs| outputs[output])
    }

    /// The orders depend on the background row's place, so a row's batch does not matter.
    fn plan(&self, place: usize, start: &[T], row: &[T]) -> Plan {
        let groups = &self.function.groups;
        let mut columns: Vec<usize> =
            (0..groups.len()).filter(|&column| groups[column].differs(start, row)).collect();
        let count = columns.len();
        let used = groups.iter().filter(|group| !group.cells.is_empty()).count();
        let walk_steps = self.orders.saturating_mul(2 * count).max(1);
        if used <= MAX_EXACT_COLUMNS || (count <= MAX_SUBSET_BITS && 1 << count <= walk_steps) {
            return Plan::Subsets(columns);
        }
        let rng = &mut draws::stream(self.seed, place as u64);
        let mut walks = Vec::new();
        for _ in 0..self.orders {
            draws::choose(rng, &mut columns, count);
            walks.push(columns.clone());
            walks.push(columns.iter().rev().copied().collect());
        }
        Plan::Walks(walks)
    }
}

impl Plan {
    fn queue<T: Float>(
        &self,
        groups: &[Group],
        start: &[T],
        row: &[T],
        batch: &mut Batch<'_, T>,
    ) -> Result<()> {
        let mut mixed = start.to_vec();
        match self {
            Self::Subsets(columns) => {
                for subset in 1..(1_usize << columns.len()) - 1 {
                    for (bit, &column) in columns.iter().enumerate() {
                        let source = if subset >> bit & 1 == 1 { row } else { start };
                        groups[column].copy(source, &mut mixed);
                    }
                    batch.push(&mixed)?;
                }
            }
            Self::Walks(walks) => {
                for walk in walks {
                    mixed.copy_from_slice(start);
                    for &column in &walk[..walk.len() - 1] {
                        groups[column].copy(row, &mut mixed);
                        batch.push(&mixed)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// `path(steps)` gives the outputs of the next `steps − 1` queued rows, between both ends'.
    fn credit(&self, mut path: impl FnMut(usize) -> Vec<f64>, mut add: impl FnMut(usize, f64)) {
        match self {
            Self::Subsets(columns) => {
                let outputs = path((1 << columns.len()) - 1);
                let shares = order_shares(columns.len());
                for (bit, &column) in columns.iter().enumerate() {
                    for subset in (0..outputs.len()).filter(|subset| subset >> bit & 1 == 0) {
                        let change = outputs[subset | 1 << bit] - outputs[subset];
                        add(column, shares[subset.count_ones() as usize] * change);
                    }
                }
            }
            Self::Walks(walks) => {
                for walk in walks {
                    for (&column, step) in walk.iter().zip(path(walk.len()).windows(2)) {
                        add(column, (step[1] - step[0]) / walks.len() as f64);
                    }
                }
            }
        }
    }
}

/// For each size `s`, the share `s! (d − 1 − s)! / d!` of the orders of `d` columns in which a
/// given column comes right after a given `s` others.
fn order_shares(columns: usize) -> Vec<f64> {
    let mut shares = vec![1.0 / columns.max(1) as f64];
    for size in 1..columns {
        shares.push(shares[size - 1] * size as f64 / (columns - size) as f64);
    }
    shares
}
