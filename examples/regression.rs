//! Trains on one table and prints a value for each row of another.
//!
//! ```text
//! cargo run --release --example regression -- train.csv test.csv --label price
//! ```

mod common;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::{Decimal, Options, Result, Table, explain};
use r2vfl::evaluate::{mae, rmse};
use r2vfl::features::Identity;
use r2vfl::{Regression, Rows};

/// Trains on TRAIN and prints one value for each row of TEST.
#[derive(Parser)]
#[command(mut_arg("label", |label| label.required(true).help("The target column, by name or by number from 1")))]
struct Arguments {
    /// A table with the target in --label
    train: PathBuf,
    /// A table with the same features; with the target too, the errors go to stderr
    test: PathBuf,
    /// Hidden nodes [default: 203]
    #[arg(long, value_name = "L", conflicts_with = "linear")]
    hidden: Option<usize>,
    /// Fit the features alone, with no hidden nodes
    #[arg(long)]
    linear: bool,
    /// Trust every target
    #[arg(long)]
    least_squares: bool,
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    reading: Options,
}

fn main() -> ExitCode {
    common::run(|out| regress(&common::arguments()?, out))
}

fn regress(arguments: &Arguments, out: &mut dyn Write) -> Result {
    let (train, schema) = common::read_training(&arguments.train, &arguments.reading)?;
    let test = common::read_test(&arguments.test, &schema, &arguments.reading)?;
    let (known, truth) = (targets(&train, arguments)?, targets(&test, arguments)?);

    let fitted = settings(arguments).fit(&Rows::row_major(&train.values, train.width)?, &known);
    let model = fitted.map_err(explain(&train, &arguments.train))?;
    let predicted = model.predict(&Rows::row_major(&test.values, test.width)?);
    let predicted = predicted.map_err(explain(&test, &arguments.test))?;
    predicted.iter().try_for_each(|value| writeln!(out, "{value}"))?;

    let (rounds, settled) = (model.summary().rounds(), model.summary().settled());
    let doubted = model.scores()?.iter().filter(|&&score| score < 0.5).count();
    eprintln!("rounds={rounds} settled={settled} doubted_rows={doubted}");
    if !truth.is_empty() {
        eprintln!("rmse={} mae={}", rmse(&truth, &predicted)?, mae(&truth, &predicted)?);
    }
    Ok(())
}

fn settings(arguments: &Arguments) -> Regression {
    let mut settings = Regression::new().seed(arguments.seed);
    settings = arguments.hidden.into_iter().fold(settings, Regression::nodes);
    if arguments.linear {
        settings = settings.features(Identity);
    }
    if arguments.least_squares { settings.least_squares() } else { settings }
}

/// The reader keeps the label column as text.
fn targets(table: &Table, arguments: &Arguments) -> Result<Vec<f64>> {
    let comma = arguments.reading.decimal == Some(Decimal::Comma);
    let number = |(row, text): (usize, &str)| {
        let value = if comma { text.replace(',', ".").parse() } else { text.parse::<f64>() };
        value.ok().filter(|value| value.is_finite()).ok_or_else(|| {
            let hint = if text.contains(',') && !comma { "; try --decimal comma" } else { "" };
            let place = table.locate_row(row);
            format!("{place}: the target {text:?} is not a finite number{hint}").into()
        })
    };
    table.labels.iter().enumerate().map(number).collect()
}
