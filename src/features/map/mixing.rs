//! Linear stages at the end of a map, which a readout absorbs.

use faer::{Mat, MatRef};

use crate::compute::dense;

/// The linear stages at the end of a map: square blocks, each with the output that it starts at.
/// Folded into the output weights, they cost nothing to predict with and take no room in a file.
#[derive(Debug, Default)]
pub(crate) struct Mixing(Vec<(usize, Mat<f64>)>);

impl Mixing {
    /// One square `block` over all the outputs.
    pub(super) fn of(block: Mat<f64>) -> Self {
        Self(vec![(0, block)])
    }

    pub(super) fn append(&mut self, offset: usize, other: Self) {
        self.0.extend(other.0.into_iter().map(|(start, block)| (offset + start, block)));
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Weights on the mixed features, as weights on the unmixed ones.
    pub(crate) fn unmix(&self, weights: MatRef<'_, f64>) -> Mat<f64> {
        let mut unmixed = weights.to_owned();
        for (start, block) in &self.0 {
            let product = dense::product(block.as_ref(), weights.subrows(*start, block.ncols()));
            unmixed.subrows_mut(*start, block.nrows()).copy_from(product);
        }
        unmixed
    }
}
