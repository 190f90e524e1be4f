//! How well predicted labels match the true ones.

use super::{ClassReport, check_pairs};
use crate::Result;

/// The share of labels that are predicted correctly, from 0 to 1.
///
/// ```
/// assert_eq!(r2vfl::evaluate::accuracy(&[1, 1, 2, 3], &[1, 2, 2, 3])?, 0.75);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::LengthMismatch`](crate::Error::LengthMismatch) if the lengths differ, and
/// [`Error::Empty`](crate::Error::Empty) if they are zero.
pub fn accuracy<L: PartialEq>(truth: &[L], predicted: &[L]) -> Result<f64> {
    check_pairs(truth.len(), predicted.len())?;
    let correct = truth.iter().zip(predicted).filter(|(truth, predicted)| truth == predicted);
    Ok(correct.count() as f64 / truth.len() as f64)
}

/// The mean recall of the classes in `truth`, so that a rare class counts as much as a common one.
///
/// # Errors
///
/// As for [`accuracy`].
pub fn balanced_accuracy<L: Ord>(truth: &[L], predicted: &[L]) -> Result<f64> {
    Ok(ClassReport::borrowing(truth, predicted, None)?.balanced_accuracy())
}

/// The mean F1 score of the classes that occur in `truth` or in `predicted`.
///
/// # Errors
///
/// As for [`accuracy`].
pub fn macro_f1<L: Ord>(truth: &[L], predicted: &[L]) -> Result<f64> {
    Ok(ClassReport::borrowing(truth, predicted, None)?.macro_f1())
}
