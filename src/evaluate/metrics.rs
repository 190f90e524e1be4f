//! How well predicted labels match the true ones.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result, check_length};

/// The share of labels that are predicted correctly, from 0 to 1.
///
/// ```
/// assert_eq!(r2vfl::evaluate::accuracy(&[1, 1, 2, 3], &[1, 2, 2, 3])?, 0.75);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::LengthMismatch`] if the lengths differ, and [`Error::Empty`] if they are zero.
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
    let tallies = tallies(truth, predicted)?;
    let present: Vec<_> = tallies.iter().filter(|class| class.actual > 0.0).collect();
    Ok(present.iter().map(|class| class.correct / class.actual).sum::<f64>() / present.len() as f64)
}

/// The mean F1 score of the classes that occur in `truth` or in `predicted`.
///
/// # Errors
///
/// As for [`accuracy`].
pub fn macro_f1<L: Ord>(truth: &[L], predicted: &[L]) -> Result<f64> {
    let tallies = tallies(truth, predicted)?;
    let f1 = |class: &Tally| 2.0 * class.correct / (class.actual + class.predicted);
    Ok(tallies.iter().map(f1).sum::<f64>() / tallies.len() as f64)
}

/// How often each class was predicted as each other.
///
/// ```
/// use r2vfl::evaluate::ConfusionMatrix;
///
/// let matrix = ConfusionMatrix::new(&["cat", "cat", "dog"], &["cat", "dog", "dog"])?;
/// assert_eq!(matrix.classes(), ["cat", "dog"]);
/// assert_eq!(matrix.count(&"cat", &"dog"), 1);
/// assert_eq!(matrix.rows().collect::<Vec<_>>(), [[1, 1], [0, 1]]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ConfusionMatrix<L> {
    classes: Vec<L>,
    /// Sparse, since the square of the number of classes can far exceed the number of rows.
    counts: BTreeMap<(usize, usize), usize>,
}

impl<L: Ord> ConfusionMatrix<L> {
    /// Counts the pairs of true and predicted labels.
    ///
    /// # Errors
    ///
    /// As for [`accuracy`].
    pub fn new(truth: &[L], predicted: &[L]) -> Result<Self>
    where
        L: Clone,
    {
        check_pairs(truth.len(), predicted.len())?;
        let classes: BTreeSet<_> = truth.iter().chain(predicted).collect();
        let classes: Vec<_> = classes.into_iter().cloned().collect();
        let place = |label| classes.partition_point(|class| class < label);
        let mut counts = BTreeMap::new();
        for (truth, predicted) in truth.iter().zip(predicted) {
            *counts.entry((place(truth), place(predicted))).or_insert(0) += 1;
        }
        Ok(Self { classes, counts })
    }

    /// The classes that are true or predicted, in sorted order.
    pub fn classes(&self) -> &[L] {
        &self.classes
    }

    /// The number of rows of class `truth` that were predicted as `predicted`.
    pub fn count(&self, truth: &L, predicted: &L) -> usize {
        match (self.classes.binary_search(truth), self.classes.binary_search(predicted)) {
            (Ok(row), Ok(column)) => self.at(row, column),
            _ => 0,
        }
    }

    /// For each true class, its counts by predicted class, both ordered as
    /// [`classes`](Self::classes).
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<usize>> {
        let size = self.classes.len();
        (0..size).map(move |row| (0..size).map(|column| self.at(row, column)).collect())
    }

    fn at(&self, row: usize, column: usize) -> usize {
        self.counts.get(&(row, column)).copied().unwrap_or(0)
    }
}

#[derive(Default)]
struct Tally {
    actual: f64,
    predicted: f64,
    correct: f64,
}

fn tallies<L: Ord>(truth: &[L], predicted: &[L]) -> Result<Vec<Tally>> {
    check_pairs(truth.len(), predicted.len())?;
    let mut classes = BTreeMap::<_, Tally>::new();
    for (truth, predicted) in truth.iter().zip(predicted) {
        let class = classes.entry(truth).or_default();
        class.actual += 1.0;
        class.correct += f64::from(truth == predicted);
        classes.entry(predicted).or_default().predicted += 1.0;
    }
    Ok(classes.into_values().collect())
}

/// What a [`Search`](super::Search) maximises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Metric {
    /// See [`accuracy`].
    #[default]
    Accuracy,
    /// See [`balanced_accuracy`].
    BalancedAccuracy,
    /// See [`macro_f1`].
    MacroF1,
}

impl Metric {
    pub(super) fn score(self, truth: &[usize], predicted: &[usize]) -> Result<f64> {
        match self {
            Self::Accuracy => accuracy(truth, predicted),
            Self::BalancedAccuracy => balanced_accuracy(truth, predicted),
            Self::MacroF1 => macro_f1(truth, predicted),
        }
    }
}

pub(super) fn check_pairs(truth: usize, predicted: usize) -> Result<()> {
    check_length("predictions", truth, predicted)?;
    if truth == 0 { Err(Error::Empty { what: "predictions" }) } else { Ok(()) }
}
