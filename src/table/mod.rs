//! Tables as people have them: named columns with text, dates and gaps.
//!
#![doc = include_str!("../../docs/tables.md")]

#[cfg(feature = "arrow")]
mod arrow;
mod as_table;
mod calendar;
mod column;
#[cfg(feature = "csv")]
mod csv;
mod frame;
#[cfg(any(feature = "arrow", feature = "csv", feature = "serde"))]
mod gathered;
mod infer;
mod kind;
mod levels;
mod limits;
mod measured;
mod notice;
mod parse;
mod schema;
mod spelling;
mod split;
#[cfg(feature = "serde")]
mod structs;
mod target;
mod tuning;

pub use as_table::AsTable;
pub use column::Column;
#[cfg(feature = "csv")]
pub use csv::{Batches, Csv};
pub use frame::Table;
pub use kind::Kind;
pub use notice::{Notice, NoticeKind};
pub(crate) use schema::Prepared;
#[cfg(feature = "serde")]
pub(crate) use schema::SchemaRecord;
pub use schema::{Encoded, Field, Schema};
#[cfg(feature = "csv")]
pub use spelling::{DateOrder, Decimal};
pub use target::Target;

pub use crate::error::{Problem, TableError};
