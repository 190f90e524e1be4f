//! The Nemenyi test, and the range of normal draws that it rests on.

use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc;

use super::ranks::check_several;
use crate::error::{Error, Result, check_count};

/// The gap in [average rank](super::average_ranks) at which the Nemenyi test calls two of
/// `models` different, at significance level `alpha` over all pairs.
///
/// It is `q · sqrt(models · (models + 1) / (6 · data_sets))`, where `q` is the studentised range's
/// quantile for infinite degrees of freedom, over `√2`. The quantile is computed, not looked up.
/// See Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7 (2006).
///
/// ```
/// let difference = r2vfl::evaluate::critical_difference(7, 34, 0.05)?;
/// assert!((difference - 1.545).abs() < 1e-3);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::InvalidSetting`] for fewer than two models, no data sets, or an `alpha` that is not
/// strictly between 0 and 1.
pub fn critical_difference(models: usize, data_sets: usize, alpha: f64) -> Result<f64> {
    check_several("the number of models", models)?;
    check_count("the number of data sets", data_sets)?;
    if !(alpha > 0.0 && alpha < 1.0) {
        return Err(Error::setting("alpha", alpha, "above 0 and below 1"));
    }
    let models = models as f64;
    // Beyond 64 the tail is below the smallest `f64`.
    let mut low = 0.0;
    let mut high = 64.0;
    for _ in 0..48 {
        let middle = f64::midpoint(low, high);
        if range_tail(models, middle) > alpha { low = middle } else { high = middle }
    }
    Ok(high / SQRT_2 * (models * (models + 1.0) / (6.0 * data_sets as f64)).sqrt())
}

/// The chance that a standard normal draw exceeds `z`.
pub(super) fn normal_tail(z: f64) -> f64 {
    erfc(z / SQRT_2) / 2.0
}

/// The chance that `count` standard normal draws span more than `range`.
fn range_tail(count: f64, range: f64) -> f64 {
    const STEP: f64 = 1.0 / 32.0;
    // The density of the largest draw at `z`, times the chance that another is below `z - range`.
    let integrand = |z: f64| {
        let below = normal_tail(-z);
        let log_below = if z > 0.0 { (-normal_tail(z)).ln_1p() } else { below.ln() };
        let largest = count * ((count - 1.0) * log_below - z * z / 2.0).exp() / TAU.sqrt();
        let far_below = (normal_tail(range - z) / below).min(1.0);
        largest * -((count - 1.0) * (-far_below).ln_1p()).exp_m1()
    };
    // For a smooth integrand that vanishes at both ends, equal weights converge exponentially.
    let steps = ((24.0 + range / 2.0) / STEP) as u32;
    STEP * (0..steps).map(|step| integrand(f64::from(step) * STEP - 12.0)).sum::<f64>()
}
