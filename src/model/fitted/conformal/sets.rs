//! Sets of classes: the likeliest one, and all whose probability reaches a threshold.
//!
//! A threshold gives the smallest sets on average (Sadinle, Lei and Wasserman, "Least Ambiguous
//! Set-Valued Classifiers with Bounded Error Levels", 2019). The likeliest class always has the
//! lowest score, so no set is empty and the threshold allows for that.

use super::quantiles::{Quantiles, check_coverage};
use crate::compute::order::argmax;
use crate::model::fitted::training_rows::HeldOut;
use crate::{Float, Result};

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct SetRule {
    quantiles: Quantiles,
}

/// Not `1 − p`, in which small probabilities would tie.
fn score<T: Float>(probabilities: &[T], likeliest: usize, class: usize) -> f64 {
    if class == likeliest { -1.0 } else { -probabilities[class].into_f64() }
}

impl SetRule {
    pub(super) fn fit<T: Float>(
        held_out: &HeldOut,
        classes: &[usize],
        to_probabilities: impl Fn(&mut [T]),
    ) -> Self {
        let mut row = vec![T::zero(); held_out.outputs.len() / classes.len()];
        let mut scores = Vec::with_capacity(classes.len());
        for (outputs, &class) in held_out.outputs.chunks(row.len()).zip(classes) {
            row.iter_mut().zip(outputs).for_each(|(to, &output)| *to = T::from_f64(output));
            to_probabilities(&mut row);
            // A row whose outputs overflowed gets the worst score.
            scores.push(score(&row, argmax(&row), class).min(0.0));
        }
        let weights: Vec<f64> = (0..classes.len()).map(|place| held_out.weight(place)).collect();
        Self { quantiles: Quantiles::new(&scores, &weights) }
    }

    /// The function from a row's probabilities to its classes, the likeliest first.
    pub(crate) fn at<T: Float>(&self, coverage: f64) -> Result<impl Fn(&[T]) -> Vec<usize>> {
        check_coverage(coverage)?;
        // Too few rows to vouch for this coverage rule no class out.
        let limit = self.quantiles.at(coverage).unwrap_or(0.0);
        Ok(move |probabilities: &[T]| {
            let likeliest = argmax(probabilities);
            let score = |class: &usize| score(probabilities, likeliest, *class);
            let mut classes: Vec<usize> =
                (0..probabilities.len()).filter(|class| score(class) <= limit).collect();
            classes.sort_by(|a, b| score(a).total_cmp(&score(b)));
            classes
        })
    }

    #[cfg(feature = "serde")]
    pub(crate) fn is_valid(&self) -> bool {
        self.quantiles.is_valid() && self.quantiles.smallest() >= -1.0
    }
}
