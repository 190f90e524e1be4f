//! What each step of `auto` is worth on raw tables that are already split and damaged.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use r2vfl::Table;
use r2vfl::evaluate::{accuracy, r2};
use rayon::prelude::*;

use crate::common::Result;
use crate::recipe::{self, Without};

const TRAIN: &str = ".train.csv";

/// A column of the report, such as "clean accuracy", and one table's value in it.
type Figure = (String, f64);

/// Accuracy in percent where the target is text, and else the RMSE over the target's deviation.
fn measure(train: &Path, without: Without) -> Result<Figure> {
    let stem = train.to_string_lossy().replace(TRAIN, "");
    let condition = stem.rsplit('.').next().unwrap_or_default();
    let test = Table::read_csv(format!("{stem}.test.csv"))?;
    let train = Table::read_csv(train)?;
    let target = train.columns()[train.ncols() - 1].name();
    if let Ok(truth) = test.numbers(target) {
        let predicted = recipe::regression(without).fit_table(&train, target)?.predict(&test)?;
        return Ok((format!("{condition} RMSE"), (1.0 - r2(&truth, &predicted)?).sqrt()));
    }
    let predicted = recipe::classifier(without).fit_table(&train, target)?.predict(&test)?;
    Ok((format!("{condition} accuracy"), 100.0 * accuracy(&test.labels(target)?, &predicted)?))
}

pub fn run(folder: &Path, steps: &[Without], out: &mut dyn Write) -> Result {
    let entries =
        std::fs::read_dir(folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    let mut paths: Vec<PathBuf> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    paths.retain(|path| path.to_string_lossy().ends_with(TRAIN));
    paths.sort();
    if paths.is_empty() {
        return Err(format!("{}: no file's name ends in {TRAIN}", folder.display()).into());
    }
    for &without in if steps.is_empty() { Without::value_variants() } else { steps } {
        let figures: Vec<Figure> =
            paths.par_iter().map(|path| measure(path, without)).collect::<Result<_>>()?;
        let mut columns = BTreeMap::<String, Vec<f64>>::new();
        figures.into_iter().for_each(|(name, value)| columns.entry(name).or_default().push(value));

        write!(out, "without {:16}", format!("{without:?}"))?;
        for (name, values) in columns {
            let mean = |term: fn(f64) -> f64| {
                values.iter().copied().map(term).sum::<f64>() / values.len() as f64
            };
            let figure =
                if name.ends_with("RMSE") { mean(f64::ln).exp() } else { mean(|value| value) };
            write!(out, "  {name} {figure:.4}")?;
        }
        writeln!(out)?;
        out.flush()?;
    }
    Ok(())
}
