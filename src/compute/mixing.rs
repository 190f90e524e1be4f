//! A block-diagonal matrix at the end of a feature map, which the output weights can absorb.

use std::fmt;
use std::sync::Arc;

use faer::{Mat, MatRef};

use super::dense;

/// An upper triangular `W` with `WWᵀ = S⁻¹`, which gives rows of covariance `S` the identity's.
pub(crate) struct Whitening {
    matrix: Mat<f64>,
    /// The lower triangle of `S`.
    covariance: Mat<f64>,
}

impl Whitening {
    /// From the lower triangle of `S`; `None` unless that is positive definite.
    pub(crate) fn new(covariance: Mat<f64>) -> Option<Self> {
        let mut factor = covariance.clone();
        dense::cholesky(factor.as_mut())?;
        Some(Self { matrix: dense::inverse_transposed(factor.as_ref()), covariance })
    }

    pub(crate) fn matrix(&self) -> MatRef<'_, f64> {
        self.matrix.as_ref()
    }

    fn size(&self) -> usize {
        self.matrix.nrows()
    }
}

impl fmt::Debug for Whitening {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Whitening({})", self.size())
    }
}

/// `M`: the identity, but for some whitenings on its diagonal. Absorbed into the output weights,
/// it costs nothing to predict with and takes no room in a file.
#[derive(Debug, Default)]
pub(crate) struct Mixing {
    /// Each block, with the feature that it starts at.
    blocks: Vec<(usize, Arc<Whitening>)>,
}

impl Mixing {
    pub(crate) fn of(block: Arc<Whitening>) -> Self {
        Self { blocks: vec![(0, block)] }
    }

    /// Adds the blocks of `other`, whose features start at `offset`.
    pub(crate) fn append(&mut self, offset: usize, other: Self) {
        self.blocks.extend(other.blocks.into_iter().map(|(start, block)| (offset + start, block)));
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// `M · weights`: weights on the mixed features, as weights on the unmixed ones.
    pub(crate) fn times(&self, mut weights: Mat<f64>) -> Mat<f64> {
        for (start, block) in &self.blocks {
            let product = dense::upper_times(block.matrix(), weights.subrows(*start, block.size()));
            weights.subrows_mut(*start, block.size()).copy_from(product);
        }
        weights
    }

    /// The lower triangle of `(MMᵀ)⁻¹`, for `size` features in all.
    pub(crate) fn inverse_square(&self, size: usize) -> Mat<f64> {
        let mut square = Mat::identity(size, size);
        for (start, block) in &self.blocks {
            let mut out = square.submatrix_mut(*start, *start, block.size(), block.size());
            out.copy_from_triangular_lower(&block.covariance);
        }
        square
    }
}
