//! Folds, metrics, model selection and significance tests.

mod folds;
mod metrics;
mod nemenyi;
mod ranks;
mod regression_metrics;
mod wilcoxon;

pub use folds::{Fold, Folds};
pub use metrics::{ConfusionMatrix, accuracy, balanced_accuracy, macro_f1};
pub use nemenyi::critical_difference;
pub use ranks::{Friedman, average_ranks, friedman};
pub use regression_metrics::{mae, r2, rmse};
pub use wilcoxon::{Wilcoxon, wilcoxon};
