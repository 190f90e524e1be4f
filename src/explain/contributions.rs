//! One prediction, split among the columns.

use std::fmt::{self, Display};
use std::sync::Arc;

use super::numbers::formatter;
use crate::text_table::TextTable;

/// What each column added to one row's prediction; see
/// [`Explainer::contributions`](super::Explainer::contributions).
///
/// The [`baseline`](Self::baseline) and the [`values`](Self::values) add up to the
/// [`prediction`](Self::prediction). It prints as that sum, the largest term first.
#[derive(Clone, Debug, PartialEq)]
pub struct Contributions {
    pub(super) columns: Arc<[String]>,
    pub(super) values: Vec<f64>,
    pub(super) baseline: f64,
    pub(super) prediction: f64,
    pub(super) output: usize,
}

impl Contributions {
    /// The columns' names, in the table's order.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// The contribution of each of [`columns`](Self::columns).
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The contribution of the column with this name.
    pub fn of(&self, column: &str) -> Option<f64> {
        self.columns.iter().position(|name| name == column).map(|place| self.values[place])
    }

    /// Names and values, the largest in size first.
    pub fn ranked(&self) -> Vec<(&str, f64)> {
        let names = self.columns.iter().map(String::as_str);
        let mut ranked: Vec<_> = names.zip(self.values.iter().copied()).collect();
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        ranked
    }

    /// The mean prediction for the background rows.
    pub fn baseline(&self) -> f64 {
        self.baseline
    }

    /// The number that is explained: the row's value, or its probability of one class.
    pub fn prediction(&self) -> f64 {
        self.prediction
    }

    /// The place of that class among [`Classifier::classes`](crate::Classifier::classes), or of
    /// that value among a regressor's outputs.
    pub fn output(&self) -> usize {
        self.output
    }
}

impl Display for Contributions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = formatter(self.values.iter().copied());
        let mut table = TextTable::new("(baseline)", [number(self.baseline)]);
        for (column, value) in self.ranked() {
            let sign = if value < 0.0 { '-' } else { '+' };
            table.push(column, [format!("{sign}{}", number(value.abs()))]);
        }
        table.push("(prediction)", [number(self.prediction)]);
        table.fmt(f)
    }
}
