//! Numbers: the settings, their part in the pipeline, and the fitted regressor.

mod fit;
mod intervals;
mod pilot;
#[cfg(feature = "serde")]
mod record;
mod regressor;
mod settings;
mod summary;
mod suspects;
mod targets;
mod task;
mod wild;

pub use intervals::Interval;
pub(super) use pilot::Pilot;
#[cfg(feature = "serde")]
pub(super) use record::UnitRecord;
pub use regressor::Regressor;
pub use settings::Regression;
pub use summary::RegressionSummary;
pub use suspects::RegressionSuspect;
pub(super) use targets::Unit;
