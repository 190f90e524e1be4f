//! The Wilcoxon signed-rank test.

use super::nemenyi::normal_tail;
use super::ranks::{check_scores, doubled_ranks};
use crate::error::{Error, Result, check_length};

/// Up to this many pairs, every count of sign patterns is exact in `f64`.
const MOST_EXACT_PAIRS: usize = 50;

/// The result of [`wilcoxon`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Wilcoxon {
    /// `R⁺`, the sum of the ranks where the first model scores higher.
    pub positive_ranks: f64,
    /// `R⁻`, the sum of the ranks where the second does.
    pub negative_ranks: f64,
    /// The number of pairs that differ.
    pub pairs: usize,
    /// The two-sided p-value; 1 if no pair differs.
    pub p_value: f64,
    /// Whether the p-value is exact, and not a normal approximation.
    pub exact: bool,
}

/// Tests whether two models differ, from their scores on the same data sets.
///
/// Equal pairs are dropped, and differences of exactly equal size share a rank. For up to 50
/// pairs the p-value is exact, with ties too. For more it is the normal approximation, corrected
/// for ties but not for continuity.
/// See Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7 (2006).
///
/// ```
/// let first = [91.0, 85.0, 78.0, 88.0, 95.0, 70.0];
/// let second = [90.0, 83.0, 75.0, 84.0, 90.0, 64.0];
/// let test = r2vfl::evaluate::wilcoxon(&first, &second)?;
/// assert_eq!((test.positive_ranks, test.negative_ranks), (21.0, 0.0));
/// assert_eq!(test.p_value, 2.0 / 64.0);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::LengthMismatch`] if the lengths differ, [`Error::Empty`] if they are zero, and
/// [`Error::InvalidSetting`] for a score that is not finite.
pub fn wilcoxon(first: &[f64], second: &[f64]) -> Result<Wilcoxon> {
    check_length("scores of the second model", first.len(), second.len())?;
    if first.is_empty() {
        return Err(Error::Empty { what: "scores" });
    }
    let mut differences = Vec::new();
    for (row, (&a, &b)) in first.iter().zip(second).enumerate() {
        check_scores(row, &[a, b])?;
        differences.extend((a != b).then_some(a - b));
    }
    let doubled = doubled_ranks(&differences.iter().map(|gap| gap.abs()).collect::<Vec<_>>());
    let mut positive_ranks = 0.0_f64;
    let mut negative_ranks = 0.0_f64;
    for (&gap, &rank) in differences.iter().zip(&doubled) {
        *(if gap > 0.0 { &mut positive_ranks } else { &mut negative_ranks }) += rank as f64 / 2.0;
    }

    let exact = doubled.len() <= MOST_EXACT_PAIRS;
    let tail = if exact {
        exact_tail(&doubled, (2.0 * positive_ranks.min(negative_ranks)) as usize)
    } else {
        // Under random signs, `R⁺ − R⁻` has mean zero and the sum of squared ranks as variance.
        let variance: f64 = doubled.iter().map(|&rank| (rank as f64 / 2.0).powi(2)).sum();
        normal_tail((positive_ranks - negative_ranks).abs() / variance.sqrt())
    };
    let p_value = (2.0 * tail).min(1.0);
    Ok(Wilcoxon { positive_ranks, negative_ranks, pairs: doubled.len(), p_value, exact })
}

/// The chance that a random subset of `ranks` sums to at most `limit`.
fn exact_tail(ranks: &[usize], limit: usize) -> f64 {
    let mut chances = vec![0.0; limit + 1];
    chances[0] = 1.0;
    for &rank in ranks {
        for sum in (0..=limit).rev() {
            let with_rank = sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]);
            chances[sum] = f64::midpoint(chances[sum], with_rank);
        }
    }
    chances.iter().sum()
}
