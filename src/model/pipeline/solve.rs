//! The ridge solve of one feature map.

use faer::Mat;

use super::weights::Weights;
use crate::compute::Packed;
use crate::features::FittedMap;
use crate::model::fitted::{Member, Network};
use crate::ridge::{LeftOut, Problem, Ridge, Unmixed};
use crate::{Float, Result};

/// A linear readout of some features: one member's, or a whole stack's.
pub(crate) struct Solution<T> {
    /// Takes the scaler's output.
    pub(super) features: FittedMap<T>,
    pub(super) output_weights: Mat<f64>,
    pub(crate) intercept: Vec<f64>,
    pub(super) members: Vec<Member>,
    /// The leave-one-out outputs of the distinct rows, row-major.
    pub(crate) held_out: Option<Vec<f64>>,
}

impl<T: Float> Solution<T> {
    /// `problem` holds the raw rows, which `scaler` and then `features` turn into the design.
    pub(super) fn of_map(
        scaler: &FittedMap<T>,
        features: &FittedMap<T>,
        solver: &Ridge,
        problem: Problem<'_, T>,
        weights: &Weights,
    ) -> Result<Self> {
        let (unmixed, mixing) = features.unmixed();
        let maps = [features, &unmixed].map(|map| FittedMap::chain(scaler.clone(), map.clone()));
        let [design, shorter] = maps.each_ref().map(|map| map.of(problem.design));
        let shorter = Unmixed { design: shorter.rows(), mixing: &mixing };
        let left_out = LeftOut { loss_weights: &weights.loss, dropped: problem.weights };
        let problem = Problem { design: design.rows(), ..problem };
        let mut fit = solver.run_with(problem, Some(shorter), left_out)?;
        Ok(Self {
            features: unmixed,
            output_weights: fit.output_weights().to_owned(),
            intercept: fit.intercept().to_vec(),
            members: vec![Member::new(&fit)],
            held_out: fit.left_out.take(),
        })
    }

    pub(super) fn network(&self, scaler: FittedMap<T>) -> Result<Network<T>> {
        let readout = Packed::from_matrix(self.output_weights.as_ref(), &self.intercept)?;
        Network::new(FittedMap::chain(scaler, self.features.clone()), readout)
    }
}
