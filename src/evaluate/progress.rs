//! Reports from long work, and its cancellation.

use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

use crate::{Error, Result};

/// How far a [`Search`](super::Search) has come. Each setting counts once on each fold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The count so far.
    pub done: usize,
    /// The count at the end.
    pub total: usize,
}

pub(super) type Callback<'a> = Mutex<Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a>>;

pub(super) struct Tracker<'a, 'b> {
    callback: Option<&'a Callback<'b>>,
    /// `None` once cancelled.
    progress: Mutex<Option<Progress>>,
}

impl<'a, 'b> Tracker<'a, 'b> {
    pub(super) fn new(callback: Option<&'a Callback<'b>>, total: usize) -> Self {
        Self { callback, progress: Mutex::new(Some(Progress { done: 0, total })) }
    }

    /// Reports `count` more as done. With zero, it only checks for cancellation.
    pub(super) fn advance(&self, count: usize) -> Result<()> {
        let Some(callback) = self.callback else { return Ok(()) };
        let mut state = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        let progress = state.as_mut().ok_or(Error::Cancelled)?;
        progress.done += count;
        if count > 0
            && callback.lock().unwrap_or_else(PoisonError::into_inner)(*progress).is_break()
        {
            *state = None;
            return Err(Error::Cancelled);
        }
        Ok(())
    }
}
