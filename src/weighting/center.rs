//! What "the middle of a class" means.

use std::any::TypeId;
use std::fmt::Debug;
use std::sync::Arc;

use crate::compute::order;
use crate::{Error, Result};

/// A location statistic, applied to each coordinate of a class to give its centre.
///
/// In input space the coordinates are the features. In kernel space they are the kernel values
/// against each row of the class.
///
/// ```
/// use r2vfl::weighting::{Center, Huber};
///
/// #[derive(Debug)]
/// struct Midrange;
///
/// impl Center for Midrange {
///     fn locate(&self, values: &mut [f64]) -> f64 {
///         values.sort_by(f64::total_cmp);
///         values[0].midpoint(values[values.len() - 1])
///     }
/// }
///
/// let settings = r2vfl::Rvfl::new().weighting(Huber::new(Midrange).tau(0.5).input_space());
/// let model = settings.fit(&[[0.0], [2.0], [4.0], [9.0]], &["a", "a", "a", "b"])?;
/// assert!((model.scores()?[0] - 0.5).abs() < 1e-12);
/// # Ok::<(), r2vfl::Error>(())
/// ```
pub trait Center: Debug + Send + Sync + 'static {
    /// The middle of `values`, which must be finite. There is at least one value, and they may be
    /// reordered. Shifting every value must shift the result alike.
    fn locate(&self, values: &mut [f64]) -> f64;
}

/// The mean, as in R²VFL-A. In kernel space it is the exact mean of the mapped rows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mean;

/// The median, as in R²VFL-M. An even count averages the middle two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Median;

impl Center for Mean {
    fn locate(&self, values: &mut [f64]) -> f64 {
        // From the first value, so that equal values give exactly that value.
        let first = values.first().copied().unwrap_or(0.0);
        first + values.iter().map(|value| value - first).sum::<f64>() / values.len().max(1) as f64
    }
}

impl Center for Median {
    fn locate(&self, values: &mut [f64]) -> f64 {
        if values.is_empty() { 0.0 } else { order::median(values) }
    }
}

/// Any centre, with the two that have faster kernel passes told apart.
#[derive(Clone, Debug)]
pub(super) enum AnyCenter {
    Mean,
    Median,
    Custom(Arc<dyn Center>),
}

impl AnyCenter {
    pub(super) fn new<C: Center>(center: C) -> Self {
        match TypeId::of::<C>() {
            id if id == TypeId::of::<Mean>() => Self::Mean,
            id if id == TypeId::of::<Median>() => Self::Median,
            _ => Self::Custom(Arc::new(center)),
        }
    }

    /// `row` is a row of the class, to name in an error.
    pub(super) fn locate(&self, values: &mut [f64], row: usize) -> Result<f64> {
        let value = match self {
            Self::Mean => Mean.locate(values),
            Self::Median => Median.locate(values),
            Self::Custom(center) => center.locate(values),
        };
        if value.is_finite() {
            Ok(value)
        } else {
            Err(Error::PartValue { part: "centre", row, column: None, value })
        }
    }
}

impl PartialEq for AnyCenter {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Mean, Self::Mean) | (Self::Median, Self::Median) => true,
            (Self::Custom(a), Self::Custom(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}
