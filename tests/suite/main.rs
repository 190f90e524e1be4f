//! The integration tests, in one binary so that they link once.

mod ecosystem;
mod folds;
mod matrix_inputs;
mod metrics;
mod regression;
#[cfg(feature = "serde")]
mod saving;
mod statistics;
mod streams;
