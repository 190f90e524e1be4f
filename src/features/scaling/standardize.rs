//! Scaling each column by its mean and deviation.

use crate::compute::{Block, BlockMut, vectorized};
use crate::data::Missing;
#[cfg(feature = "serde")]
use crate::features::map::StageRecord;
use crate::features::map::{FeatureMap, FittedMap, Stage, Training};
#[cfg(feature = "serde")]
use crate::save::{check_finite, require};
use crate::{Error, Float, Result, Rows};

/// Subtracts each column's training mean and divides by its standard deviation.
///
/// It uses no absolute tolerance, so a column's unit and offset do not matter. A column that is
/// constant in training, to within rounding, maps to zero whatever it holds later. Sample weights
/// count. A column that barely varies in training magnifies later values that do; if that can happen,
/// use a [`RobustScaler`](crate::features::RobustScaler) with a clip.
///
/// ```
/// use r2vfl::features::{FeatureMap, Standardize, Training};
///
/// let rows = [[1e-200, 0.1], [3e-200, 0.1]];
/// let scaled = Standardize.fit(&Training::new(&rows)?)?.transform(&[[4e-200, 0.2]])?;
/// assert!((scaled[(0, 0)] - 2.0_f64).abs() < 1e-12);
/// assert_eq!(scaled[(0, 1)], 0.0);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[doc(alias = "StandardScaler")]
pub struct Standardize;

impl<T: Float> FeatureMap<T> for Standardize {
    fn fit(&self, training: &Training<'_, T>) -> Result<FittedMap<T>> {
        Ok(FittedMap::new(training.ncols(), Scaled::learn(training.rows, training.weights)?))
    }
}

/// `(x − center) / spread`, clipped to `±clip`. A spread of zero gives zero.
#[derive(Clone, Debug)]
pub(crate) struct Scaled {
    pub(crate) center: Vec<f64>,
    pub(crate) spread: Vec<f64>,
    pub(crate) clip: f64,
}

/// Halves first, so that the difference of two huge values cannot overflow.
#[inline(always)]
pub(crate) fn scale(value: f64, center: f64, spread: f64) -> f64 {
    if spread > 0.0 { (0.5 * value - 0.5 * center) / spread * 2.0 } else { 0.0 }
}

impl Scaled {
    pub(crate) fn learn<T: Float>(rows: Rows<'_, T>, weights: Option<&[f64]>) -> Result<Self> {
        let heaviest = weights.map_or(1.0, |weights| weights.iter().copied().fold(0.0, f64::max));
        if heaviest == 0.0 {
            return Err(Error::ZeroWeights);
        }
        let weight = |row: usize| weights.map_or(1.0, |weights| weights[row] / heaviest);
        let total: f64 = (0..rows.nrows()).map(weight).sum();

        let widen = |a: (f64, f64), b: (f64, f64)| (a.0.min(b.0), a.1.max(b.1));
        let nothing = (f64::INFINITY, f64::NEG_INFINITY);
        let ranges = fold_columns(rows, weight, nothing, |_, x, _| (x, x), widen)?;
        // Moments are taken with each column in [−1, 1], where squares neither overflow nor vanish.
        let frames: Vec<(f64, f64)> = ranges
            .into_iter()
            .map(|(low, high)| {
                let reach = 0.5 * high - 0.5 * low;
                let rounding = T::epsilon().into_f64() * low.abs().max(high.abs());
                (low.midpoint(high), if reach > rounding { reach } else { 0.0 })
            })
            .collect();
        let framed = |column: usize, x: f64| scale(x, frames[column].0, frames[column].1);
        let add = |a: f64, b: f64| a + b;
        let sums = fold_columns(rows, weight, 0.0, |j, x, w| w * framed(j, x), add)?;
        let means: Vec<f64> = sums.iter().map(|sum| sum / total).collect();
        let square = |j: usize, x: f64, w: f64| w * (framed(j, x) - means[j]).powi(2);
        let squares = fold_columns(rows, weight, 0.0, square, add)?;

        let center = frames
            .iter()
            .zip(&means)
            .map(|((middle, reach), mean)| (middle + reach * mean).clamp(f64::MIN, f64::MAX));
        let spread = frames
            .iter()
            .zip(squares)
            .map(|((_, reach), sum)| reach * (sum / total).min(1.0).sqrt());
        Ok(Self { center: center.collect(), spread: spread.collect(), clip: f64::INFINITY })
    }
}

/// Merges `term(column, value, weight)` down each column, over the rows that have weight.
fn fold_columns<T: Float, A: Copy + Send + Sync>(
    rows: Rows<'_, T>,
    weight: impl Fn(usize) -> f64 + Sync,
    nothing: A,
    term: impl Fn(usize, f64, f64) -> A + Sync,
    merge: impl Fn(A, A) -> A + Sync,
) -> Result<Vec<A>> {
    let fold_part = |part| {
        let mut totals = vec![nothing; rows.ncols()];
        rows.scan(part, Missing::Rejected, |numbers, block| {
            for (row, weight) in block.rows().zip(numbers.map(&weight)).filter(|row| row.1 > 0.0) {
                for (column, (total, x)) in totals.iter_mut().zip(row).enumerate() {
                    *total = merge(*total, term(column, x.into_f64(), weight));
                }
            }
            Ok(())
        })?;
        Ok(totals)
    };
    rows.split(30 * rows.ncols()).reduce(fold_part, |left: Vec<A>, right| {
        left.into_iter().zip(right).map(|(a, b)| merge(a, b)).collect()
    })
}

impl<T: Float> Stage<T> for Scaled {
    fn outputs(&self) -> usize {
        self.center.len()
    }

    fn apply(&self, rows: Block<'_, T>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        let clip = self.clip;
        vectorized(
            #[inline(always)]
            || {
                for (row, out) in rows.rows().zip(out.rows()) {
                    let columns = self.center.iter().zip(&self.spread);
                    for ((out, x), (&center, &spread)) in out.iter_mut().zip(row).zip(columns) {
                        *out = T::from_f64(scale(x.into_f64(), center, spread).clamp(-clip, clip));
                    }
                }
            },
        );
        Ok(())
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<StageRecord> {
        let Self { center, spread, clip } = self.clone();
        Ok(StageRecord::Scale { center, spread, clip: clip.is_finite().then_some(clip) })
    }
}

#[cfg(feature = "serde")]
impl Scaled {
    pub(crate) fn restore(
        inputs: usize,
        center: Vec<f64>,
        spread: Vec<f64>,
        clip: Option<f64>,
    ) -> Result<Self> {
        let whole = center.len() == inputs && spread.len() == inputs;
        require(whole, "a scaler's columns are not the outputs before it")?;
        check_finite(&center)?;
        check_finite(&spread)?;
        check_finite(clip.as_slice())?;
        let signed = spread.iter().chain(&clip).any(|&value| value < 0.0);
        require(!signed, "a scaler has a negative spread or clip")?;
        Ok(Self { center, spread, clip: clip.unwrap_or(f64::INFINITY) })
    }
}
