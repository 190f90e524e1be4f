//! The regressor's settings.

use std::ops::ControlFlow;
use std::sync::Arc;

use super::task::{Reweighting, Rule};
use crate::compute::{FitProgress, Listener, MemoryLimit};
use crate::error::{check_count, check_positive};
use crate::features::{Activation, FeatureMap};
use crate::model::pipeline::{Body, Effort, Settings, Stack};
use crate::ridge::{Gamma, Intercept, Ridge};
use crate::{Error, Float, Result};

/// Settings that [`fit`](Self::fit) into a [`Regressor`](crate::Regressor), which wild targets do not throw off.
///
/// Each row gets the Huber weight `R = min(1, threshold · s / |e|)` as its score, where `e` is
/// its leave-one-out residual and `s` a robust scale of all of them. As in the classifier, its
/// squared error counts `R²` times, so the wilder a target, the less it pulls. The fit is repeated
/// until no score moves by more than 0.01. Where a long tail of targets is real and you need
/// its mean, use [`discount_wild_targets`](Self::discount_wild_targets), as [`auto`](Self::auto) does.
///
/// | setting | default | range | purpose |
/// | --- | --- | --- | --- |
/// | [`scaling`](Self::scaling) | [`Standardize`](crate::features::Standardize) | any [`FeatureMap`] | puts the columns on one scale |
/// | [`features`](Self::features), [`stack`](Self::stack) | 203 ReLU nodes, direct links | any maps | what the solver reads |
/// | [`nodes`](Self::nodes), [`activation`](Self::activation) | the maps' own | 1 or more; any [`Activation`] | overrides every hidden layer |
/// | [`effort`](Self::effort) | balanced | any [`Effort`], on `auto` | trades time for accuracy |
/// | [`solver`](Self::solver) | `γ` by leave-one-out | any [`Ridge`] | the ridge solve |
/// | [`gamma`](Self::gamma), [`gamma_among`](Self::gamma_among) | 10⁻⁵ to 10⁵ | positive | larger regularises less |
/// | [`huber`](Self::huber) | 2.5 | positive | smaller discounts more rows |
/// | [`discount_wild_targets`](Self::discount_wild_targets), [`least_squares`](Self::least_squares) | no | | replace the Huber weight |
/// | [`max_rounds`](Self::max_rounds) | 50 | 1 or more | bounds the number of solves |
/// | [`seed`](Self::seed) | 0 | any | every random draw |
/// | [`memory_limit`](Self::memory_limit) | 8 GB | any | refuses a step that needs more |
/// | [`on_progress`](Self::on_progress) | none | | reports, and cancels |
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
    pub(crate) shared: Settings<T>,
    pub(super) reweighting: Reweighting,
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
            shared: Settings::default(),
            reweighting: Reweighting { rule: Rule::Huber(2.5), max_rounds: 50 },
        }
    }

    /// Sets the map that comes first. [`Identity`](crate::features::Identity) turns scaling off.
    pub fn scaling(mut self, scaling: impl FeatureMap<T>) -> Self {
        self.shared.scaling = Arc::new(scaling);
        self
    }

    /// Sets the map from scaled rows to the solver's design.
    /// [`Identity`](crate::features::Identity) gives a linear model.
    pub fn features(mut self, features: impl FeatureMap<T>) -> Self {
        self.shared.body = Body::single(features);
        self
    }

    /// Replaces the features by several maps, each solved on its own and then combined. The rows'
    /// scores come from the residuals of the combination.
    pub fn stack(mut self, stack: Stack<T>) -> Self {
        self.shared.body = Body::stack(stack);
        self
    }

    /// Replaces the solver, and with it any `γ` set so far.
    ///
    /// The intercept is always fitted as [`Intercept::Free`]. [`Intercept::Zero`] is refused at the
    /// fit, which works on centred targets.
    pub fn solver(mut self, solver: Ridge) -> Self {
        self.shared.set_solver(solver);
        self
    }

    /// Sets how much time [`auto`](Self::auto) spends. Any other model refuses it at the fit.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.shared.overrides.effort = Some(effort);
        self
    }

    /// Calls `callback` as a fit goes on, from any thread and perhaps from several at once.
    /// [`ControlFlow::Break`] ends the fit with [`Cancelled`](crate::Error::Cancelled), once the
    /// ridge solves that are under way have ended.
    pub fn on_progress(
        mut self,
        callback: impl Fn(FitProgress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.shared.listener = Listener::new(callback);
        self
    }

    /// Overrides the number of nodes in every hidden layer of the features.
    pub fn nodes(mut self, nodes: usize) -> Self {
        self.shared.overrides.nodes = Some(nodes);
        self
    }

    /// Overrides the activation of every hidden layer of the features.
    pub fn activation(mut self, activation: Activation) -> Self {
        self.shared.overrides.activation = Some(activation);
        self
    }

    /// Fixes the solver's `γ`; larger regularises less. The targets' unit does not affect it.
    pub fn gamma(mut self, gamma: f64) -> Self {
        self.shared.set_gamma(Gamma::Given(gamma));
        self
    }

    /// Chooses the solver's `γ` among these, by exact leave-one-out.
    pub fn gamma_among(mut self, gammas: impl IntoIterator<Item = f64>) -> Self {
        self.shared.set_gamma(Gamma::Among(gammas.into_iter().collect()));
        self
    }

    /// Sets the seed of every random draw; the default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.shared.seed = seed;
        self
    }

    /// Sets the bytes above which a step of the fit is refused with [`Error::TooLarge`].
    /// The default is 8 GB.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.shared.solver.memory = MemoryLimit::new(bytes);
        self
    }

    /// Sets the residual, in robust standard deviations, beyond which a row loses weight.
    pub fn huber(mut self, threshold: f64) -> Self {
        self.reweighting.rule = Rule::Huber(threshold);
        self
    }

    /// Replaces the Huber weight by one that spares real tails, so that skewed targets such as
    /// prices keep their mean.
    ///
    /// A row loses weight only if its held-out residual is larger than the targets' own spread, and
    /// there are more such residuals than the trend of the smaller ones allows. A group that the
    /// features predict has small residuals, however far out it lies. If the targets alone show
    /// such an excess, the first residuals come from a quick [`BoxLayer`](crate::features::BoxLayer)
    /// under the Huber loss. Clean targets usually cost a single solve.
    pub fn discount_wild_targets(mut self) -> Self {
        self.reweighting.rule = Rule::WildTargets;
        self
    }

    /// Turns robustness off: one solve, in which every row has score 1.
    pub fn least_squares(mut self) -> Self {
        self.reweighting.rule = Rule::LeastSquares;
        self
    }

    /// Sets the number of solves after which the fit ends, whether or not its scores have
    /// [`settled`](crate::RegressionSummary::settled).
    pub fn max_rounds(mut self, rounds: usize) -> Self {
        self.reweighting.max_rounds = rounds;
        self
    }

    /// The solver of a fit. Checks it, and the reweighting.
    pub(crate) fn final_solver(&self) -> Result<Ridge> {
        let solver = self.shared.final_solver()?;
        if solver.intercept == Intercept::Zero {
            return Err(Error::setting("the intercept", "zero", "free in a regression"));
        }
        let solver = solver.intercept(Intercept::Free);
        check_count("the number of rounds", self.reweighting.max_rounds)?;
        match self.reweighting.rule {
            Rule::LeastSquares => return Ok(solver),
            Rule::Huber(threshold) => check_positive("the Huber threshold", threshold)?,
            Rule::WildTargets => {}
        }
        Ok(solver.with_leave_one_out())
    }
}
