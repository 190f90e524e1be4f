//! An open file with its layout found: the header, and rows of one width.

use std::collections::VecDeque;
use std::fmt::Display;
use std::io::{Cursor, Read};
use std::path::Path;

use super::cell::{Numbers, is_word, same_name};
use super::options::Options;
use super::program::Result;
use super::records::{Record, Records};
use super::{delimiter, header, text};

/// The bytes by which the delimiter is judged.
const HEAD: usize = 1 << 18;

/// A file's name and header: what it takes to say where something is.
#[derive(Debug, Clone)]
pub struct Source {
    pub path: String,
    pub header: Option<Vec<String>>,
}

impl Source {
    pub fn line(&self, line: u64) -> String {
        format!("{}, line {line}", self.path)
    }

    pub fn column(&self, column: usize) -> String {
        match self.header.as_ref().and_then(|names| names.get(column)) {
            Some(name) if !name.is_empty() => format!("column {} ({name})", column + 1),
            _ => format!("column {}", column + 1),
        }
    }

    pub fn cell(&self, line: u64, column: usize) -> String {
        format!("{}, {}", self.line(line), self.column(column))
    }

    pub fn fail<T>(&self, problem: impl Display) -> Result<T> {
        Err(format!("{}: {problem}", self.path).into())
    }

    fn check_encoding(&self, record: &Record) -> Result {
        match record.garbled {
            Some(column) => Err(format!(
                "{}: this is not UTF-8, and in Windows-1252 it would be {:?}; \
                 save the table as UTF-8, or name its code page with --encoding",
                self.cell(record.line, column),
                record.cell(column)
            )
            .into()),
            None => Ok(()),
        }
    }

    /// The column of this name. Letter case counts only where it tells two columns apart.
    pub fn find(&self, name: &str) -> Result<Option<usize>> {
        let names = self.header.as_deref().unwrap_or_default();
        let mut found: Vec<_> =
            (0..names.len()).filter(|&at| same_name(&names[at], name)).collect();
        if found.iter().any(|&at| names[at] == name) {
            found.retain(|&at| names[at] == name);
        }
        match found[..] {
            [a, b, ..] => self.fail(format!(
                "columns {} and {} are both named {name:?}; rename one",
                a + 1,
                b + 1
            )),
            _ => Ok(found.pop()),
        }
    }
}

pub struct Sheet {
    pub source: Source,
    pub numbers: Numbers,
    /// The number of columns, without those at the end that are empty throughout the sample.
    pub width: usize,
    /// The number with them.
    pub padded_width: usize,
    /// The first data rows, until they are read.
    pub sample: VecDeque<Record>,
    delimiter: u8,
    records: Records<text::Stream>,
}

impl Sheet {
    /// `is_header` settles the first row's part where the caller knows more than the file shows.
    pub fn open(
        path: &Path,
        options: &Options,
        is_header: impl Fn(&Record) -> Option<bool>,
    ) -> Result<Self> {
        let mut source = Source { path: path.display().to_string(), header: None };
        let (delimiter, records, mut sample) =
            start(path, options, &is_header).or_else(|error| source.fail(error))?;
        if sample.is_empty() {
            return source.fail("the file is empty");
        }
        let padded_width = delimiter::usual_length(&sample);
        let usual = sample.iter().filter(|record| record.len() == padded_width);
        let width = usual.map(Record::filled_len).max().unwrap_or(0);

        let is_lone_word = |record: &Record| record.filled_len() == 1 && is_word(record.cell(0));
        let starts_table =
            |record: &Record| fits(record, width) && (width == 1 || !is_lone_word(record));
        let top = sample.iter().position(starts_table).unwrap_or(0);
        let first = &sample[top];
        source.check_encoding(first)?;
        let has_header = match options.header.or_else(|| is_header(first)) {
            Some(known) => known,
            None => header::detect(first, &sample[top + 1..]).map_err(|why| {
                let line = source.line(first.line);
                format!("{line}: cannot tell whether this is a header: {why}; pass --header yes or --header no")
            })?,
        };
        let skipped = if has_header {
            source.header = Some((0..width).map(|column| first.cell(column).into()).collect());
            top + 1
        } else {
            // With no header to end the titles, whatever could be a row is read as one.
            sample.iter().take_while(|record| is_lone_word(record) && !fits(record, width)).count()
        };
        sample.drain(..skipped);
        if sample.is_empty() {
            return source.fail("there are no rows below the header");
        }
        let cells = sample.iter().flat_map(Record::cells);
        let numbers = Numbers::detect(cells, delimiter, options.decimal);
        Ok(Self { source, numbers, width, padded_width, sample: sample.into(), delimiter, records })
    }

    /// The column that a flag names or numbers.
    pub fn choose(&self, flag: &str, choice: &str) -> Result<usize> {
        let number = choice.trim().parse().ok().filter(|number| (1..=self.width).contains(number));
        match self.source.find(choice.trim())?.or(number.map(|number: usize| number - 1)) {
            Some(column) => Ok(column),
            None => self.source.fail(format!(
                "{flag} {choice:?} is not a column; give a number from 1 to {}{}",
                self.width,
                match &self.source.header {
                    Some(names) => format!(" or one of {}", names.join(", ")),
                    None => ", since the file has no header".into(),
                }
            )),
        }
    }

    /// Overwrites `record` with the next data row; false at the end.
    pub fn read(&mut self, record: &mut Record) -> Result<bool> {
        if let Some(next) = self.sample.pop_front() {
            *record = next;
        } else if !self.records.read(record).or_else(|error| self.source.fail(error))? {
            return Ok(false);
        }
        self.source.check_encoding(record)?;
        let swallows_rows = |text: &str| {
            text.contains('\n')
                && text.matches(char::from(self.delimiter)).count() + 1 >= self.width
        };
        let is_header = |names: &Vec<String>| names.iter().zip(record.cells()).all(|(a, b)| a == b);
        let problem = if record.spans_lines && record.cells().any(swallows_rows) {
            "a quote opens here and is not closed on this line".into()
        } else if !fits(record, self.width) {
            format!("expected {} cells like the other rows, found {}", self.width, record.len())
        } else if self.source.header.as_ref().is_some_and(is_header) && record.cells().any(is_word)
        {
            "the header is repeated here; remove this line".into()
        } else {
            return Ok(true);
        };
        Err(format!("{}: {problem}", self.source.line(record.line)).into())
    }
}

fn fits(record: &Record, width: usize) -> bool {
    record.len() == width || (record.filled_len()..record.len()).contains(&width)
}

fn start(
    path: &Path,
    options: &Options,
    is_header: impl Fn(&Record) -> Option<bool>,
) -> Result<(u8, Records<text::Stream>, Vec<Record>)> {
    let mut stream = text::open(path, options.encoding)?;
    let head = text::take(&mut stream, HEAD)?;
    let whole_lines = match head.iter().rposition(|&byte| byte == b'\n') {
        Some(last) if last > head.len() / 2 => head[..=last].to_vec(),
        _ => [&head[..], b"\n"].concat(),
    };
    // A lone column name is no title, and the commas below it are decimal marks.
    let mut first = Record::default();
    Records::new(&whole_lines[..], b'\t').read(&mut first)?;
    let is_one_column = first.len() == 1 && is_header(&first) == Some(true);
    let delimiter = if is_one_column { b'\t' } else { delimiter::detect(&whole_lines)? };
    let mut records = Records::new(Box::new(Cursor::new(head).chain(stream)) as _, delimiter);
    let sample = records.sample()?;
    Ok((delimiter, records, sample))
}
