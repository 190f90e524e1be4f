//! Trains on one table and prints a label for each row of another.
//!
//! ```text
//! cargo run --release --example classify -- train.csv test.csv --model r2vfl-m
//! ```

mod common;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use common::{Model, Options, Result, Table, explain};
use r2vfl::evaluate::accuracy;
use r2vfl::features::{Activation, Identity};
use r2vfl::{Classifier, Float, Rows, Rvfl};

/// Trains on TRAIN and prints one label for each row of TEST.
#[derive(Parser)]
#[command(allow_negative_numbers = true)]
struct Arguments {
    /// A table with the class in its last column, or in --label
    train: PathBuf,
    /// A table with the same features; with the class too, accuracy goes to stderr
    test: PathBuf,
    #[arg(long, value_name = "NAME", default_value = "r2vfl-m")]
    model: Model,
    /// Nodes in each hidden layer
    #[arg(long, value_name = "L")]
    hidden: Option<usize>,
    /// Larger regularises less [default: chosen by leave-one-out]
    #[arg(long, value_name = "G")]
    gamma: Option<f64>,
    /// sigmoid, sine, tribas, radbas, tanh, relu or cosine
    #[arg(long, value_name = "NAME")]
    activation: Option<Activation>,
    /// The kernel's width [default: chosen from the rows]
    #[arg(long, value_name = "MU")]
    width: Option<f64>,
    /// The Huber threshold, as a share of the class's radius
    #[arg(long, value_name = "T")]
    tau: Option<f64>,
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Use the features as they are
    #[arg(long)]
    no_scale: bool,
    /// Compute in single precision
    #[arg(long)]
    f32: bool,
    /// [default: all cores]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// Write each training row's contribution score
    #[arg(long, value_name = "FILE")]
    weights_out: Option<PathBuf>,
    /// Write a number for each training row, larger where its label is likelier wrong
    #[arg(long, value_name = "FILE")]
    suspicion_out: Option<PathBuf>,
    /// Print the library's time to stderr
    #[arg(long)]
    timing: bool,
    #[command(flatten)]
    reading: Options,
}

fn main() -> ExitCode {
    common::run(|out| {
        let arguments: Arguments = common::arguments()?;
        if let Some(threads) = arguments.threads {
            rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
        }
        if arguments.f32 {
            classify::<f32>(&arguments, out)
        } else {
            classify::<f64>(&arguments, out)
        }
    })
}

fn classify<T: Float>(arguments: &Arguments, out: &mut dyn Write) -> Result {
    let (mut train, schema) = common::read_training(&arguments.train, &arguments.reading)?;
    let mut test = common::read_test(&arguments.test, &schema, &arguments.reading)?;

    let values = take_values::<T>(&mut train)?;
    let labels: Vec<&str> = train.labels.iter().collect();
    let start = Instant::now();
    let fitted = settings(arguments).fit(&Rows::row_major(&values, train.width)?, &labels);
    let fit_seconds = start.elapsed().as_secs_f64();
    let model = fitted.map_err(explain(&train, &arguments.train))?;
    drop(values);
    write_row_reports(arguments, &model)?;

    let values = take_values::<T>(&mut test)?;
    let start = Instant::now();
    let predicted = model.predict(&Rows::row_major(&values, test.width)?);
    let predict_seconds = start.elapsed().as_secs_f64();
    let predicted = predicted.map_err(explain(&test, &arguments.test))?;

    predicted.iter().try_for_each(|label| writeln!(out, "{label}"))?;
    if !test.labels.is_empty() {
        let truth: Vec<&str> = test.labels.iter().collect();
        eprintln!("accuracy={:.4}", accuracy(&truth, &predicted)?);
    }
    if arguments.timing {
        eprintln!("fit_seconds={fit_seconds:.6} predict_seconds={predict_seconds:.6}");
    }
    Ok(())
}

fn settings<T: Float>(arguments: &Arguments) -> Rvfl<T> {
    fn set<T: Float, V>(
        model: Rvfl<T>,
        value: Option<V>,
        apply: fn(Rvfl<T>, V) -> Rvfl<T>,
    ) -> Rvfl<T> {
        value.into_iter().fold(model, apply)
    }
    let mut model = arguments.model.settings().seed(arguments.seed);
    model = set(model, arguments.hidden, Rvfl::nodes);
    model = set(model, arguments.activation, Rvfl::activation);
    model = set(model, arguments.width, Rvfl::width);
    model = set(model, arguments.tau, Rvfl::tau);
    model = set(model, arguments.no_scale.then_some(Identity), Rvfl::scaling);
    if arguments.suspicion_out.is_some() {
        // Suspicion needs the leave-one-out pass, which a plain fixed gamma skips.
        set(model, arguments.gamma.map(|gamma| [gamma]), Rvfl::gamma_among)
    } else {
        set(model, arguments.gamma, Rvfl::gamma)
    }
}

fn take_values<T: Float>(table: &mut Table) -> Result<Vec<T>> {
    let values = std::mem::take(&mut table.values);
    if let Some(at) = values.iter().position(|&value| T::from_f64(value).is_infinite()) {
        let place = table.locate(at / table.width, at % table.width);
        return Err(format!("{place}: {:e} is too large for --f32", values[at]).into());
    }
    Ok(values.into_iter().map(T::from_f64).collect())
}

fn write_row_reports<T: Float>(arguments: &Arguments, model: &Classifier<&str, T>) -> Result {
    if let Some(path) = &arguments.weights_out {
        write_lines(path, model.scores()?)?;
    }
    if let Some(path) = &arguments.suspicion_out {
        let mut suspects = model.suspects()?;
        suspects.sort_by_key(|suspect| suspect.row());
        write_lines(path, suspects.iter().map(|suspect| suspect.suspicion()))?;
    }
    Ok(())
}

fn write_lines(path: &Path, lines: impl IntoIterator<Item = impl Display>) -> Result {
    let text: String = lines.into_iter().map(|line| format!("{line}\n")).collect();
    std::fs::write(path, text).map_err(|error| format!("{}: {error}", path.display()).into())
}
