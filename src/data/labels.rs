//! Labels as class numbers, and sample weights.

use std::collections::BTreeMap;
use std::ops::Range;

use super::RowSource;
use crate::compute::BlockMut;
use crate::error::check_length;
use crate::{Error, Float, Result};

/// The distinct labels in rising order, and each label's place among them.
pub(crate) fn encode_labels<'a, L: Ord + 'a>(
    labels: impl IntoIterator<Item = &'a L>,
) -> (Vec<&'a L>, Vec<usize>) {
    let mut arrival = BTreeMap::new();
    let mut classes: Vec<usize> = labels
        .into_iter()
        .map(|label| {
            let next = arrival.len();
            *arrival.entry(label).or_insert(next)
        })
        .collect();
    let mut rank = vec![0; arrival.len()];
    for (place, &arrived) in arrival.values().enumerate() {
        rank[arrived] = place;
    }
    classes.iter_mut().for_each(|class| *class = rank[*class]);
    (arrival.into_keys().collect(), classes)
}

/// The rows of each class.
pub(crate) fn rows_by_class(classes: &[usize]) -> Vec<Vec<usize>> {
    let mut members = vec![Vec::new(); classes.iter().max().map_or(0, |last| last + 1)];
    classes.iter().enumerate().for_each(|(row, &class)| members[class].push(row));
    members
}

/// Checks that there is one finite, non-negative weight for each row.
pub(crate) fn check_weights(weights: &[f64], rows: usize) -> Result<()> {
    check_length("weights", rows, weights.len())?;
    match weights.iter().position(|weight| !(*weight >= 0.0 && weight.is_finite())) {
        Some(row) => Err(Error::InvalidWeight { row, value: weights[row] }),
        None => Ok(()),
    }
}

/// The rows that have weight, and their weights, which are checked.
pub(crate) fn weighted_rows(weights: &[f64], rows: usize) -> Result<(Vec<usize>, Vec<f64>)> {
    check_weights(weights, rows)?;
    Ok(weights.iter().copied().enumerate().filter(|row| row.1 > 0.0).unzip())
}

/// 0/1 targets, written on demand.
pub(crate) struct OneHot<'a> {
    pub(crate) classes: &'a [usize],
    pub(crate) class_count: usize,
}

impl<T: Float> RowSource<T> for OneHot<'_> {
    fn shape(&self) -> (usize, usize) {
        (self.classes.len(), self.class_count)
    }

    fn read(&self, rows: Range<usize>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        for (row, &class) in out.rows().zip(&self.classes[rows]) {
            for (column, value) in row.iter_mut().enumerate() {
                *value = if column == class { T::one() } else { T::zero() };
            }
        }
        Ok(())
    }
}
