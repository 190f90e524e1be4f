//! One fold's boxes, added a partition at a time against what is left of its residuals.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::bins::{Bins, STRIP};
use super::histogram::{Cut, Judge, Sums, squared_slope};
use super::loss::{Derivatives, Loss};
use super::outline::{MAX_BOXES, Outline};
use super::partition::{Cutter, Entry, Material, divide};
use super::screening::Verdicts;
use crate::compute::{add_to, draws};
use crate::features::map::Supervision;

/// A Newton step on the log loss can overshoot where a probability is near 0 or 1.
const MAX_LOG_ODDS_STEP: f32 = 5.0;
/// More rows than this would barely improve a partition's cuts.
const MAX_CUTTING_ROWS: usize = 60_000;
/// Where those are a small share of the rows, they are drawn in runs, which lie together in memory.
const RUN: usize = 32;

/// What the folds have in common.
pub(super) struct Lesson<'a> {
    pub(super) bins: &'a Bins,
    pub(super) goal: &'a Supervision,
    pub(super) loss: Loss,
    pub(super) boxes: usize,
    /// The share of a column's gains that held-out rows must confirm.
    pub(super) screening: f64,
    pub(super) sampling: Sampling,
}

/// What is drawn at random to choose a cut from.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sampling {
    /// Shares.
    pub(super) rows: f64,
    pub(super) columns: f64,
    /// The most in each column.
    pub(super) edges: usize,
}

/// Cuts are chosen on `N − 1` slopes a row.
pub(super) struct Fold<const N: usize> {
    training_rows: Vec<u32>,
    held_out_rows: Vec<u32>,
    /// Every row's outputs so far, row-major.
    pub(super) fitted: Vec<f32>,
    pub(super) outline: Outline,
    pub(super) verdicts: Verdicts,
    rng: ChaCha8Rng,
    derivatives: Derivatives,
    terms: Vec<Sums<N>>,
    cutting_rows: Vec<u32>,
    /// Each row's box in the newest partition.
    box_of_row: Vec<[u8; STRIP]>,
    cutter: Cutter<N>,
}

impl<const N: usize> Fold<N> {
    pub(super) fn new(
        is_held_out: &[bool],
        columns: usize,
        constant: &[f32],
        rng: ChaCha8Rng,
    ) -> Self {
        let rows = is_held_out.len();
        let (held_out_rows, training_rows): (Vec<_>, Vec<_>) =
            (0..rows as u32).partition(|&row| is_held_out[row as usize]);
        let row_ratio = held_out_rows.len() as f64 / training_rows.len().max(1) as f64;
        let zeros = || vec![0.0; rows * constant.len()];
        Self {
            training_rows,
            held_out_rows,
            fitted: constant.repeat(rows),
            outline: Outline::default(),
            verdicts: Verdicts::new(columns, row_ratio),
            rng,
            derivatives: Derivatives { slopes: zeros(), curvatures: zeros() },
            terms: vec![[0.0; N]; rows],
            cutting_rows: Vec::new(),
            box_of_row: vec![[0; STRIP]; rows.div_ceil(STRIP)],
            cutter: Cutter::default(),
        }
    }

    pub(super) fn held_out_loss(&self, lesson: &Lesson<'_>) -> f64 {
        lesson.loss.total(&self.fitted, lesson.goal, &self.held_out_rows)
    }

    /// Adds a partition, whose boxes get `rate` times their ridge weights. Each column has its
    /// chance of being tried for a cut.
    pub(super) fn add_partition(&mut self, lesson: &Lesson<'_>, chances: &[f32], rate: f32) {
        lesson.loss.differentiate(&self.fitted, lesson.goal, &mut self.derivatives);
        self.draw_cutting_rows(lesson.sampling.rows);
        let judge = self.prepare_terms(lesson);
        let material = Material { bins: lesson.bins, terms: &self.terms, judge, chances };
        let partition =
            self.cutter.partition(&material, &mut self.cutting_rows, lesson.boxes, &mut self.rng);
        partition.locate(lesson.bins, &mut self.box_of_row);

        let outputs = lesson.goal.outputs;
        let held_out_slopes = self.take_held_out_slopes(partition.box_count(), outputs);
        let sums = self.sums_by_box(partition.box_count(), outputs);
        let weights = ridge_weights(&sums, lesson, rate);
        self.verdicts.set_noise(judge.noise);
        self.verdicts.add(&partition, sums, held_out_slopes, lesson);
        self.add_to_fitted(&weights, outputs);
        for entry in partition.breadth_first() {
            match entry {
                Entry::Cut(Cut { column, bin, .. }) => {
                    self.outline.push_cut(column, lesson.bins.columns()[column].edges[bin]);
                }
                Entry::Box { number } => {
                    self.outline.push_box(&weights[number * outputs..][..outputs])
                }
            }
        }
    }

    /// A random `share` of the training rows, or fewer, choose the cuts.
    fn draw_cutting_rows(&mut self, share: f64) {
        let count = self.training_rows.len();
        if share * count as f64 > MAX_CUTTING_ROWS as f64 {
            let mut runs: Vec<&[u32]> = self.training_rows.chunks(RUN).collect();
            draws::choose(&mut self.rng, &mut runs, MAX_CUTTING_ROWS / RUN);
            self.cutting_rows = runs[..MAX_CUTTING_ROWS / RUN].concat();
            return;
        }
        let mut lots = vec![0; count];
        self.rng.fill_bytes(&mut lots);
        let mut lots = lots.into_iter();
        self.cutting_rows.clone_from(&self.training_rows);
        let last_drawn = ((256.0 * share).ceil() - 1.0) as u8;
        let is_drawn = |_| lots.next().is_some_and(|lot| lot <= last_drawn);
        let drawn = divide(&mut self.cutting_rows, &mut Vec::new(), is_drawn);
        self.cutting_rows.truncate(drawn);
    }

    /// Writes the cutting rows' terms. Many outputs share the `N − 1` slopes, in random groups and
    /// with random signs, which keeps `‖G‖²` right on average (Iosipoi and Vakhrushev,
    /// "SketchBoost", NeurIPS 2022).
    fn prepare_terms(&mut self, lesson: &Lesson<'_>) -> Judge {
        let outputs = lesson.goal.outputs;
        let mut order: Vec<usize> = (0..outputs).collect();
        draws::choose(&mut self.rng, &mut order, outputs);
        let mut sketch = vec![[0.0; N]; outputs];
        for (shares, place) in sketch.iter_mut().zip(order) {
            shares[1 + place % (N - 1)] = if self.rng.next_u32() & 1 == 0 { 1.0 } else { -1.0 };
        }
        // Two classes of a softmax should count as one logistic output does.
        let curvature_share = if lesson.loss == Loss::Softmax { 0.5 } else { 1.0 / outputs as f32 };

        let Derivatives { slopes, curvatures } = &self.derivatives;
        let mut squares = 0.0;
        let mut curvature = f32::MIN_POSITIVE;
        for &row in &self.cutting_rows {
            let row = row as usize;
            let mut term = [0.0; N];
            if outputs == 1 {
                term[0] = curvatures[row];
                term[1] = slopes[row];
            } else {
                for (slope, shares) in slopes[row * outputs..].iter().zip(&sketch) {
                    term.iter_mut().zip(shares).for_each(|(sum, share)| *sum += slope * share);
                }
                term[0] =
                    curvature_share * curvatures[row * outputs..][..outputs].iter().sum::<f32>();
            }
            squares += squared_slope(&term);
            curvature += term[0];
            self.terms[row] = term;
        }
        let spread = (outputs.min(N - 1) as f32).sqrt();
        let penalty = lesson.loss.penalty(outputs) * curvature_share * outputs as f32;
        Judge { penalty, noise: squares / curvature / spread, edges_tried: lesson.sampling.edges }
    }

    /// Each box's sums of its held-out rows' slopes. It clears those rows' derivatives, so that
    /// they count in no weight.
    fn take_held_out_slopes(&mut self, boxes: usize, outputs: usize) -> Vec<f32> {
        let box_of_row = self.box_of_row.as_flattened();
        let mut sums = vec![0.0; boxes * outputs];
        for &row in &self.held_out_rows {
            let row = row as usize;
            let sums = &mut sums[usize::from(box_of_row[row]) * outputs..][..outputs];
            for (sum, at) in sums.iter_mut().zip(row * outputs..) {
                *sum += std::mem::take(&mut self.derivatives.slopes[at]);
                self.derivatives.curvatures[at] = 0.0;
            }
        }
        sums
    }

    fn sums_by_box(&self, boxes: usize, outputs: usize) -> Derivatives {
        let box_of_row = self.box_of_row.as_flattened();
        if outputs == 1 {
            sums_of_one_output(&self.derivatives, box_of_row, boxes)
        } else {
            sums_of_outputs(&self.derivatives, box_of_row, boxes, outputs)
        }
    }

    fn add_to_fitted(&mut self, weights: &[f32], outputs: usize) {
        let box_of_row = self.box_of_row.as_flattened().iter().map(|&number| usize::from(number));
        if outputs == 1 {
            let mut of_box = [0.0; MAX_BOXES];
            of_box[..weights.len()].copy_from_slice(weights);
            self.fitted.iter_mut().zip(box_of_row).for_each(|(sum, number)| *sum += of_box[number]);
        } else {
            let rows = self.fitted.chunks_exact_mut(outputs).zip(box_of_row);
            rows.for_each(|(sums, number)| add_to(sums, &weights[number * outputs..]));
        }
    }
}

/// A partition's boxes are disjoint, so its weighted ridge system is diagonal, and each box's
/// weight is `G / (H + λ)`, summed over all its training rows. Row-major, by box.
fn ridge_weights(sums: &Derivatives, lesson: &Lesson<'_>, rate: f32) -> Vec<f32> {
    let limit = match lesson.loss {
        Loss::Squared | Loss::Huber => f32::MAX,
        Loss::Logistic | Loss::Softmax => MAX_LOG_ODDS_STEP,
    };
    let penalty = lesson.loss.penalty(lesson.goal.outputs);
    let weight = |(g, h): (&f32, &f32)| rate * (g / (h + penalty)).clamp(-limit, limit);
    sums.slopes.iter().zip(&sums.curvatures).map(weight).collect()
}

/// Each box's sums of its rows' derivatives.
fn sums_of_outputs(
    of_rows: &Derivatives,
    box_of_row: &[u8],
    boxes: usize,
    outputs: usize,
) -> Derivatives {
    let by_box = |values: &[f32]| {
        let mut sums = vec![0.0; boxes * outputs];
        for (values, &number) in values.chunks_exact(outputs).zip(box_of_row) {
            add_to(&mut sums[usize::from(number) * outputs..][..outputs], values);
        }
        sums
    };
    Derivatives { slopes: by_box(&of_rows.slopes), curvatures: by_box(&of_rows.curvatures) }
}

/// The same for the commonest case. Rows take turns among several tallies, so that one need not
/// wait for the sum of the last.
fn sums_of_one_output(of_rows: &Derivatives, box_of_row: &[u8], boxes: usize) -> Derivatives {
    const TALLIES: usize = 4;
    let mut tallies = [[[0.0_f32; 2]; TALLIES]; MAX_BOXES];
    let rows = of_rows.slopes.iter().zip(&of_rows.curvatures).zip(box_of_row);
    for (row, ((slope, curvature), &number)) in rows.enumerate() {
        let tally = &mut tallies[usize::from(number)][row % TALLIES];
        *tally = [tally[0] + slope, tally[1] + curvature];
    }
    let total = |at: usize| {
        tallies[..boxes].iter().map(|of_box| of_box.iter().map(|tally| tally[at]).sum()).collect()
    };
    Derivatives { slopes: total(0), curvatures: total(1) }
}
