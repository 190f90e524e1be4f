//! The settings that a classifier and a regression share.

use std::ops::RangeBounds;
use std::sync::Arc;

use super::effort::Effort;
use super::stack::Stack;
use crate::compute::Listener;
use crate::error::check_count;
use crate::features::{Activation, Adjustment, FeatureMap, HiddenLayer, SharedMap, Standardize};
use crate::ridge::{Gamma, Penalty, Ridge};
use crate::{Error, Float, Result};

#[derive(Clone, Debug)]
pub(crate) struct Settings<T: Float> {
    pub(crate) scaling: SharedMap<T>,
    pub(crate) body: Body<T>,
    pub(crate) solver: Ridge,
    /// Whether the solver's candidates for `γ` are the crate's own, and so meant for weights near 1.
    /// The caller's are taken as they stand.
    pub(crate) gammas_follow_weights: bool,
    pub(crate) overrides: Overrides,
    pub(crate) seed: u64,
    pub(crate) listener: Listener,
    /// Whether the fit is on a stream's reference rows. It then keeps its members' own features.
    pub(crate) starts_stream: bool,
}

/// What turns scaled rows into the solver's design, or designs.
#[derive(Clone, Debug)]
pub(crate) enum Body<T: Float> {
    Single(SharedMap<T>),
    Stack(Arc<Stack<T>>),
}

/// Numbers that are passed down to the parts at the fit. Until then the parts stay the same
/// objects, which is how a search knows what its settings share.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Overrides {
    pub(crate) nodes: Option<usize>,
    pub(crate) activation: Option<Activation>,
    pub(crate) rules: Option<usize>,
    pub(crate) lambda: Option<f64>,
    pub(crate) effort: Option<Effort>,
}

/// The largest layer in the paper's grid.
pub(crate) fn paper_layer() -> HiddenLayer {
    HiddenLayer::new(203, Activation::Relu)
}

impl<T: Float> Default for Settings<T> {
    fn default() -> Self {
        Self {
            scaling: Arc::new(Standardize),
            body: Body::single(paper_layer().with_direct_links()),
            solver: Ridge::leave_one_out(),
            gammas_follow_weights: true,
            overrides: Overrides::default(),
            seed: 0,
            listener: Listener::default(),
            starts_stream: false,
        }
    }
}

impl<T: Float> Body<T> {
    pub(crate) fn single(features: impl FeatureMap<T>) -> Self {
        Self::Single(Arc::new(features))
    }

    pub(crate) fn stack(stack: Stack<T>) -> Self {
        Self::Stack(Arc::new(stack))
    }
}

impl<T: Float> Settings<T> {
    /// The memory limit stays, unless `solver` has one of its own.
    pub(crate) fn set_solver(&mut self, mut solver: Ridge) {
        solver.memory = solver.memory.or(self.solver.memory);
        self.gammas_follow_weights = solver.gamma == Ridge::leave_one_out().gamma;
        self.solver = solver;
    }

    pub(crate) fn set_gamma(&mut self, gamma: Gamma) {
        self.gammas_follow_weights = false;
        self.solver.gamma = gamma;
    }

    pub(crate) fn is_stack(&self) -> bool {
        matches!(self.body, Body::Stack(_))
    }

    /// The body, at the effort that was asked for.
    fn final_body(&self) -> Result<Body<T>> {
        let Some(effort) = self.overrides.effort else { return Ok(self.body.clone()) };
        match &self.body {
            Body::Stack(stack) => stack.recipe.map(|recipe| Body::stack(recipe(effort))),
            Body::Single(_) => None,
        }
        .ok_or_else(|| Error::setting("the effort", effort, "left unset, except on `auto`"))
    }

    /// The map of each member that takes part with so many rows, with the overrides applied.
    pub(super) fn final_maps(&self, rows: usize) -> Result<Vec<SharedMap<T>>> {
        let mut maps = match self.final_body()? {
            Body::Single(map) => vec![map],
            Body::Stack(stack) => {
                let taking_part = stack.members.iter().filter(|member| member.1.contains(&rows));
                taking_part.map(|member| member.0.clone()).collect()
            }
        };
        check_count("the number of members", maps.len())?;
        let Overrides { nodes, activation, rules, .. } = self.overrides;
        let adjustments = [
            nodes.map(|to| (Adjustment::Nodes(to), "nodes", to.to_string())),
            activation.map(|to| (Adjustment::Activation(to), "activation", to.to_string())),
            rules.map(|to| (Adjustment::Rules(to), "rules", to.to_string())),
        ];
        for (adjustment, name, value) in adjustments.into_iter().flatten() {
            let mut applied = false;
            for map in &mut maps {
                if let Some(adjusted) = map.adjusted(&adjustment) {
                    *map = adjusted;
                    applied = true;
                }
            }
            if !applied {
                return Err(inapplicable(name, value, "features have"));
            }
        }
        Ok(maps)
    }

    /// The solver with the overrides applied, checked.
    pub(crate) fn final_solver(&self) -> Result<Ridge> {
        let penalty = match (self.solver.penalty, self.overrides.lambda) {
            (penalty, None) => penalty,
            (Penalty::TotalVariance(_), Some(lambda)) => Penalty::TotalVariance(lambda),
            (Penalty::WithinClassVariance(_), Some(lambda)) => Penalty::WithinClassVariance(lambda),
            (Penalty::Plain, Some(lambda)) => {
                return Err(inapplicable("lambda", lambda, "penalty has"));
            }
        };
        let mut solver = self.solver.clone().penalty(penalty);
        if matches!(&self.body, Body::Stack(stack) if stack.fits_shares()) {
            solver = solver.with_leave_one_out();
        }
        solver.check().map(|()| solver)
    }
}

/// The error for a setting that no part of the model has.
pub(crate) fn inapplicable(name: &'static str, value: impl std::fmt::Display, part: &str) -> Error {
    Error::setting(name, value, format!("left unset: this model's {part} no such setting"))
}
