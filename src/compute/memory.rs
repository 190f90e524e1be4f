//! Refuses matrices that are too large before any work is spent on them.

use crate::{Error, Result};

const DEFAULT_BYTES: u64 = 8_000_000_000;

/// Bytes that one step of a fit may hold, if the caller has said.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MemoryLimit(Option<u64>);

impl MemoryLimit {
    pub(crate) fn new(bytes: u64) -> Self {
        Self(Some(bytes))
    }

    pub(crate) fn or(self, earlier: Self) -> Self {
        Self(self.0.or(earlier.0))
    }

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
        if bytes <= u128::from(self.0.unwrap_or(DEFAULT_BYTES))
            && usize::try_from(bytes).is_ok_and(granted)
        {
            Ok(())
        } else {
            Err(Error::TooLarge { what, rows, columns, bytes })
        }
    }
}
