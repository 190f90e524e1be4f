//! Average ranks of models over data sets, and the Friedman test on them.

use statrs::distribution::{ChiSquared, ContinuousCDF, FisherSnedecor};

use crate::error::{Error, Result};

/// Each model's mean rank, from a table with a row of scores for each data set and a column for
/// each model.
///
/// The highest score has rank 1, so negate a table of errors. Ties share the mean of their ranks.
///
/// ```
/// let accuracy = [[0.9, 0.8, 0.7], [0.6, 0.6, 0.5]];
/// assert_eq!(r2vfl::evaluate::average_ranks(&accuracy)?, [1.25, 1.75, 3.0]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// [`Error::Empty`] or [`Error::RaggedRow`] for a table of the wrong shape, and
/// [`Error::InvalidSetting`] for a score that is not finite.
pub fn average_ranks(scores: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
    Ok(rank_sums(scores)?.iter().map(|sum| sum / scores.len() as f64).collect())
}

/// The result of [`friedman`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Friedman {
    /// Friedman's `χ²`, on one degree of freedom fewer than there are models.
    pub chi_squared: f64,
    /// The p-value of `χ²`, which is conservative.
    pub chi_squared_p_value: f64,
    /// Iman and Davenport's `F`. It is infinite if every data set gives the same strict order.
    pub f: f64,
    /// The p-value of `F`.
    pub f_p_value: f64,
    /// The degrees of freedom of `F`. The first is also that of `χ²`.
    pub degrees_of_freedom: (usize, usize),
}

/// Tests whether the models differ in rank at all, on a table as for [`average_ranks`].
///
/// For `D` data sets and `p` models with average ranks `r`,
/// `χ² = 12D / (p(p + 1)) · (Σr² − p(p + 1)² / 4)` and `F = (D − 1)χ² / (D(p − 1) − χ²)`.
/// There is no correction for ties, so with ties `χ²` is a little below SciPy's.
/// See Demšar, "Statistical Comparisons of Classifiers over Multiple Data Sets", JMLR 7 (2006).
///
/// ```
/// let accuracy = [[0.9, 0.8, 0.7], [0.7, 0.6, 0.5], [0.8, 0.7, 0.6], [0.9, 0.5, 0.6]];
/// let test = r2vfl::evaluate::friedman(&accuracy)?;
/// assert_eq!((test.chi_squared, test.f), (6.5, 13.0));
/// assert!(test.f_p_value < 0.01);
/// # Ok::<(), r2vfl::Error>(())
/// ```
///
/// # Errors
///
/// Those of [`average_ranks`], and [`Error::InvalidSetting`] for fewer than two models or data sets.
pub fn friedman(scores: &[impl AsRef<[f64]>]) -> Result<Friedman> {
    let sums = rank_sums(scores)?;
    check_several("the number of models", sums.len())?;
    check_several("the number of data sets", scores.len())?;
    let sets = scores.len() as f64;
    let models = sums.len() as f64;
    // Rank sums are multiples of a half, so full agreement leaves exactly nothing unexplained.
    let expected = sets * (models + 1.0) / 2.0;
    let explained = 12.0 * sums.iter().map(|sum| (sum - expected).powi(2)).sum::<f64>();
    let unexplained = (sets * sets * models * (models * models - 1.0) - explained).max(0.0);
    let chi_squared = explained / (sets * models * (models + 1.0));
    let f = (sets - 1.0) * explained / unexplained;

    let between = sums.len() - 1;
    let within = (sums.len() - 1) * (scores.len() - 1);
    let chi_squared_p_value = ChiSquared::new(between as f64).map_err(Error::part)?.sf(chi_squared);
    let f_p_value = FisherSnedecor::new(between as f64, within as f64).map_err(Error::part)?.sf(f);
    Ok(Friedman {
        chi_squared,
        chi_squared_p_value,
        f,
        f_p_value,
        degrees_of_freedom: (between, within),
    })
}

fn rank_sums(scores: &[impl AsRef<[f64]>]) -> Result<Vec<f64>> {
    let models = scores.first().ok_or(Error::Empty { what: "data sets" })?.as_ref().len();
    if models == 0 {
        return Err(Error::Empty { what: "models" });
    }
    let mut sums = vec![0.0; models];
    for (row, scores) in scores.iter().map(AsRef::as_ref).enumerate() {
        if scores.len() != models {
            return Err(Error::RaggedRow { row, expected: models, found: scores.len() });
        }
        check_scores(row, scores)?;
        for (sum, doubled) in sums.iter_mut().zip(doubled_ranks(scores)) {
            *sum += (models + 1) as f64 - doubled as f64 / 2.0;
        }
    }
    Ok(sums)
}

/// Twice each value's rank from the smallest, which is whole even where ties share a rank.
pub(super) fn doubled_ranks(values: &[f64]) -> Vec<usize> {
    crate::compute::order::ranks(values).into_iter().map(|rank| (2.0 * rank) as usize).collect()
}

pub(super) fn check_scores(row: usize, scores: &[f64]) -> Result<()> {
    let Some(column) = scores.iter().position(|score| !score.is_finite()) else { return Ok(()) };
    let value = format!("{} in row {row}, column {column}", scores[column]);
    Err(Error::setting("a score", value, "finite"))
}

pub(super) fn check_several(name: &'static str, count: usize) -> Result<()> {
    if count >= 2 { Ok(()) } else { Err(Error::setting(name, count, "at least 2")) }
}
