//! The largest input that is taken. `docs/tables.md` states these figures.

use crate::error::Problem;

#[derive(Clone, Copy)]
pub(super) struct Limit {
    pub(super) most: usize,
    what: &'static str,
}

pub(super) const COLUMNS: Limit = Limit { most: 100_000, what: "columns" };
pub(super) const LEVELS: Limit = Limit { most: 1_000_000, what: "different categories" };
/// Rows are counted in `u32` where a column is coded, with room for two codes of its own.
pub(super) const ROWS: Limit = Limit { most: 4_000_000_000, what: "rows" };
#[cfg(feature = "csv")]
pub(super) const CELL_BYTES: Limit = Limit { most: 1_000_000, what: "bytes in this cell" };
#[cfg(feature = "csv")]
pub(super) const LINE_BYTES: Limit =
    Limit { most: 16_000_000, what: "bytes in this row, or a quote opens and is not closed" };

impl Limit {
    pub(super) fn check(self, count: usize) -> Result<(), Problem> {
        if count <= self.most { Ok(()) } else { Err(self.exceeded()) }
    }

    pub(super) fn exceeded(self) -> Problem {
        Problem::Limit { what: self.what, limit: self.most }
    }
}
