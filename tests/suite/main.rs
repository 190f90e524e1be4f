//! The integration tests, in one binary so that they link once.

mod folds;
mod metrics;
mod statistics;
