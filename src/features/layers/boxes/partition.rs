//! Dividing the space into boxes, by cutting the most promising box again and again.

use std::ops::Range;

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::bins::Bins;
use super::histogram::{Cut, Histogram, Judge, Sums, difference};

/// A box has at most this many sides, which bounds the time of a prediction.
const MAX_DEPTH: usize = 10;
const MIN_ROWS_TO_CUT: usize = 4;

/// A fold's rows in three groups: those that choose the cuts, the other training rows, and those
/// that are held out. Cutting reorders each group so that a box's rows lie together.
pub(super) type Groups = [Vec<u32>; 3];

/// A box, which may have been cut in two.
pub(super) struct Region {
    /// Where its rows lie in each group.
    pub(super) spans: [Range<usize>; 3],
    /// The cut, and the place of the lower half among the regions. The upper half follows it.
    pub(super) halves: Option<(Cut, usize)>,
    depth: usize,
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
    /// By row; only those of the first group are read.
    pub(super) terms: &'a [Sums<N>],
    pub(super) judge: Judge,
}

impl<const N: usize> Cutter<N> {
    /// Up to `boxes` boxes, with the regions that they were cut from. The first is the whole space.
    pub(super) fn partition(
        &mut self,
        material: &Material<'_, N>,
        groups: &mut Groups,
        boxes: usize,
        rng: &mut ChaCha8Rng,
    ) -> Vec<Region> {
        let spans = groups.each_ref().map(|rows| 0..rows.len());
        let mut regions = vec![Region { spans, halves: None, depth: 0 }];
        let (total, histogram) = self.sums(material, &groups[0]);
        self.propose(material, 0, total, histogram, rng.next_u64());

        for count in 2..=boxes {
            let Some(Candidate { region, cut, total, mut histogram }) = self.take_best() else {
                break;
            };
            let lower = regions.len();
            let halves = self.halve(&regions[region], cut, material.bins, groups);
            regions[region].halves = Some((cut, lower));
            regions.extend(halves);

            let sizes = [0, 1].map(|half| regions[lower + half].spans[0].len());
            let small = usize::from(sizes[1] < sizes[0]);
            if count == boxes
                || regions[lower].depth == MAX_DEPTH
                || sizes[1 - small] < MIN_ROWS_TO_CUT
            {
                self.spare_histograms.push(histogram);
                continue;
            }
            // Only the smaller half is summed: the larger is what remains.
            let rows = &groups[0][regions[lower + small].spans[0].clone()];
            let (part_total, part) = self.sums(material, rows);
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
        regions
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
        match histogram.best_cut(material.bins, &total, material.judge, seed) {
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
        bins: &Bins,
        groups: &mut Groups,
    ) -> [Region; 2] {
        let codes = bins.codes(cut.column);
        let middles: [usize; 3] = std::array::from_fn(|group| {
            let span = region.spans[group].clone();
            let is_lower = |row: u32| codes[row as usize] <= cut.bin as u8;
            span.start + divide(&mut groups[group][span], &mut self.spare_rows, is_lower)
        });
        let lower = std::array::from_fn(|group| region.spans[group].start..middles[group]);
        let upper = std::array::from_fn(|group| middles[group]..region.spans[group].end);
        [lower, upper].map(|spans| Region { spans, halves: None, depth: region.depth + 1 })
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
