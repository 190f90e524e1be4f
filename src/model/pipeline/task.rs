//! What differs between fitting classes and fitting numbers.

use super::solve::Solution;
use super::weights::total_weights;
use crate::compute::Reporter;
use crate::{Float, Result, Rows};

/// A task's part in one fit.
///
/// Scores and sample weights are for every training row. Targets, held-out outputs and loss
/// weights are for the *distinct* rows, among which a row stands for all its copies.
pub(crate) trait Task<T: Float> {
    /// Whether a row's copies are one piece of evidence about how well the model predicts. In the
    /// solve they add up either way.
    const COPIES_COUNT_ONCE: bool;

    /// The columns that the solver fits.
    fn targets(&self) -> Result<Rows<'_, T>>;

    /// Each row's score `R` in the first solve.
    fn first_scores(&mut self, reporter: &Reporter) -> Result<Vec<f64>>;

    /// What the solver multiplies each row's squared error by.
    fn row_weights(&self, sample_weights: Option<&[f64]>, scores: &[f64]) -> Vec<f64> {
        total_weights(sample_weights, scores)
    }

    /// Another solve, if the one that was made with `scores` calls for it.
    fn next_round(
        &mut self,
        scores: &[f64],
        solution: &Solution<T>,
        loss_weights: &[f64],
    ) -> Option<Round>;

    /// Learns from the last solve, and leaves its held-out outputs as the model will report them.
    fn finish(&mut self, solution: &mut Solution<T>, loss_weights: &[f64]);
}

/// A request to solve again.
pub(crate) struct Round {
    pub(crate) scores: Vec<f64>,
    /// Whether each member keeps the map and the `γ` that it last had.
    pub(crate) holds_members: bool,
    /// Whether held-out errors count as they did. Under the new scores, a model would be judged
    /// only by the rows that agree with it.
    pub(crate) holds_loss_weights: bool,
}
