//! The solver's settings, and its entry points.

use super::{Choice, NormalEquations, Problem, RidgeFit, dual, leave_one_out, primal};
use crate::compute::MemoryLimit;
use crate::error::{check_count, check_positive};
use crate::{AsRows, Error, Float, Result};

/// Settings of the weighted ridge solver.
///
/// | setting | default |
/// | --- | --- |
/// | `γ` | by [`leave_one_out`](Self::leave_one_out) |
/// | [`intercept`](Self::intercept) | [`Intercept::Penalized`] |
/// | [`penalty`](Self::penalty) | [`Penalty::Plain`] |
/// | [`form`](Self::form) | primal, unless there are more columns than rows |
/// | [`memory_limit`](Self::memory_limit) | 8 GB |
///
/// ```
/// use r2vfl::ridge::{Form, Ridge};
///
/// let design = [[1.0, 0.0, 2.0], [0.0, 1.0, 1.0]];
/// let fit = Ridge::leave_one_out_among([0.1, 10.0]).fit(&design, &[[1.0], [0.0]])?;
/// assert_eq!((fit.form(), fit.gamma()), (Form::Dual, 0.1));
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Ridge {
    pub(crate) gamma: Gamma,
    pub(crate) intercept: Intercept,
    pub(crate) penalty: Penalty,
    pub(super) form: Option<Form>,
    pub(super) clip: (f64, f64),
    pub(crate) memory: MemoryLimit,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Gamma {
    Given(f64),
    Among(Vec<f64>),
}

/// Which of two equivalent systems is factorised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// One equation for each column. Rows stream through, and the design is never held whole.
    Primal,
    /// One equation for each row.
    Dual,
}

/// The constant term `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Intercept {
    /// None: `b = 0`.
    Zero,
    /// The weight of a constant column, penalised like the others, as in the paper.
    Penalized,
    /// Not penalised, so that heavy regularisation falls back on the mean target.
    Free,
}

/// What is added to `‖β‖²`. Covariances are weighted as the rows are, and divide by the total
/// weight. The variance penalties always use the primal form.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Penalty {
    /// Nothing.
    Plain,
    /// `λ · tr(βᵀSβ)` with this `λ`, where `S` is the covariance of the design's columns.
    TotalVariance(f64),
    /// The same with the pooled within-class covariance. The targets must be one-hot.
    WithinClassVariance(f64),
}

impl Default for Ridge {
    fn default() -> Self {
        Self::leave_one_out()
    }
}

impl Ridge {
    /// A given `γ`, which is the inverse of the usual ridge `α`: one Cholesky factorisation, and no
    /// leave-one-out predictions.
    pub fn new(gamma: f64) -> Self {
        Self::with(Gamma::Given(gamma))
    }

    /// Chooses `γ` from 10⁻⁵ to 10⁵ in half decades, by the weighted squared error of exact
    /// leave-one-out predictions. One eigendecomposition serves every candidate.
    ///
    /// The weights and a variance penalty are held fixed while a row is left out. Candidates at
    /// which the system is numerically singular are passed over. Inside a classifier, the
    /// predictions are clipped to `[0, 1]` for this choice.
    pub fn leave_one_out() -> Self {
        // Written out, as `powf` may round differently from one platform to the next.
        let decades = [1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0, 1e1, 1e2, 1e3, 1e4];
        let steps = decades.into_iter().flat_map(|decade| [decade, decade * 10f64.sqrt()]);
        Self::leave_one_out_among(steps.chain([1e5]))
    }

    /// The same among your own candidates. A single one gives a fixed `γ` together with
    /// leave-one-out predictions.
    pub fn leave_one_out_among(gammas: impl IntoIterator<Item = f64>) -> Self {
        Self::with(Gamma::Among(gammas.into_iter().collect()))
    }

    fn with(gamma: Gamma) -> Self {
        let (intercept, penalty) = (Intercept::Penalized, Penalty::Plain);
        let clip = (f64::NEG_INFINITY, f64::INFINITY);
        Self { gamma, intercept, penalty, form: None, clip, memory: MemoryLimit::default() }
    }

    /// Sets the constant term.
    pub fn intercept(self, intercept: Intercept) -> Self {
        Self { intercept, ..self }
    }

    /// Sets the penalty.
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// Forces a form. Both give the same weights, to rounding.
    pub fn form(self, form: Form) -> Self {
        Self { form: Some(form), ..self }
    }

    /// Clips leave-one-out predictions to `[0, 1]` while `γ` is chosen. Otherwise the wild
    /// predictions for a few outliers would decide it.
    pub(crate) fn for_one_hot_targets(self) -> Self {
        Self { clip: (0.0, 1.0), ..self }
    }

    /// Sets the bytes above which a solve is refused with [`Error::TooLarge`].
    pub fn memory_limit(self, bytes: u64) -> Self {
        Self { memory: MemoryLimit::new(bytes), ..self }
    }

    /// Solves for `targets`, which has a column for each output.
    ///
    /// # Errors
    ///
    /// As for [`fit_weighted`](Self::fit_weighted).
    pub fn fit<T: Float>(
        &self,
        design: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
    ) -> Result<RidgeFit> {
        self.fit_weighted(design, targets, &vec![1.0; design.as_rows()?.nrows()])
    }

    /// Solves with a weight for each row. For contribution scores, pass their squares.
    ///
    /// # Errors
    ///
    /// - The input: [`Error::Empty`], [`Error::RaggedRow`], [`Error::LengthMismatch`],
    ///   [`Error::Missing`], [`Error::Infinite`], [`Error::InvalidTarget`],
    ///   [`Error::InvalidWeight`], [`Error::ZeroWeights`], [`Error::Overflow`].
    /// - The settings: [`Error::InvalidSetting`], [`Error::TooLarge`], [`Error::Singular`].
    pub fn fit_weighted<T: Float>(
        &self,
        design: &(impl AsRows<T> + ?Sized),
        targets: &(impl AsRows<T> + ?Sized),
        weights: &[f64],
    ) -> Result<RidgeFit> {
        self.run(Problem::checked(design.as_rows()?.non_empty()?, targets.as_rows()?, weights)?)
    }

    /// Solves accumulated equations, in the primal form.
    ///
    /// The rows are gone, so candidates for `γ` are compared by generalised cross-validation,
    /// which is leave-one-out with every row's leverage set to the mean.
    ///
    /// # Errors
    ///
    /// [`Error::ZeroWeights`] if nothing was added; [`Error::InvalidSetting`], also if the dual
    /// form is forced; [`Error::Singular`].
    pub fn solve(&self, equations: &NormalEquations) -> Result<RidgeFit> {
        self.check()?;
        self.check_primal()?;
        match &self.gamma {
            Gamma::Given(gamma) => primal::solve(self, equations, *gamma),
            Gamma::Among(gammas) => leave_one_out::generalized(self, equations, gammas),
        }
    }

    pub(crate) fn check_primal(&self) -> Result<()> {
        if self.form == Some(Form::Dual) {
            return Err(Error::setting("the form", "dual", "primal for accumulated equations"));
        }
        Ok(())
    }

    /// Solves a problem whose targets and weights are checked.
    pub(crate) fn run<T: Float>(&self, problem: Problem<'_, T>) -> Result<RidgeFit> {
        self.run_with(
            problem,
            Choice {
                design: problem.design,
                fold: &|weights| weights.to_owned(),
                votes: problem.weights,
            },
        )
    }

    /// The weights are still those of the problem's design.
    pub(crate) fn run_with<T: Float>(
        &self,
        problem: Problem<'_, T>,
        choice: Choice<'_, T>,
    ) -> Result<RidgeFit> {
        let (rows, columns) = (problem.design.nrows(), problem.design.ncols());
        let form = self.plan(rows, columns, problem.targets.ncols())?;
        if problem.weights.iter().all(|&weight| weight == 0.0) {
            return Err(Error::ZeroWeights);
        }
        match (form, &self.gamma) {
            (Form::Dual, _) => dual::solve(self, problem, choice.votes),
            (Form::Primal, Gamma::Given(gamma)) => {
                primal::solve(self, &NormalEquations::of(problem)?, *gamma)
            }
            (Form::Primal, Gamma::Among(gammas)) => {
                leave_one_out::exact(self, problem, choice, gammas)
            }
        }
    }

    /// Checks the settings, and picks the form for this shape if there is memory for it.
    pub(crate) fn plan(&self, rows: usize, columns: usize, outputs: usize) -> Result<Form> {
        self.check()?;
        let unknowns = columns + usize::from(self.intercept == Intercept::Penalized);
        let wide = unknowns > rows && self.penalty == Penalty::Plain;
        let form = self.form.unwrap_or(if wide { Form::Dual } else { Form::Primal });
        // Partial sums, the factor or the eigenvectors, and their workspace.
        let square_bytes = if let Gamma::Among(_) = self.gamma { 64 } else { 40 };
        if form == Form::Primal {
            let size = columns.saturating_add(outputs);
            self.memory.check("the sums over features and outputs", size, size, square_bytes)?;
        } else {
            self.memory.check("the design matrix", rows, columns, 8)?;
            self.memory.check("the products of the rows", rows, rows, square_bytes)?;
            self.memory.check("the targets and output weights", rows + columns, outputs, 32)?;
        }
        if let Gamma::Among(gammas) = &self.gamma {
            self.memory.check("the leave-one-out predictions", rows, outputs + gammas.len(), 8)?;
            self.memory.check(
                "the candidates' weights",
                rows.min(unknowns),
                outputs * gammas.len(),
                8,
            )?;
        }
        Ok(form)
    }

    pub(crate) fn leaves_one_out(&self) -> bool {
        matches!(self.gamma, Gamma::Among(_))
    }

    /// The same `γ` or candidates, with leave-one-out predictions.
    pub(crate) fn with_leave_one_out(self) -> Self {
        Self { gamma: Gamma::Among(self.gammas().to_vec()), ..self }
    }

    fn gammas(&self) -> &[f64] {
        match &self.gamma {
            Gamma::Given(gamma) => std::slice::from_ref(gamma),
            Gamma::Among(gammas) => gammas,
        }
    }

    pub(crate) fn smallest_gamma(&self) -> f64 {
        smallest(self.gammas())
    }

    pub(crate) fn check(&self) -> Result<()> {
        let gammas = self.gammas();
        check_count("the number of candidates for gamma", gammas.len())?;
        for &gamma in gammas {
            check_positive("gamma", gamma)?;
            check_positive("1 / gamma", 1.0 / gamma)?;
        }
        if let Penalty::TotalVariance(lambda) | Penalty::WithinClassVariance(lambda) = self.penalty
        {
            if !(lambda >= 0.0 && lambda.is_finite()) {
                return Err(Error::setting("lambda", lambda, "finite and not negative"));
            }
            if self.form == Some(Form::Dual) {
                return Err(Error::setting("the form", "dual", "primal with a variance penalty"));
            }
        }
        Ok(())
    }
}

pub(super) fn smallest(gammas: &[f64]) -> f64 {
    gammas.iter().copied().fold(f64::INFINITY, f64::min)
}
