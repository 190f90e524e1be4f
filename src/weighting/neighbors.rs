//! The share of each row's neighbours that have its class.
//!
//! Neighbours are within `reach` in squared input distance, which needs no `exp`.

use super::anchors::{Anchors, TILE_COLUMNS};
use crate::Result;
use crate::compute::{Block, blocks, vectorized};

impl Anchors {
    /// The squared input distance at which rows are `delta` apart in kernel space.
    pub(super) fn reach(&self, delta: f64) -> Result<f64> {
        Ok(-self.squared_width()? * (-(delta * delta / 2.0).min(1.0)).ln_1p())
    }

    /// For each anchor its neighbours in its own class, itself included, and then for each anchor
    /// those in other classes: counted among the anchors.
    pub(super) fn neighbor_counts(&self, reach: f64) -> Result<Vec<u64>> {
        let count = self.len();
        let visit = |i: usize, first: usize, dots: &mut [f64], totals: &mut [u64]| {
            let ((own, other), norm) = (totals.split_at_mut(count), self.points.norms[i]);
            let classmates =
                self.of_class(self.classes[i]).end.saturating_sub(first).min(dots.len());
            own[i] += self.tally(norm, first, &dots[..classmates], reach, own);
            other[i] += self.tally(norm, first + classmates, &dots[classmates..], reach, other);
        };
        let mut totals = self.sweep_pairs(|_| count, 2 * count, visit)?;
        totals[..count].iter_mut().for_each(|own| *own += 1);
        Ok(totals)
    }

    /// The shares of a few rows of one class. They are also added to the anchors' `totals`, laid
    /// out as in [`Self::neighbor_counts`], so that a pass over all rows makes those exact.
    ///
    /// Each anchor counts for the rows that it stands for. So does the row itself, or one chance
    /// neighbour would outvote it hundreds of times.
    pub(super) fn own_class_shares_of(
        &self,
        reach: f64,
        (class, rows): (usize, Block<'_, f64>),
        tile: &mut Vec<f64>,
        totals: &mut [u64],
    ) -> Result<Vec<f64>> {
        let weight =
            |class: usize| self.population[class] as f64 / self.of_class(class).len() as f64;
        let norms = self.points.norms_of(rows)?;
        let mut masses = vec![[weight(class), 0.0]; rows.len()];
        for columns in blocks(0..self.len(), TILE_COLUMNS) {
            let dots = self.points.dots(rows, columns.clone(), tile);
            for ((dots, &norm), masses) in dots.zip(&norms).zip(&mut masses) {
                for theirs in self.classes[columns.start]..=self.classes[columns.end - 1] {
                    let (members, side) = (self.of_class(theirs), usize::from(theirs != class));
                    let (from, to) =
                        (members.start.max(columns.start), members.end.min(columns.end));
                    let dots = &dots[from - columns.start..to - columns.start];
                    let near =
                        self.tally(norm, from, dots, reach, &mut totals[side * self.len()..]);
                    masses[side] += near as f64 * weight(theirs);
                }
            }
        }
        Ok(masses.into_iter().map(|[own, other]| own / (own + other)).collect())
    }

    /// Counts a row's neighbours among the anchors from `first` on, and adds one to each of their
    /// `counts`.
    fn tally(&self, norm: f64, first: usize, dots: &[f64], reach: f64, counts: &mut [u64]) -> u64 {
        let norms = &self.points.norms[first..];
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0;
                for ((&dot, &other), count) in dots.iter().zip(norms).zip(&mut counts[first..]) {
                    let near = u64::from((norm + other) - (dot + dot) <= reach);
                    *count += near;
                    total += near;
                }
                total
            },
        )
    }
}
