//! Finding the references nearest to a row, by comparing it with all of them.
//!
//! For a row `x`, `‖r‖² − 2x·r` puts the references `r` in the order of their distances, and is one
//! matrix product. Both are taken about the references' median, which keeps its rounding small.

use crate::compute::{Block, BlockMut, PANEL_ALIGN, Packed, blocks, order, vectorized};
use crate::{Error, Float, Result};

/// References whose scores for a block of rows stay in the cache together.
const STRIP: usize = 8 * PANEL_ALIGN;
/// Scores that are passed over together if none of them is low enough.
const RUN: usize = 16;

pub(super) struct Search<T> {
    origin: Vec<T>,
    scores: Packed<T>,
}

/// The lowest scores so far, with their references.
struct Shortlist<T> {
    entries: Vec<(T, usize)>,
    wanted: usize,
    /// No score from here up is among the wanted.
    bar: T,
}

impl<T: Float> Search<T> {
    pub(super) fn new(references: Block<'_, f64>) -> Result<Self> {
        let median = |column: usize| {
            order::median(&mut references.rows().map(|row| row[column]).collect::<Vec<_>>())
        };
        let origin: Vec<T> = (0..references.width()).map(median).map(T::from_f64).collect();
        let scores = Packed::new(origin.len(), references.len(), |reference, weights| {
            let mut squares = 0.0;
            for ((weight, cell), origin) in
                weights.iter_mut().zip(references.row(reference)).zip(&origin)
            {
                let offset = cell - origin.into_f64();
                *weight = -2.0 * offset;
                squares += offset * offset;
            }
            Ok(squares)
        })?;
        if scores.is_finite() {
            Ok(Self { origin, scores })
        } else {
            Err(Error::Overflow { row: None })
        }
    }

    /// For each row, the `count` nearest references, rising by their numbers.
    pub(super) fn nearest(&self, rows: Block<'_, T>, count: usize) -> Vec<Vec<usize>> {
        let offsets = rows.rows().flat_map(|row| row.iter().zip(&self.origin));
        let offsets: Vec<T> = offsets.map(|(&cell, &origin)| cell - origin).collect();
        let offsets = Block::new(&offsets, rows.len(), rows.width());

        let mut lists: Vec<_> = (0..rows.len()).map(|_| Shortlist::new(count)).collect();
        let mut scores = vec![T::zero(); rows.len() * STRIP];
        for strip in blocks(0..self.scores.outputs(), STRIP) {
            let mut scores = BlockMut::new(&mut scores, rows.len(), strip.len());
            self.scores.multiply_columns(offsets, strip.clone(), scores.reborrow());
            vectorized(
                #[inline(always)]
                || {
                    for (list, scores) in lists.iter_mut().zip(scores.rows()) {
                        list.offer(scores, strip.start);
                    }
                },
            );
        }
        lists.into_iter().map(Shortlist::finish).collect()
    }

    pub(super) fn cost(&self) -> usize {
        self.scores.cost()
    }
}

impl<T: Float> Shortlist<T> {
    fn new(wanted: usize) -> Self {
        Self { entries: Vec::with_capacity(2 * wanted + RUN), wanted, bar: T::infinity() }
    }

    /// `scores` are those of the references from `first` on.
    #[inline(always)]
    fn offer(&mut self, scores: &[T], first: usize) {
        let (runs, rest) = scores.as_chunks::<RUN>();
        for (start, run) in (first..).step_by(RUN).zip(runs) {
            if run.iter().fold(false, |any, &score| any | (score < self.bar)) {
                self.admit(run, start);
            }
        }
        self.admit(rest, first + runs.len() * RUN);
    }

    fn admit(&mut self, scores: &[T], first: usize) {
        let bar = self.bar;
        self.entries.extend(scores.iter().copied().zip(first..).filter(|entry| entry.0 < bar));
        if self.entries.len() >= 2 * self.wanted {
            self.cut();
        }
    }

    fn cut(&mut self) {
        if self.entries.len() > self.wanted {
            let by_score =
                |a: &(T, usize), b: &(T, usize)| a.0.into_f64().total_cmp(&b.0.into_f64());
            self.bar = self.entries.select_nth_unstable_by(self.wanted - 1, by_score).1.0;
            self.entries.truncate(self.wanted);
        }
    }

    fn finish(mut self) -> Vec<usize> {
        self.cut();
        let mut references: Vec<usize> = self.entries.into_iter().map(|entry| entry.1).collect();
        references.sort_unstable();
        references
    }
}
