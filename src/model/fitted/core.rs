//! The part of a trained model that does not depend on its task.

use std::sync::Arc;

use super::network::Network;
use super::training_rows::TrainingRows;
use crate::{Error, Result};

/// A new field is set in `Pipeline::fitted`, and saved and loaded in `sections.rs`.
#[derive(Clone)]
pub(crate) struct Fitted<T> {
    pub(crate) network: Network<T>,
    pub(crate) metadata: String,
    /// Not saved.
    pub(crate) training: Option<Arc<TrainingRows>>,
}

impl<T> Fitted<T> {
    /// A model that knows nothing but its network.
    pub(crate) fn new(network: Network<T>) -> Self {
        Self { network, metadata: String::new(), training: None }
    }

    /// `what` is named in the error of a model that has none.
    pub(crate) fn training_rows(&self, what: &'static str) -> Result<&TrainingRows> {
        let reason = "a loaded or streamed model holds nothing about its training rows";
        self.training.as_deref().ok_or(Error::Unavailable { what, reason })
    }

    pub(crate) fn scores(&self) -> Result<&[f64]> {
        Ok(&self.training_rows("the training rows' scores")?.scores)
    }

    /// Keeps what is known of these training `rows` alone, which had these sample `weights`.
    pub(crate) fn keep_training_rows(&mut self, rows: &[usize], weights: Option<&[f64]>) {
        if let Some(training) = &mut self.training {
            Arc::make_mut(training).keep(rows, weights);
        }
    }

    /// Says that the training rows were the rows `kept` of the caller's `count`.
    pub(crate) fn renumber(&mut self, kept: &[usize], count: usize) {
        if let Some(training) = &mut self.training {
            Arc::make_mut(training).renumber(kept, count);
        }
    }
}
