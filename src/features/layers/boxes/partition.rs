//! Dividing the space into boxes, by cutting the most promising box again and again.

use std::collections::VecDeque;
use std::ops::Range;

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::bins::{Bins, STRIP};
use super::histogram::{Cut, Histogram, Judge, Sums, difference};
use crate::compute::vectorized;

/// A box has at most this many sides, which bounds the time of a prediction.
const MAX_DEPTH: usize = 10;
const MIN_ROWS_TO_CUT: usize = 4;

/// Disjoint boxes that fill the space, and the regions that they were cut from.
pub(super) struct Partition {
    /// The first is the whole space.
    regions: Vec<Region>,
}

/// A box, which may have been cut in two.
struct Region {
    /// Where its cutting rows lie. Cutting reorders them so that a box's rows are together.
    span: Range<usize>,
    /// The cut, and the place of the lower half among the regions. The upper half follows it.
    halves: Option<(Cut, usize)>,
    depth: usize,
    /// Its number as a box. A lower half keeps it, and an upper half gets the next that is free.
    number: u8,
}

/// A cut, with the numbers of its lower and upper half.
#[derive(Clone, Copy)]
pub(super) struct MadeCut {
    pub(super) column: usize,
    bin: u8,
    pub(super) halves: [u8; 2],
}

/// A region, as an outline lists it.
pub(super) enum Entry {
    Cut(Cut),
    Box { number: usize },
}

impl Partition {
    pub(super) fn box_count(&self) -> usize {
        self.regions.len().div_ceil(2)
    }

    pub(super) fn breadth_first(&self) -> impl Iterator<Item = Entry> {
        let mut queue = VecDeque::from([0]);
        std::iter::from_fn(move || {
            let region: &Region = &self.regions[queue.pop_front()?];
            Some(match region.halves {
                Some((cut, lower)) => {
                    queue.extend([lower, lower + 1]);
                    Entry::Cut(cut)
                }
                None => Entry::Box { number: region.number.into() },
            })
        })
    }

    /// In the order in which they were made, since a box's number outlives its cuts.
    pub(super) fn cuts(&self) -> Vec<MadeCut> {
        let made = |region: &Region| {
            let (Cut { column, bin, .. }, lower) = region.halves?;
            let halves = [region.number, self.regions[lower + 1].number];
            Some(MadeCut { column, bin: bin as u8, halves })
        };
        let mut cuts: Vec<_> = self.regions.iter().filter_map(made).collect();
        cuts.sort_unstable_by_key(|cut| cut.halves[1]);
        cuts
    }

    /// Writes the number of every row's box. Each row meets every cut, which is more comparisons
    /// than a descent makes, but a vector register takes dozens of rows at once.
    pub(super) fn locate(&self, bins: &Bins, numbers: &mut [[u8; STRIP]]) {
        let with_codes = |cut: MadeCut| (bins.codes(cut.column).as_chunks::<STRIP>().0, cut);
        let cuts: Vec<_> = self.cuts().into_iter().map(with_codes).collect();
        vectorized(
            #[inline(always)]
            || {
                for (strip, out) in numbers.iter_mut().enumerate() {
                    let mut numbers = [0; STRIP];
                    for &(codes, MadeCut { bin, halves: [whole, upper], .. }) in &cuts {
                        for (number, &code) in numbers.iter_mut().zip(&codes[strip]) {
                            let moves = (*number == whole) & (code > bin);
                            // `upper` exceeds every number so far.
                            *number = (*number).max(upper * u8::from(moves));
                        }
                    }
                    *out = numbers;
                }
            },
        );
    }
}

/// A box that is worth cutting.
struct Candidate<const N: usize> {
    region: usize,
    cut: Cut,
    total: Sums<N>,
    histogram: Histogram<N>,
}

/// Makes partitions, and keeps their working memory from one to the next.
#[derive(Default)]
pub(super) struct Cutter<const N: usize> {
    candidates: Vec<Candidate<N>>,
    spare_histograms: Vec<Histogram<N>>,
    spare_rows: Vec<u32>,
}

/// What one partition is made from.
pub(super) struct Material<'a, const N: usize> {
    pub(super) bins: &'a Bins,
    /// By row; only those of the cutting rows are read.
    pub(super) terms: &'a [Sums<N>],
    pub(super) judge: Judge,
    /// By column, the chance that it is tried for a cut.
    pub(super) chances: &'a [f32],
}

impl<const N: usize> Cutter<N> {
    /// Up to `boxes` boxes, whose cuts are chosen on `rows`.
    pub(super) fn partition(
        &mut self,
        material: &Material<'_, N>,
        rows: &mut [u32],
        boxes: usize,
        rng: &mut ChaCha8Rng,
    ) -> Partition {
        let mut regions = vec![Region { span: 0..rows.len(), halves: None, depth: 0, number: 0 }];
        let (total, histogram) = self.sums(material, rows);
        self.propose(material, 0, total, histogram, rng.next_u64());

        for count in 2..=boxes {
            let Some(Candidate { region, cut, total, mut histogram }) = self.take_best() else {
                break;
            };
            let lower = regions.len();
            let halves = self.halve(&regions[region], cut, (count - 1) as u8, material.bins, rows);
            regions[region].halves = Some((cut, lower));
            regions.extend(halves);

            let sizes = [0, 1].map(|half| regions[lower + half].span.len());
            let small = usize::from(sizes[1] < sizes[0]);
            if count == boxes
                || regions[lower].depth == MAX_DEPTH
                || sizes[1 - small] < MIN_ROWS_TO_CUT
            {
                self.spare_histograms.push(histogram);
                continue;
            }
            // Only the smaller half is summed: the larger is what remains.
            let (part_total, part) =
                self.sums(material, &rows[regions[lower + small].span.clone()]);
            histogram.subtract(&part);
            let rest_total = difference(&total, &part_total);
            self.propose(material, lower + 1 - small, rest_total, histogram, rng.next_u64());
            if sizes[small] < MIN_ROWS_TO_CUT {
                self.spare_histograms.push(part);
            } else {
                self.propose(material, lower + small, part_total, part, rng.next_u64());
            }
        }
        self.spare_histograms.extend(self.candidates.drain(..).map(|unused| unused.histogram));
        Partition { regions }
    }

    fn sums(&mut self, material: &Material<'_, N>, rows: &[u32]) -> (Sums<N>, Histogram<N>) {
        let mut histogram = self.spare_histograms.pop().unwrap_or_default();
        (histogram.fill(material.bins, rows, material.terms), histogram)
    }

    fn propose(
        &mut self,
        material: &Material<'_, N>,
        region: usize,
        total: Sums<N>,
        histogram: Histogram<N>,
        seed: u64,
    ) {
        match histogram.best_cut(material.bins, &total, material.judge, material.chances, seed) {
            Some(cut) => self.candidates.push(Candidate { region, cut, total, histogram }),
            None => self.spare_histograms.push(histogram),
        }
    }

    fn take_best(&mut self) -> Option<Candidate<N>> {
        let merit = |&at: &usize| self.candidates[at].cut.merit;
        let best = (0..self.candidates.len()).max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
        Some(self.candidates.swap_remove(best))
    }

    fn halve(
        &mut self,
        region: &Region,
        cut: Cut,
        upper_number: u8,
        bins: &Bins,
        rows: &mut [u32],
    ) -> [Region; 2] {
        let codes = bins.codes(cut.column);
        let is_lower = |row: u32| codes[row as usize] <= cut.bin as u8;
        let Range { start, end } = region.span;
        let middle = start + divide(&mut rows[start..end], &mut self.spare_rows, is_lower);
        let half = |span, number| Region { span, halves: None, depth: region.depth + 1, number };
        [half(start..middle, region.number), half(middle..end, upper_number)]
    }
}

/// Moves the rows that go first to the front, keeps the order of both parts, and counts the first.
/// Each row is written to both parts, since a branch would be mispredicted half of the time.
#[inline]
pub(super) fn divide(
    rows: &mut [u32],
    spare: &mut Vec<u32>,
    mut goes_first: impl FnMut(u32) -> bool,
) -> usize {
    if spare.len() < rows.len() {
        spare.resize(rows.len(), 0);
    }
    let spare = &mut spare[..rows.len()];
    let mut first = 0;
    for at in 0..rows.len() {
        let row = rows[at];
        rows[first] = row;
        spare[at - first] = row;
        first += usize::from(goes_first(row));
    }
    let rest = rows.len() - first;
    rows[first..].copy_from_slice(&spare[..rest]);
    first
}
