//! The table of true against predicted classes.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Display};

use super::check_pairs;
use crate::Result;
use crate::text_table::TextTable;

/// Past this many classes, a square of counts is unreadable.
const MAX_PRINTED_CLASSES: usize = 30;

/// How often each class was predicted as each other.
///
/// It prints as a table, or with more than 30 classes as a list of the 30 commonest mistakes.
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
    /// As for [`accuracy`](super::accuracy).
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

impl<L: Ord + Display> Display for ConfusionMatrix<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.classes.len() <= MAX_PRINTED_CLASSES {
            return self.square().fmt(f);
        }
        writeln!(f, "The commonest mistakes among {} classes:", self.classes.len())?;
        self.commonest_mistakes().fmt(f)
    }
}

impl<L: Ord + Display> ConfusionMatrix<L> {
    fn square(&self) -> TextTable {
        let names = self.classes.iter().map(L::to_string);
        let mut table = TextTable::new("true \\ predicted", names);
        for (class, counts) in self.classes.iter().zip(self.rows()) {
            table.push(class, counts);
        }
        table
    }

    fn commonest_mistakes(&self) -> TextTable {
        let mut mistakes: Vec<_> =
            self.counts.iter().filter(|((truth, predicted), _)| truth != predicted).collect();
        mistakes.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let mut table = TextTable::new("true", ["predicted", "rows"]);
        for (&(truth, predicted), count) in mistakes.into_iter().take(MAX_PRINTED_CLASSES) {
            table.push(&self.classes[truth], [&self.classes[predicted] as &dyn Display, count]);
        }
        table
    }
}
