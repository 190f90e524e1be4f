//! Random vector functional link networks.

#![cfg_attr(docsrs, feature(doc_cfg))]

mod compute;
mod data;
mod error;
pub mod evaluate;
pub mod features;
mod model;
pub mod ridge;
#[cfg(feature = "serde")]
mod save;
pub mod weighting;

pub use compute::Float;
pub use data::{AsRows, Rows};
pub use error::{Error, Result};
pub use faer;
pub use model::{
    Accumulator, Classifier, Member, Regression, RegressionSummary, Regressor, Rvfl, Stack, Stream,
    Summary, Suspect,
};
