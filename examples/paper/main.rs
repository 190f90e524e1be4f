//! Reruns the experiments and statistics of the R²VFL paper (arXiv 2504.21069).
//!
//! ```text
//! cargo run --release --example paper -- stats TABLE.csv
//! ```

#[path = "../common/mod.rs"]
mod common;
mod diagram;
mod stats;

use std::process::ExitCode;

use clap::Parser;

/// Reruns the experiments and statistics of the R²VFL paper
#[derive(Parser)]
enum Command {
    /// Ranks, significance tests and a critical-difference diagram for a table of scores
    Stats(stats::Arguments),
}

fn main() -> ExitCode {
    let command = Command::parse();
    common::run(|out| match command {
        Command::Stats(arguments) => stats::run(&arguments, out),
    })
}
