//! Gathers rows of cells into columns.

use std::sync::Arc;

use super::Csv;
use super::records::Record;
use super::sheet::Sheet;
use crate::Result;
use crate::table::column::{Cells, Notation};
use crate::table::frame::Origin;
use crate::table::gathered::Gathered;
use crate::table::levels::Coded;
use crate::table::parse::Evidence;
use crate::table::spelling::Convention;
use crate::table::spelling::number::{self, EXACT_INTEGERS};
use crate::table::spelling::word::is_missing_value;
use crate::table::{Column, Decimal, Kind, Table, limits};

/// A column keeps its spelling up to this many levels, as it may be labels or categories. There
/// are only 1,999 whole numbers without a thousands separator, so more show that it has none.
const MAX_SPELLED_NUMBERS: usize = 2_048;
/// Up to only this many if they are fractions that have hardly repeated: measurements.
const MAX_SPELLED_MEASUREMENTS: usize = 64;

/// The next `limit` rows, or all that are left.
pub(super) fn table(sheet: &mut Sheet<'_>, settings: &Csv, limit: usize) -> Result<Table> {
    let mut gathered: Vec<_> = sheet.names.iter().map(|_| Gathered::Text(Coded::new())).collect();
    let has_points = settings.decimal != Some(Decimal::Comma);
    let mut lines = Vec::new();
    let mut record = Record::default();
    while lines.len() < limit && sheet.read(&mut record)? {
        lines.push(record.line);
        limits::ROWS
            .check(lines.len())
            .map_err(|problem| sheet.line(record.line).error(problem))?;
        for (place, cells) in gathered.iter_mut().enumerate() {
            push(cells, record.cell(place), has_points);
        }
    }

    let semicolons = sheet.delimiter == b';';
    let evidence = |given| Evidence { given, semicolons, ..Evidence::default() };
    let notation = Notation {
        numbers: evidence(settings.decimal.map(Convention::from)),
        dates: evidence(settings.date_order.map(Convention::from)),
    };
    let named = sheet.names.iter().cloned().zip(gathered);
    let mut columns: Vec<_> =
        named.map(|(name, cells)| cells.into_column(name, notation)).collect();
    share_evidence(&mut columns, sheet);
    columns.iter_mut().filter(|column| holds_dates_as_numbers(column)).for_each(|column| {
        column.set_kind(Kind::Date);
    });
    // pandas and R write row numbers as a first column without a name.
    if sheet.header.as_ref().is_some_and(|header| header.cell(0).is_empty()) {
        columns[0].kind = Kind::Ignored;
    }
    Table::with_origin(columns, Origin { file: sheet.file.clone(), lines: Some(Arc::new(lines)) })
}

/// Many different numbers, all plain, are quicker to parse than to look up.
#[inline]
fn push(cells: &mut Gathered, text: &str, has_points: bool) {
    let Gathered::Text(coded) = cells else {
        return match plain_number(text) {
            Some(value) => cells.push_value(value),
            None => cells.text().push(text),
        };
    };
    let levels = coded.levels.len();
    coded.push(text);
    if coded.levels.len() == levels || !has_points {
        return;
    }
    let has_outgrown = match levels {
        MAX_SPELLED_MEASUREMENTS => {
            coded.codes.len() < levels + levels / 8
                && coded.levels.iter().any(|text| text.contains('.'))
        }
        _ => levels == MAX_SPELLED_NUMBERS,
    };
    if has_outgrown && let Some(values) = as_plain_numbers(coded) {
        *cells = Gathered::Values(Kind::Number, values);
    }
}

/// A gap, or a number that is not a code with more digits than `f64` holds.
#[inline]
fn plain_number(text: &str) -> Option<f64> {
    match text.parse::<f64>() {
        Ok(value) if value.abs() < EXACT_INTEGERS => Some(value),
        Ok(value) if value.is_finite() && text.contains(['e', 'E', '.']) => Some(value),
        _ => is_missing_value(text).then_some(f64::NAN),
    }
}

/// Each cell's value, if nothing is lost with its spelling: no leading zero, and no doubt that a
/// point is a decimal mark.
fn as_plain_numbers(coded: &Coded) -> Option<Vec<f64>> {
    let values: Vec<f64> = coded.levels.iter().map(plain_number).collect::<Option<_>>()?;
    let texts = || coded.levels.iter();
    let is_padded = |text: &str| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let is_clear = texts().all(|text| !text.contains('.'))
        || texts().any(|text| number::read(text).proof() == Some(Convention::American));
    let cells = || coded.codes.iter().map(|&code| values[code as usize]).collect();
    (is_clear && !texts().any(is_padded)).then(cells)
}

/// A file is written in one locale, so what one column proves settles the others.
fn share_evidence(columns: &mut [Column], sheet: &mut Sheet<'_>) {
    for column in &*columns {
        let proof = match &column.cells {
            Cells::Values { values, .. } => {
                values.iter().any(|value| value.fract().abs() > 0.0).then_some(Convention::American)
            }
            Cells::Text(text) => text.parsed.as_ref().and_then(|parsed| parsed.proof),
        };
        match column.kind {
            Kind::Date => sheet.date_proofs.add(proof),
            _ => sheet.number_proofs.add(proof),
        }
    }
    for column in columns {
        let Cells::Text(text) = &mut column.cells else { continue };
        text.notation.numbers.in_file = sheet.number_proofs.sole();
        text.notation.dates.in_file = sheet.date_proofs.sole();
        if text.parsed.as_ref().is_some_and(|parsed| parsed.needs_evidence) {
            text.parse_as(column.kind);
        }
    }
}

/// A column with a name such as `signup_date`, of which every number can be a date.
fn holds_dates_as_numbers(column: &Column) -> bool {
    let is_date = |word: &str| word.eq_ignore_ascii_case("date") || word.ends_with("Date");
    column.kind == Kind::Number
        && column.name.split(|c: char| !c.is_alphanumeric()).any(is_date)
        && column.measure(Kind::Date, None).is_ok()
}
