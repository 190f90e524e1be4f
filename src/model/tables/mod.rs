//! Models on tables: a schema in front of the pipeline.

mod fit;
mod gaps;
mod predict;
mod stream;

pub use stream::TableStream;
