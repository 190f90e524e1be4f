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
    pub(super) fn new(size: usize, unit: f64) -> Self {
        let products = Gram::new(size);
        Self {
            unit,
            rows: 0,
            weight: 0.0,
            shift: Vec::new(),
            sums: vec![T::zero(); size],
            products,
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
        let mut equations = NormalEquations::empty(features, self.sums.len());
        if self.shift.is_empty() {
            return equations;
        }
        let drift: Vec<f64> = self.sums.iter().map(|sum| sum.into_f64() / self.weight).collect();
        for j in 0..drift.len() {
            let column = equations.scatter.col_as_slice_mut(j)[j..].iter_mut();
            let pull = self.sums[j].into_f64();
            for ((sum, product), drift) in column.zip(self.products.column(j)).zip(&drift[j..]) {
                *sum = self.unit * (product.into_f64() - pull * drift);
            }
            equations.mean[j] = self.shift[j].into_f64() + drift[j];
        }
        NormalEquations { rows: self.rows as f64, weight: self.unit * self.weight, ..equations }
    }
}
