//! Classes: the settings, their part in the pipeline, and the fitted classifier.

mod calibration;
mod classifier;
mod decisions;
mod fit;
mod label_noise;
#[cfg(feature = "linfa")]
mod linfa_traits;
#[cfg(feature = "serde")]
mod record;
mod settings;
mod summary;
mod suspects;
mod task;

pub use classifier::Classifier;
pub use settings::Rvfl;
pub use summary::Summary;
pub use suspects::Suspect;
