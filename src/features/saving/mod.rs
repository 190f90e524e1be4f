//! Saving and loading a whole map. Each stage writes and checks its own fields.

mod record;
mod registry;

pub(crate) use record::MapRecord;
pub use registry::Registry;
