//! Labelled rows that later rows are measured against.

use std::fmt;
use std::sync::Arc;

use super::kernel::Kernel;
use super::samples::{Geometry, Samples};
use crate::data::{Missing, encode_labels};
use crate::error::check_length;
use crate::{AsRows, Float, Result};

/// Labelled rows that later rows are measured against: a weighting's fit, for streams.
///
/// The built-in weightings give 1 to a row of a class that the reference lacks.
///
/// ```
/// use r2vfl::weighting::{ClassProbability, Kernel, Reference, SampleWeighting};
///
/// let rows = [[0.0], [0.5], [1.0], [5.0], [5.5], [6.0]];
/// let reference = Reference::new(&rows, &["a", "a", "a", "b", "b", "b"], Kernel::new().width(2.0))?;
/// let later = reference.samples(&[[0.4], [0.4]], &["a", "b"])?;
/// assert_eq!(ClassProbability::new().delta(1.0).scores(&later)?, [1.0, 0.25]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone)]
pub struct Reference<L> {
    labels: Vec<L>,
    geometry: Arc<Geometry>,
}

impl<L: Ord + Clone> Reference<L> {
    /// Keeps the rows, or a sample of them if `kernel` says so.
    ///
    /// # Errors
    ///
    /// As for [`Samples::new`].
    pub fn new<T: Float>(
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        kernel: Kernel,
    ) -> Result<Self> {
        let samples = Samples::new(rows, labels, kernel)?;
        Ok(Self::of(&samples, encode_labels(labels).0.into_iter().cloned().collect()))
    }

    /// The reference of `samples`, whose classes have these sorted labels.
    pub(crate) fn of(samples: &Samples<'_>, labels: Vec<L>) -> Self {
        Self { labels, geometry: samples.geometry() }
    }

    /// New rows, each measured against the reference alone and not against the others.
    ///
    /// # Errors
    ///
    /// [`FeatureCount`](crate::Error::FeatureCount),
    /// [`LengthMismatch`](crate::Error::LengthMismatch), [`Missing`](crate::Error::Missing) and
    /// [`Infinite`](crate::Error::Infinite).
    pub fn samples<T: Float>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
    ) -> Result<Samples<'static>> {
        let rows = rows.as_rows()?.with_width(self.geometry.anchors().columns())?;
        check_length("labels", rows.nrows(), labels.len())?;
        let (distinct, classes) = encode_labels(labels);
        let mut next_unknown = self.labels.len()..;
        let number =
            |label: &L| self.labels.binary_search(label).ok().or_else(|| next_unknown.next());
        let numbers: Vec<usize> = distinct.into_iter().filter_map(number).collect();
        let classes: Vec<usize> = classes.into_iter().map(|class| numbers[class]).collect();
        let values = rows.to_vec::<f64>(Missing::Rejected)?;
        Ok(Samples::against(self.geometry.clone(), values.into(), classes.into()))
    }
}

impl<L> fmt::Debug for Reference<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Reference({} × {})",
            self.geometry.anchors().len(),
            self.geometry.anchors().columns()
        )
    }
}
