//! What `paper uci` and `eeg` share: the paper's grid, and a table of results that resumes.

mod grid;
mod journal;
mod protocol;
mod readings;
mod report;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Write;
use std::ops::ControlFlow;

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};
use r2vfl::Rows;
use r2vfl::evaluate::Trial;
use r2vfl::features::{FeatureMap, SelectBest, Standardize};

use crate::common::{Model, Result};
use journal::{Journal, Key, Outcome};
pub use protocol::Protocol;

/// A data set or task: one row of a table of results.
pub struct Dataset {
    pub name: String,
    /// Row after row of `width` features.
    pub values: Vec<f64>,
    pub width: usize,
    pub classes: Vec<u32>,
    /// A ranking to learn inside each training fold.
    pub ranking: Option<SelectBest>,
}

impl Dataset {
    pub fn is_binary(&self) -> bool {
        self.classes.iter().all(|&class| class < 2)
    }

    /// Keeps a result from being reused for an edited file or an edited preset.
    fn fingerprint(&self, model: Model) -> String {
        let mut hasher = DefaultHasher::new();
        self.values.iter().for_each(|value| value.to_bits().hash(&mut hasher));
        (&self.classes, format!("{:?}", model.settings::<f64>())).hash(&mut hasher);
        format!("{:016x}", hasher.finish())
    }
}

/// Scores each model on each set, prints the table and writes it as CSV. What an earlier run with
/// the same settings and data has finished is not run again.
pub fn run(
    experiment: &str,
    sets: &[Dataset],
    default_models: &[Model],
    protocol: &Protocol,
    out: &mut dyn Write,
) -> Result {
    protocol.check()?;
    let models = protocol.models(default_models);
    let name = format!("{experiment}_{}", protocol.name());
    let mut journal = Journal::open(&protocol.out.join(format!("{name}.journal")))?;
    let settings = format!("{name} {}", env!("CARGO_PKG_VERSION"));

    let bars = MultiProgress::new();
    let overall = bars.add(bar("{prefix} {wide_bar} {pos}/{len} {elapsed}")?);
    let current = bars.add(bar("{prefix} {wide_bar} {percent}%")?);
    overall.set_prefix(experiment.to_owned());
    overall.set_length((sets.len() * models.len()) as u64);

    let mut accuracies = Vec::new();
    for set in sets {
        let mut row = Vec::new();
        for &model in &models {
            let key = Key {
                dataset: set.name.clone(),
                model: model.to_string(),
                settings: settings.clone(),
                fingerprint: set.fingerprint(model),
            };
            row.push(journal.get_or_run(key, || {
                current.set_prefix(format!("{}, {model}", set.name));
                score(set, model, protocol, &current)
                    .map_err(|error| format!("{}, {model}: {error}", set.name).into())
            })?);
            overall.inc(1);
        }
        accuracies.push(row);
    }
    drop((overall, current));

    let path = protocol.out.join(format!("{name}.csv"));
    let results = report::Results { sets, models: &models, accuracies };
    results.save(&path).map_err(|error| format!("{}: {error}", path.display()))?;
    results.print(out)?;
    writeln!(out, "\n{}.\nResults: {}\n", protocol.meaning(), path.display())?;
    Ok(out.flush()?)
}

fn bar(template: &str) -> Result<ProgressBar> {
    let style = ProgressStyle::with_template(template)?;
    Ok(ProgressBar::no_length().with_style(style).with_finish(ProgressFinish::AndClear))
}

fn score(set: &Dataset, model: Model, protocol: &Protocol, bar: &ProgressBar) -> Result<Outcome> {
    let mut settings = model.settings().seed(protocol.seed);
    if let Some(ranking) = set.ranking {
        // As a part of the scaling, so that the weighting too sees only the kept columns.
        settings = settings.scaling(ranking.then(Standardize));
    }
    let search = grid::search(model, settings, protocol).on_progress(|progress| {
        bar.set_length(progress.total as u64);
        bar.set_position(progress.done as u64);
        ControlFlow::Continue(())
    });
    let (rows, folds) = (Rows::row_major(&set.values, set.width)?, protocol.fold_count);
    let (accuracy, chosen) = match protocol.nested {
        None => {
            let tuned = search.folds(protocol.folds(folds)).run(&rows, &set.classes)?;
            (tuned.best_score(), describe(tuned.best()))
        }
        Some(inner) => {
            let search = search.folds(protocol.folds(inner));
            let nested = search.nested(&rows, &set.classes, &protocol.folds(folds))?;
            let chosen: Vec<_> = nested.chosen().iter().map(describe).collect();
            (nested.result().mean(), chosen.join("; "))
        }
    };
    Ok(Outcome { percent: 100.0 * accuracy, chosen })
}

fn describe(trial: &Trial) -> String {
    trial.values().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
}
