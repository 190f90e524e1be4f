//! Training rows whose label may be wrong.

use super::calibration::softmax_rows;
use crate::compute::add_to;
use crate::compute::order::argmax;

/// A training row, judged by what the model would have said without it.
///
/// ```
/// let rows: Vec<[f64; 1]> = (0..40).map(|x| [f64::from(x)]).collect();
/// let mut labels: Vec<&str> = (0..40).map(|x| if x < 20 { "low" } else { "high" }).collect();
/// labels[3] = "high";
///
/// let worst = &r2vfl::Rvfl::auto().fit(&rows, &labels)?.suspects()?[0];
/// assert_eq!((worst.row(), *worst.label(), *worst.suggestion()), (3, "high", "low"));
/// # Ok::<(), r2vfl::Error>(())
/// ```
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

    /// The leave-one-out probability, from 0 to 1, that a row like this has another label.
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
}

impl Suspect<usize> {
    pub(super) fn with_labels<L: Clone>(&self, labels: &[L]) -> Suspect<L> {
        let (label, suggestion) = (labels[self.label].clone(), labels[self.suggestion].clone());
        Suspect { row: self.row, suspicion: self.suspicion, label, suggestion }
    }

    pub(super) fn renumber(&mut self, original: &[usize]) {
        self.row = original[self.row];
    }
}

/// Every row in order, from row-major leave-one-out decision values.
///
/// The `offsets` lead from given labels to true classes, so only the suggestion uses them.
pub(super) fn judge(
    left_out: &[f64],
    classes: &[usize],
    sharpness: f64,
    offsets: &[f64],
) -> Vec<Suspect<usize>> {
    let (width, mut probabilities, mut shifted) =
        (offsets.len(), left_out.to_vec(), offsets.to_vec());
    softmax_rows(&mut probabilities, width, sharpness);
    let judge_row = |(row, &label): (usize, &usize)| {
        let odds = &probabilities[row * width..][..width];
        // Summed, as one minus the label's own would round small suspicions to zero.
        let suspicion = odds[..label].iter().chain(&odds[label + 1..]).sum::<f64>().min(1.0);
        shifted.copy_from_slice(offsets);
        add_to(&mut shifted, &left_out[row * width..]);
        Suspect { row, suspicion, label, suggestion: argmax(&shifted) }
    };
    classes.iter().enumerate().map(judge_row).collect()
}
