//! Sums over consecutive blocks, in the float type of the model.

use super::NormalEquations;
use crate::Float;
use crate::compute::{BlockMut, Gram, vectorized, weighted_mean};

/// Sums over consecutive rows, about the mean of the first block that has weight.
pub(super) struct Run<T> {
    /// Weights are taken relative to the largest, which keeps them within `f32`.
    unit: f64,
    rows: usize,
    weight: f64,
    shift: Vec<T>,
    sums: Vec<T>,
    products: Gram<T>,
}

impl<T: Float> Run<T> {
    /// For rows of `size` values, with these weights.
    pub(super) fn new(size: usize, weights: &[f64]) -> Self {
        Self {
            unit: weights.iter().copied().fold(0.0, f64::max),
            rows: 0,
            weight: 0.0,
            shift: Vec::new(),
            sums: vec![T::zero(); size],
            products: Gram::new(size, weights.len()),
        }
    }

    pub(super) fn add(&mut self, mut block: BlockMut<'_, T>, weights: &[f64]) {
        let weight: f64 = weights.iter().map(|weight| weight / self.unit).sum();
        if self.unit == 0.0 || weight == 0.0 {
            return;
        }
        if self.shift.is_empty() {
            self.shift = weighted_mean(block.reborrow().freeze(), weights);
        }
        vectorized(
            #[inline(always)]
            || {
                for (row, weight) in block.rows().zip(weights) {
                    let root = T::from_f64((weight / self.unit).sqrt());
                    for ((value, &shift), sum) in
                        row.iter_mut().zip(&self.shift).zip(&mut self.sums)
                    {
                        *value = root * (*value - shift);
                        *sum += root * *value;
                    }
                }
            },
        );
        self.products.add(block.freeze());
        self.rows += weights.iter().filter(|&&weight| weight > 0.0).count();
        self.weight += weight;
    }

    pub(super) fn finish(self, features: usize) -> NormalEquations {
        if self.shift.is_empty() {
            return NormalEquations::empty(features, self.sums.len());
        }
        let drift: Vec<f64> = self.sums.iter().map(|sum| sum.into_f64() / self.weight).collect();
        let mut scatter = self.products.finish();
        for (j, pull) in self.sums.iter().map(|sum| sum.into_f64()).enumerate() {
            for (sum, drift) in scatter.col_as_slice_mut(j)[j..].iter_mut().zip(&drift[j..]) {
                *sum = self.unit * (*sum - pull * drift);
            }
        }
        let mean = self.shift.iter().zip(drift).map(|(shift, drift)| shift.into_f64() + drift);
        let (rows, weight) = (self.rows as f64, self.unit * self.weight);
        NormalEquations { features, rows, weight, mean: mean.collect(), scatter }
    }
}
