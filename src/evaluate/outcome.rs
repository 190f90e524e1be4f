//! What cross-validation and search return.

use super::grid::Candidate;
use crate::{Classifier, Float, Rvfl};

/// A metric on each test fold.
#[derive(Clone, Debug, PartialEq)]
pub struct CrossValidation(pub(super) Vec<f64>);

impl CrossValidation {
    /// The metric on each fold, in order.
    pub fn per_fold(&self) -> &[f64] {
        &self.0
    }

    /// Their mean.
    pub fn mean(&self) -> f64 {
        self.0.iter().sum::<f64>() / self.0.len() as f64
    }
}

/// One setting of a search, and how it did.
#[derive(Clone, Debug)]
pub struct Trial<T: Float = f64> {
    pub(super) candidate: Candidate<T>,
    pub(super) result: Option<CrossValidation>,
}

impl<T: Float> Trial<T> {
    /// The name of each axis, with this setting's value as `Debug` prints it.
    pub fn values(&self) -> impl ExactSizeIterator<Item = (&str, &str)> {
        self.candidate.values.iter().map(|(name, value)| (&**name, &**value))
    }

    /// The settings, ready to fit.
    pub fn settings(&self) -> &Rvfl<T> {
        &self.candidate.settings
    }

    /// Its scores; `None` if its system was [`Singular`](crate::Error::Singular) on some fold.
    pub fn result(&self) -> Option<&CrossValidation> {
        self.result.as_ref()
    }
}

/// The result of [`Search::run`](super::Search::run).
#[derive(Clone, Debug)]
pub struct Tuned<L, T: Float = f64> {
    pub(super) trials: Vec<Trial<T>>,
    pub(super) best: usize,
    pub(super) best_score: f64,
    pub(super) model: Classifier<L, T>,
}

impl<L, T: Float> Tuned<L, T> {
    /// Every setting. The last axis varies fastest.
    pub fn trials(&self) -> &[Trial<T>] {
        &self.trials
    }

    /// The setting with the highest mean; the first of equals.
    pub fn best(&self) -> &Trial<T> {
        &self.trials[self.best]
    }

    /// That mean. As the best of many it is optimistic;
    /// [`Search::nested`](super::Search::nested) gives a fair figure.
    pub fn best_score(&self) -> f64 {
        self.best_score
    }

    /// The best setting, fitted on all rows. It has probabilities and suspects, unless its `γ` is
    /// too large for leave-one-out.
    pub fn model(&self) -> &Classifier<L, T> {
        &self.model
    }

    /// The same, without the trials.
    pub fn into_model(self) -> Classifier<L, T> {
        self.model
    }
}

/// The result of [`Search::nested`](super::Search::nested).
#[derive(Clone, Debug)]
pub struct Nested<T: Float = f64> {
    pub(super) result: CrossValidation,
    pub(super) chosen: Vec<Trial<T>>,
}

impl<T: Float> Nested<T> {
    /// The scores on the outer test folds, which no search has seen.
    pub fn result(&self) -> &CrossValidation {
        &self.result
    }

    /// The winner of each outer fold's search, with its inner scores.
    pub fn chosen(&self) -> &[Trial<T>] {
        &self.chosen
    }
}
