//! The regressor's settings, and the way from them to a fit.

use super::network::Network;
use super::reweighting::{Reweighting, Targets};
use super::{Member, RegressionSummary, Regressor, Rvfl, Task};
use crate::data::{Missing, Records, Subset, weighted_rows};
use crate::error::{check_count, check_length, check_positive};
use crate::features::{Activation, FeatureMap, FittedMap};
use crate::ridge::{Intercept, Ridge};
use crate::{AsRows, Error, Float, Result, Rows};

/// Settings that [`fit`](Self::fit) into a [`Regressor`], which wild targets do not throw off.
///
/// Each row gets the Huber weight `R = min(1, threshold · s / |e|)` as its score, where `e` is
/// its leave-one-out residual and `s` a robust scale of all of them. As in the classifier, its
/// squared error counts `R²` times, so the wilder a target, the less it pulls. The fit is repeated
/// until no score moves by more than 0.01. Where a long tail of targets is real and you need
/// its mean, use [`least_squares`](Self::least_squares).
///
/// | setting | default |
/// | --- | --- |
/// | [`scaling`](Self::scaling) | [`Standardize`](crate::features::Standardize) |
/// | [`features`](Self::features), [`nodes`](Self::nodes), [`activation`](Self::activation) | 203 ReLU nodes, direct links |
/// | [`solver`](Self::solver), [`gamma`](Self::gamma) | `γ` by leave-one-out, a free intercept |
/// | [`huber`](Self::huber), [`least_squares`](Self::least_squares) | a threshold of 2.5 |
/// | [`max_rounds`](Self::max_rounds) | 50 |
///
/// ```
/// let rows: Vec<[f64; 1]> = (0..100).map(|i| [f64::from(i) / 10.0]).collect();
/// let mut targets: Vec<f64> = rows.iter().map(|[x]| 20.0 + x.sin()).collect();
/// targets[30] = -9999.0;
///
/// let model = r2vfl::Regression::new().fit(&rows, &targets)?;
/// assert!((model.predict_row(&[3.0])? - (20.0 + 3f64.sin())).abs() < 0.05);
/// assert!(model.scores()?[30] < 1e-3);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Regression<T: Float = f64> {
    /// The maps, the solver and the seed. It has one map and no weighting.
    parts: Rvfl<T>,
    reweighting: Reweighting,
}

impl<T: Float> Default for Regression<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Float> Regression<T> {
    /// The default of every setting.
    pub fn new() -> Self {
        Self {
            parts: Rvfl::new(),
            reweighting: Reweighting { threshold: Some(2.5), max_rounds: 50 },
        }
    }

    /// Sets the map that comes first. [`Identity`](crate::features::Identity) turns scaling off.
    pub fn scaling(self, scaling: impl FeatureMap<T>) -> Self {
        Self { parts: self.parts.scaling(scaling), ..self }
    }

    /// Sets the map from scaled rows to the solver's design.
    /// [`Identity`](crate::features::Identity) gives a linear model.
    pub fn features(self, features: impl FeatureMap<T>) -> Self {
        Self { parts: self.parts.features(features), ..self }
    }

    /// Replaces the solver, and with it any `γ` set so far.
    ///
    /// The intercept is always fitted as [`Intercept::Free`]. [`Intercept::Zero`] is refused at the
    /// fit, which works on centred targets.
    pub fn solver(self, solver: Ridge) -> Self {
        Self { parts: self.parts.solver(solver), ..self }
    }

    /// Overrides the number of nodes in every hidden layer of the features.
    pub fn nodes(self, nodes: usize) -> Self {
        Self { parts: self.parts.nodes(nodes), ..self }
    }

    /// Overrides the activation of every hidden layer of the features.
    pub fn activation(self, activation: Activation) -> Self {
        Self { parts: self.parts.activation(activation), ..self }
    }

    /// Fixes the solver's `γ`; larger regularises less. The targets' unit does not affect it.
    pub fn gamma(self, gamma: f64) -> Self {
        Self { parts: self.parts.gamma(gamma), ..self }
    }

    /// Chooses the solver's `γ` among these, by exact leave-one-out.
    pub fn gamma_among(self, gammas: impl IntoIterator<Item = f64>) -> Self {
        Self { parts: self.parts.gamma_among(gammas), ..self }
    }

    /// Sets the seed of every random draw; the default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { parts: self.parts.seed(seed), ..self }
    }

    /// Sets the bytes above which a step of the fit is refused with [`Error::TooLarge`].
    /// The default is 8 GB.
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { parts: self.parts.memory_limit(bytes), ..self }
    }

    /// Sets the residual, in robust standard deviations, beyond which a row loses weight.
    pub fn huber(mut self, threshold: f64) -> Self {
        self.reweighting.threshold = Some(threshold);
        self
    }

    /// Turns robustness off: one solve, in which every row has score 1.
    pub fn least_squares(mut self) -> Self {
        self.reweighting.threshold = None;
        self
    }

    /// Sets the number of solves after which the fit ends, whether or not its scores have
    /// [`settled`](RegressionSummary::settled).
    pub fn max_rounds(mut self, rounds: usize) -> Self {
        self.reweighting.max_rounds = rounds;
        self
    }
}

/// # Fitting
impl<T: Float> Regression<T> {
    /// Trains on `rows`, with one target for each, in any unit and at any offset. Copies of a
    /// record are treated as in [`Rvfl::fit`].
    ///
    /// # Errors
    ///
    /// - The input: [`Error::Empty`], [`Error::RaggedRow`], [`Error::LengthMismatch`],
    ///   [`Error::Missing`], [`Error::Infinite`], [`Error::InvalidTarget`], [`Error::Overflow`].
    /// - The settings: [`Error::InvalidSetting`], [`Error::TooLarge`], [`Error::Singular`].
    /// - Your own maps: [`Error::Part`], [`Error::PartShape`], [`Error::PartValue`].
    pub fn fit(&self, rows: &(impl AsRows<T> + ?Sized), targets: &[T]) -> Result<Regressor<T>> {
        self.fit_multi(rows, &Rows::row_major(targets, 1)?)
    }

    /// Trains with a weight for each row. A weight of 0 is the row absent, and 2 is the row twice
    /// to the default scaler and the solver; leave-one-out leaves out its whole weight.
    ///
    /// # Errors
    ///
    /// As for [`fit`](Self::fit), and [`Error::InvalidWeight`] and [`Error::ZeroWeights`].
    pub fn fit_weighted(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        targets: &[T],
        weights: &[f64],
    ) -> Result<Regressor<T>> {
        self.fit_multi_weighted(rows, &Rows::row_major(targets, 1)?, weights)
    }

    /// Trains on a table of targets, with a column for each output.
    ///
    /// Each output is measured on its own scale. They share one `γ`, and a row has one score,
    /// that of its wildest output. If they go wrong independently and often, fit each alone.
    ///
    /// # Errors
    ///
    /// As for [`fit`](Self::fit).
    pub fn fit_multi(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
    ) -> Result<Regressor<T>> {
        let (rows, targets) = paired(rows.as_rows()?, targets.as_rows()?)?;
        self.fit_rows(rows, targets, None)
    }

    /// [`fit_multi`](Self::fit_multi) with a weight for each row.
    ///
    /// # Errors
    ///
    /// As for [`fit_weighted`](Self::fit_weighted).
    pub fn fit_multi_weighted(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
        weights: &[f64],
    ) -> Result<Regressor<T>> {
        let (rows, targets) = paired(rows.as_rows()?, targets.as_rows()?)?;
        let (kept, positive) = weighted_rows(weights, rows.nrows())?;
        if kept.is_empty() {
            return Err(Error::ZeroWeights);
        }
        let targets = Subset { table: targets, rows: &kept };
        let model = rows.with_subset(&kept, |rows| {
            self.fit_rows(rows, Rows::from_source(&targets), Some(&positive))
        })?;
        let mut scores = vec![0.0; weights.len()];
        kept.iter().zip(model.scores()?).for_each(|(&row, &score)| scores[row] = score);
        Ok(Regressor { scores: Some(scores.into()), ..model })
    }

    fn fit_rows(
        &self,
        rows: Rows<'_, T>,
        targets: Rows<'_, T>,
        weights: Option<&[f64]>,
    ) -> Result<Regressor<T>> {
        let solver = self.final_solver()?;
        check_count("the number of rounds", self.reweighting.max_rounds)?;
        if let Some(threshold) = self.reweighting.threshold {
            check_positive("the Huber threshold", threshold)?;
        }
        solver.memory.check("the targets", targets.nrows(), targets.ncols(), 32)?;
        let values = targets.to_vec::<f64>(Missing::Rejected).map_err(Error::in_targets)?;
        let target = |row: usize| &values[row * targets.ncols()..][..targets.ncols()];
        let records = Records::find(rows, &[], |a, b| target(a) == target(b))?;
        let given = || weights.map_or_else(|| vec![1.0; rows.nrows()], <[f64]>::to_vec);
        let totals = records.sum(&records.capped(weights).unwrap_or_else(given)).into_owned();
        let targets = records.with_rows(targets, |targets| Targets::new(targets, totals))?;

        let task = Task { rows, classes: &[], class_count: 0, weights };
        let scaler = self.parts.fit_scaler(task)?;
        let map = self.parts.fit_maps(task, &scaler)?.into_iter().fold(scaler, FittedMap::chain);
        let outcome = records.with_rows(rows, |rows| {
            self.reweighting.solve(solver, map.of(rows).rows(), &targets)
        })?;
        Ok(Regressor {
            network: Network::new(map, outcome.fit.packed()?)?,
            units: targets.units(),
            summary: RegressionSummary {
                solve: Member::new(&outcome.fit, 1.0),
                rounds: outcome.rounds,
                settled: outcome.settled,
            },
            scores: Some(records.spread(outcome.scores).into()),
            metadata: String::new(),
        })
    }

    fn final_solver(&self) -> Result<Ridge> {
        let solver = self.parts.final_solver()?;
        if solver.intercept == Intercept::Zero {
            return Err(Error::setting("the intercept", "zero", "free in a regression"));
        }
        Ok(solver.intercept(Intercept::Free))
    }
}

fn paired<'a, 'b, T: Float>(
    rows: Rows<'a, T>,
    targets: Rows<'b, T>,
) -> Result<(Rows<'a, T>, Rows<'b, T>)> {
    check_length("targets", rows.non_empty()?.nrows(), targets.nrows())?;
    if targets.ncols() == 0 {
        Err(Error::Empty { what: "target columns" })
    } else {
        Ok((rows, targets))
    }
}
