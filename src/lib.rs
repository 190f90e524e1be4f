//! Random vector functional link networks.

mod compute;
mod error;
pub mod evaluate;

pub use error::{Error, Result};
