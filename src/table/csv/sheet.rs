//! An open file with its layout found: the header, and rows of one width.

use std::collections::VecDeque;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use super::bytes::{self, Stream};
use super::header::is_word;
use super::records::{Record, Records};
use super::{Csv, delimiter};
use crate::error::{Place, Problem, excerpt, positional_name};
use crate::table::Kind;
use crate::table::limits::CELL_BYTES;
use crate::table::parse::Proofs;
use crate::table::spelling::Readings;
use crate::{Error, Result};

/// The bytes by which the delimiter is judged.
const HEAD: usize = 1 << 18;

pub(super) struct Sheet<'a> {
    pub(super) file: Option<PathBuf>,
    /// One for each column, without those at the end that are empty throughout the sample.
    pub(super) names: Vec<String>,
    /// The first row, if it is a header.
    pub(super) header: Option<Record>,
    pub(super) delimiter: u8,
    /// What the rows so far have shown of the decimal mark and the order in dates.
    pub(super) number_proofs: Proofs,
    pub(super) date_proofs: Proofs,
    /// The first data rows, until they are read.
    sample: VecDeque<Record>,
    records: Records<Stream<'a>>,
}

impl<'a> Sheet<'a> {
    pub(super) fn open(
        source: impl Read + 'a,
        file: Option<&Path>,
        settings: &Csv,
    ) -> Result<Self> {
        let file = file.map(PathBuf::from);
        let place = Place { file: file.clone(), ..Place::default() };
        if let Some(given) = settings.delimiter.filter(|d| !d.is_ascii() || b"\"\r\n".contains(d)) {
            let expected = "an ASCII character other than a quote or a line end";
            return Err(Error::setting("the delimiter", given.escape_ascii(), expected));
        }
        let (delimiter, records) = bytes::decode(source, settings.code_page()?)
            .and_then(|text| split_into_records(text, settings))
            .map_err(|problem| place.error(problem))?;
        let mut sheet = Self {
            file,
            names: Vec::new(),
            header: None,
            delimiter,
            number_proofs: Proofs::default(),
            date_proofs: Proofs::default(),
            sample: VecDeque::new(),
            records,
        };
        let sample = sheet.records.sample();
        let mut sample = sample.map_err(|(line, problem)| sheet.line(line).error(problem))?;
        sheet.find_table(&mut sample, settings)?;
        sheet.sample = sample.into();
        Ok(sheet)
    }

    /// Takes the titles and the header off `sample`, and names the columns.
    fn find_table(&mut self, sample: &mut Vec<Record>, settings: &Csv) -> Result<()> {
        if sample.is_empty() {
            return Err(self.fail("the file is empty".into()));
        }
        let padded_width = delimiter::usual_length(sample);
        let usual = sample.iter().filter(|record| record.len() == padded_width);
        let width = usual.map(Record::filled_len).max().unwrap_or(0);

        let is_lone_word = |record: &Record| record.filled_len() == 1 && is_word(record.cell(0));
        let starts_table =
            |record: &Record| fits(record, width) && (width == 1 || !is_lone_word(record));
        let top = sample.iter().position(starts_table).unwrap_or(0);
        let first = &sample[top];
        self.check_cells(first)?;
        let detect = || {
            let detected = settings.expected.is_header(first, &sample[top + 1..]);
            detected
                .map_err(|reason| self.line(first.line).error(Problem::AmbiguousHeader { reason }))
        };
        let skipped = if settings.header.map_or_else(detect, Ok)? {
            self.header = Some(first.clone());
            top + 1
        } else {
            // With no header to end the titles, whatever could be a row is read as one.
            sample.iter().take_while(|record| is_lone_word(record) && !fits(record, width)).count()
        };
        sample.drain(..skipped);
        if sample.is_empty() {
            return Err(self.fail("there are no rows below the header".into()));
        }

        let expected = &settings.expected;
        self.names =
            if expected.is_positional() || self.header.is_none() && !expected.names.is_empty() {
                expected.by_position(width, padded_width).map_err(|reason| self.fail(reason))?
            } else {
                let name = |place| match self.header.as_ref().map(|header| header.cell(place)) {
                    None | Some("") => positional_name(place),
                    Some(name) => name.into(),
                };
                (0..width).map(name).collect()
            };
        Ok(())
    }

    /// Looks ahead for proofs, which a batch may be too short to hold.
    pub(super) fn survey_sample(&mut self) {
        for text in self.sample.iter().flat_map(Record::cells) {
            self.number_proofs.add(Readings::of(text, Kind::Number).proof());
            self.date_proofs.add(Readings::of(text, Kind::Date).proof());
        }
    }

    /// Overwrites `record` with the next data row; false at the end.
    pub(super) fn read(&mut self, record: &mut Record) -> Result<bool> {
        if let Some(next) = self.sample.pop_front() {
            *record = next;
        } else if !self
            .records
            .read(record)
            .map_err(|problem| self.line(record.line).error(problem))?
        {
            return Ok(false);
        }
        let width = self.names.len();
        let swallows_rows = |text: &str| {
            text.contains('\n') && text.matches(char::from(self.delimiter)).count() + 1 >= width
        };
        let is_repeated = |header: &Record| {
            (0..width).all(|place| header.cell(place) == record.cell(place))
                && record.cells().any(is_word)
        };
        let reason = if record.spans_lines && record.cells().any(swallows_rows) {
            "a quote opens here and is not closed on this line".into()
        } else if !fits(record, width) {
            format!("expected {width} cells like the other rows, found {}", record.len())
        } else if self.header.as_ref().is_some_and(is_repeated) {
            "the header is repeated here; remove this line".into()
        } else {
            return self.check_cells(record).map(|()| true);
        };
        Err(self.line(record.line).error(Problem::Layout { reason }))
    }

    fn check_cells(&self, record: &Record) -> Result<()> {
        let fail = |position: usize, problem| {
            let column = self.names.get(position).cloned();
            Err(Place { position: Some(position), column, ..self.line(record.line) }.error(problem))
        };
        if record.size() > CELL_BYTES.most
            && let Some(position) = record.cells().position(|text| text.len() > CELL_BYTES.most)
        {
            return fail(position, CELL_BYTES.exceeded());
        }
        record.garbled.map_or(Ok(()), |position| {
            fail(position, Problem::UnknownEncoding { text: excerpt(record.cell(position)) })
        })
    }

    pub(super) fn line(&self, line: u64) -> Place {
        Place { file: self.file.clone(), line: Some(line), ..Place::default() }
    }

    fn fail(&self, reason: String) -> Error {
        Place { file: self.file.clone(), ..Place::default() }.error(Problem::Layout { reason })
    }
}

fn fits(record: &Record, width: usize) -> bool {
    record.len() == width || (record.filled_len()..record.len()).contains(&width)
}

/// The delimiter, and the records that it gives.
fn split_into_records<'a>(
    mut text: Stream<'a>,
    settings: &Csv,
) -> Result<(u8, Records<Stream<'a>>), Problem> {
    let head = bytes::take(&mut text, HEAD).map_err(Problem::Io)?;
    let whole_lines = match head.iter().rposition(|&byte| byte == b'\n') {
        Some(last) if last > head.len() / 2 => head[..=last].to_vec(),
        _ => [&head[..], b"\n"].concat(),
    };
    // A lone column name is no title, and the commas below it are decimal marks.
    let mut first = Record::default();
    let is_one_column = Records::new(&whole_lines[..], b'\t').read(&mut first).is_ok()
        && first.len() == 1
        && settings.expected.names.len() == 2
        && settings.expected.recognises(&first);
    let detect = || if is_one_column { b'\t' } else { delimiter::detect(&whole_lines) };
    let delimiter = settings.delimiter.unwrap_or_else(detect);
    Ok((delimiter, Records::new(Box::new(Cursor::new(head).chain(text)), delimiter)))
}
