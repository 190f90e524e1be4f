//! Tables as people have them: named columns with text, dates and gaps.
//!
//! | you have | call | crate feature |
//! | --- | --- | --- |
//! | columns in code | [`Table::new`] with [`Column`]s | |
//! | a CSV file | `Table::read_csv`, or `Csv` for settings and batches | `csv` |
//! | a slice of structs | `Table::from_structs` | `serde` |
//! | Arrow record batches, as from Polars, DataFusion or DuckDB | `Table::from_arrow` | `arrow` |
//! | a Parquet file | `Table::read_parquet` | `parquet` |
//!
//! A fit learns a [`Schema`] from the training table, and keeps it in the model.
//!
//! # Encoding
//!
//! | [`Kind`] | becomes |
//! | --- | --- |
//! | number | itself, with NaN for a gap; in `f32`, shifted and scaled if it would lose its digits |
//! | boolean, or a category of two levels | one 0/1 value, with NaN for a gap or an unseen level |
//! | other category | a 0/1 value for each of up to 24 frequent levels, a gap among them |
//! | … of more than 12 levels | also the level's smoothed mean target, and the log of its count |
//! | date | days from the training median, and a sine and cosine for the time of year, the weekday and the time of day, where the training dates go round them |
//! | time of day | the same for the one cycle |
//!
//! A training row's mean target comes from nine tenths of the rows that hold neither it nor its
//! copies. A key, free text or an empty column is left out, with a [`Notice`].
//!
//! # Limits
//!
//! | | at most |
//! | --- | --- |
//! | columns | 100,000 |
//! | rows | 4,000,000,000 |
//! | levels of one category | 1,000,000 |
//! | bytes in a CSV cell, and in a CSV row | 1,000,000 and 16,000,000 |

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
