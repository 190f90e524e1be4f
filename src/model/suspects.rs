//! Training rows whose label may be wrong.

use crate::compute::order::argmax;

/// A training row, judged by what the model would have said without it.
#[derive(Clone, Debug, PartialEq)]
pub struct Suspect<L> {
    row: usize,
    suspicion: f64,
    label: L,
    suggestion: L,
}

impl<L> Suspect<L> {
    /// Its place among the training rows.
    pub fn row(&self) -> usize {
        self.row
    }

    /// The leave-one-out decision value of the best other class, less that of the given one.
    /// It is positive where the model disagrees with the label, and near 1 where it is sure.
    pub fn suspicion(&self) -> f64 {
        self.suspicion
    }

    /// The label that it was given.
    pub fn label(&self) -> &L {
        &self.label
    }

    /// Its leave-one-out prediction, which is the given label if the model agrees.
    pub fn suggestion(&self) -> &L {
        &self.suggestion
    }

    pub(super) fn with_labels<M: Clone>(&self, labels: &[M]) -> Suspect<M>
    where
        L: Copy + Into<usize>,
    {
        let Self { row, suspicion, label, suggestion } = *self;
        Suspect {
            row,
            suspicion,
            label: labels[label.into()].clone(),
            suggestion: labels[suggestion.into()].clone(),
        }
    }

    pub(super) fn renumber(&mut self, original: &[usize]) {
        self.row = original[self.row];
    }
}

/// Every row in order, from row-major leave-one-out decision values.
pub(super) fn judge(left_out: &[f64], classes: &[usize]) -> Vec<Suspect<usize>> {
    let judge_row = |(row, (values, &label)): (usize, (&[f64], &usize))| {
        let others = values[..label].iter().chain(&values[label + 1..]);
        let suspicion = others.copied().fold(f64::NEG_INFINITY, f64::max) - values[label];
        Suspect {
            row,
            suspicion,
            label,
            suggestion: if suspicion > 0.0 { argmax(values) } else { label },
        }
    };
    left_out
        .chunks(left_out.len() / classes.len())
        .zip(classes)
        .enumerate()
        .map(judge_row)
        .collect()
}
