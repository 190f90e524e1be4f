//! Contribution scores: how far each training row is trusted.
//!
//! A [`SampleWeighting`] gives each row a score `R` in `[0, 1]`, and the solver counts that row's
//! squared error `R²` times. R²VFL's score is a [`Huber`] weight times a [`ClassProbability`].
//! The scores serve any other learner too:
//!
//! ```
//! use r2vfl::weighting::{ClassProbability, Huber, Kernel, Median, SampleWeighting, Samples};
//!
//! // The last row carries the wrong label.
//! let rows = [[0.0], [0.1], [0.2], [3.0], [3.1], [3.2], [3.05]];
//! let labels = ["a", "a", "a", "b", "b", "b", "a"];
//! let samples = Samples::new(&rows, &labels, Kernel::new().width(1.0))?;
//! let scores = Huber::new(Median).times(ClassProbability::new()).scores(&samples)?;
//! assert!(scores[6] < 0.2 && scores[..6].iter().all(|&score| score > 0.5));
//! # Ok::<(), r2vfl::Error>(())
//! ```

mod anchors;
mod center;
mod distances;
mod huber;
mod kernel;
mod memo;
mod neighbors;
mod probability;
mod product;
mod samples;
mod width;

use std::fmt::Debug;
use std::sync::Arc;

pub use center::{Center, Mean, Median};
pub use huber::Huber;
pub use kernel::{Kernel, Sampling};
pub use probability::{ClassProbability, IntuitionisticFuzzy};
pub use product::{Product, Uniform};
pub use samples::{Reference, Samples};

use crate::{Error, Result};

/// A rule that scores labelled rows.
///
/// ```
/// use r2vfl::weighting::{SampleWeighting, Samples};
///
/// /// Trusts rows less, the further their first feature is from zero.
/// #[derive(Debug)]
/// struct NearZero;
///
/// impl SampleWeighting for NearZero {
///     fn scores(&self, samples: &Samples<'_>) -> r2vfl::Result<Vec<f64>> {
///         Ok(samples.rows().col(0).iter().map(|x| 1.0 / (1.0 + x * x)).collect())
///     }
/// }
///
/// let model = r2vfl::Rvfl::new().weighting(NearZero).fit(&[[-1.0], [1.0]], &["a", "b"])?;
/// assert_eq!(model.scores()?, [0.5, 0.5]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a sample weighting",
    note = "a centre such as `Median` goes into `Huber::new`; numbers go to `Rvfl::fit_weighted`"
)]
pub trait SampleWeighting: Debug + Send + Sync + 'static {
    /// One score in `[0, 1]` for each row, in order.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] for the settings, and [`Error::PartShape`] or
    /// [`Error::PartValue`] if a caller's part inside this one misbehaves.
    fn scores(&self, samples: &Samples<'_>) -> Result<Vec<f64>>;

    /// The product of this weighting's scores and `other`'s. The two share their kernel passes.
    fn times(self, other: impl SampleWeighting) -> Product
    where
        Self: Sized,
    {
        Product::new(Arc::new(self), Arc::new(other))
    }

    /// This weighting with another `τ`, if it has one. Closed to other crates.
    #[doc(hidden)]
    fn with_tau(&self, _: Tau) -> Option<SharedWeighting> {
        None
    }
}

pub(crate) type SharedWeighting = Arc<dyn SampleWeighting>;

pub(crate) use sealed::Tau;

mod sealed {
    #[derive(Clone, Copy, Debug)]
    pub struct Tau(pub(crate) f64);
}

/// The scores of a weighting that may be a caller's, held to the trait's contract.
pub(crate) fn checked_scores(
    weighting: &dyn SampleWeighting,
    samples: &Samples<'_>,
) -> Result<Vec<f64>> {
    let (part, scores) = ("weighting", weighting.scores(samples)?);
    let (expected, found) = (samples.classes().len(), scores.len());
    if found != expected {
        return Err(Error::PartShape { part, what: "scores", expected, found });
    }
    match scores.iter().position(|score| !(0.0..=1.0).contains(score)) {
        Some(row) => Err(Error::PartValue { part, row, column: None, value: scores[row] }),
        None => Ok(scores),
    }
}
