//! Features for the very rows that a map learned from.
//!
//! A map that has seen a row's target flatters that row, and a solve on such features would trust
//! the map too much. A cross-fitted map therefore brings each training row's features from a copy
//! of itself that never saw the row (Wolpert, "Stacked generalization", Neural Networks 5, 1992).

use std::sync::Arc;

use super::fitted::{FittedMap, Mapped};
use super::training::Training;
use crate::compute::{Block, draws};
use crate::data::{Copies, Missing};
use crate::{Float, Result, Rows};

/// A map's outputs for its own training rows.
pub(crate) enum TrainingFeatures<'a, T> {
    HeldOut(Rows<'a, T>),
    Computed(Mapped<'a, T>),
}

impl<T: Float> TrainingFeatures<'_, T> {
    pub(crate) fn rows(&self) -> Rows<'_, T> {
        match self {
            Self::HeldOut(rows) => *rows,
            Self::Computed(mapped) => mapped.rows(),
        }
    }
}

impl<T: Float> FittedMap<T> {
    /// The features of `rows`, which are all the rows that the map was fitted on.
    pub(crate) fn of_training<'a>(&'a self, rows: Rows<'a, T>) -> Result<TrainingFeatures<'a, T>> {
        Ok(match self.held_out() {
            Some(values) => TrainingFeatures::HeldOut(Rows::row_major(values, self.outputs())?),
            None => TrainingFeatures::Computed(self.of(rows)),
        })
    }
}

impl<T: Float> Training<'_, T> {
    /// The copies that are held out together.
    ///
    /// In a table that is largely copies, they stay together, or a map would learn by heart. A
    /// few copies are a trait of the source, which new rows will share, so they go their own ways.
    fn inseparable_copies(&self) -> Option<&Copies> {
        let rows: Vec<usize> = (0..self.nrows()).collect();
        self.copies.filter(|copies| copies.pick(&rows).len() < rows.len() - rows.len() / 4)
    }

    /// For each row, the first of the rows that are held out with it.
    pub(crate) fn held_out_groups(&self) -> Vec<usize> {
        let rows: Vec<usize> = (0..self.nrows()).collect();
        match self.inseparable_copies() {
            Some(copies) => copies.spread(copies.pick(&rows).into_owned()),
            None => rows,
        }
    }

    /// Each row's fold. Classes are spread evenly.
    pub(crate) fn assign_folds(&self, folds: usize) -> Vec<usize> {
        let no_copies = Copies::default();
        let copies = self.inseparable_copies().unwrap_or(&no_copies);
        let rows: Vec<usize> = (0..self.nrows()).collect();
        let distinct = copies.pick(&rows);
        let mut order: Vec<usize> = (0..distinct.len()).collect();
        draws::choose(&mut draws::stream(self.seed, 1), &mut order, distinct.len());
        if let Some(classes) = self.classes() {
            order.sort_by_key(|&place| classes[distinct[place]]);
        }
        let mut assigned = vec![0; distinct.len()];
        order.iter().enumerate().for_each(|(turn, &place)| assigned[place] = turn % folds);
        copies.spread(assigned)
    }

    /// `first`, fitted on these rows, and then `second`, fitted on its outputs.
    pub(crate) fn chained(
        &self,
        first: FittedMap<T>,
        second: FittedMap<T>,
    ) -> Result<FittedMap<T>> {
        let mut held_out = second.held_out().cloned();
        if held_out.is_none() && first.held_out().is_some() {
            let between = first.of_training(self.rows)?;
            held_out = Some(self.with_rows(second.of(between.rows()).rows()).to_vec()?.into());
        }
        Ok(FittedMap::chain(first, second).with_held_out(held_out))
    }

    /// Two maps that were fitted on these rows, side by side.
    pub(crate) fn concatenated(&self, parts: [FittedMap<T>; 2]) -> Result<FittedMap<T>> {
        let whole = FittedMap::concat(self.ncols(), parts.to_vec());
        if parts.iter().all(|part| part.held_out().is_none()) {
            return Ok(whole);
        }
        let count = self.nrows();
        self.memory.check("the held-out features", count, whole.outputs(), 3 * size_of::<T>())?;
        let values =
            |part: &FittedMap<T>| part.of_training(self.rows)?.rows().to_vec(Missing::Rejected);
        let left: Vec<T> = values(&parts[0])?;
        let right: Vec<T> = values(&parts[1])?;
        let left = Block::new(&left, count, parts[0].outputs()).rows();
        let right = Block::new(&right, count, parts[1].outputs()).rows();
        let held_out: Arc<[T]> =
            left.zip(right).flat_map(|(a, b)| a.iter().chain(b)).copied().collect();
        Ok(whole.with_held_out(Some(held_out)))
    }
}
