//! Lets every preset take a table with gaps.

use std::sync::Arc;

use crate::compute::draws;
use crate::data::Missing;
use crate::features::{FeatureMap, FittedMap, Impute, SharedMap, Training};
use crate::model::fitted::Network;
use crate::model::pipeline::Settings;
use crate::{Error, Float, Result, Rows};

/// The rows from which a table without gaps gives the medians for later tables with them.
const MEDIAN_ROWS: usize = 201;
/// A wide table gives fewer rows, down to `MIN_MEDIAN_ROWS`, as it may never need the medians.
const MEDIAN_CELLS: usize = 1 << 16;
const MIN_MEDIAN_ROWS: usize = 31;

/// A scaling, with [`Impute`] before it unless it takes NaN by itself.
#[derive(Debug)]
struct TakingGaps<T: Float>(SharedMap<T>);

impl<T: Float> Settings<T> {
    pub(super) fn take_gaps(&mut self) {
        self.scaling = Arc::new(TakingGaps(self.scaling.clone()));
    }
}

impl<T: Float> Network<T> {
    /// After a fit on `rows` without gaps, which need not pay for imputing. The next table may
    /// have some.
    pub(super) fn take_gaps(&mut self, rows: Rows<'_, T>, weights: Option<&[f64]>) -> Result<()> {
        if self.map.stage.missing() == Missing::Accepted {
            return Ok(());
        }
        let counts = |&row: &usize| weights.is_none_or(|weights| weights[row] > 0.0);
        let mut counted: Vec<usize> = (0..rows.nrows()).filter(counts).collect();
        let count = (MEDIAN_CELLS / rows.ncols()).clamp(MIN_MEDIAN_ROWS, MEDIAN_ROWS);
        let sample = draws::choose(&mut draws::stream(0, 0), &mut counted, count);
        sample.sort_unstable();
        let imputer = rows.with_subset(sample, |rows| Training::from_rows(rows).fit(&Impute))?;
        self.map = FittedMap::chain(imputer, self.map.clone());
        Ok(())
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
