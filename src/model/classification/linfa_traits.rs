//! The classifier under linfa's traits.

use linfa::DatasetBase;
use linfa::dataset::AsSingleTargets;
use linfa::traits::{Fit, PredictInplace};
use linfa_ndarray::{Array1, ArrayBase, Data, Ix2};

use super::classifier::Classifier;
use super::settings::Rvfl;
use crate::{Error, Float, Result};

/// Trains on a linfa dataset, with its weights if it has any.
///
/// [`Rvfl::fit`] hides this method, so call it as `Fit::fit(&settings, &dataset)`. linfa's
/// cross-validation drops a dataset's weights before it calls any model.
///
/// ```
/// # use linfa_ndarray as ndarray;
/// use linfa::prelude::*;
/// use ndarray::{Array1, Array2};
/// use r2vfl::Rvfl;
///
/// let records = Array2::from_shape_fn((30, 2), |(i, j)| (i % 2 * 100 + i + j) as f64);
/// let mut dataset = Dataset::new(records, Array1::from_shape_fn(30, |i| i % 2));
///
/// let model = Fit::fit(&Rvfl::r2vfl_m(), &dataset)?;
/// let predicted: Array1<usize> = Predict::predict(&model, &dataset);
/// assert_eq!(predicted.confusion_matrix(&dataset)?.accuracy(), 1.0);
///
/// let candidates = [Rvfl::rvfl(), Rvfl::r2vfl_m()];
/// let accuracies = dataset.cross_validate_single(3, &candidates, |predicted, truth| {
///     Ok(predicted.confusion_matrix(truth)?.accuracy())
/// })?;
/// assert_eq!(accuracies.to_vec(), [1.0, 1.0]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "linfa")))]
impl<T, S, Y> Fit<ArrayBase<S, Ix2>, Y, Error> for Rvfl<T>
where
    T: Float,
    S: Data<Elem = T>,
    Y: AsSingleTargets<Elem: Ord + Clone>,
{
    type Object = Classifier<Y::Elem, T>;

    fn fit(&self, dataset: &DatasetBase<ArrayBase<S, Ix2>, Y>) -> Result<Self::Object> {
        let rows = dataset.records.view();
        let labels = dataset.targets.as_single_targets().to_vec();
        // The field, as `weights()` panics on an array that is not contiguous.
        let weights: Vec<f64> = dataset.weights.iter().copied().map(f64::from).collect();
        if weights.is_empty() {
            Rvfl::fit(self, &rows, &labels)
        } else {
            self.fit_weighted(&rows, &labels, &weights)
        }
    }
}

/// Replaces `labels` by a label for each row, **or by an empty array if the rows are refused**.
///
/// The trait has no way to return an error, and no label is made up in its place. linfa's
/// `confusion_matrix` turns the empty array into an error, and so does a cross-validation that
/// uses it. To learn what is wrong, and where, predict through [`Classifier::fallible`], or call
/// [`Classifier::predict`] on the same records. That method also hides linfa's method, which is called as
/// `Predict::predict(&model, &dataset)`.
///
/// ```
/// # use linfa_ndarray as ndarray;
/// use linfa::prelude::*;
/// use ndarray::{Array1, array};
///
/// let model = r2vfl::Rvfl::new().fit(&[[0.0], [0.1], [1.0], [1.1]], &[false, false, true, true])?;
/// let records = array![[0.0], [f64::NAN]];
///
/// let predicted: Array1<bool> = Predict::predict(&model, &records);
/// assert!(predicted.is_empty());
/// assert!(matches!(model.predict(&records), Err(r2vfl::Error::Missing { row: 1, .. })));
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[cfg_attr(docsrs, doc(cfg(feature = "linfa")))]
impl<L, T, S> PredictInplace<ArrayBase<S, Ix2>, Array1<L>> for Classifier<L, T>
where
    L: Clone,
    T: Float,
    S: Data<Elem = T>,
{
    fn predict_inplace(&self, records: &ArrayBase<S, Ix2>, labels: &mut Array1<L>) {
        *labels = Classifier::predict(self, &records.view()).unwrap_or_default().into();
    }

    /// Empty, so that a placeholder can never pass for a prediction.
    fn default_target(&self, _: &ArrayBase<S, Ix2>) -> Array1<L> {
        Vec::new().into()
    }
}

/// # linfa
#[cfg_attr(docsrs, doc(cfg(feature = "linfa")))]
impl<L: Clone, T: Float> Classifier<L, T> {
    /// This classifier as a linfa model whose prediction is a [`Result`], which says why rows were
    /// refused.
    ///
    /// ```
    /// # use linfa_ndarray as ndarray;
    /// use linfa::prelude::*;
    /// use ndarray::array;
    ///
    /// let model = r2vfl::Rvfl::new().fit(&[[0.0], [0.1], [1.0], [1.1]], &[false, false, true, true])?;
    /// assert_eq!(model.fallible().predict(&array![[0.0], [1.0]])?, array![false, true]);
    ///
    /// let refused = model.fallible().predict(&array![[0.0], [f64::NAN]]);
    /// assert!(matches!(refused, Err(r2vfl::Error::Missing { row: 1, column: 0, .. })));
    /// # Ok::<(), r2vfl::Error>(())
    /// ```
    pub fn fallible<S: Data<Elem = T>>(
        &self,
    ) -> impl PredictInplace<ArrayBase<S, Ix2>, Result<Array1<L>>> {
        Fallible(self)
    }
}

struct Fallible<'a, L, T>(&'a Classifier<L, T>);

impl<L, T, S> PredictInplace<ArrayBase<S, Ix2>, Result<Array1<L>>> for Fallible<'_, L, T>
where
    L: Clone,
    T: Float,
    S: Data<Elem = T>,
{
    fn predict_inplace(&self, records: &ArrayBase<S, Ix2>, labels: &mut Result<Array1<L>>) {
        *labels = Classifier::predict(self.0, &records.view()).map(Array1::from);
    }

    fn default_target(&self, _: &ArrayBase<S, Ix2>) -> Result<Array1<L>> {
        Err(Error::Empty { what: "predictions yet" })
    }
}
