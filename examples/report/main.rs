//! Fits `auto` on a CSV file and writes one self-contained HTML page about it: held-out metrics,
//! calibration, importance, effect curves, notices and the most suspect rows.
//!
//! ```text
//! cargo run --release --example report -- customers.csv report.html --label churn
//! ```
//!
//! The page shows cells of the table, so share it as you would the table.

mod chart;
mod classes;
mod numbers;
mod page;
mod sections;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use page::Page;
use r2vfl::Table;
use r2vfl::table::{Column, Csv, Kind};

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error>>;

const TEST_SHARE: f64 = 0.25;
const COVERAGE: f64 = 0.9;
/// A column of numbers is taken for classes up to this many different values.
const MAX_NUMBERED_CLASSES: usize = 10;

/// Writes an HTML page about a model of TABLE.
#[derive(Parser)]
struct Arguments {
    table: PathBuf,
    /// The HTML file to write
    page: PathBuf,
    /// The name of the column to predict [default: the last]
    #[arg(long, value_name = "COLUMN")]
    label: Option<String>,
    /// [default: numbers, if the column holds more than 10 different ones]
    #[arg(long)]
    task: Option<Task>,
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Task {
    Classes,
    Numbers,
}

fn main() -> ExitCode {
    match run(&Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result {
    let table = arguments.label.iter().fold(Csv::new(), Csv::target).read(&arguments.table)?;
    if arguments.page.canonicalize().ok() == Some(arguments.table.canonicalize()?) {
        return Err("the page would overwrite the table".into());
    }
    let target = match &arguments.label {
        Some(name) => table.column(name)?,
        None => &table.columns()[table.ncols() - 1],
    };
    let file = arguments.table.file_name().unwrap_or_default().to_string_lossy();
    let mut page = Page::new(&format!("“{}” in {file}", target.name()));
    page.paragraph(format!(
        "{} rows and {} other columns. The test figures are those of a model that never saw a random \
         {:.0}% of the rows. All else describes a model of every row.",
        table.nrows(),
        table.ncols() - 1,
        100.0 * TEST_SHARE,
    ));
    match arguments.task.unwrap_or_else(|| likely_task(&table, target)) {
        Task::Classes => classes::report(&mut page, &table, target.name(), arguments.seed)?,
        Task::Numbers => numbers::report(&mut page, &table, target.name(), arguments.seed)?,
    }
    std::fs::write(&arguments.page, page.finish())
        .map_err(|error| format!("{}: {error}", arguments.page.display()).into())
}

fn likely_task(table: &Table, target: &Column) -> Task {
    let values: BTreeSet<_> = (0..table.nrows()).filter_map(|row| target.get(row)).collect();
    let is_measured = target.kind() == Kind::Number && values.len() > MAX_NUMBERED_CLASSES;
    if is_measured { Task::Numbers } else { Task::Classes }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_levels_and_labels_stay_text() -> Result {
        let folder = tempfile::tempdir()?;
        let table = folder.path().join("a&b.csv");
        let mut text = "<script>kind,</svg>size,<img>class\n".to_owned();
        for row in 0..120 {
            let is_big = (row % 40 >= 20) != (row == 7);
            text += &format!("<b>{},{},<i>{is_big}\n", row % 3, row % 40);
        }
        std::fs::write(&table, text)?;
        for label in ["<img>class", "</svg>size"] {
            let page = folder.path().join("page.html");
            let label = Some(label.to_owned());
            run(&Arguments {
                table: table.clone(),
                page: page.clone(),
                label,
                task: None,
                seed: 0,
            })?;
            let html = std::fs::read_to_string(page)?;
            for tag in ["<script>", "</svg>size", "<img>", "<b>", "<i>", "a&b"] {
                assert!(!html.contains(tag), "{tag}");
            }
            assert!(html.contains("&lt;script&gt;kind") && html.contains("&lt;i&gt;true"));
        }
        Ok(())
    }
}
