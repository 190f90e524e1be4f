//! Whether a table's first row names its columns.

use std::collections::HashSet;

use super::records::Record;
use crate::table::spelling::word::is_missing;
use crate::table::spelling::{date, number};

/// Words that head a class column far more often than they name a class.
const CLASS_NAMES: [&str; 3] = ["class", "label", "target"];

/// How a first-row cell compares with the cells below it.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    Number,
    WordOverNumbers,
    /// A word that its column holds again.
    KnownWord,
    /// A word that its column does not hold again, although other words repeat.
    NewWord,
    Nothing,
}

/// Whether `first` is a header, or why that cannot be told.
pub(super) fn detect(first: &Record, below: &[Record]) -> Result<bool, String> {
    let signs: Vec<_> = (0..first.len()).map(|column| sign(first, below, column)).collect();
    let cells = |wanted| first.cells().zip(&signs).filter(move |(_, sign)| **sign == wanted);
    let example = |wanted| cells(wanted).next().map(|(text, _)| text);
    let names_the_class = first.cells().zip(&signs).any(|(text, &sign)| {
        sign != Sign::KnownWord && CLASS_NAMES.iter().any(|name| name.eq_ignore_ascii_case(text))
    });
    if names_the_class {
        return Ok(true);
    }
    let (known, new) = (example(Sign::KnownWord), example(Sign::NewWord));
    match (example(Sign::WordOverNumbers), example(Sign::Number)) {
        (Some(word), Some(number)) => {
            Err(format!("{word:?} is a word in a column of numbers, but {number:?} is a number"))
        }
        (Some(word), None) => match known {
            Some(known)
                if cells(Sign::KnownWord).count() >= cells(Sign::WordOverNumbers).count() =>
            {
                Err(format!(
                    "{word:?} is a word in a column of numbers, but {known:?} recurs below"
                ))
            }
            _ => Ok(true),
        },
        (None, Some(_)) if known.is_none() && numbers_the_columns(first, below, new.is_some()) => {
            Err("its numbers rise in even steps, unlike the rows below".into())
        }
        (None, Some(_)) => Ok(false),
        (None, None) => match (known, new) {
            (Some(_), None) => Ok(false),
            (None, Some(_)) if first.cells().skip(1).all(is_word) => Ok(true),
            (Some(known), Some(new)) => {
                Err(format!("{known:?} recurs in its column, but {new:?} does not"))
            }
            _ if below.is_empty() => Ok(true),
            _ => Err("it holds no numbers, and none of its words recurs below".into()),
        },
    }
}

/// Dates and times count as numbers: neither is likely to name a column.
pub(super) fn is_number(text: &str) -> bool {
    let has_digit = text.bytes().any(|byte| byte.is_ascii_digit());
    number::read(text).any().is_some()
        || has_digit && date::read_date(text).any().or_else(|| date::read_time(text)).is_some()
}

pub(super) fn is_word(text: &str) -> bool {
    !is_missing(text) && !is_number(text)
}

fn sign(first: &Record, below: &[Record], column: usize) -> Sign {
    let text = first.cell(column);
    if !is_word(text) {
        return if is_missing(text) { Sign::Nothing } else { Sign::Number };
    }
    let cells: Vec<_> =
        below.iter().map(|record| record.cell(column)).filter(|text| !is_missing(text)).collect();
    if !cells.is_empty() && 2 * cells.iter().filter(|text| is_number(text)).count() >= cells.len() {
        Sign::WordOverNumbers
    } else if cells.contains(&text) {
        Sign::KnownWord
    } else if 2 * cells.iter().collect::<HashSet<_>>().len() <= cells.len() && !cells.is_empty() {
        Sign::NewWord
    } else {
        Sign::Nothing
    }
}

/// Whether `first` looks like `0,1,2` or `2019,2020,2021,kind` above rows that do not.
fn numbers_the_columns(first: &Record, below: &[Record], has_new_word: bool) -> bool {
    let integers = |record: &Record| -> Option<Vec<i32>> {
        record.cells().filter(|text| is_number(text)).map(|text| text.parse().ok()).collect()
    };
    let rises_evenly = |record: &Record| {
        let values = integers(record).unwrap_or_default();
        let steps: Vec<_> = values.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).collect();
        steps.len() >= 2 && steps.iter().all(|&step| step > 0 && step == steps[0])
    };
    // Chance makes a short run of whole numbers, but hardly a long one.
    let stands_out =
        has_new_word || first.len() > 5 || below.iter().all(|record| integers(record).is_none());
    below.len() >= 4 && rises_evenly(first) && stands_out && !below.iter().any(rises_evenly)
}
