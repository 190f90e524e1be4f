//! One fold's boxes, added a partition at a time against what is left of its residuals.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::bins::Bins;
use super::histogram::{Judge, Sums, squared_slope};
use super::loss::{Derivatives, Loss};
use super::nodes::Outline;
use super::partition::{Cutter, Groups, Material, Region, divide};
use crate::compute::{add_to, draws};
use crate::features::map::Supervision;

/// A Newton step on the log loss can overshoot where a probability is near 0 or 1.
const MAX_LOG_ODDS_STEP: f32 = 5.0;
/// More rows than this would barely improve a partition's cuts.
const MAX_CUTTING_ROWS: usize = 60_000;

/// What the folds have in common.
pub(super) struct Lesson<'a> {
    pub(super) bins: &'a Bins,
    pub(super) goal: &'a Supervision,
    pub(super) loss: Loss,
    pub(super) boxes: usize,
}

/// Cuts are chosen on `N − 1` slopes a row.
pub(super) struct Fold<const N: usize> {
    training_rows: Vec<u32>,
    pub(super) held_out_rows: Vec<u32>,
    /// Every row's outputs so far, row-major.
    pub(super) fitted: Vec<f32>,
    pub(super) outline: Outline,
    rng: ChaCha8Rng,
    derivatives: Derivatives,
    terms: Vec<Sums<N>>,
    groups: Groups,
    cutter: Cutter<N>,
}

impl<const N: usize> Fold<N> {
    pub(super) fn new(is_held_out: &[bool], constant: &[f32], rng: ChaCha8Rng) -> Self {
        let rows = is_held_out.len();
        let (held_out_rows, training_rows) =
            (0..rows as u32).partition(|&row| is_held_out[row as usize]);
        let zeros = || vec![0.0; rows * constant.len()];
        Self {
            training_rows,
            held_out_rows,
            fitted: constant.repeat(rows),
            outline: Outline::default(),
            rng,
            derivatives: Derivatives { slopes: zeros(), curvatures: zeros() },
            terms: vec![[0.0; N]; rows],
            groups: Groups::default(),
            cutter: Cutter::default(),
        }
    }

    pub(super) fn held_out_loss(&self, lesson: &Lesson<'_>) -> f64 {
        lesson.loss.total(&self.fitted, lesson.goal, &self.held_out_rows)
    }

    /// Adds a partition, whose boxes get `rate` times their ridge weights.
    pub(super) fn add_partition(&mut self, lesson: &Lesson<'_>, rate: f32) {
        lesson.loss.differentiate(&self.fitted, lesson.goal, &mut self.derivatives);
        self.draw_groups();
        let judge = self.prepare_terms(lesson);
        let material = Material { bins: lesson.bins, terms: &self.terms, judge };
        let regions =
            self.cutter.partition(&material, &mut self.groups, lesson.boxes, &mut self.rng);

        // Breadth first, which is how an outline lists them.
        let mut order = vec![0];
        let mut visited = 0;
        while let Some(&place) = order.get(visited) {
            visited += 1;
            if let Some((cut, lower)) = regions[place].halves {
                self.outline.push_cut(cut.column, lesson.bins.columns()[cut.column].edges[cut.bin]);
                order.extend([lower, lower + 1]);
            } else {
                let weights = self.ridge_weights(&regions[place], lesson, rate);
                self.add_box(&regions[place], &weights);
            }
        }
    }

    /// A random half of the training rows, or fewer, choose the cuts.
    fn draw_groups(&mut self) {
        let count = self.training_rows.len().max(1);
        let odds = (256.0 * MAX_CUTTING_ROWS as f64 / count as f64).clamp(1.0, 128.0) as u8;
        let mut lots = vec![0; count];
        self.rng.fill_bytes(&mut lots);
        let mut lots = lots.into_iter();

        let [cutting, others, held_out] = &mut self.groups;
        cutting.clone_from(&self.training_rows);
        let drawn = divide(cutting, others, |_| lots.next().is_some_and(|lot| lot < odds));
        others.clear();
        others.extend(cutting.drain(drawn..));
        held_out.clone_from(&self.held_out_rows);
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
        for &row in &self.groups[0] {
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
        Judge { penalty, noise: squares / curvature / spread }
    }

    /// A partition's boxes are disjoint, so its weighted ridge system is diagonal, and each box's
    /// weight is `G / (H + λ)`, summed over all its training rows.
    fn ridge_weights(&self, region: &Region, lesson: &Lesson<'_>, rate: f32) -> Vec<f32> {
        let outputs = lesson.goal.outputs;
        let Derivatives { slopes, curvatures } = &self.derivatives;
        let mut slope = vec![0.0; outputs];
        let mut curvature = vec![lesson.loss.penalty(outputs); outputs];
        for (rows, span) in self.groups.iter().zip(&region.spans).take(2) {
            let rows = rows[span.clone()].iter().map(|&row| row as usize);
            if outputs == 1 {
                let add =
                    |sums: [f32; 2], row: usize| [sums[0] + slopes[row], sums[1] + curvatures[row]];
                [slope[0], curvature[0]] = rows.fold([slope[0], curvature[0]], add);
            } else {
                for row in rows {
                    add_to(&mut slope, &slopes[row * outputs..]);
                    add_to(&mut curvature, &curvatures[row * outputs..]);
                }
            }
        }
        let limit = match lesson.loss {
            Loss::Squared | Loss::Huber => f32::MAX,
            Loss::Logistic | Loss::Softmax => MAX_LOG_ODDS_STEP,
        };
        slope.iter().zip(curvature).map(|(g, h)| rate * (g / h).clamp(-limit, limit)).collect()
    }

    fn add_box(&mut self, region: &Region, weights: &[f32]) {
        for (rows, span) in self.groups.iter().zip(&region.spans) {
            let rows = rows[span.clone()].iter().map(|&row| row as usize);
            match *weights {
                [weight] => rows.for_each(|row| self.fitted[row] += weight),
                _ => rows.for_each(|row| add_to(&mut self.fitted[row * weights.len()..], weights)),
            }
        }
        self.outline.push_box(weights);
    }
}
