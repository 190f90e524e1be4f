//! One fold's rows, and how a model is scored on them.

use super::{Fold, Metric};
use crate::data::{Missing, Subset, encode_labels};
use crate::model::TrainingSet;
use crate::{Error, Float, Result, Rows, Rvfl};

/// The caller's rows, with their classes numbered.
pub(super) struct Table<'a, T> {
    pub(super) rows: Rows<'a, T>,
    pub(super) classes: &'a [usize],
    pub(super) metric: Metric,
}

pub(super) struct Part<T> {
    pub(super) train: Side<T>,
    pub(super) test: Side<T>,
    /// The training rows' classes, renumbered because a fold may lack some.
    classes: Vec<usize>,
    /// The table's number for each of those.
    table_classes: Vec<usize>,
    truth: Vec<usize>,
    metric: Metric,
}

/// A copy of some of the table's rows.
pub(super) struct Side<T> {
    numbers: Vec<usize>,
    values: Vec<T>,
}

impl<T: Float> Side<T> {
    fn new(table: Rows<'_, T>, numbers: Vec<usize>) -> Result<Self> {
        let values =
            Rows::from_source(&Subset { table, rows: &numbers }).to_vec(Missing::Accepted)?;
        Ok(Self { numbers, values })
    }

    pub(super) fn rows(&self) -> Result<Rows<'_, T>> {
        Rows::row_major(&self.values, self.values.len() / self.numbers.len())
    }

    /// Gives an error about one of these rows the table's row number.
    pub(super) fn locate(&self) -> impl Fn(Error) -> Error {
        |error| error.map_row(|row| self.numbers.get(row).copied().unwrap_or(row))
    }
}

impl<T: Float> Table<'_, T> {
    pub(super) fn part(&self, fold: &Fold) -> Result<Part<T>> {
        let (train, test) =
            (Side::new(self.rows, fold.train())?, Side::new(self.rows, fold.test())?);
        let (present, classes) = encode_labels(train.numbers.iter().map(|&row| &self.classes[row]));
        let truth = test.numbers.iter().map(|&row| self.classes[row]).collect();
        let table_classes = present.into_iter().copied().collect();
        Ok(Part { train, test, classes, table_classes, truth, metric: self.metric })
    }
}

impl<T: Float> Part<T> {
    pub(super) fn task(&self) -> Result<TrainingSet<'_, T>> {
        TrainingSet::of_classes(self.train.rows()?, &self.classes, self.table_classes.len())
    }

    /// Fits `settings` on the training rows alone, and scores them on the test rows.
    pub(super) fn score(&self, settings: &Rvfl<T>) -> Result<f64> {
        let model = settings.fit_set(self.task()?, &[]).map_err(self.train.locate())?;
        self.judge(model.predict(&self.test.rows()?).map_err(self.test.locate())?)
    }

    /// The metric of predictions in the fold's class numbers.
    pub(super) fn judge(&self, mut predicted: Vec<usize>) -> Result<f64> {
        predicted.iter_mut().for_each(|class| *class = self.table_classes[*class]);
        self.metric.score(&self.truth, &predicted)
    }
}
