//! Training rows whose label may be wrong.

use crate::compute::order::argmax;
use crate::compute::softmax_rows;
use crate::model::fitted::{HeldOut, HeldOutTargets};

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

/// Every row in order, judged by its held-out decision values.
///
/// Those include the `offsets`, which lead from given labels to true classes. The suspicion is
/// about the given label, so only the suggestion keeps them.
pub(super) fn judge<L: Clone>(
    held_out: &HeldOut,
    labels: &[L],
    inverse_temperature: f64,
    offsets: &[f64],
) -> Vec<Suspect<L>> {
    let HeldOutTargets::Classes(classes) = &held_out.targets else { return Vec::new() };
    let width = labels.len();
    let unshifted = held_out.outputs.iter().zip(offsets.iter().cycle());
    let mut probabilities: Vec<f64> = unshifted.map(|(value, offset)| value - offset).collect();
    softmax_rows(&mut probabilities, width, inverse_temperature);
    let judge_row = |(place, &class): (usize, &usize)| {
        let cells = place * width..(place + 1) * width;
        let probabilities = &probabilities[cells.clone()];
        // Summed, as one minus the label's own would round small suspicions to zero.
        let others = probabilities[..class].iter().chain(&probabilities[class + 1..]);
        Suspect {
            row: held_out.rows[place],
            suspicion: others.sum::<f64>().min(1.0),
            label: labels[class].clone(),
            suggestion: labels[argmax(&held_out.outputs[cells])].clone(),
        }
    };
    classes.iter().enumerate().map(judge_row).collect()
}
