//! Folds, metrics, model selection and significance tests.
//!
//! | to | use |
//! | --- | --- |
//! | score one setting | [`cross_validate`] on [`Folds`] |
//! | pick among many, or estimate fairly how the pick will do | [`Search`] |
//! | score labels | [`accuracy`], [`balanced_accuracy`], [`macro_f1`], [`ClassReport`], [`ConfusionMatrix`] |
//! | score probabilities, or any ranking | [`ProbabilityReport`], [`Ranking`] |
//! | score numbers | [`rmse`], [`mae`], [`r2`] |
//! | compare models over many data sets | [`average_ranks`], [`friedman`], [`critical_difference`], [`wilcoxon()`] |

mod folds;
mod grid;
mod metrics;
mod nemenyi;
mod outcome;
mod part;
mod progress;
mod ranks;
mod search;
mod shared_work;
mod wilcoxon;

pub use folds::{Fold, Folds};
pub(crate) use metrics::MetricInput;
pub use metrics::{
    CalibrationBin, ClassMetrics, ClassReport, ConfusionMatrix, Metric, ProbabilityReport, Ranking,
    accuracy, balanced_accuracy, macro_f1, mae, r2, rmse,
};
pub use nemenyi::critical_difference;
pub use outcome::{CrossValidation, Nested, Trial, Tuned};
pub use progress::Progress;
pub use ranks::{Friedman, average_ranks, friedman};
pub use search::{Search, cross_validate};
pub use wilcoxon::{Wilcoxon, wilcoxon};
