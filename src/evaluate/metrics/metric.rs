//! A metric by name, as the objective of a search.

use std::fmt::{self, Display};

use super::values::{weighted_mae, weighted_r2, weighted_rmse};
use super::{ClassReport, ProbabilityReport, check_pairs, weights_or_ones};
#[cfg(doc)]
use super::{accuracy, balanced_accuracy, macro_f1, mae, r2, rmse};
use crate::{Error, Result, Rows};

/// What a [`Search`](crate::evaluate::Search) compares settings by. It minimises a
/// [loss](Self::is_loss), and maximises the others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// See [`accuracy`].
    #[default]
    Accuracy,
    /// See [`balanced_accuracy`].
    BalancedAccuracy,
    /// See [`macro_f1`].
    MacroF1,
    /// See [`ProbabilityReport::log_loss`].
    LogLoss,
    /// See [`ProbabilityReport::brier_score`].
    Brier,
    /// See [`ProbabilityReport::roc_auc`].
    RocAuc,
    /// See [`ProbabilityReport::average_precision`].
    AveragePrecision,
    /// For numbers; see [`rmse`].
    Rmse,
    /// For numbers; see [`mae`].
    Mae,
    /// For numbers; see [`r2`].
    R2,
}

/// The predictions that a metric is computed from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MetricInput {
    Labels,
    Probabilities,
    Values,
}

impl Metric {
    /// Whether lower is better.
    pub fn is_loss(self) -> bool {
        matches!(self, Self::LogLoss | Self::Brier | Self::Rmse | Self::Mae)
    }

    pub(crate) fn input(self) -> MetricInput {
        match self {
            Self::Accuracy | Self::BalancedAccuracy | Self::MacroF1 => MetricInput::Labels,
            Self::LogLoss | Self::Brier | Self::RocAuc | Self::AveragePrecision => {
                MetricInput::Probabilities
            }
            Self::Rmse | Self::Mae | Self::R2 => MetricInput::Values,
        }
    }

    pub(crate) fn check_for_classes(self) -> Result<()> {
        match self.input() {
            MetricInput::Values => Err(self.unfit("classes, such as accuracy or log loss")),
            MetricInput::Labels | MetricInput::Probabilities => Ok(()),
        }
    }

    pub(crate) fn check_for_numbers(self) -> Result<()> {
        match self.input() {
            MetricInput::Values => Ok(()),
            MetricInput::Labels | MetricInput::Probabilities => {
                Err(self.unfit("numbers: RMSE, MAE or R²"))
            }
        }
    }

    /// In this and the next two, each row counts by its weight, if there are any.
    pub(crate) fn score(
        self,
        truth: &[usize],
        predicted: &[usize],
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        let report = ClassReport::borrowing(truth, predicted, weights)?;
        match self {
            Self::Accuracy => Ok(report.accuracy()),
            Self::BalancedAccuracy => Ok(report.balanced_accuracy()),
            Self::MacroF1 => Ok(report.macro_f1()),
            _ => Err(self.unfit("labels")),
        }
    }

    /// `probabilities` is row-major, and a class's number is its column.
    pub(crate) fn score_probabilities(
        self,
        truth: &[usize],
        probabilities: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        check_pairs(truth.len(), truth.len())?;
        let classes: Vec<usize> = (0..probabilities.len() / truth.len()).collect();
        let rows = Rows::row_major(probabilities, classes.len())?;
        let weights = weights_or_ones(weights, truth.len())?;
        let report = ProbabilityReport::weighted(truth, &classes, &rows, &weights)?;
        match self {
            Self::LogLoss => Ok(report.log_loss()),
            Self::Brier => Ok(report.brier_score()),
            Self::RocAuc => report.roc_auc(),
            Self::AveragePrecision => report.average_precision(),
            _ => Err(self.unfit("probabilities")),
        }
    }

    pub(crate) fn score_values(
        self,
        truth: &[f64],
        predicted: &[f64],
        weights: Option<&[f64]>,
    ) -> Result<f64> {
        match self {
            Self::Rmse => weighted_rmse(truth, predicted, weights),
            Self::Mae => weighted_mae(truth, predicted, weights),
            Self::R2 => weighted_r2(truth, predicted, weights),
            _ => Err(self.unfit("numbers")),
        }
    }

    fn unfit(self, predictions: &str) -> Error {
        Error::setting("the metric", self, format!("one for {predictions}"))
    }
}

impl Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Accuracy => "accuracy",
            Self::BalancedAccuracy => "balanced accuracy",
            Self::MacroF1 => "macro F1",
            Self::LogLoss => "log loss",
            Self::Brier => "Brier score",
            Self::RocAuc => "ROC AUC",
            Self::AveragePrecision => "average precision",
            Self::Rmse => "RMSE",
            Self::Mae => "MAE",
            Self::R2 => "R²",
        })
    }
}
