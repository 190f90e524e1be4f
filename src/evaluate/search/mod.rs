//! Cross-validation, grid search and nested cross-validation.
//!
//! A `dataset` is cut into one `part` for each fold, on which settings are fitted and judged. `run`
//! does so for every candidate of a `grid`, by a `plan` of the work that they can share.

mod cross_validation;
mod dataset;
mod display;
mod estimator;
mod grid;
mod outcome;
mod part;
mod plan;
mod progress;
mod run;
mod shared_work;

pub use cross_validation::{
    cross_validate, cross_validate_regression, cross_validate_table, cross_validate_weighted,
};
pub use estimator::{Estimator, FitsTargets};
pub use outcome::{CrossValidation, Nested, Trial, Tuned};
pub use progress::Progress;
pub use run::Search;
