//! A weighting that is tied to its reference rows.

use crate::features::FittedMap;
use crate::weighting::{Reference, Samples, Sampling, SharedWeighting, checked_scores};
use crate::{Float, Result, Rows};

#[derive(Clone, Debug)]
pub(super) struct Scorer<L, T> {
    weighting: SharedWeighting,
    scaler: FittedMap<T>,
    /// The reference's distinct labels. It knows them by place, so no row's label is cloned.
    labels: Vec<L>,
    reference: Reference<usize>,
    pub(super) width: Option<f64>,
    pub(super) sampling: Sampling,
}

impl<L: Ord, T: Float> Scorer<L, T> {
    /// `samples` are the reference rows after `scaler`, and `labels` their classes' labels.
    pub(super) fn new(
        weighting: SharedWeighting,
        samples: &Samples<'_>,
        labels: Vec<L>,
        scaler: FittedMap<T>,
    ) -> Result<Self> {
        // Settles the width and the centres, and refuses bad settings before the first batch.
        checked_scores(&*weighting, samples)?;
        let sampling = match samples.sampling() {
            Sampling::Exact => Sampling::Sampled(samples.classes().len()),
            sampled => sampled,
        };
        let reference = Reference::of(samples, (0..labels.len()).collect());
        Ok(Self { weighting, scaler, labels, reference, width: samples.used_width(), sampling })
    }

    /// Scores raw rows, whose `classes` are places in their own distinct `labels`.
    pub(super) fn scores(
        &self,
        rows: Rows<'_, T>,
        labels: &[&L],
        classes: &[usize],
    ) -> Result<Vec<f64>> {
        let place = |(class, label): (usize, &&L)| {
            self.labels.binary_search(label).unwrap_or(self.labels.len() + class)
        };
        let places: Vec<usize> = labels.iter().enumerate().map(place).collect();
        let places: Vec<usize> = classes.iter().map(|&class| places[class]).collect();
        let samples = self.reference.samples(&self.scaler.of(rows).rows(), &places)?;
        checked_scores(&*self.weighting, &samples)
    }
}
