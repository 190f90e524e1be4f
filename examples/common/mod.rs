//! What the examples share: a reader for tables as people save them, and the frame of `main`.

// Each example uses a part of this module.
#![allow(dead_code, unused_imports)]

mod cell;
mod delimiter;
mod header;
mod learn;
mod model;
mod options;
mod program;
mod read;
mod records;
mod schema;
mod sheet;
pub mod store;
pub mod streaming;
mod survey;
mod table;
mod text;

pub use model::{Model, explain};
pub use options::{Decimal, Options};
pub use program::{Result, arguments, run};
pub use read::{Batches, read_numbers, read_test, read_training};
pub use schema::{Column, Kind, Schema};
pub use table::{Labels, Table};
