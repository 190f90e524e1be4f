//! Square linear stages, and how a readout absorbs one that comes last.

use faer::{Mat, MatRef};

use super::{FittedMap, Stage};
use crate::compute::{Block, BlockMut, Packed, dense};
use crate::{Error, Float, Result};

/// `xW`.
#[derive(Debug)]
pub(super) struct Linear<T>(pub(super) Packed<T>);

impl<T: Float> FittedMap<T> {
    /// `x ↦ xW` with `WWᵀ = (matrix + ridge · I)⁻¹`, for a positive semi-definite lower triangle.
    pub(super) fn whitening(mut matrix: Mat<f64>, ridge: f64) -> Result<Self> {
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
        plain.then(|| (FittedMap::identity(size), Mixing(vec![(0, block)])))
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<super::StageRecord> {
        Ok(super::StageRecord::Linear { weights: crate::save::WeightsRecord::new(&self.0)? })
    }
}

/// The linear stages at the end of a map: square blocks, each with the output that it starts at.
/// Folded into the output weights, they cost nothing to predict with and take no room in a file.
#[derive(Debug, Default)]
pub(crate) struct Mixing(Vec<(usize, Mat<f64>)>);

impl Mixing {
    pub(super) fn append(&mut self, offset: usize, other: Self) {
        self.0.extend(other.0.into_iter().map(|(start, block)| (offset + start, block)));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Weights on the mixed features, as weights on the unmixed ones.
    pub(crate) fn fold(&self, weights: MatRef<'_, f64>) -> Mat<f64> {
        let mut folded = weights.to_owned();
        for (start, block) in &self.0 {
            let product = dense::product(block.as_ref(), weights.subrows(*start, block.ncols()));
            folded.subrows_mut(*start, block.nrows()).copy_from(product);
        }
        folded
    }
}
