//! Models: a feature map, a weighting and the solver, composed.

mod calibration;
mod classifier;
mod combine;
mod label_noise;
#[cfg(feature = "linfa")]
mod linfa_traits;
mod network;
mod presets;
#[cfg(feature = "serde")]
mod record;
mod regression;
mod regressor;
#[cfg(feature = "serde")]
mod regressor_record;
mod reweighting;
mod settings;
mod solution;
mod stack;
mod stream;
mod summary;
mod suspects;
mod train;

pub use classifier::Classifier;
pub use regression::Regression;
pub use regressor::{RegressionSummary, Regressor};
pub use settings::Rvfl;
pub(crate) use settings::{Body, Overrides};
pub use stack::Stack;
pub use stream::{Accumulator, Stream};
pub use summary::{Member, Summary};
pub use suspects::Suspect;
pub(crate) use train::Task;
