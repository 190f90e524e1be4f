//! The stages of the pipeline that a stream runs once, on its reference rows.

use crate::features::FittedMap;
use crate::model::pipeline::{Body, Settings, TrainingSet};
use crate::ridge::{Form, Ridge};
use crate::{Error, Float, Result};

pub(super) struct Maps<T> {
    pub(super) scaler: FittedMap<T>,
    /// The scaler, and then the features.
    pub(super) whole: FittedMap<T>,
}

impl<T: Float> Settings<T> {
    /// Refuses a model that is not one primal solve. `advice` names one that is.
    pub(super) fn check_streamable(&self, advice: &str) -> Result<()> {
        if let Body::Stack(_) = self.body {
            let expected = format!("a single feature map in a stream: {advice}");
            return Err(Error::setting("the model", "a stack", expected));
        }
        self.solver.check_primal()
    }

    pub(super) fn stream_maps(&self, set: TrainingSet<'_, T>, solver: &Ridge) -> Result<Maps<T>> {
        let scaler = self.fit_scaler(set)?;
        let whole = FittedMap::chain(scaler.clone(), self.fit_maps(set, &scaler)?.remove(0));
        solver.clone().form(Form::Primal).plan(0, whole.outputs(), set.targets.outputs())?;
        Ok(Maps { scaler, whole })
    }
}
