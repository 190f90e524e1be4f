//! From settings and labelled rows to a classifier. A search calls the same steps one by one.

use std::borrow::Cow;
use std::sync::Arc;

use super::calibration::Evidence;
use super::classifier::TrainingRows;
use super::settings::inapplicable;
use super::solution::Solution;
use super::{Body, Classifier, Rvfl, Summary, label_noise, suspects};
use crate::compute::{Split, add_to, draws};
use crate::data::{OneHot, Records, encode_labels, weighted_rows};
use crate::error::{check_length, check_positive};
use crate::features::{FittedMap, Training};
use crate::ridge::Problem;
use crate::weighting::{Samples, Sampling, SharedWeighting, checked_scores};
use crate::{AsRows, Error, Float, Result, Rows};

/// Training rows with their classes, which leave no number out, and their positive weights.
/// A regression has no classes.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a, T> {
    pub(crate) rows: Rows<'a, T>,
    pub(crate) classes: &'a [usize],
    pub(crate) class_count: usize,
    pub(crate) weights: Option<&'a [f64]>,
}

impl<'a, T: Float> Task<'a, T> {
    pub(crate) fn new(rows: Rows<'a, T>, classes: &'a [usize], class_count: usize) -> Result<Self> {
        if class_count < 2 {
            Err(Error::OneClass)
        } else {
            Ok(Self { rows, classes, class_count, weights: None })
        }
    }

    pub(crate) fn one_hot(&self) -> OneHot<'a> {
        OneHot { classes: self.classes, class_count: self.class_count }
    }
}

/// The steps of a fit, each with a seed of its own.
#[derive(Clone, Copy)]
enum Step {
    Scaling,
    Weighting,
    Features,
}

/// # Fitting
impl<T: Float> Rvfl<T> {
    /// Trains on `rows`, with one label for each. Labels are of any ordered type.
    ///
    /// Equal rows are taken for copies of one record if their labels agree and they are too many
    /// to have met by chance. Leave-one-out leaves them out together, since a twin would give the
    /// answer away, and they count at most twice as often as their class's median record. Copies
    /// that fill more than a third of their class are one row to the weighting. To make rows count
    /// for more, use [`fit_weighted`](Self::fit_weighted). A fit that
    /// [skips leave-one-out](Self::gamma) does not look for copies.
    ///
    /// # Errors
    ///
    /// - The input: [`Error::Empty`], [`Error::RaggedRow`], [`Error::LengthMismatch`],
    ///   [`Error::Missing`], [`Error::Infinite`], [`Error::OneClass`], [`Error::Overflow`].
    /// - The settings: [`Error::InvalidSetting`], [`Error::TooLarge`], [`Error::Singular`].
    /// - Your own parts: [`Error::Part`], [`Error::PartShape`], [`Error::PartValue`], and
    ///   [`Error::ZeroWeights`] if every score is zero.
    pub fn fit<L: Ord + Clone>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
    ) -> Result<Classifier<L, T>> {
        self.fit_labels(labelled(rows.as_rows()?, labels)?, labels.iter(), None, &[])
    }

    /// Trains with a weight for each row. A weight of 0 is the row absent, and 2 is the row twice
    /// to the default scaler and the solver. The weighting sees each remaining row once.
    ///
    /// Scaling all weights acts as scaling `γ`, so keep their mean near 1.
    ///
    /// # Errors
    ///
    /// As for [`fit`](Self::fit), and [`Error::InvalidWeight`] and [`Error::ZeroWeights`].
    pub fn fit_weighted<L: Ord + Clone>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        weights: &[f64],
    ) -> Result<Classifier<L, T>> {
        let table = labelled(rows.as_rows()?, labels)?;
        let (kept, weights) = weighted_rows(weights, labels.len())?;
        if kept.is_empty() {
            return Err(Error::ZeroWeights);
        }
        let mut model = table.with_subset(&kept, |rows| {
            self.fit_labels(rows, kept.iter().map(|&row| &labels[row]), Some(&weights), &[])
        })?;
        if let Some(training) = &mut model.training {
            Arc::make_mut(training).renumber(&kept, labels.len());
        }
        Ok(model)
    }

    /// Trains with a positive factor on the rows of some classes; the others keep 1.
    /// See also [`balance_classes`](Self::balance_classes).
    ///
    /// # Errors
    ///
    /// As for [`fit`](Self::fit). [`Error::InvalidSetting`] also names a factor that is not
    /// positive, or whose label no row has.
    pub fn fit_with_class_weights<L: Ord + Clone>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        class_weights: &[(L, f64)],
    ) -> Result<Classifier<L, T>> {
        self.fit_labels(labelled(rows.as_rows()?, labels)?, labels.iter(), None, class_weights)
    }

    fn fit_labels<'a, L: Ord + Clone + 'a>(
        &self,
        rows: Rows<'_, T>,
        labels: impl Iterator<Item = &'a L>,
        weights: Option<&[f64]>,
        class_weights: &[(L, f64)],
    ) -> Result<Classifier<L, T>> {
        let (distinct, classes) = encode_labels(labels);
        let mut factors = vec![1.0; distinct.len()];
        for (entry, (label, factor)) in class_weights.iter().enumerate() {
            check_positive("a class weight", *factor)?;
            let unknown = |_| {
                Error::setting(
                    "the label of a class weight",
                    format!("new in entry {entry}"),
                    "a training label",
                )
            };
            factors[distinct.binary_search(&label).map_err(unknown)?] *= factor;
        }
        let task = Task { weights, ..Task::new(rows, &classes, distinct.len())? };
        Ok(self.fit_task(task, &factors)?.with_labels(distinct.into_iter().cloned().collect()))
    }

    pub(crate) fn fit_task(
        &self,
        task: Task<'_, T>,
        class_factors: &[f64],
    ) -> Result<Classifier<usize, T>> {
        let (solver, weighting) =
            (self.final_solver()?.for_one_hot_targets(), self.final_weighting()?);
        let scaler = self.fit_scaler(task)?;
        let maps = self.fit_maps(task, &scaler)?;
        for map in &maps {
            solver.plan(task.rows.nrows(), map.outputs(), task.class_count)?;
        }
        let records = if solver.leaves_one_out() {
            Records::find(task.rows, task.classes, |a, b| task.classes[a] == task.classes[b])?
        } else {
            Records::default()
        };
        let (scores, width, sampling) = self.score_rows(task, &records, weighting, &scaler)?;
        let weights = self.row_weights(task, &scores, class_factors);
        // Copies add up in the solve, but are one piece of evidence about how well it predicts.
        let (classes, votes) = (records.pick(task.classes), records.pick(&weights));
        let capped = records.capped(task.weights).map(|capped| {
            self.row_weights(Task { weights: Some(&capped), ..task }, &scores, class_factors)
        });
        let one_hot = OneHot { classes: &classes, class_count: task.class_count };
        let mut solution = records.with_rows(task.rows, |design| {
            let problem = Problem {
                design,
                targets: Rows::from_source(&one_hot),
                weights: &records.sum(capped.as_ref().unwrap_or(&weights)),
            };
            match &self.body {
                Body::Stack(stack) => stack.solve(&scaler, &maps, &solver, problem, &votes),
                Body::Single(_) => Solution::of_map(&scaler, &maps[0], &solver, problem, &votes),
            }
        })?;
        let (mut sharpness, mut suspects) = (None, None);
        if let Some(left_out) = solution.left_out.take() {
            let (evidence, none) =
                (Evidence::new(&left_out, &classes, &votes), vec![0.0; task.class_count]);
            let offsets = if self.corrects_noise { label_noise::offsets(&evidence) } else { none };
            add_to(&mut solution.intercept, &offsets);
            let factor = *sharpness.insert(evidence.sharpness(&offsets));
            suspects =
                Some(suspects::judge(&records.spread(left_out), task.classes, factor, &offsets));
        }
        Ok(Classifier {
            classes: (0..task.class_count).collect(),
            network: solution.network(scaler)?,
            sharpness,
            training: Some(Arc::new(TrainingRows { scores, suspects })),
            metadata: String::new(),
            summary: Summary { members: solution.members, width, sampling },
        })
    }

    /// Each row's score, and the kernel width and sampling that were used.
    fn score_rows(
        &self,
        task: Task<'_, T>,
        records: &Records,
        weighting: Option<SharedWeighting>,
        scaler: &FittedMap<T>,
    ) -> Result<(Vec<f64>, Option<f64>, Option<Sampling>)> {
        let Some(weighting) = weighting else {
            return Ok((vec![1.0; task.classes.len()], None, None));
        };
        let floods = records.floods();
        let classes = floods.pick(task.classes);
        floods.with_rows(task.rows, |rows| {
            let samples = self.samples(Task::new(rows, &classes, task.class_count)?, scaler)?;
            let scores = floods.spread(checked_scores(&*weighting, &samples)?);
            match (self.kernel.width, samples.used_width()) {
                (Some(width), None) => Err(inapplicable("width", width, "weighting has")),
                (_, used) => Ok((scores, used, Some(samples.sampling()))),
            }
        })
    }

    fn training<'a>(&self, task: Task<'a, T>, step: Step) -> Training<'a, T> {
        let mut training =
            Training::from_rows(task.rows).seed(draws::child_seed(self.seed, step as usize));
        training.classes = (task.class_count > 0).then_some(Cow::Borrowed(task.classes));
        (training.weights, training.memory) = (task.weights, self.solver.memory);
        training
    }

    pub(crate) fn fit_scaler(&self, task: Task<'_, T>) -> Result<FittedMap<T>> {
        self.training(task, Step::Scaling).fit(&*self.scaling)
    }

    /// Each member's map, or the only one. They take the scaler's output.
    pub(crate) fn fit_maps(
        &self,
        task: Task<'_, T>,
        scaler: &FittedMap<T>,
    ) -> Result<Vec<FittedMap<T>>> {
        let scaled = scaler.of(task.rows);
        let training = self.training(Task { rows: scaled.rows(), ..task }, Step::Features);
        let apart = matches!(&self.body, Body::Stack(stack) if !stack.shared_draws);
        let maps = self.final_maps()?;
        Split::new(maps.len(), 100_000 * task.rows.nrows()).map(|member| {
            if apart {
                training.child(member).fit(&*maps[member])
            } else {
                training.fit(&*maps[member])
            }
        })
    }

    /// The scaled rows, as the weighting sees them.
    pub(crate) fn samples<'a>(
        &self,
        task: Task<'a, T>,
        scaler: &FittedMap<T>,
    ) -> Result<Samples<'a>> {
        let scaled = scaler.of(task.rows);
        let training = self.training(Task { rows: scaled.rows(), ..task }, Step::Weighting);
        Samples::from_values(
            training.to_vec::<f64>()?.into(),
            task.classes.into(),
            self.kernel,
            training.seed,
        )
    }

    /// What the solver multiplies each row's squared error by. A class without a factor has 1.
    pub(crate) fn row_weights(
        &self,
        task: Task<'_, T>,
        scores: &[f64],
        class_factors: &[f64],
    ) -> Vec<f64> {
        let given = |row: usize| task.weights.map_or(1.0, |weights| weights[row]);
        let mut weights: Vec<f64> =
            scores.iter().enumerate().map(|(row, score)| given(row) * score * score).collect();
        let mut factors = class_factors.to_vec();
        factors.resize(task.class_count, 1.0);
        if self.balanced {
            let mut totals = vec![0.0; task.class_count];
            weights.iter().zip(task.classes).for_each(|(weight, &class)| totals[class] += weight);
            let even = totals.iter().sum::<f64>() / task.class_count as f64;
            factors
                .iter_mut()
                .zip(totals)
                .filter(|class| class.1 > 0.0)
                .for_each(|(factor, total)| *factor *= even / total);
        }
        weights.iter_mut().zip(task.classes).for_each(|(weight, &class)| *weight *= factors[class]);
        weights
    }
}

fn labelled<'a, T: Float, L>(rows: Rows<'a, T>, labels: &[L]) -> Result<Rows<'a, T>> {
    let rows = rows.non_empty()?;
    check_length("labels", rows.nrows(), labels.len()).map(|()| rows)
}
