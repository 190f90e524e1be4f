//! The pipeline's task for classes: one-hot targets, the weighting's scores, and calibration.

use super::calibration::Evidence;
use super::label_noise::{self, NoiseModel};
use super::settings::Rvfl;
use crate::compute::{Reporter, add_to};
use crate::data::{Copies, OneHot};
use crate::features::FittedMap;
use crate::model::pipeline::{Pipeline, Solution, Targets, Task, TrainingSet};
use crate::model::pipeline::{Round, USUAL_LOG_INVERSE_TEMPERATURE, inapplicable, total_weights};
use crate::weighting::{Sampling, SharedWeighting, checked_scores};
use crate::{Float, Result, Rows};

pub(super) struct ClassTask<'a, T: Float> {
    pub(super) settings: &'a Rvfl<T>,
    pub(super) pipeline: &'a Pipeline<'a, T>,
    pub(super) weighting: Option<SharedWeighting>,
    /// Of the distinct rows.
    pub(super) one_hot: OneHot<'a>,
    pub(super) class_factors: &'a [f64],
    pub(super) learned: Learned,
}

/// What the task learns beside the network.
#[derive(Default)]
pub(super) struct Learned {
    pub(super) width: Option<f64>,
    pub(super) sampling: Option<Sampling>,
    pub(super) inverse_temperature: Option<f64>,
    /// What was added to each class's intercept against label noise.
    pub(super) offsets: Vec<f64>,
    /// Whether the rows have been weighed again, for wrong labels.
    pub(super) discounted: bool,
}

impl<T: Float> Task<T> for ClassTask<'_, T> {
    const COPIES_COUNT_ONCE: bool = true;

    fn targets(&self) -> Result<Rows<'_, T>> {
        Ok(Rows::from_source(&self.one_hot))
    }

    fn first_scores(&mut self, _: &Reporter) -> Result<Vec<f64>> {
        let Pipeline { set, scaler, copies, .. } = self.pipeline;
        let Some(weighting) = &self.weighting else { return Ok(vec![1.0; set.rows.nrows()]) };
        let scored = self.settings.score_rows(weighting, *set, copies, scaler)?;
        self.learned.width = scored.width;
        self.learned.sampling = Some(scored.sampling);
        Ok(scored.scores)
    }

    fn row_weights(&self, sample_weights: Option<&[f64]>, scores: &[f64]) -> Vec<f64> {
        let set = TrainingSet { weights: sample_weights, ..self.pipeline.set };
        self.settings.row_weights(set, scores, self.class_factors)
    }

    fn next_round(
        &mut self,
        scores: &[f64],
        solution: &Solution<T>,
        loss_weights: &[f64],
    ) -> Option<Round> {
        if !self.settings.discounts_wrong_labels || self.learned.discounted {
            return None;
        }
        let held_out = solution.held_out.as_ref()?;
        let classes = self.one_hot.classes;
        let noise = NoiseModel::even(&Evidence::new(held_out, classes, loss_weights))?;
        let right = self.pipeline.copies.spread(noise.label_is_right(held_out, classes));
        self.learned.discounted = true;
        // The root, since a score counts squared.
        let scores = scores.iter().zip(right).map(|(score, right)| score * right.sqrt()).collect();
        Some(Round { scores, holds_members: false, holds_loss_weights: true })
    }

    fn finish(&mut self, solution: &mut Solution<T>, loss_weights: &[f64]) {
        let Some(held_out) = &mut solution.held_out else { return };
        let evidence = Evidence::new(held_out, self.one_hot.classes, loss_weights);
        let correction =
            self.settings.corrects_noise.then(|| label_noise::offsets(&evidence)).flatten();
        let is_calibrated = solution.calibrated && correction.is_none();
        let offsets = correction.unwrap_or_else(|| vec![0.0; self.one_hot.class_count]);
        add_to(&mut solution.intercept, &offsets);
        held_out.chunks_mut(offsets.len()).for_each(|outputs| add_to(outputs, &offsets));
        self.learned.inverse_temperature = Some(if is_calibrated {
            libm::exp(USUAL_LOG_INVERSE_TEMPERATURE)
        } else {
            evidence.inverse_temperature(&offsets)
        });
        self.learned.offsets = offsets;
    }
}

/// Each row's score, and the kernel width and sampling that were used.
struct Scored {
    scores: Vec<f64>,
    width: Option<f64>,
    sampling: Sampling,
}

impl<T: Float> Rvfl<T> {
    fn score_rows(
        &self,
        weighting: &SharedWeighting,
        set: TrainingSet<'_, T>,
        copies: &Copies,
        scaler: &FittedMap<T>,
    ) -> Result<Scored> {
        let dominant = copies.dominant();
        let classes = dominant.pick(set.targets.classes());
        let targets = Targets::Classes { classes: &classes, count: set.targets.outputs() };
        dominant.with_rows(set.rows, |rows| {
            let set = TrainingSet { rows, targets, weights: None };
            let samples = self.shared.samples(set, scaler, self.kernel)?;
            let scores = dominant.spread(checked_scores(&**weighting, &samples)?);
            match (self.kernel.width, samples.used_width()) {
                (Some(width), None) => Err(inapplicable("width", width, "weighting has")),
                (_, width) => Ok(Scored { scores, width, sampling: samples.sampling() }),
            }
        })
    }

    /// The rows' total weights, times the factor of their class. A class without a factor has 1.
    pub(crate) fn row_weights(
        &self,
        set: TrainingSet<'_, T>,
        scores: &[f64],
        class_factors: &[f64],
    ) -> Vec<f64> {
        let classes = set.targets.classes();
        let class_count = set.targets.outputs();
        let mut weights = total_weights(set.weights, scores);
        let mut factors = class_factors.to_vec();
        factors.resize(class_count, 1.0);
        if self.balanced {
            let mut totals = vec![0.0; class_count];
            weights.iter().zip(classes).for_each(|(weight, &class)| totals[class] += weight);
            let even = totals.iter().sum::<f64>() / class_count as f64;
            for (factor, total) in factors.iter_mut().zip(totals) {
                if total > 0.0 {
                    *factor *= even / total;
                }
            }
        }
        weights.iter_mut().zip(classes).for_each(|(weight, &class)| *weight *= factors[class]);
        weights
    }
}
