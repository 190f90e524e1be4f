//! The options that say how models are compared.

use std::path::PathBuf;

use clap::ValueEnum;
use r2vfl::evaluate::Folds;
use r2vfl::features::Activation;

use super::grid::Grid;
use super::readings::Readings;
use crate::common::{Model, Result};

#[derive(clap::Args)]
pub struct Protocol {
    /// The models, separated by commas [default: those of the paper's table]
    #[arg(long, value_delimiter = ',')]
    models: Vec<Model>,

    /// How rows are dealt to the folds
    #[arg(long, value_name = "KIND", default_value = "file-order")]
    folds: FoldKind,

    /// The number of folds
    #[arg(long, value_name = "COUNT", default_value_t = 5, value_parser = fold_count)]
    pub(super) fold_count: usize,

    /// Choose the setting on this many inner folds of each training fold, for a fair figure
    #[arg(long, value_name = "COUNT", value_parser = fold_count)]
    #[arg(num_args = 0..=1, default_missing_value = "5")]
    pub(super) nested: Option<usize>,

    /// The settings to search
    #[arg(long, default_value = "paper")]
    pub(super) grid: Grid,

    /// sigmoid, sine, tribas, radbas, tanh or relu; several are searched [default: relu]
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub(super) activation: Vec<Activation>,

    /// The seed of the folds and of the models
    #[arg(long, default_value_t = 0)]
    pub(super) seed: u64,

    /// Where results go, in files named after the settings. A run resumes from what is there
    #[arg(long, value_name = "FOLDER", default_value = "results")]
    pub(super) out: PathBuf,

    #[command(flatten)]
    pub(super) readings: Readings,
}

#[derive(Clone, Copy, ValueEnum)]
enum FoldKind {
    FileOrder,
    Shuffled,
    Stratified,
}

fn fold_count(text: &str) -> std::result::Result<usize, &'static str> {
    text.parse().ok().filter(|&count| count >= 2).ok_or("expected a whole number from 2")
}

impl Protocol {
    pub(super) fn check(&self) -> Result {
        if self.grid == Grid::None && !self.readings.names().is_empty() {
            return Err("--kernel, --delta and --radius change the grid; drop --grid none".into());
        }
        Ok(())
    }

    /// The chosen models, each once.
    pub(super) fn models(&self, default: &[Model]) -> Vec<Model> {
        let mut models = Vec::new();
        for model in if self.models.is_empty() { default } else { &self.models } {
            if !models.contains(model) {
                models.push(*model);
            }
        }
        models
    }

    pub(super) fn folds(&self, count: usize) -> Folds {
        let folds = match self.folds {
            FoldKind::FileOrder => Folds::contiguous(count),
            FoldKind::Shuffled => Folds::shuffled(count),
            FoldKind::Stratified => Folds::stratified(count),
        };
        folds.seed(self.seed)
    }

    /// Spells out every option that changes a result, which keeps different runs apart.
    pub(super) fn name(&self) -> String {
        // No `..`, so that a new option cannot be forgotten here.
        let Self { models: _, out: _, folds, fold_count, nested, grid, activation, seed, readings } =
            self;
        let mut parts = vec![format!("{fold_count}-{}", flag_value(folds))];
        parts.extend(nested.map(|inner| format!("nested-{inner}")));
        parts.extend((*grid != Grid::Paper).then(|| format!("grid-{}", flag_value(grid))));
        parts.extend(activation.iter().map(Activation::to_string));
        parts.extend(readings.names());
        parts.extend((*seed != 0).then(|| format!("seed-{seed}")));
        parts.join("_")
    }

    pub(super) fn meaning(&self) -> &'static str {
        if self.nested.is_some() {
            "Accuracy in percent on outer folds that the search has not seen"
        } else if self.grid == Grid::None && self.activation.len() < 2 {
            "Cross-validated accuracy in percent, without a search"
        } else {
            "The grid's best accuracy in percent, which is optimistic; --nested gives a fair one"
        }
    }
}

/// A value as it is spelled on the command line.
pub(super) fn flag_value(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
