//! Results that several weightings share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::Result;

#[derive(Debug)]
pub(super) struct Memo<K, V>(Mutex<Vec<(K, Arc<V>)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    fn entries(&self) -> MutexGuard<'_, Vec<(K, Arc<V>)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn get(&self, key: &K) -> Option<Arc<V>> {
        self.entries().iter().find(|entry| entry.0 == *key).map(|entry| entry.1.clone())
    }

    /// `compute` runs outside the lock: a thread that waits in rayon takes up other work, which
    /// may come back here.
    pub(super) fn get_or(&self, key: K, compute: impl FnOnce() -> Result<V>) -> Result<Arc<V>> {
        if let Some(known) = self.get(&key) {
            return Ok(known);
        }
        let value = Arc::new(compute()?);
        self.entries().push((key, value.clone()));
        Ok(value)
    }
}
