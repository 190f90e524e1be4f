//! Reports from long work, and its cancellation.
//!
//! No thread ever waits for the callback. One that finds it running leaves its report in a queue,
//! which the running thread empties. A lock would hang if the callback used rayon, as its thread
//! could then pick up another piece of the search, and so wait for itself.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::{Error, Result};

/// How far a [`Search`](crate::evaluate::Search) has come. Each setting counts once on each fold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The count so far.
    pub done: usize,
    /// The count at the end.
    pub total: usize,
}

type Function<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a>;

/// The caller's function, which several runs of one search may share.
pub(super) struct Callback<'a> {
    /// Locked only by the thread that set `delivering`, so never waited for.
    function: Mutex<Function<'a>>,
    queue: Mutex<Queue>,
}

#[derive(Default)]
struct Queue {
    /// Each with its run's flag of cancellation.
    reports: VecDeque<(Progress, Arc<AtomicBool>)>,
    delivering: bool,
}

fn lock<V>(mutex: &Mutex<V>) -> MutexGuard<'_, V> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Callback<'a> {
    pub(super) fn new(function: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { function: Mutex::new(Box::new(function)), queue: Mutex::default() }
    }

    /// Empties the queue, on the thread that set `delivering`.
    fn deliver(&self) {
        let on_panic = ResetOnDrop(&self.queue);
        while let Some((progress, cancelled)) = self.next_report() {
            if !cancelled.load(Ordering::Relaxed) && lock(&self.function)(progress).is_break() {
                cancelled.store(true, Ordering::Relaxed);
            }
        }
        std::mem::forget(on_panic);
    }

    /// Ends the delivery in the same step that finds the queue empty, so that no report is missed.
    fn next_report(&self) -> Option<(Progress, Arc<AtomicBool>)> {
        let mut queue = lock(&self.queue);
        let report = queue.reports.pop_front();
        queue.delivering = report.is_some();
        report
    }
}

/// Lets a later run report again, after the callback has panicked.
struct ResetOnDrop<'a>(&'a Mutex<Queue>);

impl Drop for ResetOnDrop<'_> {
    fn drop(&mut self) {
        *lock(self.0) = Queue::default();
    }
}

/// The progress of one run.
pub(super) struct Tracker<'a, 'b> {
    callback: Option<&'a Callback<'b>>,
    done: AtomicUsize,
    total: usize,
    cancelled: Arc<AtomicBool>,
}

impl<'a, 'b> Tracker<'a, 'b> {
    pub(super) fn new(callback: Option<&'a Callback<'b>>, total: usize) -> Self {
        Self { callback, done: AtomicUsize::new(0), total, cancelled: Arc::default() }
    }

    /// Fails once the callback has asked to stop.
    pub(super) fn check(&self) -> Result<()> {
        if self.cancelled.load(Ordering::Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports `count` more as done.
    pub(super) fn advance(&self, count: usize) -> Result<()> {
        let Some(callback) = self.callback else { return Ok(()) };
        let mut queue = lock(&callback.queue);
        // Counted under the lock, so that the reports rise.
        let done = self.done.fetch_add(count, Ordering::Relaxed) + count;
        queue.reports.push_back((Progress { done, total: self.total }, self.cancelled.clone()));
        let was_delivering = std::mem::replace(&mut queue.delivering, true);
        drop(queue);
        if !was_delivering {
            callback.deliver();
        }
        self.check()
    }
}
