//! A training table's columns, and where they are in another file.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::cell::{folded, is_missing, is_word};
use super::program::Result;
use super::records::Record;
use super::sheet::Sheet;

/// What it takes to read more rows as the training rows were read.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Schema {
    /// Every column of the training file, in its order.
    pub columns: Vec<Column>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Column {
    /// `None` in a file without a header.
    pub name: Option<String>,
    pub kind: Kind,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub enum Kind {
    Number,
    /// One feature per category, in sorted order. An unseen category is all zeros, and a missing
    /// one all NaN.
    Text(Vec<String>),
    Label,
    Ignored,
}

impl Kind {
    /// The number of features that such a column becomes.
    pub fn width(&self) -> usize {
        match self {
            Self::Number => 1,
            Self::Text(categories) => categories.len(),
            Self::Label | Self::Ignored => 0,
        }
    }
}

/// For each of a schema's columns, its place in a file, if it is read from that file.
pub type Places = Vec<Option<usize>>;

impl Schema {
    /// The number of features in an encoded row.
    pub fn width(&self) -> usize {
        self.features().map(|column| column.kind.width()).sum()
    }

    /// The columns that become features.
    pub fn features(&self) -> impl Iterator<Item = &Column> {
        self.columns.iter().filter(|column| column.kind.width() > 0)
    }

    /// The name of the class column, if there is one and it has a name.
    pub fn label_name(&self) -> Option<&str> {
        self.columns[self.label()?].name.as_deref()
    }

    pub(super) fn label(&self) -> Option<usize> {
        self.columns.iter().position(|column| column.kind == Kind::Label)
    }

    /// Whether a test file's first row is a header, where the training file settles that.
    pub(super) fn is_header(&self, first: &Record) -> Option<bool> {
        let is_category = |text: &str| {
            self.columns.iter().any(|column| {
                matches!(&column.kind, Kind::Text(known) if known.iter().any(|known| known == text))
            })
        };
        let cells: HashSet<String> = first.cells().map(folded).collect();
        let is_there = |name: &str| cells.contains(&folded(name));
        let mut names = self.features().map(|column| column.name.as_deref());
        if names.all(|name| name.is_some_and(is_there)) {
            return Some(true);
        }
        let mut names = self.features().filter_map(|column| column.name.as_deref());
        if first.cells().all(|text| text.is_empty() || is_word(text))
            && names.any(|name| is_there(name) && !is_category(name))
        {
            return Some(true);
        }
        first.cells().any(is_category).then_some(false)
    }

    /// Finds the columns in `sheet`: by name if both have names, and otherwise by position.
    pub(super) fn places(&self, sheet: &mut Sheet) -> Result<Places> {
        let names: Option<Vec<_>> =
            self.columns.iter().map(|column| column.name.as_deref()).collect();
        let mut places = match (names, &sheet.source.header) {
            (Some(names), Some(header)) if names != *header => self.by_name(&names, sheet)?,
            _ => self.by_position(sheet)?,
        };
        // A class column with nothing in it is a place for the answers.
        if let Some(label) = self.label() {
            let is_filled =
                |&place: &usize| sheet.sample.iter().any(|row| !is_missing(row.cell(place)));
            places[label] = places[label].filter(is_filled);
        }
        Ok(places)
    }

    fn by_name(&self, names: &[&str], sheet: &Sheet) -> Result<Places> {
        let header = sheet.source.header.as_deref().unwrap_or_default();
        let mut places = Places::new();
        for (at, (column, &name)) in self.columns.iter().zip(names).enumerate() {
            if column.kind == Kind::Ignored {
                places.push(None);
                continue;
            }
            // Of `x` and `X`, neither may stand in for the other.
            let is_own =
                |&place: &usize| header[place] == name || !names.contains(&&*header[place]);
            let place = sheet.source.find(name)?.filter(is_own);
            if place.is_none() && column.kind != Kind::Label {
                return sheet.source.fail(format!(
                    "no column is named {name:?}, as column {} of the training file is",
                    at + 1
                ));
            }
            if place.is_some() && places.contains(&place) {
                return sheet.source.fail(format!(
                    "the training file has several columns named {name:?}; give each its own name"
                ));
            }
            places.push(place);
        }
        Ok(places)
    }

    fn by_position(&self, sheet: &mut Sheet) -> Result<Places> {
        let all = self.columns.len();
        let (label, widths) = (self.label(), sheet.width..=sheet.padded_width);
        let absent = match (widths.contains(&all), label.filter(|_| widths.contains(&(all - 1)))) {
            (true, Some(label)) if label + 1 < all => {
                return sheet.source.fail(
                    "cannot tell whether the class column is there, since every row ends in an \
                     empty cell; give both files a header",
                );
            }
            (_, Some(label)) => Some(label),
            (true, None) => None,
            (false, None) => {
                let with_class =
                    if label.is_some() { ", or one fewer without the class" } else { "" };
                return sheet.source.fail(format!(
                    "expected {all} columns as in the training file{with_class}, found {}",
                    sheet.width
                ));
            }
        };
        sheet.width = all - usize::from(absent.is_some());
        let place = |at: usize| at - usize::from(absent.is_some_and(|label| label < at));
        Ok((0..all).map(|at| (Some(at) != absent).then(|| place(at))).collect())
    }
}
