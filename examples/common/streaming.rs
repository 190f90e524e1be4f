//! The passes over a file that `stream` and `cluster` share, each in constant memory.

use std::collections::{BTreeMap, HashSet};
use std::num::NonZeroUsize;
use std::path::Path;

use r2vfl::table::{Batches, Column, Kind, Notice, NoticeKind};
use r2vfl::{Effort, Rvfl, Table, TableStream};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use super::options::choose;
use super::{Model, Options, Result, print_notices};

// A doc comment here would replace the program's own description.
#[derive(Clone, Debug, clap::Args)]
pub struct Streaming {
    #[arg(long, value_name = "NAME", default_value = "r2vfl-m")]
    model: Model,
    /// For auto: fast, balanced or best
    #[arg(long, value_name = "NAME")]
    effort: Option<Effort>,
    /// Nodes in each hidden layer
    #[arg(long, value_name = "L")]
    hidden: Option<usize>,
    /// Larger regularises less [default: chosen by generalised cross-validation]
    #[arg(long, value_name = "G")]
    gamma: Option<f64>,
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Rows in the random sample on which the scaler, the features and the weighting are fitted
    #[arg(long, value_name = "ROWS", default_value = "4096")]
    reference: NonZeroUsize,
    /// Rows in memory at a time
    #[arg(long, value_name = "ROWS", default_value = "4096")]
    batch: NonZeroUsize,
    #[command(flatten)]
    pub reading: Options,
}

/// The columns as the first file shows them, which every other file must have.
#[derive(Clone, Serialize, Deserialize)]
pub struct Layout {
    pub names: Vec<String>,
    pub label: String,
    roles: Vec<Role>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Role {
    Number,
    Date,
    Text,
    Category,
    Ignored,
}

/// A uniform sample of rows: those that drew the smallest random keys. Samples of different
/// shards therefore merge into the sample of them all.
#[derive(Serialize, Deserialize)]
pub struct Sample {
    size: usize,
    /// The rows that it was drawn from.
    pub population: u64,
    /// Numbers and dates are written plainly, so that they read the same without their file.
    rows: BTreeMap<u64, Vec<String>>,
}

impl Sample {
    fn offer(&mut self, key: u64, row: impl FnOnce() -> Vec<String>) {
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
        let Self { model, effort, hidden, gamma, seed, reference, .. } = self;
        let effort = effort.map_or(String::new(), |effort| format!(" --effort {effort}"));
        let hidden = hidden.map_or(String::new(), |nodes| format!(" --hidden {nodes}"));
        let gamma = gamma.map_or(String::new(), |gamma| format!(" --gamma {gamma}"));
        format!("--model {model}{effort}{hidden}{gamma} --seed {seed} --reference {reference}")
    }

    pub fn layout(&self, path: &Path) -> Result<Layout> {
        check_rereadable(path)?;
        let first = self.reading.csv().batches(path, self.batch.get().max(1000))?.next();
        let table = self.reading.with_kinds(first.ok_or("the file has no rows")??, path)?;
        let (label, _) = self.reading.class(&table, path, None)?;
        let declared =
            self.reading.text.iter().map(|choice| choose(&table, path, "--text", choice));
        let declared = declared.collect::<Result<Vec<_>>>()?;
        let is_declared = |column: &Column| declared.iter().any(|name| name == column.name());
        let role = |column: &Column| match column.kind() {
            _ if column.name() == label => Role::Text,
            Kind::Ignored => Role::Ignored,
            _ if (0..table.nrows()).all(|row| column.get(row).is_none()) => Role::Text,
            Kind::Number => Role::Number,
            Kind::Date => Role::Date,
            Kind::Category if is_declared(column) => Role::Category,
            _ => Role::Text,
        };
        let roles = table.columns().iter().map(role).collect();
        let names = table.columns().iter().map(|column| column.name().into()).collect();
        Ok(Layout { names, label, roles })
    }

    pub fn batches(&self, path: &Path, layout: &Layout) -> Result<Batches> {
        let csv = self.reading.csv().columns(&layout.names).target(&layout.label);
        Ok(csv.batches(path, self.batch.get())?)
    }

    /// Samples the whole of shard number `shard`: the first rows of a sorted file would not do.
    pub fn sample(
        &self,
        (shard, path): (usize, &Path),
        layout: &Layout,
        progress: impl Fn(u64),
    ) -> Result<Sample> {
        let mut keys = ChaCha8Rng::seed_from_u64(self.seed);
        keys.set_stream(shard as u64);
        let mut sample =
            Sample { size: self.reference.get(), population: 0, rows: BTreeMap::new() };
        for table in self.batches(path, layout)? {
            let table = layout.with_kinds(table?)?;
            table.labels(&layout.label)?;
            let columns = layout.used().map(|(name, role)| plain_cells(&table, name, role));
            let columns = columns.collect::<Result<Vec<_>>>()?;
            for row in 0..table.nrows() {
                sample.offer(keys.next_u64(), || columns.iter().map(|cell| cell(row)).collect());
            }
            sample.population += table.nrows() as u64;
            progress(table.nrows() as u64);
        }
        Ok(sample)
    }

    pub fn start(&self, sample: &Sample, layout: &Layout) -> Result<TableStream> {
        let settings = self.model.settings().seed(self.seed);
        let settings = self.effort.into_iter().fold(settings, Rvfl::effort);
        let settings = self.hidden.into_iter().fold(settings, Rvfl::nodes);
        let settings = self.gamma.into_iter().fold(settings, Rvfl::gamma);
        let stream = settings.stream_table(&layout.table(sample)?, &layout.label);
        // A row's number is its place in the sample, which the user has never seen.
        let stream = stream.map_err(|error| format!("in the reference sample: {error}"))?;
        print_notices(stream.schema().notices());
        Ok(stream)
    }

    pub fn train(
        &self,
        stream: &mut TableStream,
        path: &Path,
        layout: &Layout,
        progress: impl Fn(u64),
    ) -> Result {
        let mut notices = FirstNotices::default();
        for table in self.batches(path, layout)? {
            let table = table?;
            notices.print(stream.add(&table)?);
            progress(table.nrows() as u64);
        }
        Ok(())
    }
}

impl Layout {
    fn used(&self) -> impl Iterator<Item = (&str, Role)> {
        let all = self.names.iter().map(String::as_str).zip(self.roles.iter().copied());
        all.filter(|&(_, role)| role != Role::Ignored)
    }

    /// A batch alone may look as if a column were of another kind.
    fn with_kinds(&self, table: Table) -> Result<Table> {
        Ok(self.used().try_fold(table, |table, (name, role)| match role {
            Role::Number => table.with_kind(name, Kind::Number),
            Role::Date => table.with_kind(name, Kind::Date),
            _ => Ok(table),
        })?)
    }

    fn table(&self, sample: &Sample) -> Result<Table> {
        let mut place = 0;
        let mut columns = Vec::new();
        for (name, &role) in self.names.iter().zip(&self.roles) {
            let is_used = role != Role::Ignored;
            let cells = sample.rows.values().map(|row| if is_used { &row[place] } else { "" });
            let values = cells.clone().map(|cell| cell.parse::<f64>().ok());
            columns.push(match role {
                Role::Number => Column::numbers(name, values),
                Role::Date => Column::timestamps(name, values.map(|at| at.map(|at| at as i64))),
                Role::Category => Column::categories(name, cells),
                Role::Text | Role::Ignored => Column::text(name, cells),
            });
            place += usize::from(is_used);
        }
        let mut ignored =
            self.names.iter().zip(&self.roles).filter(|named| *named.1 == Role::Ignored);
        Ok(ignored.try_fold(Table::new(columns)?, |table, (name, _)| {
            table.with_kind(name, Kind::Ignored)
        })?)
    }
}

/// Each row's cell of one column, as a [`Sample`] holds it.
fn plain_cells<'a>(
    table: &'a Table,
    name: &str,
    role: Role,
) -> Result<impl Fn(usize) -> String + use<'a>> {
    let column = table.column(name)?;
    let is_measured = matches!(role, Role::Number | Role::Date);
    let values = is_measured.then(|| table.numbers(name)).transpose()?;
    Ok(move |row: usize| match &values {
        Some(values) if values[row].is_nan() => String::new(),
        Some(values) => values[row].to_string(),
        None => column.get(row).unwrap_or_default().into(),
    })
}

/// Prints each column's first notice of a kind, and not one for every batch.
#[derive(Default)]
pub struct FirstNotices(HashSet<(String, NoticeKind)>);

impl FirstNotices {
    pub fn print(&mut self, mut notices: Vec<Notice>) {
        notices.retain(|notice| self.0.insert((notice.column().into(), notice.kind())));
        print_notices(&notices);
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
