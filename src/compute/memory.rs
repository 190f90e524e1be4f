//! Refuses matrices that are too large before any work is spent on them.

use crate::{Error, Result};

/// Bytes that one step of a fit may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct MemoryLimit(pub(crate) u64);

impl Default for MemoryLimit {
    fn default() -> Self {
        Self(8_000_000_000)
    }
}

impl MemoryLimit {
    /// Checks a matrix that takes `cell_bytes` for each cell, working copies included.
    ///
    /// Asking the allocator is not enough: a system that overcommits says yes, and kills the
    /// process once the pages are touched.
    pub(crate) fn check(
        self,
        what: &'static str,
        rows: usize,
        columns: usize,
        cell_bytes: usize,
    ) -> Result<()> {
        const TOO_SMALL_TO_ASK: usize = 1 << 28;
        let bytes = (rows as u128 * columns as u128).saturating_mul(cell_bytes as u128);
        let granted = |bytes: usize| {
            let mut probe = Vec::<u8>::new();
            bytes < TOO_SMALL_TO_ASK || std::hint::black_box(&mut probe).try_reserve(bytes).is_ok()
        };
        if bytes <= u128::from(self.0) && usize::try_from(bytes).is_ok_and(granted) {
            Ok(())
        } else {
            Err(Error::TooLarge { what, rows, columns, bytes })
        }
    }
}
