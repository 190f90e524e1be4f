//! Borrowed rows, labels, and the checks on both.

mod copies;
mod foreign;
mod labels;
mod rows;
mod sources;

pub(crate) use copies::Records;
pub(crate) use labels::{OneHot, check_weights, encode_labels, rows_by_class, weighted_rows};
pub use rows::Rows;
pub(crate) use rows::{Missing, RowSource, check_block};
pub use sources::AsRows;
pub(crate) use sources::Subset;
