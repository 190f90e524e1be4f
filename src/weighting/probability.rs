//! Less weight for rows among other classes.

use super::distances::KERNEL_MEAN;
use super::{SampleWeighting, Samples};
use crate::Result;
use crate::error::check_positive;

/// Among the rows within `Δ` of a row in kernel space, itself included, the share with its label.
///
/// The distance in kernel space is `√(2 − 2K)`, so it is below `√2`. By default `Δ` is the
/// largest distance of any row from the [`Mean`](super::Mean) of its class.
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
            None => {
                samples.anchors.centers(&KERNEL_MEAN)?.distances.iter().copied().fold(0.0, f64::max)
            }
        };
        Ok(samples.own_class_shares(delta)?.to_vec())
    }
}

/// The intuitionistic fuzzy score of IFRVFL.
///
/// A row's membership is `u = 1 − d / (radius + 10⁻⁴)`, by its distance to the class's kernel
/// mean. Its non-membership is `ν = (1 − u)(1 − cp)`, by its [`ClassProbability`]. The score is
/// `u` if `ν = 0`, zero if `u ≤ ν`, and else `(1 − ν) / (2 − u − ν)`.
///
/// ```
/// use r2vfl::weighting::{IntuitionisticFuzzy, Kernel, SampleWeighting, Samples};
///
/// let rows = [[0.0], [1.0], [2.0], [9.0]];
/// let samples = Samples::new(&rows, &["a", "a", "a", "b"], Kernel::new().width(3.0))?;
/// let scores = IntuitionisticFuzzy::new().scores(&samples)?;
/// assert!(scores[1] > scores[0]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct IntuitionisticFuzzy {
    probability: ClassProbability,
}

impl IntuitionisticFuzzy {
    /// With the default `Δ`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the class probability's `Δ`.
    pub fn delta(self, delta: f64) -> Self {
        Self { probability: self.probability.delta(delta) }
    }
}

impl SampleWeighting for IntuitionisticFuzzy {
    fn scores(&self, samples: &Samples<'_>) -> Result<Vec<f64>> {
        let probabilities = self.probability.scores(samples)?;
        let radii = samples.anchors.radii(&*samples.anchors.centers(&KERNEL_MEAN)?);
        let distances = samples.distances(&KERNEL_MEAN)?;
        let score = |(row, &class): (usize, &usize)| {
            let radius = radii.get(class).copied().unwrap_or(0.0);
            // A row that is not in the reference may lie beyond the radius.
            let member = (1.0 - distances[row] / (radius + 1e-4)).max(0.0);
            match (1.0 - member) * (1.0 - probabilities[row]) {
                0.0 => member,
                outsider if member <= outsider => 0.0,
                outsider => (1.0 - outsider) / (2.0 - member - outsider),
            }
        };
        Ok(samples.classes().iter().enumerate().map(score).collect())
    }
}
