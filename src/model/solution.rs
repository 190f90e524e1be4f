//! A solve of one feature map, or of several combined.

use faer::Mat;

use super::Member;
use super::network::Network;
use crate::compute::Packed;
use crate::features::FittedMap;
use crate::ridge::{Choice, Problem, Ridge};
use crate::{Float, Result};

pub(super) struct Solution<T> {
    /// Takes the scaler's output.
    pub(super) features: FittedMap<T>,
    pub(super) weights: Mat<f64>,
    pub(super) intercept: Vec<f64>,
    pub(super) members: Vec<Member>,
    /// Row-major.
    pub(super) left_out: Option<Vec<f64>>,
}

impl<T: Float> Solution<T> {
    /// `problem` holds the raw rows, which `scaler` and then `features` turn into the design.
    /// `votes` weighs each row's leave-one-out error.
    pub(super) fn of_map(
        scaler: &FittedMap<T>,
        features: &FittedMap<T>,
        solver: &Ridge,
        problem: Problem<'_, T>,
        votes: &[f64],
    ) -> Result<Self> {
        let (unmixed, mixing) = features.unmixed();
        let maps = [features, &unmixed].map(|map| FittedMap::chain(scaler.clone(), map.clone()));
        let [design, shorter] = maps.each_ref().map(|map| map.of(problem.design));
        let choice =
            Choice { design: shorter.rows(), fold: &|weights| mixing.fold(weights), votes };
        let mut fit = solver.run_with(Problem { design: design.rows(), ..problem }, choice)?;
        Ok(Self {
            features: unmixed,
            weights: mixing.fold(fit.output_weights()),
            intercept: fit.intercept().to_vec(),
            members: vec![Member::new(&fit, 1.0)],
            left_out: fit.left_out.take(),
        })
    }

    pub(super) fn network(&self, scaler: FittedMap<T>) -> Result<Network<T>> {
        let readout = Packed::from_matrix(self.weights.as_ref(), &self.intercept)?;
        Network::new(FittedMap::chain(scaler, self.features.clone()), readout)
    }
}
