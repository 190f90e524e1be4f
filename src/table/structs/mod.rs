//! Tables from anything that serde can write as named fields.

mod serializer;

use serde::Serialize;

use super::column::{Notation, spelled};
use super::levels::{Coded, EMPTY, Levels};
use super::{Column, Kind, Table, limits};
use crate::error::{Place, Problem};
use crate::{Error, Result};
pub(super) use serializer::visit_fields;

/// One field's value.
#[derive(Clone, Copy, Debug)]
pub(super) enum Cell<'a> {
    Missing,
    /// Never NaN.
    Number(f64),
    Text(&'a str),
    /// Such as "a list".
    Unsupported(&'static str),
}

/// A column's cells so far: numbers, until one is text.
enum Gathered {
    Numbers(Vec<f64>),
    Text(Coded),
}

impl Table {
    /// One row for each struct or map, and one column for each field.
    ///
    /// `None`, NaN and a field that a row lacks are missing. Strings and enum variants are read as
    /// CSV cells are, so the types of `jiff`, `chrono` and `time` that write themselves as text
    /// become dates. A nested struct gives columns such as `address.city`. Keep a list out with
    /// `#[serde(skip)]`.
    ///
    /// ```
    /// use r2vfl::table::{Kind, Table};
    ///
    /// #[derive(serde::Serialize)]
    /// struct Customer {
    ///     age: Option<u8>,
    ///     city: &'static str,
    /// }
    /// let table = Table::from_structs(&[
    ///     Customer { age: Some(34), city: "Berlin" },
    ///     Customer { age: None, city: "Oslo" },
    /// ])?;
    /// assert_eq!(table.column("age")?.kind(), Kind::Number);
    /// # Ok::<(), r2vfl::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Empty`] if there are no rows or fields. [`Error::Table`] for a row that is not a
    /// struct or map, and for a field that is a list or is there twice.
    #[cfg_attr(docsrs, doc(cfg(feature = "serde")))]
    pub fn from_structs(rows: &[impl Serialize]) -> Result<Self> {
        if rows.is_empty() {
            return Err(Error::Empty { what: "rows" });
        }
        let mut names = Levels::new();
        // One for each name's code, of which the first is that of the empty name.
        let mut columns = vec![Gathered::Numbers(Vec::new())];
        for (row, fields) in rows.iter().enumerate() {
            let mut fault = None;
            let visited = visit_fields(fields, &mut |name, cell| {
                let code = names.code(name) as usize;
                columns.resize_with(names.len(), || Gathered::Numbers(Vec::new()));
                let pushed =
                    limits::COLUMNS.check(code).and_then(|()| columns[code].push(row, cell));
                if let Err(problem) = pushed {
                    fault.get_or_insert((Place::column(name), problem));
                }
            });
            let whole_row = visited.err().map(|problem| (Place::default(), problem));
            if let Some((place, problem)) = fault.or(whole_row) {
                return Err(Place { row: Some(row), ..place }.error(problem));
            }
        }
        let named = names.iter().zip(columns).filter(|(_, cells)| cells.len() > 0);
        Self::new(named.map(|(name, cells)| cells.into_column(name, rows.len())))
    }
}

impl Gathered {
    fn len(&self) -> usize {
        match self {
            Self::Numbers(values) => values.len(),
            Self::Text(coded) => coded.codes.len(),
        }
    }

    fn pad(&mut self, rows: usize) {
        match self {
            Self::Numbers(values) => values.resize(rows, f64::NAN),
            Self::Text(coded) => coded.codes.resize(rows, EMPTY),
        }
    }

    fn push(&mut self, row: usize, cell: Cell<'_>) -> Result<(), Problem> {
        let unsupported =
            |what: &str| Problem::Unsupported { what: what.into(), as_what: "one cell" };
        if self.len() > row {
            return Err(unsupported("a field that is there twice"));
        }
        self.pad(row);
        match (&mut *self, cell) {
            (_, Cell::Unsupported(what)) => return Err(unsupported(what)),
            (_, Cell::Missing) => self.pad(row + 1),
            (Self::Numbers(values), Cell::Number(value)) => values.push(value),
            (Self::Text(coded), Cell::Number(value)) => coded.push(&spelled(value, Kind::Number)),
            (Self::Text(coded), Cell::Text(text)) => coded.push(text),
            (Self::Numbers(values), Cell::Text(text)) => {
                let mut coded = Coded::from_values(values, Kind::Number);
                coded.push(text);
                *self = Self::Text(coded);
            }
        }
        Ok(())
    }

    fn into_column(mut self, name: &str, rows: usize) -> Column {
        self.pad(rows);
        match self {
            Self::Numbers(values) => Column::from_values(name.into(), Kind::Number, values),
            Self::Text(coded) => Column::from_coded(name.into(), coded, Notation::default()),
        }
    }
}
