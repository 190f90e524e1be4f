//! Cross-validation, grid search and nested cross-validation.

use std::fmt::{self, Debug};
use std::ops::ControlFlow;
use std::sync::Mutex;

use super::grid::{Candidate, expand};
use super::part::Table;
use super::progress::{Callback, Tracker};
use super::shared_work::Plan;
use super::{CrossValidation, Fold, Folds, Metric, Nested, Progress, Trial, Tuned};
use crate::compute::Split;
use crate::data::{Missing, encode_labels};
use crate::error::check_length;
use crate::{AsRows, Error, Float, Result, Rvfl};

/// Scores one setting on each test fold. Every part is learned inside the training fold.
///
/// # Errors
///
/// Those of [`Folds::split`] and [`Rvfl::fit`]. Rows are numbered as in `rows`.
///
/// ```
/// use r2vfl::Rvfl;
/// use r2vfl::evaluate::{Folds, Metric, cross_validate};
///
/// let rows: Vec<[f64; 1]> = (0..40).map(|i| [f64::from(i + i / 20 * 10)]).collect();
/// let labels: Vec<bool> = (0..40).map(|i| i < 20).collect();
/// let scores = cross_validate(&Rvfl::new(), &rows, &labels, &Folds::stratified(4), Metric::Accuracy)?;
/// assert_eq!(scores.per_fold(), [1.0; 4]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
pub fn cross_validate<L: Ord, T: Float>(
    settings: &Rvfl<T>,
    rows: &(impl AsRows<T> + ?Sized),
    labels: &[L],
    folds: &Folds,
    metric: Metric,
) -> Result<CrossValidation> {
    let classes = encode_labels(labels).1;
    let table = checked_table(rows, &classes, metric)?;
    let folds = folds.split(&classes)?;
    Split::new(folds.len(), usize::MAX)
        .map(|fold| table.part(&folds[fold])?.score(settings))
        .map(CrossValidation)
}

/// A grid search over any settings of a model, your own parts included.
///
/// Scaling, ranking and scores are learned inside each training fold. Settings share what they
/// can: scores do not depend on `γ` or the nodes, features do not depend on the weighting, and one
/// factorisation serves every value of [`Rvfl::nodes`]. The results are those of fitting each
/// setting alone, up to rounding. Each running fold holds its design matrix in memory.
///
/// | setting | default |
/// | --- | --- |
/// | [`folds`](Self::folds) | 5, stratified |
/// | [`metric`](Self::metric) | accuracy |
///
/// ```
/// use r2vfl::Rvfl;
/// use r2vfl::evaluate::Search;
///
/// let rows: Vec<[f64; 1]> = (0..90).map(|x| [f64::from(x)]).collect();
/// let labels: Vec<bool> = (0..90).map(|x| (30..60).contains(&x)).collect();
///
/// let tuned = Search::new(Rvfl::r2vfl_m())
///     .vary("nodes", [3, 23, 43], Rvfl::nodes)
///     .vary("gamma", [1e-4, 1.0, 100.0], Rvfl::gamma)
///     .run(&rows, &labels)?;
/// assert_eq!(tuned.trials().len(), 9);
/// assert_eq!(tuned.model().predict(&[[5.0], [45.0]])?, [false, true]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[must_use]
#[doc(alias = "GridSearchCV")]
pub struct Search<'a, T: Float = f64> {
    candidates: Vec<Candidate<T>>,
    folds: Folds,
    metric: Metric,
    callback: Option<Callback<'a>>,
}

impl<'a, T: Float> Search<'a, T> {
    /// A search around `settings`, with no axes yet.
    pub fn new(settings: Rvfl<T>) -> Self {
        let candidates = vec![Candidate { settings, values: Vec::new() }];
        Self { candidates, folds: Folds::default(), metric: Metric::default(), callback: None }
    }

    /// Adds an axis: every setting so far is tried with each of `values`.
    ///
    /// `apply` is a builder method such as [`Rvfl::gamma`], or a closure such as
    /// `|model, k| model.weighting(Mine(k))`. What it sets must depend on the value alone.
    pub fn vary<V: Clone + Debug>(
        self,
        name: &str,
        values: impl IntoIterator<Item = V>,
        apply: impl Fn(Rvfl<T>, V) -> Rvfl<T>,
    ) -> Self {
        Self {
            candidates: expand(&self.candidates, name, values.into_iter().collect(), apply),
            ..self
        }
    }

    /// Sets the folds on which settings are compared.
    pub fn folds(self, folds: Folds) -> Self {
        Self { folds, ..self }
    }

    /// Sets what is maximised.
    pub fn metric(self, metric: Metric) -> Self {
        Self { metric, ..self }
    }

    /// Calls `callback` as work gets done, from any thread but one call at a time.
    /// [`ControlFlow::Break`] ends the search with [`Error::Cancelled`].
    pub fn on_progress(
        self,
        callback: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a,
    ) -> Self {
        Self { callback: Some(Mutex::new(Box::new(callback))), ..self }
    }

    /// Cross-validates every setting, and fits the best one on all rows.
    ///
    /// # Errors
    ///
    /// Those of [`Folds::split`] and [`Rvfl::fit`], [`Error::Empty`] for an axis without values,
    /// and [`Error::Cancelled`]. [`Error::Singular`] only if every setting is.
    pub fn run<L: Ord + Clone>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
    ) -> Result<Tuned<L, T>> {
        let classes = encode_labels(labels).1;
        let table = checked_table(rows, &classes, self.metric)?;
        let (plan, folds) = (Plan::new(&self.candidates)?, self.folds.split(&classes)?);
        let tracker = Tracker::new(self.callback.as_ref(), folds.len() * self.candidates.len());
        let trials = self.trials(&plan, &table, &folds, &tracker)?;
        let (best, best_score) = best(&trials)?;
        let (settings, solver) =
            (trials[best].settings(), trials[best].settings().shared.solver.clone());
        let model = match settings.clone().solver(solver.with_leave_one_out()).fit(rows, labels) {
            // Leverages need a better-conditioned system than the weights do. Without them the
            // model still predicts, and says so if it is asked for probabilities.
            Err(Error::Singular { .. }) => settings.fit(rows, labels),
            other => other,
        }?;
        Ok(Tuned { trials, best, best_score, model })
    }

    /// Runs the whole search inside each training fold of `outer`, and scores its winner on that
    /// fold's test rows: a fair estimate of how well the tuned model does.
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn nested<L: Ord>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        outer: &Folds,
    ) -> Result<Nested<T>> {
        let classes = encode_labels(labels).1;
        let table = checked_table(rows, &classes, self.metric)?;
        let (plan, outer) = (Plan::new(&self.candidates)?, outer.split(&classes)?);
        let total = outer.len() * self.folds.count() * self.candidates.len();
        let tracker = Tracker::new(self.callback.as_ref(), total);
        let (mut scores, mut chosen) = (Vec::new(), Vec::new());
        for fold in &outer {
            let inner = self.folds.split_subset(&classes, &fold.train())?;
            let mut trials = self.trials(&plan, &table, &inner, &tracker)?;
            let winner = trials.swap_remove(best(&trials)?.0);
            scores.push(table.part(fold)?.score(winner.settings())?);
            chosen.push(winner);
        }
        Ok(Nested { result: CrossValidation(scores), chosen })
    }

    fn trials(
        &self,
        plan: &Plan<'_, T>,
        table: &Table<'_, T>,
        folds: &[Fold],
        tracker: &Tracker<'_, '_>,
    ) -> Result<Vec<Trial<T>>> {
        let by_fold = Split::new(folds.len(), usize::MAX)
            .map(|fold| plan.score(&table.part(&folds[fold])?, tracker))?;
        let trial = |(place, candidate): (usize, &Candidate<T>)| {
            let scores: Option<Vec<f64>> = by_fold.iter().map(|scores| scores[place]).collect();
            Trial { candidate: candidate.clone(), result: scores.map(CrossValidation) }
        };
        Ok(self.candidates.iter().enumerate().map(trial).collect())
    }
}

/// The first of the trials with the highest mean, and that mean.
fn best<T: Float>(trials: &[Trial<T>]) -> Result<(usize, f64)> {
    let means = trials
        .iter()
        .enumerate()
        .filter_map(|(place, trial)| Some((place, trial.result()?.mean())));
    // Equal counts of right answers can sum to means that differ in the last bit.
    let winner = means.reduce(|best, next| if next.1 > best.1 + 1e-12 { next } else { best });
    winner.ok_or_else(|| Error::Singular {
        gamma: trials[0].settings().shared.solver.smallest_gamma(),
    })
}

fn checked_table<'a, T: Float>(
    rows: &'a (impl AsRows<T> + ?Sized),
    classes: &'a [usize],
    metric: Metric,
) -> Result<Table<'a, T>> {
    let rows = rows.as_rows()?.non_empty()?;
    check_length("labels", rows.nrows(), classes.len())?;
    rows.check(Missing::Accepted)?;
    Ok(Table { rows, classes, metric })
}

impl<T: Float> Debug for Search<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Search")
            .field("settings", &self.candidates.len())
            .field("folds", &self.folds)
            .field("metric", &self.metric)
            .finish_non_exhaustive()
    }
}
