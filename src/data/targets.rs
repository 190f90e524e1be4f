//! Numeric targets, and the checks on them.

use super::rows::{Missing, Rows};
use crate::error::check_length;
use crate::{Error, Float, Result};

/// Checks that `targets` has a column, and a row for each of `rows` training rows.
pub(crate) fn check_targets<T: Float>(targets: Rows<'_, T>, rows: usize) -> Result<Rows<'_, T>> {
    check_length("targets", rows, targets.nrows())?;
    if targets.ncols() == 0 { Err(Error::Empty { what: "target columns" }) } else { Ok(targets) }
}

/// A row-major copy of `targets`, which must be finite.
pub(crate) fn target_values<T: Float>(targets: Rows<'_, T>) -> Result<Vec<f64>> {
    targets.to_vec(Missing::Rejected).map_err(Error::in_targets)
}
