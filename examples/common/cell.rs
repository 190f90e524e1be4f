//! What one cell holds: nothing, a number or a word.

use super::options::Decimal;

pub fn is_missing(text: &str) -> bool {
    matches!(
        text,
        "" | "?" | "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "NaN" | "nan" | "NAN"
    )
}

/// Whether `text` is a number under either decimal mark.
pub fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma)).is_some()
}

pub fn is_word(text: &str) -> bool {
    !is_missing(text) && !is_number(text)
}

/// Whether `text` is a number or something like `12%`, `$5` or `1.2.3`, which is no category.
pub fn resembles_number(text: &str) -> bool {
    let digits = text.trim_matches(|c: char| "%$€£¥()+-−".contains(c) || c.is_whitespace());
    is_number(text)
        || digits.contains(|c: char| c.is_ascii_digit())
            && digits.chars().all(|c| c.is_ascii_digit() || ".,".contains(c) || is_spacer(c))
}

/// Whether two column names are equal but for letter case.
pub fn same_name(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() { a.eq_ignore_ascii_case(b) } else { folded(a) == folded(b) }
}

/// A column name without its letter case.
pub fn folded(name: &str) -> String {
    name.chars().flat_map(char::to_lowercase).collect()
}

/// How a file writes its numbers.
#[derive(Debug, Clone, Copy)]
pub struct Numbers {
    /// The mark that is given, or that the sample proves. Without one each cell must prove its own.
    mark: Option<Decimal>,
    /// Whether `1.234` can be taken at face value.
    plain_points: bool,
}

impl Numbers {
    pub fn detect<'a>(
        cells: impl Iterator<Item = &'a str>,
        delimiter: u8,
        given: Option<Decimal>,
    ) -> Self {
        let (mut points, mut commas) = (false, false);
        for text in cells {
            let (point, comma) = (parse(text, Decimal::Point), parse(text, Decimal::Comma));
            points |= point.is_some() && comma.is_none();
            commas |= comma.is_some() && point.is_none();
        }
        let mark = given.or(match (points, commas) {
            (true, false) => Some(Decimal::Point),
            (false, true) => Some(Decimal::Comma),
            _ => None,
        });
        // Semicolons suggest a locale that groups thousands with points.
        let plain_points = mark.map_or(!commas && delimiter != b';', |mark| mark == Decimal::Point);
        Self { mark, plain_points }
    }

    /// The cell's finite value, NaN if it is missing, or what is wrong with it.
    pub fn value(self, text: &str) -> Result<f64, String> {
        if self.plain_points
            && let Ok(value) = text.parse::<f64>()
            && value.is_finite()
        {
            return Ok(value);
        }
        if is_missing(text) {
            return Ok(f64::NAN);
        }
        let value = match self.mark {
            Some(mark) => parse(text, mark),
            None => match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
                (Some(point), Some(comma)) if point != comma => {
                    return Err(format!(
                        "{text:?} could be {point} or {comma}, and the file does not show which; \
                         pass --decimal point or --decimal comma"
                    ));
                }
                (point, comma) => point.or(comma),
            },
        };
        match value {
            Some(value) if value.is_finite() => Ok(value),
            Some(_) => Err(format!("{text:?} is infinite; leave the cell empty if it is missing")),
            None if is_number(text) => {
                Err(format!("{text:?} does not have the decimal mark that the file is read with"))
            }
            None => Err(not_a_number(text)),
        }
    }
}

pub fn not_a_number(text: &str) -> String {
    format!(
        "{text:?} is not a number; correct it, leave the cell empty if it is missing, \
         or train with --text COLUMN if the column holds categories"
    )
}

fn is_spacer(c: char) -> bool {
    matches!(c, ' ' | '\u{a0}' | '\u{202f}' | '\'' | '’')
}

/// Reads a number with this decimal mark, and with or without its thousands grouped.
fn parse(text: &str, mark: Decimal) -> Option<f64> {
    let (decimal, grouping) = if mark == Decimal::Point { ('.', ',') } else { (',', '.') };
    if !text.contains([',', grouping])
        && let Ok(value) = text.parse::<f64>()
    {
        return (!value.is_nan()).then_some(value);
    }
    let negative = text.strip_prefix(['-', '−']);
    let unsigned = negative.or(text.strip_prefix('+')).unwrap_or(text);
    let (whole, fraction) = unsigned.split_once(decimal).unwrap_or((unsigned, "0"));
    let mut groups = whole.split(|c| c == grouping || is_spacer(c));
    let first = groups.next()?;
    let grouped_well = first.len() == whole.len()
        || (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && groups.all(|group| group.len() == 3);
    if !grouped_well || fraction.is_empty() || whole.starts_with(['+', '-']) {
        return None;
    }
    let mut plain = String::with_capacity(text.len() + 2);
    plain.extend(whole.chars().filter(|&c| c != grouping && !is_spacer(c)));
    if whole.len() < unsigned.len() {
        plain.extend([".", fraction]);
    }
    let value = plain.parse::<f64>().ok().filter(|value| !value.is_nan())?;
    Some(if negative.is_some() { -value } else { value })
}
