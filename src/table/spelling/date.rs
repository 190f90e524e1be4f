//! Dates and times in their usual spellings, as seconds from 1970-01-01 or from midnight.

use super::Readings;
use crate::table::calendar::{DAY, Date};

/// English, and the German and French names that do not start alike.
const MONTHS: [&[&str]; 12] = [
    &["january", "januar", "janvier"],
    &["february", "februar", "février"],
    &["march", "märz", "mrz", "mars"],
    &["april", "avril"],
    &["may", "mai"],
    &["june", "juni", "juin"],
    &["july", "juli", "juillet"],
    &["august", "août"],
    &["september", "septembre"],
    &["october", "oktober", "octobre"],
    &["november", "novembre"],
    &["december", "dezember", "décembre"],
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
/// Two-digit years from this one on are of the 1900s, as in POSIX.
const FIRST_OLD_YEAR: i64 = 69;

const SPREADSHEET_DAYS_TO_1970: f64 = 25_569.0;

/// A run of digits, or a month's name.
#[derive(Clone, Copy, PartialEq)]
enum Part {
    /// One or two digits.
    Short(i64),
    /// Four digits.
    Year(i64),
    Month(i64),
}

/// Reads `2024-01-14`, `14.1.24`, `1/14/2024`, `Sun, 14 Jan 2024`, `January 14th, 2024`, `2024-01`
/// and `Jan-2024`, each with or without a time. A time with an offset is converted to UTC.
pub(crate) fn read_date(text: &str) -> Readings {
    let text = text.trim();
    let (date, seconds) = match text.find(':') {
        None => (text, Some(0.0)),
        Some(colon) => {
            let before = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
            let date = before.trim_end_matches(" at ").trim_end_matches(['T', ' ', ',']);
            (date, clock(&text[before.len()..]))
        }
    };
    if let Ok(number) = text.parse() {
        return Readings::certain(from_number(number));
    }
    let (Some(seconds), Some(parts)) = (seconds, parts(date)) else { return Readings::default() };
    let at = |year, month, day| Some(Date { year, month, day }.seconds()? + seconds);
    let either_order = |first, second, year| Readings {
        american: at(year, first, second),
        european: at(year, second, first),
        unit: None,
    };
    use Part::{Month, Short, Year};
    Readings::certain(match parts {
        [Some(Year(year)), Some(Short(month) | Month(month)), Some(Short(day))]
        | [Some(Short(day)), Some(Month(month)), Some(Year(year))]
        | [Some(Month(month)), Some(Short(day)), Some(Year(year))] => at(year, month, day),
        [Some(Short(day)), Some(Month(month)), Some(Short(year))]
        | [Some(Month(month)), Some(Short(day)), Some(Short(year))] => {
            at(full_year(year), month, day)
        }
        [Some(Short(first)), Some(Short(second)), Some(Year(year))] => {
            return either_order(first, second, year);
        }
        [Some(Short(first)), Some(Short(second)), Some(Short(year))] if ends_in_year(date) => {
            return either_order(first, second, full_year(year));
        }
        [Some(Year(year)), Some(Short(month)), None] if date.contains(['-', '/', '年']) => {
            at(year, month, 1)
        }
        [Some(Short(month)), Some(Year(year)), None] if date.contains('/') => at(year, month, 1),
        [Some(Month(month)), Some(Year(year)), None]
        | [Some(Year(year)), Some(Month(month)), None] => at(year, month, 1),
        _ => None,
    })
}

/// A number in a column that is known to hold dates: a spreadsheet's count of days (from 1927
/// on), `20240114`, or Unix seconds (from 1973 on).
pub(crate) fn from_number(value: f64) -> Option<f64> {
    let whole = value as i64;
    match whole {
        10_000..100_000 => Some(((value - SPREADSHEET_DAYS_TO_1970) * DAY).round()),
        10_000_000..30_000_000 if value.fract() == 0.0 => {
            Date { year: whole / 10_000, month: whole / 100 % 100, day: whole % 100 }.seconds()
        }
        100_000_000..10_000_000_000 => Some(value),
        _ => None,
    }
}

/// Reads `9:30`, `09:30:15.5` and `9:30 PM`.
pub(crate) fn read_time(text: &str) -> Option<f64> {
    clock(text.trim()).map(|seconds| seconds.rem_euclid(DAY))
}

fn full_year(short: i64) -> i64 {
    short + if short >= FIRST_OLD_YEAR { 1900 } else { 2000 }
}

/// Keeps version numbers such as `1.2.3`, and three numbers with spaces between, from being dates.
fn ends_in_year(date: &str) -> bool {
    matches!(date.as_bytes(), [.., b'-' | b'/' | b'.', b'0'..=b'9', b'0'..=b'9'])
}

fn parts(date: &str) -> Option<[Option<Part>; 3]> {
    let mut parts = [None; 3];
    let mut free = parts.iter_mut();
    let separates =
        |c| matches!(c, '-' | '/' | '.' | ',' | '年' | '月' | '日') || c.is_whitespace();
    for word in date.split(separates).filter(|word| !word.is_empty()) {
        let (digits, letters) = split_digits(word);
        let part = match (digits.len(), letters) {
            (1 | 2, "" | "st" | "nd" | "rd" | "th") => Part::Short(digits.parse().ok()?),
            (4, "") => Part::Year(digits.parse().ok().filter(|year| (1000..3000).contains(year))?),
            (0, _) if (3..=10).contains(&letters.len()) => {
                let lower = letters.to_lowercase();
                let abbreviates = |name: &&str| name.starts_with(&lower);
                match MONTHS.iter().position(|names| names.iter().any(abbreviates)) {
                    Some(month) => Part::Month(month as i64 + 1),
                    None if WEEKDAYS.iter().any(abbreviates) => continue,
                    None => return None,
                }
            }
            _ => return None,
        };
        *free.next()? = Some(part);
    }
    Some(parts)
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

/// Seconds from midnight in UTC, which an offset can put outside the day.
fn clock(text: &str) -> Option<f64> {
    let (hour, rest) = split_digits(text);
    let hour: u8 = hour.parse().ok()?;
    let (minute, mut rest) = two_digits(rest.strip_prefix(':')?)?;
    let mut second = 0.0;
    if let Some(after) = rest.strip_prefix(':') {
        let length =
            after.bytes().take_while(|&byte| byte == b'.' || byte.is_ascii_digit()).count();
        second = after[..length].parse().ok()?;
        rest = &after[length..];
    }
    let rest = rest.trim_start();
    let starts_with = |word: &str| rest.get(..2).is_some_and(|two| two.eq_ignore_ascii_case(word));
    let (hour, zone) = match hour {
        1..=12 if starts_with("am") => (hour % 12, &rest[2..]),
        1..=12 if starts_with("pm") => (hour % 12 + 12, &rest[2..]),
        _ => (hour, rest),
    };
    let seconds = 3600.0 * f64::from(hour) + 60.0 * minute + second;
    (minute < 60.0 && second < 61.0 && seconds <= DAY).then_some(seconds - offset(zone.trim())?)
}

/// The seconds by which `Z`, `UTC`, `+02:00`, `-0500` or `+01` is ahead of UTC.
fn offset(zone: &str) -> Option<f64> {
    let zone = ["Z", "UTC", "GMT"].iter().find_map(|name| zone.strip_prefix(name)).unwrap_or(zone);
    if zone.is_empty() {
        return Some(0.0);
    }
    let (hours, rest) = two_digits(zone.strip_prefix(['+', '-'])?)?;
    let (minutes, rest) =
        if rest.is_empty() { (0.0, rest) } else { two_digits(rest.trim_start_matches(':'))? };
    let sign = if zone.starts_with('-') { -1.0 } else { 1.0 };
    (rest.is_empty() && hours <= 14.0).then_some(sign * (3600.0 * hours + 60.0 * minutes))
}

fn two_digits(text: &str) -> Option<(f64, &str)> {
    match text.as_bytes() {
        [tens @ b'0'..=b'9', ones @ b'0'..=b'9', ..] => {
            Some((f64::from(10 * (tens - b'0') + (ones - b'0')), &text[2..]))
        }
        _ => None,
    }
}
