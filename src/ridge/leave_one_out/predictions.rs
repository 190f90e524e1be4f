//! Every row's leave-one-out prediction at one `γ`.
//!
//! With `K = LLᵀ`, a row's `aK⁻¹aᵀ` is the squared length of `aL⁻ᵀ`: one triangular product.

use std::ops::Range;

use faer::Mat;

use super::rows::{TrainingRows, left_out_prediction};
use crate::compute::{Block, BlockMut, Mixing, Packed, Precision, dot, sum_of_squares, vectorized};
use crate::data::Missing;
use crate::ridge::fit::RidgeFit;
use crate::ridge::moments::Moments;
use crate::ridge::problem::{LeftOut, Problem};
use crate::ridge::settings::Ridge;
use crate::ridge::system::{Factor, System};
use crate::{Float, Result};

/// The error in a typical whitened row, whose length is below 1, that `f32` may make.
const SINGLE_TOLERANCE: f64 = 1e-4;
/// A leverage above this is taken in `f64`, since `1 − h` magnifies its error.
const HIGH_LEVERAGE: f64 = 0.9;
/// Where `1 − h` is below this, even `f64` has few digits of it left.
const ISOLATED: f64 = 1e-9;
/// The most rows, and the most flops, that are spent on refitting without such rows.
const MAX_REFITS: usize = 16;
const REFIT_COST: f64 = 1e9;

pub(super) struct Predictions {
    /// Row-major.
    values: Vec<f64>,
    /// The rows that alone decide some direction of the fit.
    isolated: Vec<usize>,
}

/// `precision` is the least that the leverages may be taken in.
pub(super) fn of<T: Float>(
    factor: &Factor<'_>,
    fit: &RidgeFit,
    rows: &TrainingRows<'_, T>,
    precision: Precision,
) -> Result<Predictions> {
    let system = factor.system();
    let whitening = factor.whitening();
    if precision == Precision::Single && single_is_enough(system, &whitening) {
        Leverages::<f32>::new(system, &whitening)?.predictions(factor, fit, rows)
    } else {
        Leverages::<f64>::new(system, &whitening)?.predictions(factor, fit, rows)
    }
}

/// Rounding moves each term of `aL⁻ᵀ` by a share of its size, however much the terms then cancel.
fn single_is_enough(system: &System<'_>, whitening: &Mat<f64>) -> bool {
    let moments = system.moments();
    let (weights, offsets) = system.on_centered_rows(whitening);
    let variances: Vec<f64> = (0..moments.features()).map(|j| moments.variance(j)).collect();
    let squared_terms = weights.col_iter().zip(offsets).map(|(weights, offset)| {
        offset * offset + weights.iter().zip(&variances).map(|(w, v)| w * w * v).sum::<f64>()
    });
    let size = (squared_terms.sum::<f64>() * moments.weight() / moments.rows()).sqrt();
    // With few rows to a column, most leverages are high and would be taken twice.
    moments.rows() >= 2.0 * system.unknowns() as f64
        && f64::from(f32::EPSILON) * size < SINGLE_TOLERANCE
}

/// `L⁻ᵀ` in the float type `S`. Columns and weights are in units of their own size, so that any
/// scale of either fits in `f32`.
struct Leverages<S> {
    column_factors: Vec<f64>,
    mean_weight: f64,
    weights: Packed<S>,
}

impl<S: Float> Leverages<S> {
    fn new(system: &System<'_>, whitening: &Mat<f64>) -> Result<Self> {
        let moments = system.moments();
        let spread = |j: usize| Some(moments.variance(j).sqrt()).filter(|spread| *spread > 0.0);
        let spreads: Vec<f64> = (0..moments.features()).map(|j| spread(j).unwrap_or(1.0)).collect();
        let mean_weight = moments.weight() / moments.rows();
        let root = mean_weight.sqrt();
        let (upper, offsets) = system.on_centered_rows(whitening);
        let weights = Packed::new(upper.nrows(), upper.ncols(), |output, weights| {
            for ((to, weight), spread) in
                weights.iter_mut().zip(upper.col(output).iter()).zip(&spreads)
            {
                *to = weight * spread * root;
            }
            Ok(offsets[output] * root)
        })?;
        let column_factors = spreads.iter().map(|spread| 1.0 / spread).collect();
        Ok(Self { column_factors, mean_weight, weights: weights.upper_triangular() })
    }

    /// `‖aL⁻ᵀ‖²` for each of the `centered` rows.
    fn squared_lengths(&self, centered: Block<'_, f64>, scratch: &mut [Vec<S>; 2]) -> Vec<f64> {
        let [scaled, whitened] = scratch;
        scaled.resize(centered.len() * centered.width(), S::zero());
        let mut scaled = BlockMut::new(scaled, centered.len(), centered.width());
        vectorized(
            #[inline(always)]
            || {
                for (row, out) in centered.rows().zip(scaled.rows()) {
                    for ((out, value), factor) in out.iter_mut().zip(row).zip(&self.column_factors)
                    {
                        *out = S::from_f64(value * factor);
                    }
                }
            },
        );
        let whitened = self.weights.multiply_into(scaled.freeze(), whitened).freeze();
        whitened.rows().map(|row| sum_of_squares(row) / self.mean_weight).collect()
    }

    fn predictions<T: Float>(
        &self,
        factor: &Factor<'_>,
        fit: &RidgeFit,
        rows: &TrainingRows<'_, T>,
    ) -> Result<Predictions> {
        let readout = rows.readout(fit)?;
        let predict = |part: Range<usize>, values: &mut [f64]| {
            let mut values = values.chunks_exact_mut(rows.outputs());
            let mut isolated = Vec::new();
            let mut scratch = [Vec::new(), Vec::new()];
            let mut fitted = Vec::new();
            rows.scan(part, |numbers, centered| {
                let leverages = self.of_block(factor, rows, numbers.start, centered, &mut scratch);
                let fitted = readout.multiply_into(centered, &mut fitted).freeze();
                for ((place, row), values) in numbers.enumerate().zip(&mut values) {
                    let cells = rows.targets(row).iter().zip(fitted.row(place));
                    for (value, (&target, &fitted)) in values.iter_mut().zip(cells) {
                        *value = left_out_prediction(target, fitted, leverages[place]);
                    }
                    if 1.0 - leverages[place] < ISOLATED {
                        isolated.push(row);
                    }
                }
            })?;
            Ok(isolated)
        };
        let mut values = vec![0.0; rows.len() * rows.outputs()];
        let isolated = rows.split(self.weights.cost() / 2 + readout.cost()).fill_reduce(
            &mut values,
            rows.outputs(),
            predict,
            |left, right| [left, right].concat(),
        )?;
        Ok(Predictions { values, isolated })
    }

    /// The leverages of the `centered` rows, whose numbers start at `first`.
    fn of_block<T: Float>(
        &self,
        factor: &Factor<'_>,
        rows: &TrainingRows<'_, T>,
        first: usize,
        centered: Block<'_, f64>,
        scratch: &mut [Vec<S>; 2],
    ) -> Vec<f64> {
        let mut leverages = self.squared_lengths(centered, scratch);
        for (row, value) in (first..).zip(&mut leverages) {
            *value = rows.leverage(row, factor.system().intercept_leverage() + *value);
        }
        let is_doubtful = |place: &usize| !(0.0..HIGH_LEVERAGE).contains(&leverages[*place]);
        let doubtful: Vec<usize> = (0..centered.len()).filter(is_doubtful).collect();
        if Precision::of::<S>() == Precision::Single && !doubtful.is_empty() {
            let again =
                Mat::from_fn(doubtful.len(), centered.width(), |i, j| centered.row(doubtful[i])[j]);
            for (place, unit) in doubtful.into_iter().zip(factor.unit_leverages(again.as_ref())) {
                leverages[place] = rows.leverage(first + place, unit);
            }
        }
        leverages
    }
}

impl Predictions {
    /// Replaces the predictions that the formula cannot give by real refits, as far as that is cheap.
    pub(super) fn refit_isolated_rows<T: Float>(
        &mut self,
        ridge: &Ridge,
        problem: Problem<'_, T>,
        mixing: &Mixing,
        left_out: LeftOut<'_>,
        gamma: f64,
    ) -> Result<()> {
        let Problem { design, targets, .. } = problem;
        let cost = design.nrows() as f64 * (design.cost() as f64 + (design.ncols() as f64).powi(2));
        for &row in self.isolated.iter().take(MAX_REFITS.min((REFIT_COST / cost) as usize)) {
            let mut weights = problem.weights.to_vec();
            weights[row] = (weights[row] - left_out.dropped[row]).max(0.0);
            let moments = Moments::of::<T, f64>(Problem { weights: &weights, ..problem })?;
            let refit =
                System::new(ridge, &moments, mixing).and_then(|system| system.factor(gamma)?.fit());
            // The other rows may have no solution of their own, and then there is no better answer.
            let Ok(refit) = refit else { continue };
            let mut scratch = vec![T::zero(); design.view_width()];
            let features = design.view(row..row + 1, Missing::Rejected, &mut scratch)?;
            let features: Vec<f64> = features.row(0).iter().map(|value| value.into_f64()).collect();
            for (k, intercept) in refit.intercept().iter().enumerate() {
                self.values[row * targets.ncols() + k] =
                    intercept + dot(refit.output_weights().col(k).iter(), &features);
            }
        }
        Ok(())
    }

    pub(super) fn into_values(self) -> Vec<f64> {
        self.values
    }
}
