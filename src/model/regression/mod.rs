//! Numbers: the settings, their part in the pipeline, and the fitted regressor.

mod fit;
mod intervals;
#[cfg(feature = "serde")]
mod record;
mod regressor;
mod settings;
mod summary;
mod targets;
mod task;

pub use intervals::Interval;
pub use regressor::Regressor;
pub use settings::Regression;
pub use summary::RegressionSummary;
