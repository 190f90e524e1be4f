//! The categories of a table that is too large to hold.

use std::path::Path;

use super::cell::is_missing;
use super::records::Record;
use super::sheet::Sheet;
use super::{Kind, Options, Result, Schema};

/// The sums grow with the square of the features, so a column of identifiers must stop the run.
const MOST_CATEGORIES: usize = 1000;

impl Schema {
    /// Adds the categories of every row in a file. In a sorted file, the first rows lack some.
    pub fn survey(&mut self, path: &Path, options: &Options) -> Result {
        if !self.columns.iter().any(|column| matches!(column.kind, Kind::Text(_))) {
            return Ok(());
        }
        let mut sheet = Sheet::open(path, options, |first| self.is_header(first))?;
        let (places, mut record) = (self.places(&mut sheet)?, Record::default());
        while sheet.read(&mut record)? {
            for (column, place) in self.columns.iter_mut().zip(&places) {
                let (Kind::Text(known), &Some(place)) = (&mut column.kind, place) else { continue };
                let text = record.cell(place);
                if !is_missing(text) && insert(known, text) && known.len() > MOST_CATEGORIES {
                    let cell = sheet.source.cell(record.line, place);
                    let problem = format!("more than {MOST_CATEGORIES} categories");
                    return Err(format!("{cell}: {problem}; pass --ignore COLUMN").into());
                }
            }
        }
        Ok(())
    }

    /// Adds the categories that a copy of this schema has found in other files.
    pub fn merge(&mut self, other: Self) {
        for (column, other) in self.columns.iter_mut().zip(other.columns) {
            if let (Kind::Text(known), Kind::Text(more)) = (&mut column.kind, other.kind) {
                more.iter().for_each(|text| _ = insert(known, text));
            }
        }
    }
}

/// Whether `text` was new to the sorted `known`.
fn insert(known: &mut Vec<String>, text: &str) -> bool {
    let place = known.binary_search_by(|known| known.as_str().cmp(text));
    place.map_err(|at| known.insert(at, text.into())).is_err()
}
