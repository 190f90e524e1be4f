//! The saved form of a model, apart from what any one model holds; see `docs/file-format.md`.
//!
//! A model is saved as a record: plain data, apart from the types that compute. Records are the
//! file format, so their fields and variants never change or move. New variants go last.

mod envelope;
mod file;
mod foreign;
mod limits;
mod loadable;
mod methods;
mod numbers;

pub(crate) use envelope::{Contents, Envelope, Kind, SectionSet};
pub(crate) use file::{read, write};
pub(crate) use foreign::{Labels, decode, encode};
pub(crate) use methods::savable;
pub(crate) use numbers::{Numbers, WeightsRecord, check_finite};

use crate::{Error, Result};

pub(crate) fn invalid(reason: impl ToString) -> Error {
    Error::InvalidFile { reason: reason.to_string() }
}

pub(crate) fn unsavable(reason: impl ToString) -> Error {
    Error::Unsavable { reason: reason.to_string() }
}

/// Holds a record to one of its rules.
pub(crate) fn require(rule: bool, otherwise: &str) -> Result<()> {
    if rule { Ok(()) } else { Err(invalid(otherwise)) }
}
