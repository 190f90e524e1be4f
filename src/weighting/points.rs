//! Squared distances as `‖x‖² − 2x·y + ‖y‖²`, which makes them a matrix product.

use super::pairs::Pairs;
use crate::compute::{Block, Packed, vectorized};
use crate::{Error, Result};

/// Equal points are at exactly zero distance.
#[derive(Debug)]
pub(super) struct Points {
    /// Its products are the dot products.
    pairs: Pairs<f64>,
    norms: Vec<f64>,
}

impl Points {
    /// From row-major values.
    pub(super) fn new(values: Vec<f64>, columns: usize) -> Result<Self> {
        let rows = Block::new(&values, values.len() / columns, columns);
        let weights = Packed::new(columns, rows.len(), |row, weights| {
            weights.copy_from_slice(rows.row(row));
            Ok(0.0)
        })?;
        let norms = squared_norms(&weights, rows)?;
        Ok(Self { pairs: Pairs::new(values, weights), norms })
    }

    pub(super) fn pairs(&self) -> &Pairs<f64> {
        &self.pairs
    }

    pub(super) fn rows(&self) -> Block<'_, f64> {
        self.pairs.rows()
    }

    /// Each point's `‖x‖²`.
    pub(super) fn norms(&self) -> &[f64] {
        &self.norms
    }

    pub(super) fn norms_of(&self, rows: Block<'_, f64>) -> Result<Vec<f64>> {
        squared_norms(self.pairs.weights(), rows)
    }

    /// Turns a row's dot products with the points from `first` on into squared distances.
    pub(super) fn to_distances(&self, dots: &mut [f64], norm: f64, first: usize) {
        vectorized(
            #[inline(always)]
            || {
                for (dot, other) in dots.iter_mut().zip(&self.norms[first..]) {
                    let squared = (norm + other) - (*dot + *dot);
                    *dot = if squared > 0.0 { squared } else { 0.0 };
                }
            },
        );
    }
}

/// Rounded as the products with `weights` are.
fn squared_norms(weights: &Packed<f64>, rows: Block<'_, f64>) -> Result<Vec<f64>> {
    let mut norms = vec![0.0; rows.len()];
    vectorized(
        #[inline(always)]
        || {
            for (norm, row) in norms.iter_mut().zip(rows.rows()) {
                *norm = weights.squared_norm(row);
            }
        },
    );
    match norms.iter().position(|norm| !(8.0 * norm).is_finite()) {
        Some(row) => Err(Error::Overflow { row: Some(row) }),
        None => Ok(norms),
    }
}
