//! The integration tests, in one binary so that they link once.

mod ecosystem;
mod folds;
mod matrix_inputs;
mod metrics;
#[cfg(feature = "serde")]
mod saving;
mod statistics;
