//! Folds, metrics, model selection and significance tests.
