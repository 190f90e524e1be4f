//! The passes over a file that `stream` and `cluster` share, each in constant memory.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::Path;

use r2vfl::{Rows, Rvfl, Stream};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::{Batches, Model, Options, Result, Schema, Table, explain};

// A doc comment here would replace the program's own description.
#[derive(Clone, Debug, clap::Args)]
pub struct Streaming {
    #[arg(long, value_name = "NAME", default_value = "r2vfl-m")]
    model: Model,
    /// Nodes in each hidden layer
    #[arg(long, value_name = "L")]
    hidden: Option<usize>,
    /// Larger regularises less [default: chosen by generalised cross-validation]
    #[arg(long, value_name = "G")]
    gamma: Option<f64>,
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Rows in the random sample on which the scaler and the weighting are fitted
    #[arg(long, value_name = "ROWS", default_value = "4096")]
    reference: NonZeroUsize,
    /// Rows in memory at a time
    #[arg(long, value_name = "ROWS", default_value = "4096")]
    batch: NonZeroUsize,
    #[command(flatten)]
    pub reading: Options,
}

/// A uniform sample of rows: those that drew the smallest random keys. Samples of different
/// shards therefore merge into the sample of them all.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    size: usize,
    /// The rows that it was drawn from.
    pub population: u64,
    rows: BTreeMap<u64, (Vec<f64>, String)>,
}

impl Sample {
    fn offer(&mut self, key: u64, row: impl FnOnce() -> (Vec<f64>, String)) {
        if self.rows.len() < self.size || self.rows.keys().next_back() > Some(&key) {
            self.rows.insert(key, row());
        }
        if self.rows.len() > self.size {
            self.rows.pop_last();
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.population += other.population;
        other.rows.into_iter().for_each(|(key, row)| self.offer(key, || row));
    }
}

impl Streaming {
    /// The flags that shape the model.
    pub fn settings_in_words(&self) -> String {
        let Self { model, hidden, gamma, seed, reference, .. } = self;
        let hidden = hidden.map_or(String::new(), |nodes| format!(" --hidden {nodes}"));
        let gamma = gamma.map_or(String::new(), |gamma| format!(" --gamma {gamma}"));
        format!("--model {model}{hidden}{gamma} --seed {seed} --reference {reference}")
    }

    /// The columns as a file's first rows show them; [`Schema::survey`] completes them.
    pub fn first_schema(&self, path: &Path) -> Result<Schema> {
        check_rereadable(path)?;
        Ok(Batches::open(path, self.batch.get().max(1000), &self.reading)?.schema().clone())
    }

    pub fn batches(&self, path: &Path, schema: &Schema) -> Result<Batches> {
        Batches::with_schema(path, self.batch.get(), schema, &self.reading)
    }

    /// Samples the whole of shard number `shard`: the first rows of a sorted file would not do.
    pub fn sample(
        &self,
        (shard, path): (usize, &Path),
        schema: &Schema,
        progress: impl Fn(u64),
    ) -> Result<Sample> {
        let mut keys = ChaCha8Rng::seed_from_u64(self.seed);
        keys.set_stream(shard as u64);
        let mut sample =
            Sample { size: self.reference.get(), population: 0, rows: BTreeMap::new() };
        for table in self.batches(path, schema)? {
            let table = table?;
            check_complete(&table, path)?;
            for (row, label) in table.values.chunks(table.width).zip(table.labels.iter()) {
                sample.offer(keys.next_u64(), || (row.to_vec(), label.into()));
            }
            sample.population += table.rows() as u64;
            progress(table.rows() as u64);
        }
        Ok(sample)
    }

    pub fn start(&self, sample: Sample) -> Result<Stream<String>> {
        let settings = self.model.settings().seed(self.seed);
        let settings = self.hidden.into_iter().fold(settings, Rvfl::nodes);
        let settings = self.gamma.into_iter().fold(settings, Rvfl::gamma);
        let (rows, labels): (Vec<_>, Vec<_>) = sample.rows.into_values().unzip();
        // A row's number would be its place in the sample, which the user has never seen.
        settings.stream(&rows, &labels).map_err(|error| match error {
            r2vfl::Error::Overflow { .. } => "the values are too large for this model".into(),
            other => other.into(),
        })
    }

    pub fn train(
        &self,
        stream: &mut Stream<String>,
        path: &Path,
        schema: &Schema,
        progress: impl Fn(u64),
    ) -> Result {
        for table in self.batches(path, schema)? {
            let table = table?;
            let labels: Vec<String> = table.labels.iter().map(String::from).collect();
            let rows = Rows::row_major(&table.values, table.width)?;
            stream.add(&rows, &labels).map_err(explain(&table, path))?;
            progress(table.rows() as u64);
        }
        Ok(())
    }
}

/// A pipe would be empty on the second pass.
pub fn check_rereadable(path: &Path) -> Result {
    let problem = match std::fs::metadata(path) {
        Ok(metadata) if metadata.is_file() => return Ok(()),
        Ok(_) => "this is not a regular file, which can be read more than once".into(),
        Err(error) => error.to_string(),
    };
    Err(format!("{}: {problem}", path.display()).into())
}

fn check_complete(table: &Table, path: &Path) -> Result {
    if table.labels.is_empty() {
        return Err(format!("{}: the class column is not there", path.display()).into());
    }
    let Some(at) = table.values.iter().position(|value| value.is_nan()) else { return Ok(()) };
    let cell = table.locate(at / table.width, at % table.width);
    Err(format!("{cell}: the value is missing; fill it in or remove the row").into())
}
