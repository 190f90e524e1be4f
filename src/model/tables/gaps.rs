//! Lets every preset take a table with gaps.

use std::sync::Arc;

use crate::data::Missing;
use crate::features::{FeatureMap, FittedMap, Impute, SharedMap, Training};
use crate::model::pipeline::Settings;
use crate::{Error, Float, Result};

/// A scaling, with [`Impute`] before it unless it takes NaN by itself. That holds for a training
/// table without gaps too, since the next table may have some.
#[derive(Debug)]
struct TakingGaps<T: Float>(SharedMap<T>);

impl<T: Float> Settings<T> {
    pub(super) fn take_gaps(&mut self) {
        self.scaling = Arc::new(TakingGaps(self.scaling.clone()));
    }
}

impl<T: Float> FeatureMap<T> for TakingGaps<T> {
    fn fit(&self, training: &Training<'_, T>) -> Result<FittedMap<T>> {
        // Only a fitted map knows whether it takes NaN.
        let on_raw_rows = match training.fit(&*self.0) {
            Ok(scaler) if scaler.stage.missing() == Missing::Accepted => return Ok(scaler),
            Ok(scaler) => Some(scaler),
            Err(Error::Missing { .. }) => None,
            Err(other) => return Err(other),
        };
        let imputer = training.fit(&Impute)?;
        let scaler = match on_raw_rows.filter(|scaler| scaler.inputs() == imputer.outputs()) {
            Some(scaler) => scaler,
            None => training.with_rows(imputer.of(training.rows).rows()).fit(&*self.0)?,
        };
        Ok(FittedMap::chain(imputer, scaler))
    }
}
