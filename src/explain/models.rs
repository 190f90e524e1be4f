//! The methods by which both kinds of model explain themselves.

use faer::Mat;

use super::explainer::{Answers, Explainer};
use super::function::{Function, Group};
use super::truth::Truth;
use super::{Contributions, Effect, Importance};
use crate::evaluate::Metric;
use crate::model::Fitted;
use crate::table::Field;
use crate::{AsRows, Classifier, Float, Regressor, Result, Rows};

/// The explainer's methods with its default settings, for labels or targets of type `$answer`.
macro_rules! shortcuts {
    ($answer:ty) => {
        /// Which columns the model listens to; see [`Explainer::importance`].
        ///
        /// # Errors
        ///
        /// As there.
        pub fn importance(&self) -> Result<Importance> {
            self.explainer().importance()
        }

        /// Which columns make it right on `rows`; see [`Explainer::permutation_importance`].
        ///
        /// # Errors
        ///
        /// As there.
        pub fn permutation_importance(
            &self,
            rows: &(impl AsRows<T> + ?Sized),
            truth: &[$answer],
            metric: Metric,
        ) -> Result<Importance> {
            self.explainer().permutation_importance(rows, truth, metric)
        }

        /// Why each row got its answer; see [`Explainer::contributions`]. For rows that come one
        /// at a time, keep an [`explainer`](Self::explainer), which prepares its background once.
        ///
        /// # Errors
        ///
        /// As there.
        pub fn contributions(
            &self,
            rows: &(impl AsRows<T> + ?Sized),
        ) -> Result<Vec<Contributions>> {
            self.explainer().contributions(rows)
        }

        /// How the answer moves with one column; see [`Explainer::effect`].
        ///
        /// # Errors
        ///
        /// As there.
        pub fn effect(&self, column: &str) -> Result<Effect> {
            self.explainer().effect(column)
        }

        /// Sets whether the model's file holds its background: **up to 256 training rows**, which
        /// anyone who has the file can read.
        ///
        /// By default it does if the model was fitted on a table, and not if on a matrix. Loaded
        /// without them, a model needs [`Explainer::background`] for importance, contributions and
        /// effects. Its predictions, intervals and sets stay the same.
        #[must_use]
        pub fn save_background(mut self, saved: bool) -> Self {
            self.fitted.save_background(saved);
            self
        }
    };
}

/// # Explanations
impl<L: Ord + Clone + Sync, T: Float> Classifier<L, T> {
    /// The model's explanations, with settings.
    pub fn explainer(&self) -> Explainer<'_, L, T> {
        let are_probabilities = self.has_probabilities();
        let outputs = move |rows: &Rows<'_, T>| {
            if are_probabilities { self.probabilities(rows) } else { self.decision_values(rows) }
        };
        let answers =
            Answers { classes: self.classes(), are_probabilities, truth: Truth::of_labels };
        Explainer::new(&self.fitted, function(&self.fitted, self.classes().len(), outputs), answers)
    }

    shortcuts!(L);
}

/// # Explanations
impl<T: Float> Regressor<T> {
    /// The model's explanations, with settings.
    pub fn explainer(&self) -> Explainer<'_, T, T> {
        let outputs = |rows: &Rows<'_, T>| self.predict_multi(rows);
        let answers = Answers { classes: &[], are_probabilities: false, truth: Truth::of_numbers };
        Explainer::new(&self.fitted, function(&self.fitted, self.outputs(), outputs), answers)
    }

    shortcuts!(T);
}

fn function<'a, T: Float>(
    fitted: &Fitted<T>,
    outputs: usize,
    predict: impl Fn(&Rows<'_, T>) -> Result<Mat<T>> + Send + Sync + 'a,
) -> Function<'a, T> {
    let evaluate = move |rows: Rows<'_, T>| {
        let matrix = predict(&rows)?;
        Ok(matrix.row_iter().flat_map(|row| row.iter()).map(|value| value.into_f64()).collect())
    };
    Function {
        inputs: fitted.inputs(),
        outputs,
        groups: groups(fitted),
        evaluate: Box::new(evaluate),
    }
}

fn groups<T: Float>(fitted: &Fitted<T>) -> Vec<Group> {
    let of_field = |field: &Field| Group { name: field.name().to_owned(), cells: field.range() };
    let of_cell = |cell: usize| Group { name: format!("x{cell}"), cells: cell..cell + 1 };
    match &fitted.network.schema {
        Some(schema) => schema.fields().iter().map(of_field).collect(),
        None => (0..fitted.inputs()).map(of_cell).collect(),
    }
}
