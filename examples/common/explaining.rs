//! The flags that ask a model why, and how sure it is.

use std::path::PathBuf;

use r2vfl::explain::Explainer;
use r2vfl::{AsRows, Float};

use super::program::{Result, write_file};

#[derive(clap::Args)]
pub struct Explaining {
    /// Write each column's share of importance, as CSV
    #[arg(long, value_name = "FILE")]
    importance_out: Option<PathBuf>,
    /// Write, for each test row, a baseline and each column's part in its prediction, as CSV
    #[arg(long, value_name = "FILE")]
    pub contributions_out: Option<PathBuf>,
    /// The share of test rows whose truth the intervals or sets should hold
    #[arg(long, value_name = "P", default_value_t = 0.9, value_parser = coverage)]
    pub coverage: f64,
}

fn coverage(text: &str) -> Result<f64> {
    let share = text.parse().ok().filter(|&share| share > 0.0 && share < 1.0);
    Ok(share.ok_or("expected a number above 0 and below 1, such as 0.9")?)
}

impl Explaining {
    /// The files that were asked for.
    pub fn sheets<Y, T: Float>(
        &self,
        explainer: &Explainer<'_, Y, T>,
        test: &impl AsRows<T>,
    ) -> Result<Vec<Sheet>> {
        let mut sheets = Vec::new();
        if let Some(path) = &self.importance_out {
            let importance = explainer.importance()?;
            let mut sheet = Sheet::new(path, ["column", "importance"]);
            for (column, share) in importance.columns().iter().zip(importance.values()) {
                sheet.push([as_text(column), share.to_string()]);
            }
            sheets.push(sheet);
        }
        if let Some(path) = &self.contributions_out {
            let mut sheet = Sheet::new(path, ["baseline"].into_iter().chain(explainer.columns()));
            for row in explainer.contributions(test)? {
                sheet.push([row.baseline()].iter().chain(row.values()));
            }
            sheets.push(sheet);
        }
        Ok(sheets)
    }
}

/// A CSV file that is yet to be written.
pub struct Sheet {
    path: PathBuf,
    lines: Vec<Vec<String>>,
}

impl Sheet {
    pub fn new<'a>(path: impl Into<PathBuf>, header: impl IntoIterator<Item = &'a str>) -> Self {
        Self { path: path.into(), lines: vec![header.into_iter().map(as_text).collect()] }
    }

    pub fn push(&mut self, cells: impl IntoIterator<Item: ToString>) {
        self.lines.push(cells.into_iter().map(|cell| cell.to_string()).collect());
    }

    pub fn write(&self) -> Result {
        let mut file = csv::Writer::from_writer(Vec::new());
        self.lines.iter().try_for_each(|line| file.write_record(line))?;
        write_file(&self.path, file.into_inner()?)
    }
}

/// Puts an apostrophe before a name that a spreadsheet would run as a formula. `-1` is not one.
fn as_text(name: &str) -> String {
    let is_number = name.parse().is_ok_and(f64::is_finite);
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) && !is_number;
    if is_formula { format!("'{name}") } else { name.to_owned() }
}
