//! The product of two weightings, and its unit.

use std::sync::Arc;

use super::{SampleWeighting, Samples, SharedWeighting, Tau, checked_scores};
use crate::Result;

/// A score of 1 for every row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uniform;

impl SampleWeighting for Uniform {
    fn scores(&self, samples: &Samples<'_>) -> Result<Vec<f64>> {
        Ok(vec![1.0; samples.classes().len()])
    }
}

/// The product of two weightings; see [`SampleWeighting::times`].
#[derive(Clone, Debug)]
pub struct Product(SharedWeighting, SharedWeighting);

impl Product {
    pub(super) fn new(left: SharedWeighting, right: SharedWeighting) -> Self {
        Self(left, right)
    }
}

impl SampleWeighting for Product {
    fn scores(&self, samples: &Samples<'_>) -> Result<Vec<f64>> {
        let (left, right) =
            (checked_scores(&*self.0, samples)?, checked_scores(&*self.1, samples)?);
        Ok(left.into_iter().zip(right).map(|(left, right)| left * right).collect())
    }

    fn with_tau(&self, tau: Tau) -> Option<SharedWeighting> {
        let (left, right) = (self.0.with_tau(tau), self.1.with_tau(tau));
        (left.is_some() || right.is_some()).then(|| {
            Arc::new(Self(
                left.unwrap_or_else(|| self.0.clone()),
                right.unwrap_or_else(|| self.1.clone()),
            )) as _
        })
    }
}
