//! Less weight for rows among other classes.

use super::distances::KERNEL_MEAN;
use super::rule::SampleWeighting;
use super::samples::Samples;
use crate::Result;
use crate::error::check_positive;

/// Among the rows within `Δ` of a row in kernel space, itself included, the share with its label.
///
/// The distance in kernel space is `√(2 − 2K)`, so it is below `√2`. This is R²VFL's class
/// probability (Kumari, Akhtar, Suganthan and Tanveer, arXiv 2504.21069).
///
/// | setting | default | range | purpose |
/// | --- | --- | --- | --- |
/// | [`delta`](Self::delta) | the largest distance of any row from the [`Mean`](super::Mean) of its class | above 0; from `√2`, all rows | the size of a neighbourhood |
///
/// ```
/// use r2vfl::weighting::{ClassProbability, Kernel, SampleWeighting, Samples};
///
/// let rows = [[0.0], [0.1], [9.0]];
/// let samples = Samples::new(&rows, &["a", "b", "b"], Kernel::new().width(1.0))?;
/// assert_eq!(ClassProbability::new().delta(0.5).scores(&samples)?, [0.5, 0.5, 1.0]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct ClassProbability {
    delta: Option<f64>,
}

impl ClassProbability {
    /// With the default `Δ`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets `Δ`.
    pub fn delta(self, delta: f64) -> Self {
        Self { delta: Some(delta) }
    }
}

impl SampleWeighting for ClassProbability {
    fn scores(&self, samples: &Samples<'_>) -> Result<Vec<f64>> {
        let delta = match self.delta {
            Some(delta) => check_positive("delta", delta).map(|()| delta)?,
            None => samples.radii(&KERNEL_MEAN)?.into_iter().fold(0.0, f64::max),
        };
        Ok(samples.own_class_shares(delta)?.to_vec())
    }
}
