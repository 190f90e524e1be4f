//! Folds, metrics, model selection and significance tests.
//!
//! | to | use |
//! | --- | --- |
//! | score one setting | [`cross_validate`] on [`Folds`] |
//! | pick among many, or estimate fairly how the pick will do | [`Search`] |
//! | score predictions | [`accuracy`], [`balanced_accuracy`], [`macro_f1`], [`ConfusionMatrix`]; [`rmse`], [`mae`], [`r2`] |
//! | compare models over many data sets | [`average_ranks`], [`friedman`], [`critical_difference`], [`wilcoxon()`] |

mod folds;
mod grid;
mod metrics;
mod nemenyi;
mod outcome;
mod part;
mod progress;
mod ranks;
mod regression_metrics;
mod search;
mod shared_work;
mod wilcoxon;

pub use folds::{Fold, Folds};
pub use metrics::{ConfusionMatrix, Metric, accuracy, balanced_accuracy, macro_f1};
pub use nemenyi::critical_difference;
pub use outcome::{CrossValidation, Nested, Trial, Tuned};
pub use progress::Progress;
pub use ranks::{Friedman, average_ranks, friedman};
pub use regression_metrics::{mae, r2, rmse};
pub use search::{Search, cross_validate};
pub use wilcoxon::{Wilcoxon, wilcoxon};
