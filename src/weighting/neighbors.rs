//! The share of each row's neighbours that have its class.
//!
//! Rows are `√(2 − 2K)` apart in kernel space. That is at most `Δ` where
//! `‖x − y‖² ≤ −μ² ln(1 − Δ²/2)`, so the test needs no `exp`.

use std::ops::Range;

use super::anchors::Anchors;
use super::pairs::{Pairs, TILE_COLUMNS};
use super::screen::Screen;
use crate::compute::{Block, blocks, vectorized};
use crate::{Float, Result};

/// Its counts are laid out as each anchor's neighbours in its own class, itself included, and then
/// each anchor's neighbours in other classes.
pub(super) struct Neighborhood<'a> {
    anchors: &'a Anchors,
    /// The squared input distance within which rows are neighbours.
    reach: f64,
}

impl<'a> Neighborhood<'a> {
    pub(super) fn new(anchors: &'a Anchors, delta: f64) -> Result<Self> {
        let reach = -anchors.squared_width()? * libm::log1p(-(delta * delta / 2.0).min(1.0));
        Ok(Self { anchors, reach })
    }

    /// The counts among the anchors.
    pub(super) fn counts(&self) -> Result<Vec<u32>> {
        let points = self.anchors.points();
        match Screen::new(points)?.filter(|screen| screen.resolves(self.reach)) {
            Some(screen) => self.counts_by(screen.keys(), |i, first, keys, counts| {
                screen.count_within(i, first, keys, self.reach, counts)
            }),
            None => self.counts_by(points.pairs(), |i, first, dots, counts| {
                self.count_within(points.norms()[i], first, dots, counts)
            }),
        }
    }

    fn counts_by<T: Float>(
        &self,
        pairs: &Pairs<T>,
        count_within: impl Fn(usize, usize, &[T], &mut [u32]) -> u32 + Sync,
    ) -> Result<Vec<u32>> {
        let count = self.anchors.len();
        let visit = |i: usize, first: usize, products: &mut [T], totals: &mut [u32]| {
            let (own, other) = totals.split_at_mut(count);
            let classmates =
                self.anchors.classmates(i).end.saturating_sub(first).min(products.len());
            let (alike, unlike) = products.split_at(classmates);
            if !alike.is_empty() {
                own[i] += count_within(i, first, alike, own);
            }
            if !unlike.is_empty() {
                other[i] += count_within(i, first + classmates, unlike, other);
            }
        };
        let mut totals = pairs.sweep(|_| count, 2 * count, visit)?;
        totals[..count].iter_mut().for_each(|own| *own += 1);
        Ok(totals)
    }

    /// The shares of a few centred rows of one class. They are also added to the anchors' `counts`,
    /// so that a pass over all rows makes those exact.
    ///
    /// Each anchor counts for the rows that it stands for. So does the row itself, or one chance
    /// neighbour would outweigh it hundreds of times.
    pub(super) fn own_class_shares(
        &self,
        class: usize,
        rows: Block<'_, f64>,
        tile: &mut Vec<f64>,
        counts: &mut [u32],
    ) -> Result<Vec<f64>> {
        let anchors = self.anchors;
        let stands_for =
            |class: usize| anchors.population(class) as f64 / anchors.of_class(class).len() as f64;
        let norms = anchors.points().norms_of(rows)?;
        let mut totals = vec![[stands_for(class), 0.0]; rows.len()];
        for columns in blocks(0..anchors.len(), TILE_COLUMNS) {
            let dots = anchors.points().pairs().products(rows, columns.clone(), tile);
            for ((dots, &norm), totals) in dots.zip(&norms).zip(&mut totals) {
                for theirs in anchors.class_of(columns.start)..=anchors.class_of(columns.end - 1) {
                    let Range { start, end } = anchors.of_class(theirs);
                    let from = start.max(columns.start);
                    let dots = &dots[from - columns.start..end.min(columns.end) - columns.start];
                    let side = usize::from(theirs != class);
                    let near =
                        self.count_within(norm, from, dots, &mut counts[side * anchors.len()..]);
                    totals[side] += f64::from(near) * stands_for(theirs);
                }
            }
        }
        Ok(totals.into_iter().map(|[own, other]| own / (own + other)).collect())
    }

    /// Counts a row's neighbours among the anchors from `first` on, and adds one to each of their
    /// `counts`.
    fn count_within(&self, norm: f64, first: usize, dots: &[f64], counts: &mut [u32]) -> u32 {
        let norms = &self.anchors.points().norms()[first..];
        let reach = self.reach;
        vectorized(
            #[inline(always)]
            move || {
                let mut total = 0;
                for ((&dot, &other), count) in dots.iter().zip(norms).zip(&mut counts[first..]) {
                    let near = u32::from((norm + other) - (dot + dot) <= reach);
                    *count += near;
                    total += near;
                }
                total
            },
        )
    }
}
