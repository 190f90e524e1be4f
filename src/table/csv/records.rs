//! Text split into records that know their line.

use std::borrow::Cow;
use std::io::Read;

use csv::StringRecord;
use encoding_rs::WINDOWS_1252;

use super::bytes::is_garbled;
use crate::error::Problem;
use crate::table::limits::{COLUMNS, LINE_BYTES};

/// One row of cells.
#[derive(Debug, Clone, Default)]
pub(super) struct Record {
    cells: StringRecord,
    /// The line that it starts on, from 1.
    pub(super) line: u64,
    /// Whether a quoted cell runs over several lines.
    pub(super) spans_lines: bool,
    /// The first cell that is neither UTF-8 nor likely to be Windows-1252.
    pub(super) garbled: Option<usize>,
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The length without the empty cells at the end.
    pub(super) fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// The trimmed cell; empty past the end.
    pub(super) fn cell(&self, column: usize) -> &str {
        let raw = self.cells.get(column).unwrap_or_default();
        let is_clean = |byte: &u8| byte.is_ascii_graphic() && !b"\"=".contains(byte);
        if raw.as_bytes().first().is_none_or(is_clean) && raw.as_bytes().last().is_none_or(is_clean)
        {
            return raw;
        }
        // DOS ends a file with 0x1A, and joining files leaves byte-order marks inside.
        let cell =
            raw.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}' || c == '\u{feff}');
        // The csv crate keeps quotes that follow a space.
        // A spreadsheet is made to keep leading zeros with `="007"`.
        let opened = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"'));
        match opened.and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) if !raw.starts_with('"') => quoted.trim(),
            _ => cell,
        }
    }

    /// The bytes of all its cells.
    pub(super) fn size(&self) -> usize {
        self.cells.as_slice().len()
    }

    pub(super) fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }
}

/// The records of a text whose every line ends in `\n`, without the blank ones.
pub(super) struct Records<R> {
    reader: csv::Reader<Watched<R>>,
    delimiter: u8,
}

impl<R: Read> Records<R> {
    pub(super) fn new(text: R, delimiter: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16)
            .from_reader(Watched { text, ended: false, since_record: 0 });
        Self { reader, delimiter }
    }

    /// Overwrites `record` with the next one; false at the end.
    pub(super) fn read(&mut self, record: &mut Record) -> Result<bool, Problem> {
        loop {
            let mut bytes = std::mem::take(&mut record.cells).into_byte_record();
            record.line = self.reader.position().line();
            self.reader.get_mut().since_record = 0;
            let has_record = self.reader.read_byte_record(&mut bytes).map_err(io_problem)?;
            LINE_BYTES.check(self.reader.get_ref().since_record)?;
            if !has_record {
                return Ok(false);
            }
            COLUMNS.check(bytes.len())?;
            // A record's own position is that of the blank lines before it, so count back from
            // its end. Only an open quote reaches the end of the text without ending a line.
            let breaks = bytes.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            let own_end = u64::from(!self.reader.get_ref().ended);
            record.line = self.reader.position().line().saturating_sub(breaks + own_end);
            record.spans_lines = breaks > 0;
            record.garbled = None;
            record.cells = StringRecord::from_byte_record(bytes).unwrap_or_else(|error| {
                // Cell by cell, so that one stray byte does not spoil the row's other accents.
                let mut cells = StringRecord::new();
                for cell in &error.into_byte_record() {
                    let text = str::from_utf8(cell).map(Cow::from).unwrap_or_else(|_| {
                        let text = WINDOWS_1252.decode_without_bom_handling(cell).0;
                        record.garbled =
                            record.garbled.or(is_garbled(&text).then_some(cells.len()));
                        text
                    });
                    cells.push_field(&text);
                }
                cells
            });
            if self.delimiter == b' ' {
                record.cells = record.cells.iter().filter(|cell| !cell.is_empty()).collect();
            }
            // A table that was copied out of Markdown may still have its fences.
            let is_fence = record.len() == 1 && record.cell(0).starts_with("```");
            if record.filled_len() > 0 && !is_fence {
                return Ok(true);
            }
        }
    }

    /// The next records, enough of them to judge a table's layout by. A problem comes with its line.
    pub(super) fn sample(&mut self) -> Result<Vec<Record>, (u64, Problem)> {
        let mut sample = Vec::new();
        let mut cells = 0;
        while sample.len() < 1000 && (sample.len() < 20 || cells < 200_000) {
            let mut record = Record::default();
            if !self.read(&mut record).map_err(|problem| (record.line, problem))? {
                break;
            }
            cells += record.len();
            sample.push(record);
        }
        Ok(sample)
    }
}

/// Records of any length and bytes are taken, so only reading can fail.
fn io_problem(error: csv::Error) -> Problem {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => Problem::Io(error),
        other => Problem::Layout { reason: format!("{other:?}") },
    }
}

/// Notes when the text has run out, and cuts it off within a record that is past the limit.
struct Watched<R> {
    text: R,
    ended: bool,
    since_record: usize,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let count = if self.since_record > LINE_BYTES.most { 0 } else { self.text.read(buffer)? };
        self.since_record += count;
        self.ended = count == 0;
        Ok(count)
    }
}
