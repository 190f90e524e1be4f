//! Rows that have been read, and where in the file they came from.

use std::collections::HashMap;

use super::cell::is_missing;
use super::program::Result;
use super::records::Record;
use super::schema::{Places, Schema};
use super::sheet::Source;

/// Encoded rows.
#[derive(Debug, Clone)]
pub struct Table {
    /// Row after row of `width` features. NaN is a missing value, and none is infinite.
    pub values: Vec<f64>,
    pub width: usize,
    /// One for each row, or none if the file has no class column.
    pub labels: Labels,
    source: Source,
    /// The file's column for each feature.
    columns: Vec<usize>,
    /// The row and line at which each run of consecutive lines starts.
    runs: Vec<(usize, u64)>,
    rows: usize,
}

impl Table {
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// "file, line 7" for a row that counts from zero, as in the library's errors.
    pub fn locate_row(&self, row: usize) -> String {
        self.source.line(self.line(row))
    }

    /// "file, line 7, column 2 (age)" for a row and an encoded column that count from zero.
    pub fn locate(&self, row: usize, column: usize) -> String {
        match self.columns.get(column) {
            Some(&column) => self.source.cell(self.line(row), column),
            None => self.locate_row(row),
        }
    }

    fn line(&self, row: usize) -> u64 {
        let (first_row, line) = self.runs[self.runs.partition_point(|run| run.0 <= row) - 1];
        line + (row - first_row) as u64
    }

    pub(super) fn new(source: &Source) -> Self {
        Self {
            values: Vec::new(),
            width: 0,
            labels: Labels::default(),
            source: source.clone(),
            columns: Vec::new(),
            runs: Vec::new(),
            rows: 0,
        }
    }

    pub(super) fn set_columns(&mut self, schema: &Schema, places: &Places) {
        let widths = schema.columns.iter().map(|column| column.kind.width());
        let spans = places.iter().zip(widths).filter_map(|(place, width)| Some(((*place)?, width)));
        self.columns = spans.flat_map(|(place, width)| std::iter::repeat_n(place, width)).collect();
        self.width = self.columns.len();
    }

    /// Notes a row's line and its label; the caller adds the values.
    pub(super) fn start_row(&mut self, record: &Record, label: Option<usize>) -> Result {
        if self.rows == 0 || self.line(self.rows) != record.line {
            self.runs.push((self.rows, record.line));
        }
        self.rows += 1;
        let Some(column) = label else { return Ok(()) };
        let problem = match record.cell(column) {
            text if is_missing(text) => "the label is missing; fill it in or remove the row",
            text if text.contains('\n') => "the label runs over several lines",
            text => {
                self.labels.push(text);
                return Ok(());
            }
        };
        Err(format!("{}: {problem}", self.source.cell(record.line, column)).into())
    }
}

/// A column of text that stores each spelling once.
#[derive(Debug, Clone, Default)]
pub struct Labels {
    words: Words,
    codes: Vec<u32>,
}

impl Labels {
    pub fn len(&self) -> usize {
        self.codes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.codes.is_empty()
    }

    /// Each row's label.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.codes.iter().map(|&code| self.names()[code as usize].as_str())
    }

    /// The distinct labels, in order of appearance.
    pub fn names(&self) -> &[String] {
        &self.words.spellings
    }

    /// Each row's place in `names`. Codes of different tables or batches do not agree.
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }

    fn push(&mut self, text: &str) {
        self.codes.push(self.words.code(text));
    }
}

/// Numbers words in order of appearance.
#[derive(Debug, Clone, Default)]
pub(super) struct Words {
    pub spellings: Vec<String>,
    codes: HashMap<String, u32>,
}

impl Words {
    pub fn code(&mut self, text: &str) -> u32 {
        if let Some(&code) = self.codes.get(text) {
            return code;
        }
        let code = self.spellings.len() as u32;
        self.spellings.push(text.into());
        self.codes.insert(text.into(), code);
        code
    }
}
