//! The share of each row's neighbours that have its class.
//!
//! Neighbours are within `reach` in squared input distance, which needs no `exp`.

use super::anchors::{Anchors, TILE_COLUMNS};
use crate::Result;
use crate::compute::{Block, blocks, vectorized};

#[inline(always)]
fn is_near(dot: f64, norm: f64, other_norm: f64, reach: f64) -> u64 {
    u64::from((norm + other_norm) - (dot + dot) <= reach)
}

impl Anchors {
    /// The squared input distance at which rows are `delta` apart in kernel space.
    pub(super) fn reach(&self, delta: f64) -> Result<f64> {
        Ok(-self.squared_width()? * (-(delta * delta / 2.0).min(1.0)).ln_1p())
    }

    /// Each anchor's share, where the anchors are all the rows.
    pub(super) fn own_class_shares(&self, reach: f64) -> Result<Vec<f64>> {
        let count = self.len();
        let totals = self.sweep_pairs(
            |_| count,
            2 * count,
            |i, first, dots, totals: &mut [u64]| {
                let (own, other) = totals.split_at_mut(count);
                let classmates =
                    self.of_class(self.classes[i]).end.saturating_sub(first).min(dots.len());
                own[i] += self.tally(i, first, &dots[..classmates], reach, own);
                other[i] += self.tally(i, first + classmates, &dots[classmates..], reach, other);
            },
        )?;
        let (own, other) = totals.split_at(count);
        Ok(own
            .iter()
            .zip(other)
            .map(|(own, other)| (1 + own) as f64 / (1 + own + other) as f64)
            .collect())
    }

    /// Counts anchor `i`'s neighbours from `first` on, and adds one to each of their `counts`.
    fn tally(&self, i: usize, first: usize, dots: &[f64], reach: f64, counts: &mut [u64]) -> u64 {
        let (norm, norms) = (self.points.norms[i], &self.points.norms[first..]);
        vectorized(
            #[inline(always)]
            || {
                let mut total = 0;
                for ((&dot, &other), count) in dots.iter().zip(norms).zip(&mut counts[first..]) {
                    let near = is_near(dot, norm, other, reach);
                    *count += near;
                    total += near;
                }
                total
            },
        )
    }

    /// The shares of a few rows of one class; `is_anchor(i)` says if the `i`-th meets itself.
    ///
    /// Anchors are weighted to undo the extra rows of rare classes, but not scaled up to the whole
    /// table: one chance neighbour would then outvote the row itself hundreds of times.
    pub(super) fn own_class_shares_of(
        &self,
        reach: f64,
        class: usize,
        rows: Block<'_, f64>,
        is_anchor: impl Fn(usize) -> bool,
        tile: &mut Vec<f64>,
    ) -> Result<Vec<f64>> {
        let rate = self.len() as f64 / self.population.iter().sum::<usize>() as f64;
        let weight =
            |class: usize| rate * self.population[class] as f64 / self.of_class(class).len() as f64;
        let norms = self.points.norms_of(rows)?;
        let mut counts: Vec<[f64; 2]> =
            (0..rows.len()).map(|i| [-f64::from(is_anchor(i)), 0.0]).collect();
        for columns in blocks(0..self.len(), TILE_COLUMNS) {
            let dots = self.points.dots(rows, columns.clone(), tile);
            for ((dots, &norm), [own, other]) in dots.zip(&norms).zip(&mut counts) {
                for theirs in self.classes[columns.start]..=self.classes[columns.end - 1] {
                    let members = self.of_class(theirs);
                    let (from, to) =
                        (members.start.max(columns.start), members.end.min(columns.end));
                    let near = count_near(
                        &dots[from - columns.start..],
                        norm,
                        &self.points.norms[from..to],
                        reach,
                    );
                    if theirs == class {
                        *own += near;
                    } else if near > 0.0 {
                        *other += near * weight(theirs);
                    }
                }
            }
        }
        let share = |[own, other]: [f64; 2]| {
            let own = 1.0 + own * weight(class);
            own / (own + other)
        };
        Ok(counts.into_iter().map(share).collect())
    }
}

fn count_near(dots: &[f64], norm: f64, norms: &[f64], reach: f64) -> f64 {
    vectorized(
        #[inline(always)]
        || {
            let mut total = 0;
            for (&dot, &other) in dots.iter().zip(norms) {
                total += is_near(dot, norm, other, reach);
            }
            total as f64
        },
    )
}
