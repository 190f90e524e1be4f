//! Square linear stages.

use faer::Mat;

use super::fitted::{FittedMap, Stage};
use super::mixing::Mixing;
#[cfg(feature = "serde")]
use super::stage_record::StageRecord;
use crate::compute::{Block, BlockMut, Packed, dense};
#[cfg(feature = "serde")]
use crate::save::WeightsRecord;
use crate::{Error, Float, Result};

/// `xW`.
#[derive(Debug)]
pub(crate) struct Linear<T>(Packed<T>);

impl<T: Float> FittedMap<T> {
    /// `x ↦ xW` with `WWᵀ = (matrix + ridge · I)⁻¹`, for a positive semi-definite lower triangle.
    pub(crate) fn whitening(mut matrix: Mat<f64>, ridge: f64) -> Result<Self> {
        let size = matrix.nrows();
        (0..size).for_each(|i| matrix[(i, i)] += ridge);
        dense::cholesky(matrix.as_mut()).ok_or(Error::Overflow { row: None })?;
        let mut inverse = Mat::identity(size, size);
        dense::solve_lower(matrix.as_ref(), inverse.as_mut());
        Ok(Self::new(size, Linear(Packed::from_matrix(inverse.transpose(), &vec![0.0; size])?)))
    }
}

impl<T: Float> Stage<T> for Linear<T> {
    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    fn apply(&self, rows: Block<'_, T>, out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        self.0.multiply(rows, out);
        Ok(())
    }

    fn cost(&self) -> usize {
        self.0.cost()
    }

    fn unmixed(&self) -> Option<(FittedMap<T>, Mixing)> {
        let size = self.0.inputs();
        let block = Mat::from_fn(size, size, |i, j| self.0.weight(i, j).into_f64());
        let plain = self.0.outputs() == size && (0..size).all(|j| self.0.bias(j) == T::zero());
        plain.then(|| (FittedMap::identity(size), Mixing::of(block)))
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<StageRecord> {
        Ok(StageRecord::Linear { weights: WeightsRecord::new(&self.0)? })
    }
}

#[cfg(feature = "serde")]
impl<T: Float> Linear<T> {
    pub(crate) fn restore(inputs: usize, weights: WeightsRecord) -> Result<Self> {
        weights.restore(inputs).map(Self)
    }
}
