//! The ways to read a table: for training, for testing, as bare numbers and in batches.

use std::path::Path;

use super::cell::{is_missing, is_word, same_name};
use super::learn::learn;
use super::options::Options;
use super::program::Result;
use super::records::Record;
use super::schema::{Kind, Places, Schema};
use super::sheet::Sheet;
use super::table::Table;

/// Reads labelled rows, and learns which columns are numbers and which are categories.
pub fn read_training(path: impl AsRef<Path>, options: &Options) -> Result<(Table, Schema)> {
    let (mut sheet, label) = open_training(path.as_ref(), options)?;
    learn(&mut sheet, options, Some(label), usize::MAX)
}

/// Reads rows as the training rows were read, with their labels if the class column is there.
pub fn read_test(path: impl AsRef<Path>, schema: &Schema, options: &Options) -> Result<Table> {
    let (mut sheet, places) = open_test(path.as_ref(), schema, options)?;
    encode(&mut sheet, schema, &places, usize::MAX)
}

/// Reads a table of numbers that has no class column.
pub fn read_numbers(path: impl AsRef<Path>, options: &Options) -> Result<Table> {
    let mut sheet = Sheet::open(path.as_ref(), options, |_| None)?;
    Ok(learn(&mut sheet, options, None, usize::MAX)?.0)
}

/// A file in batches of rows, read in constant memory. An error is the last item.
pub struct Batches {
    sheet: Sheet,
    schema: Schema,
    places: Places,
    rows: usize,
    first: Option<Table>,
    failed: bool,
}

impl Batches {
    /// Opens labelled rows. The schema comes from the first batch, or from the rows by which the
    /// layout is judged (up to a thousand) if they are more; later categories count as unseen.
    pub fn open(path: impl AsRef<Path>, rows: usize, options: &Options) -> Result<Self> {
        check_batch(rows)?;
        let (mut sheet, label) = open_training(path.as_ref(), options)?;
        let (first, schema) = learn(&mut sheet, options, Some(label), rows)?;
        let places = (0..sheet.width).map(Some).collect();
        Ok(Self { sheet, schema, places, rows, first: Some(first), failed: false })
    }

    /// Opens a test file, or another shard of the training rows.
    pub fn with_schema(
        path: impl AsRef<Path>,
        rows: usize,
        schema: &Schema,
        options: &Options,
    ) -> Result<Self> {
        check_batch(rows)?;
        let (sheet, places) = open_test(path.as_ref(), schema, options)?;
        Ok(Self { sheet, schema: schema.clone(), places, rows, first: None, failed: false })
    }

    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

impl Iterator for Batches {
    type Item = Result<Table>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed || self.first.is_some() {
            return self.first.take().map(Ok);
        }
        let batch = encode(&mut self.sheet, &self.schema, &self.places, self.rows);
        self.failed = batch.is_err();
        batch.map(|table| (table.rows() > 0).then_some(table)).transpose()
    }
}

fn check_batch(rows: usize) -> Result {
    if rows == 0 { Err("a batch needs at least one row".into()) } else { Ok(()) }
}

fn open_training(path: &Path, options: &Options) -> Result<(Sheet, usize)> {
    let name = options.label.as_deref().map(str::trim).filter(|label| is_word(label));
    let names_the_label =
        |first: &Record| first.cells().any(|text| name.is_some_and(|name| same_name(name, text)));
    let sheet = Sheet::open(path, options, |first| names_the_label(first).then_some(true))?;
    let label = match &options.label {
        Some(choice) => sheet.choose("--label", choice)?,
        None => {
            let ignored = options.ignore.iter().map(|choice| sheet.choose("--ignore", choice));
            let ignored = ignored.collect::<Result<Vec<_>>>()?;
            (0..sheet.width).rfind(|column| !ignored.contains(column)).unwrap_or(0)
        }
    };
    Ok((sheet, label))
}

fn open_test(path: &Path, schema: &Schema, options: &Options) -> Result<(Sheet, Places)> {
    let mut sheet = Sheet::open(path, options, |first| schema.is_header(first))?;
    let places = schema.places(&mut sheet)?;
    Ok((sheet, places))
}

fn encode(sheet: &mut Sheet, schema: &Schema, places: &Places, limit: usize) -> Result<Table> {
    let (mut table, mut record) = (Table::new(&sheet.source), Record::default());
    table.set_columns(schema, places);
    let label = schema.label().and_then(|label| places[label]);
    while table.rows() < limit && sheet.read(&mut record)? {
        table.start_row(&record, label)?;
        for (column, &place) in schema.columns.iter().zip(places) {
            let Some(place) = place else { continue };
            let text = record.cell(place);
            match &column.kind {
                Kind::Number => {
                    let at =
                        |problem| format!("{}: {problem}", sheet.source.cell(record.line, place));
                    table.values.push(sheet.numbers.value(text).map_err(at)?);
                }
                Kind::Text(known) if is_missing(text) => {
                    table.values.extend(known.iter().map(|_| f64::NAN))
                }
                Kind::Text(known) => {
                    table.values.extend(known.iter().map(|known| f64::from(known == text)))
                }
                Kind::Label | Kind::Ignored => {}
            }
        }
    }
    table.values.shrink_to_fit();
    Ok(table)
}
