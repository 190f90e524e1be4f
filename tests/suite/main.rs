//! The integration tests, in one binary so that they link once.

mod ecosystem;
mod folds;
mod metrics;
#[cfg(feature = "serde")]
mod saving;
mod statistics;
