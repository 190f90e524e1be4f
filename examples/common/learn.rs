//! Reads training rows while finding out what their columns hold.

use std::collections::HashSet;

use super::cell::{is_missing, not_a_number, resembles_number};
use super::options::Options;
use super::program::Result;
use super::records::Record;
use super::schema::{Column, Kind, Schema};
use super::sheet::Sheet;
use super::table::{Table, Words};

/// Unless the user asks for it, a text column with more values than this is a mistake.
const MOST_CATEGORIES: usize = 1000;

/// What is known about a column so far.
enum Guess {
    /// Every cell has been missing.
    Open,
    Number,
    Text(Categories),
    Label,
    Ignored,
}

#[derive(Default)]
struct Categories {
    words: Words,
    /// Whether the user called the column text.
    declared: bool,
    /// The line of the first word, in a column that was empty throughout the sample.
    late_start: Option<u64>,
}

/// Reads up to `limit` rows. Until the categories are all known, each text cell is one code.
pub fn learn(
    sheet: &mut Sheet,
    options: &Options,
    label: Option<usize>,
    limit: usize,
) -> Result<(Table, Schema)> {
    let mut guesses = first_guesses(sheet, options, label)?;
    let (mut table, mut record) = (Table::new(&sheet.source), Record::default());
    while table.rows() < limit && sheet.read(&mut record)? {
        table.start_row(&record, label)?;
        for (column, guess) in guesses.iter_mut().enumerate() {
            let value = guess.read(&record, column, sheet);
            let at = |problem| format!("{}: {problem}", sheet.source.cell(record.line, column));
            table.values.extend(value.map_err(at)?);
        }
    }

    let mut columns = Vec::new();
    for (column, guess) in guesses.iter().enumerate() {
        let name = sheet.source.header.as_ref().map(|names| names[column].clone());
        columns.push(Column { name, kind: guess.kind(column, sheet)? });
    }
    let schema = Schema { columns };
    table.set_columns(&schema, &(0..sheet.width).map(Some).collect());
    if table.width == 0 {
        return sheet.source.fail(
            "no column is left for features; separate cells with commas, semicolons or tabs",
        );
    }
    expand(&mut table, &guesses, &schema).or_else(|problem| sheet.source.fail(problem))?;
    Ok((table, schema))
}

fn first_guesses(sheet: &Sheet, options: &Options, label: Option<usize>) -> Result<Vec<Guess>> {
    let choose = |flag, choices: &[String]| -> Result<Vec<usize>> {
        choices.iter().map(|choice| sheet.choose(flag, choice)).collect()
    };
    let (text, ignored) = (choose("--text", &options.text)?, choose("--ignore", &options.ignore)?);
    let guess = |column| {
        let cells = sheet.sample.iter().map(|record| record.cell(column));
        let cells: Vec<_> = cells.filter(|text| !is_missing(text)).collect();
        let declared = text.contains(&column);
        // pandas and R write row numbers as a first column without a name.
        let is_unnamed = sheet.source.header.as_ref().is_some_and(|names| names[column].is_empty());
        let is_filler = is_unnamed && (column == 0 || cells.is_empty()) && !declared;
        if Some(column) == label {
            if options.label.is_none() && hardly_repeat(&cells) {
                return sheet.source.fail(format!(
                    "{} is taken as the class, but its values hardly repeat; name the class column with --label",
                    sheet.source.column(column)
                ));
            }
            return Ok(Guess::Label);
        } else if ignored.contains(&column) || is_filler {
            return Ok(Guess::Ignored);
        } else if !declared && cells.is_empty() {
            return Ok(Guess::Open);
        } else if !declared && (label.is_none() || holds_numbers(&cells)) {
            return Ok(Guess::Number);
        }
        let mut words = Words::default();
        cells.iter().for_each(|text| _ = words.code(text));
        if !declared && hardly_repeat(&cells) {
            return sheet.source.fail(format!(
                "{}: {}",
                sheet.source.column(column),
                too_varied(cells[0])
            ));
        }
        Ok(Guess::Text(Categories { words, declared, late_start: None }))
    };
    (0..sheet.width).map(guess).collect()
}

/// Whether the words among these cells are strays: they are the fewer, or the less varied.
fn holds_numbers(cells: &[&str]) -> bool {
    let (numbers, words): (Vec<&str>, Vec<&str>) =
        cells.iter().partition(|text| resembles_number(text));
    numbers.len() >= words.len() || distinct(&numbers) > distinct(&words)
}

/// Whether these are identifiers or measurements, and so neither classes nor categories.
fn hardly_repeat(cells: &[&str]) -> bool {
    cells.len() > 20 && 10 * distinct(cells) > 9 * cells.len()
}

fn distinct(cells: &[&str]) -> usize {
    cells.iter().collect::<HashSet<_>>().len()
}

fn too_varied(example: &str) -> String {
    format!(
        "this column has too many different values, such as {example:?}, to be categories; \
         write them as plain numbers, or pass --ignore COLUMN or --text COLUMN"
    )
}

impl Guess {
    /// The cell's value or code, if the column is a feature.
    fn read(
        &mut self,
        record: &Record,
        column: usize,
        sheet: &Sheet,
    ) -> std::result::Result<Option<f64>, String> {
        let text = record.cell(column);
        match self {
            Self::Number => sheet.numbers.value(text).map(Some),
            Self::Label | Self::Ignored => Ok(None),
            _ if is_missing(text) => Ok(Some(f64::NAN)),
            Self::Text(Categories { words, declared, .. }) => match words.code(text) {
                code if code as usize >= MOST_CATEGORIES && !*declared => Err(too_varied(text)),
                code => Ok(Some(code.into())),
            },
            Self::Open => {
                *self = if resembles_number(text) {
                    Self::Number
                } else {
                    Self::Text(Categories { late_start: Some(record.line), ..Default::default() })
                };
                self.read(record, column, sheet)
            }
        }
    }

    fn kind(&self, column: usize, sheet: &Sheet) -> Result<Kind> {
        let categories = match self {
            Self::Open | Self::Number => return Ok(Kind::Number),
            Self::Label => return Ok(Kind::Label),
            Self::Ignored => return Ok(Kind::Ignored),
            Self::Text(categories) => categories,
        };
        let mut words: Vec<_> = categories.words.spellings.iter().map(String::as_str).collect();
        if !categories.declared && words.len() > 2 && holds_numbers(&words) {
            // The sample showed words, but the rest of the file has numbers.
            let word = words.iter().find(|word| !resembles_number(word)).unwrap_or(&words[0]);
            let place = match categories.late_start {
                Some(line) => sheet.source.cell(line, column),
                None => format!("{}, {}", sheet.source.path, sheet.source.column(column)),
            };
            return Err(format!("{place}: {}", not_a_number(word)).into());
        }
        words.sort_unstable();
        Ok(Kind::Text(words.into_iter().map(String::from).collect()))
    }
}

/// Replaces codes by one-hot columns. Going from the last row to the first needs no second copy.
fn expand(table: &mut Table, guesses: &[Guess], schema: &Schema) -> Result {
    // For each stored column that is text, the one-hot column of each code.
    let mut stored = Vec::new();
    for (guess, column) in guesses.iter().zip(&schema.columns) {
        match (guess, &column.kind) {
            (Guess::Text(categories), Kind::Text(sorted)) => {
                let spellings = categories.words.spellings.iter();
                let slots = spellings.map(|word| sorted.partition_point(|other| other < word));
                stored.push(Some(slots.collect::<Vec<_>>()));
            }
            (_, Kind::Number) => stored.push(None),
            _ => {}
        }
    }
    let (rows, width, values) = (table.rows(), table.width, &mut table.values);
    if stored.iter().any(Option::is_some) {
        let length = values.len().max(rows.saturating_mul(width));
        values
            .try_reserve_exact(length - values.len())
            .map_err(|_| format!("{rows} rows of {width} features do not fit in memory"))?;
        values.resize(length, 0.0);
        // A declared text column with no values takes no room, so rows may also shrink.
        let grows = width >= stored.len();
        let mut encoded = Vec::with_capacity(width);
        for row in (0..rows).map(|row| if grows { rows - 1 - row } else { row }) {
            encoded.clear();
            for (&value, slots) in values[row * stored.len()..].iter().zip(&stored) {
                match slots {
                    None => encoded.push(value),
                    Some(slots) if value.is_nan() => encoded.extend(slots.iter().map(|_| value)),
                    Some(slots) => {
                        encoded.extend(
                            (0..slots.len()).map(|at| f64::from(at == slots[value as usize])),
                        );
                    }
                }
            }
            values[row * width..][..width].copy_from_slice(&encoded);
        }
        values.truncate(rows * width);
    }
    values.shrink_to_fit();
    Ok(())
}
