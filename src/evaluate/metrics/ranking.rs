//! How well a score puts the rows of one class above the others.

use super::{check_pairs, weights_or_ones};
use crate::{Error, Result};

/// Rows ranked by a score that should be high for the positive ones, such as a probability or a
/// decision value. Rows with equal scores pass every threshold together.
///
/// ```
/// use r2vfl::evaluate::Ranking;
///
/// let ranking = Ranking::new(&[false, false, true, true], &[0.1, 0.4, 0.35, 0.8])?;
/// assert_eq!(ranking.roc_auc()?, 0.75);
/// assert!((ranking.average_precision()? - 5.0 / 6.0).abs() < 1e-15);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Ranking {
    /// One for each distinct score, highest first.
    ties: Vec<Weights>,
    total: Weights,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Weights {
    positive: f64,
    negative: f64,
}

impl Ranking {
    /// Ranks the rows by `scores`.
    ///
    /// # Errors
    ///
    /// [`Error::LengthMismatch`] if the lengths differ, [`Error::Empty`] if they are zero, and
    /// [`Error::PartValue`] for a score that is NaN.
    pub fn new<T: Copy + Into<f64>>(positive: &[bool], scores: &[T]) -> Result<Self> {
        Self::weighted(positive, scores, &vec![1.0; positive.len()])
    }

    /// The same, with each row counted by its weight.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new), and [`Error::InvalidWeight`], [`Error::ZeroWeights`] and
    /// [`Error::Overflow`].
    pub fn weighted<T: Copy + Into<f64>>(
        positive: &[bool],
        scores: &[T],
        weights: &[f64],
    ) -> Result<Self> {
        check_pairs(positive.len(), scores.len())?;
        let weights = weights_or_ones(Some(weights), positive.len())?;
        let scores: Vec<f64> = scores.iter().map(|&score| score.into()).collect();
        if let Some(row) = scores.iter().position(|score| score.is_nan()) {
            return Err(Error::PartValue { part: "model", row, column: None, value: f64::NAN });
        }
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let weigh = |rows: &[usize]| {
            let mut sums = Weights::default();
            for &row in rows {
                let sum = if positive[row] { &mut sums.positive } else { &mut sums.negative };
                *sum += weights[row];
            }
            sums
        };
        let ties = order.chunk_by(|&a, &b| scores[a] == scores[b]).map(weigh).collect();
        Ok(Self { ties, total: weigh(&order) })
    }

    /// The area under the ROC curve: the chance that a positive row outranks a negative one, with
    /// a tie as half. Guessing gets 0.5.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`] unless there are both positive and negative rows.
    #[doc(alias = "roc_auc_score", alias = "auc")]
    pub fn roc_auc(&self) -> Result<f64> {
        if self.total.positive == 0.0 || self.total.negative == 0.0 {
            return Err(Error::Unavailable {
                what: "ROC AUC scores",
                reason: "the rows, or those of a fold, are all inside or all outside the class",
            });
        }
        let mut recall = 0.0;
        let mut area = 0.0;
        for tie in &self.ties {
            let rise = tie.positive / self.total.positive;
            area += (recall + rise / 2.0) * (tie.negative / self.total.negative);
            recall += rise;
        }
        Ok(area.min(1.0))
    }

    /// The precision at each threshold, averaged by the recall that the threshold adds. Guessing
    /// gets the share of positive rows.
    ///
    /// # Errors
    ///
    /// [`Error::Unavailable`] if there is no positive row.
    pub fn average_precision(&self) -> Result<f64> {
        if self.total.positive == 0.0 {
            return Err(Error::Unavailable {
                what: "average precisions",
                reason: "the rows, or those of a fold, hold none of the class",
            });
        }
        let mut passed = Weights::default();
        let mut area = 0.0;
        for tie in &self.ties {
            passed.positive += tie.positive;
            passed.negative += tie.negative;
            if tie.positive > 0.0 {
                let precision = passed.positive / (passed.positive + passed.negative);
                area += precision * (tie.positive / self.total.positive);
            }
        }
        Ok(area.min(1.0))
    }
}
