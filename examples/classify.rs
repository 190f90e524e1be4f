//! Trains on one table and prints a label for each row of another.
//!
//! ```text
//! cargo run --release --example classify -- train.csv test.csv --model r2vfl-m
//! cargo run --release --example classify -- train.csv test.csv --save model.r2vfl
//! cargo run --release --example classify -- --load model.r2vfl test.csv
//! ```

mod common;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::Parser;
use common::store::{self, Loaded};
use common::{Model, Options, Result, Table, explain};
use r2vfl::evaluate::accuracy;
use r2vfl::features::{Activation, Identity, Impute};
use r2vfl::{Classifier, Float, Rows, Rvfl};

/// Flags whose choice a saved model has made already.
const TRAINING_ONLY: [&str; 15] = [
    "model",
    "hidden",
    "gamma",
    "activation",
    "width",
    "tau",
    "seed",
    "no_scale",
    "f32",
    "weights_out",
    "suspicion_out",
    "save",
    "label",
    "text",
    "ignore",
];

/// Trains on TRAIN and prints one label for each row of TEST.
#[derive(Parser)]
#[command(allow_negative_numbers = true)]
#[command(
    override_usage = "classify [OPTIONS] <TRAIN> <TEST>\n       classify --load <FILE> <TEST>"
)]
struct Arguments {
    /// TRAIN has the class in its last column, or in --label. TEST has the same features; with
    /// the class too, accuracy goes to stderr
    #[arg(value_name = "TABLE")]
    tables: Vec<PathBuf>,
    /// [default: auto, or r2vfl-m with --activation, --width or --tau, which auto does not have]
    #[arg(long, value_name = "NAME")]
    model: Option<Model>,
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
    /// Write each test row's class probabilities, as CSV
    #[arg(long, value_name = "FILE")]
    probabilities_out: Option<PathBuf>,
    /// Write the model, with the names and kinds of its columns
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Use a saved model instead of training one
    #[arg(long, value_name = "FILE", conflicts_with_all = TRAINING_ONLY)]
    load: Option<PathBuf>,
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
        match (&arguments.load, &arguments.tables[..]) {
            (None, [train, test]) if arguments.f32 => classify::<f32>(&arguments, train, test, out),
            (None, [train, test]) => classify::<f64>(&arguments, train, test, out),
            (Some(file), [path]) => {
                let (model, schema) = store::load(file)?;
                let test = common::read_test(path, &schema, &arguments.reading)?;
                let seconds = match model {
                    Loaded::Single(model) => predict(&arguments, &model, test, path, out)?,
                    Loaded::Double(model) => predict(&arguments, &model, test, path, out)?,
                };
                print_timing(&arguments, 0.0, seconds);
                Ok(())
            }
            (None, _) => Err("expected two tables, TRAIN and TEST; see --help".into()),
            (Some(_), _) => Err("expected one table, TEST, with --load; see --help".into()),
        }
    })
}

fn classify<T: Float>(
    arguments: &Arguments,
    train_path: &Path,
    test_path: &Path,
    out: &mut dyn Write,
) -> Result {
    arguments.save.as_deref().map_or(Ok(()), store::check_savable)?;
    let (mut train, schema) = common::read_training(train_path, &arguments.reading)?;
    let test = common::read_test(test_path, &schema, &arguments.reading)?;

    let values = take_values::<T>(&mut train)?;
    let labels: Vec<&str> = train.labels.iter().collect();
    let start = Instant::now();
    let fitted = settings(arguments).fit(&Rows::row_major(&values, train.width)?, &labels);
    let fit_seconds = start.elapsed().as_secs_f64();
    let model = fitted.map_err(explain(&train, train_path))?;
    drop(values);
    write_row_reports(arguments, &model)?;
    if let Some(path) = &arguments.save {
        store::save(&model, &schema, path)?;
    }
    print_timing(arguments, fit_seconds, predict(arguments, &model, test, test_path, out)?);
    Ok(())
}

/// Prints the labels and any accuracy, and returns the library's seconds.
fn predict<L: AsRef<str> + Clone, T: Float>(
    arguments: &Arguments,
    model: &Classifier<L, T>,
    mut test: Table,
    path: &Path,
    out: &mut dyn Write,
) -> Result<f64> {
    let values = take_values::<T>(&mut test)?;
    let rows = Rows::row_major(&values, test.width)?;
    let start = Instant::now();
    let predicted = model.predict(&rows);
    let seconds = start.elapsed().as_secs_f64();
    let predicted = predicted.map_err(explain(&test, path))?;
    let predicted: Vec<&str> = predicted.iter().map(L::as_ref).collect();
    if let Some(path) = &arguments.probabilities_out {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(model.classes().iter().map(L::as_ref))?;
        for row in model.probabilities(&rows)?.row_iter() {
            table.write_record(row.iter().map(T::to_string))?;
        }
        write_file(path, table.into_inner()?)?;
    }

    predicted.iter().try_for_each(|label| writeln!(out, "{label}"))?;
    if !test.labels.is_empty() {
        let truth: Vec<&str> = test.labels.iter().collect();
        eprintln!("accuracy={:.4}", accuracy(&truth, &predicted)?);
    }
    Ok(seconds)
}

fn print_timing(arguments: &Arguments, fit_seconds: f64, predict_seconds: f64) {
    if arguments.timing {
        eprintln!("fit_seconds={fit_seconds:.6} predict_seconds={predict_seconds:.6}");
    }
}

fn settings<T: Float>(arguments: &Arguments) -> Rvfl<T> {
    fn set<T: Float, V>(
        model: Rvfl<T>,
        value: Option<V>,
        apply: fn(Rvfl<T>, V) -> Rvfl<T>,
    ) -> Rvfl<T> {
        value.into_iter().fold(model, apply)
    }
    let paper = arguments.activation.is_some() || arguments.width.or(arguments.tau).is_some();
    let name = arguments.model.unwrap_or(if paper { Model::R2vflM } else { Model::Auto });
    let mut model = name.settings().seed(arguments.seed);
    model = set(model, arguments.hidden, Rvfl::nodes);
    model = set(model, arguments.activation, Rvfl::activation);
    model = set(model, arguments.width, Rvfl::width);
    model = set(model, arguments.tau, Rvfl::tau);
    if arguments.no_scale {
        model = if name == Model::Auto { model.scaling(Impute) } else { model.scaling(Identity) };
    }
    if arguments.suspicion_out.is_some() || arguments.probabilities_out.is_some() {
        // These need the leave-one-out pass, which a plain fixed gamma skips.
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
    write_file(path, text)
}

fn write_file(path: &Path, contents: impl AsRef<[u8]>) -> Result {
    std::fs::write(path, contents).map_err(|error| format!("{}: {error}", path.display()).into())
}
