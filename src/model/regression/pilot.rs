//! A fit on a stream's reference rows, against which later rows are scored.

use super::regressor::Regressor;
use super::settings::Regression;
use super::summary::RegressionSummary;
use super::targets::Unit;
use super::task::Rule;
use crate::features::FittedMap;
use crate::model::fitted::{Fitted, Member, Network};
use crate::model::pipeline::TrainingSet;
use crate::{Float, Result, Rows};

/// A reference row with this score or more was trusted.
const TRUSTED: f64 = 0.99;
/// No target is summed as further than this many spreads from the median, so that no sum overflows.
const REACH: f64 = 1e9;

#[derive(Clone, Debug)]
pub(crate) struct Pilot<T> {
    model: Regressor<T>,
    /// The residual, in the target's [`Unit`], beyond which a row loses weight; `None` if none does.
    limit: Option<f64>,
}

impl<T: Float> Pilot<T> {
    /// `set` has one output.
    pub(crate) fn new(settings: &Regression<T>, set: TrainingSet<'_, T>) -> Result<Self> {
        let mut settings = settings.clone();
        settings.shared.starts_stream = true;
        let model = settings.fit_set(set)?;
        let targets = set.targets.numbers();
        let is_constant = targets.iter().all(|&target| target == targets[0]);
        let training = model.fitted.training_rows("the reference rows' scores")?;
        let held_out = training.held_out.as_ref().filter(|_| settings.is_robust() && !is_constant);
        let limit = held_out.map(|held_out| {
            let unit = model.units[0];
            let trusted = (0..targets.len()).filter(|&row| training.scores[row] >= TRUSTED);
            let residual = |row: usize| {
                (unit.measure(targets[row]) - unit.measure(held_out.outputs[row])).abs()
            };
            // Residuals of an exact fit are rounding, which says nothing about a row.
            trusted.map(residual).fold(T::epsilon().into_f64().sqrt(), f64::max)
        });
        Ok(Self { model, limit })
    }

    /// From a raw row to the features that the stream sums.
    pub(crate) fn features(&self) -> FittedMap<T> {
        self.model.fitted.clone().into_member_features()
    }

    pub(crate) fn unit(&self) -> Unit {
        self.model.units[0]
    }

    /// Each row's Huber weight.
    pub(crate) fn scores(&self, rows: Rows<'_, T>, targets: &[f64]) -> Result<Vec<f64>> {
        let Some(limit) = self.limit else { return Ok(vec![1.0; targets.len()]) };
        let unit = self.unit();
        let score = |(&target, predicted): (&f64, T)| {
            (limit / (unit.measure(target) - unit.measure(predicted.into_f64())).abs()).min(1.0)
        };
        Ok(targets.iter().zip(self.model.predict(&rows)?).map(score).collect())
    }

    /// The targets as the solver sees them. One that is too large for `T` is infinite.
    pub(crate) fn solver_targets(&self, targets: &[f64]) -> Vec<T> {
        let reach = self.limit.map_or(f64::INFINITY, |_| REACH);
        let measure = |&target: &f64| T::from_f64(self.unit().measure(target).clamp(-reach, reach));
        targets.iter().map(measure).collect()
    }
}

impl<T: Float> Regressor<T> {
    /// The model of a single solve for one output, as a stream gives.
    pub(crate) fn of_one_solve(network: Network<T>, unit: Unit, member: Member) -> Self {
        let member = member.with_nodes_of(&network.map);
        let summary = RegressionSummary { members: vec![member], rounds: 1, settled: true };
        Self { fitted: Fitted::new(network), units: vec![unit], summary }
    }
}

impl<T: Float> Regression<T> {
    fn is_robust(&self) -> bool {
        self.reweighting.rule != Rule::LeastSquares
    }
}
