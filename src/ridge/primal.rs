//! The primal form: `(AᵀWA + P/γ) β = AᵀWY`, where `P` is the identity plus any variance penalty.

use faer::{Mat, MatRef};

use super::settings::Gamma;
use super::{Form, Intercept, NormalEquations, Penalty, Ridge, RidgeFit};
use crate::compute::dense;
use crate::{Error, Result};

/// The equations under one choice of intercept and penalty. Squares hold their lower triangle.
///
/// A penalised intercept is the first unknown, so that the leading block of the system is the
/// system of the leading features.
pub(super) struct System<'a> {
    equations: &'a NormalEquations,
    intercept: Intercept,
    pub(super) gram: Mat<f64>,
    pub(super) right: Mat<f64>,
    /// `P − I`.
    pub(super) penalty: Option<Mat<f64>>,
}

impl<'a> System<'a> {
    pub(super) fn new(ridge: &Ridge, equations: &'a NormalEquations) -> Result<Self> {
        let NormalEquations { features, weight, ref mean, ref scatter, .. } = *equations;
        if weight == 0.0 {
            return Err(Error::ZeroWeights);
        }
        let lead = usize::from(ridge.intercept == Intercept::Penalized);
        let size = lead + features;
        // Only a free intercept leaves the sums centred.
        let offset_weight = if ridge.intercept == Intercept::Free { 0.0 } else { weight };
        let mean = [&[1.0][..lead], mean].concat();
        let centered = |i: usize, j: usize| {
            if j < lead || i < j { 0.0 } else { scatter[(i - lead, j - lead)] }
        };
        let sum = |i: usize, j: usize| centered(i, j) + offset_weight * mean[i] * mean[j];

        let mut gram = Mat::zeros(size, size);
        for j in 0..size {
            let column = &mut gram.col_as_slice_mut(j)[j..];
            if j >= lead {
                column.copy_from_slice(&scatter.col_as_slice(j - lead)[j - lead..features]);
            }
            let pull = offset_weight * mean[j];
            column.iter_mut().zip(&mean[j..]).for_each(|(sum, mean)| *sum += pull * mean);
        }
        let right = Mat::from_fn(size, equations.outputs(), |j, output| sum(size + output, j));
        let covariance =
            |lambda: f64| Mat::from_fn(size, size, |i, j| lambda * centered(i, j) / weight);
        let penalty = match ridge.penalty {
            Penalty::Plain => None,
            Penalty::TotalVariance(lambda) => Some(covariance(lambda)),
            Penalty::WithinClassVariance(lambda) => {
                // With one-hot targets, a feature's sum against a target is that class's weight
                // times its mean's offset: enough for the covariance between the classes.
                let offsets = Mat::from_fn(size, equations.outputs(), |j, class| {
                    let share = mean[size + class];
                    if share > 0.0 {
                        centered(size + class, j) / weight * (lambda / share).sqrt()
                    } else {
                        0.0
                    }
                });
                check_one_hot(equations)?;
                Some(covariance(lambda) - dense::product(offsets.as_ref(), offsets.transpose()))
            }
        };
        Ok(Self { equations, intercept: ridge.intercept, gram, right, penalty })
    }

    /// Splits solutions, one in each column, into feature weights and constant terms. Column `k`
    /// belongs to output `k` modulo the number of outputs.
    pub(super) fn affine(&self, solution: MatRef<'_, f64>) -> (Mat<f64>, Vec<f64>) {
        let (weights, mut constants) = self.directions(solution);
        if self.intercept == Intercept::Free {
            let target_means = self.equations.mean[self.equations.features..].iter().cycle();
            constants.iter_mut().zip(target_means).for_each(|(constant, mean)| *constant += mean);
        }
        (weights, constants)
    }

    /// Vectors in the space of the unknowns, as weights and constants to apply to a design row.
    pub(super) fn directions(&self, vectors: MatRef<'_, f64>) -> (Mat<f64>, Vec<f64>) {
        let constant = |vector: faer::ColRef<'_, f64>| match self.intercept {
            Intercept::Zero => 0.0,
            Intercept::Penalized => vector[0],
            Intercept::Free => {
                -vector.iter().zip(&self.equations.mean).map(|(v, mean)| v * mean).sum::<f64>()
            }
        };
        let lead = vectors.nrows() - self.equations.features;
        (vectors.get(lead.., ..).to_owned(), vectors.col_iter().map(constant).collect())
    }

    /// The solutions on each number of leading features, side by side and padded with zeros.
    fn solve_leading(mut self, gamma: f64, features: &[usize]) -> Result<(Mat<f64>, Vec<f64>)> {
        let (size, outputs) = self.right.shape();
        for j in 0..size {
            self.gram[(j, j)] += 1.0 / gamma;
            if let Some(penalty) = &self.penalty {
                let column = self.gram.col_as_slice_mut(j)[j..].iter_mut();
                column
                    .zip(&penalty.col_as_slice(j)[j..])
                    .for_each(|(sum, extra)| *sum += extra / gamma);
            }
        }
        dense::cholesky(self.gram.as_mut()).ok_or(Error::Singular { gamma })?;
        dense::solve_lower(self.gram.as_ref(), self.right.as_mut());
        let lead = size - self.equations.features;
        let mut solutions = Mat::from_fn(size, features.len() * outputs, |i, k| {
            if i < lead + features[k / outputs] { self.right[(i, k % outputs)] } else { 0.0 }
        });
        dense::solve_lower_transposed(self.gram.as_ref(), solutions.as_mut());
        Ok(self.affine(solutions.as_ref()))
    }
}

/// One-hot targets have means that sum to one, and each has the variance of a 0/1 variable.
fn check_one_hot(equations: &NormalEquations) -> Result<()> {
    const TOLERANCE: f64 = 1e-3;
    let NormalEquations { features, weight, mean, scatter, .. } = equations;
    let binary =
        |j: usize| (scatter[(j, j)] / weight - mean[j] * (1.0 - mean[j])).abs() < TOLERANCE;
    if (*features..mean.len()).all(binary)
        && (mean[*features..].iter().sum::<f64>() - 1.0).abs() < TOLERANCE
    {
        Ok(())
    } else {
        Err(Error::setting(
            "the penalty",
            "the within-class variance",
            "another unless the targets are one-hot",
        ))
    }
}

pub(super) fn solve(ridge: &Ridge, equations: &NormalEquations, gamma: f64) -> Result<RidgeFit> {
    let (weights, intercept) =
        System::new(ridge, equations)?.solve_leading(gamma, &[equations.features])?;
    RidgeFit::new(weights, intercept, gamma, Form::Primal)
}

impl Ridge {
    /// Whether [`Self::solve_nested`] gives what a plain fit would.
    pub(crate) fn solves_nested(&self) -> bool {
        matches!(self.gamma, Gamma::Given(_)) && self.form != Some(Form::Dual)
    }

    /// Weights and intercepts of the models on each number of leading features, from a single
    /// factorisation: side by side, with zero weights on the features that a model lacks.
    pub(crate) fn solve_nested(
        &self,
        equations: &NormalEquations,
        features: &[usize],
    ) -> Result<(Mat<f64>, Vec<f64>)> {
        let gamma = self.smallest_gamma();
        let (weights, intercepts) = System::new(self, equations)?.solve_leading(gamma, features)?;
        if weights.is_all_finite() {
            Ok((weights, intercepts))
        } else {
            Err(Error::Singular { gamma })
        }
    }
}
