//! Text split into records that know their line.

use std::borrow::Cow;
use std::io::Read;

use csv::StringRecord;
use encoding_rs::WINDOWS_1252;

use super::text::is_garbled;

/// One row of cells.
#[derive(Debug, Clone, Default)]
pub struct Record {
    cells: StringRecord,
    /// The line that it starts on, from 1.
    pub line: u64,
    /// Whether a quoted cell runs over several lines.
    pub spans_lines: bool,
    /// The first cell that is neither UTF-8 nor likely to be Windows-1252.
    pub garbled: Option<usize>,
}

impl Record {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// The length without the empty cells at the end.
    pub fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    /// The trimmed cell; empty past the end.
    pub fn cell(&self, column: usize) -> &str {
        let raw = self.cells.get(column).unwrap_or_default();
        // DOS ends a file with 0x1A, and joining files leaves byte-order marks inside.
        let cell =
            raw.trim_matches(|c: char| c.is_whitespace() || c == '\u{1a}' || c == '\u{feff}');
        // The csv crate keeps quotes that follow a space.
        match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
            Some(quoted) if !raw.starts_with('"') => quoted.trim(),
            _ => cell,
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.cell(column))
    }
}

/// The records of a text whose every line ends in `\n`, without the blank ones.
pub struct Records<R> {
    reader: csv::Reader<Watched<R>>,
    delimiter: u8,
}

impl<R: Read> Records<R> {
    pub fn new(text: R, delimiter: u8) -> Self {
        let reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .buffer_capacity(1 << 16)
            .from_reader(Watched { text, ended: false });
        Self { reader, delimiter }
    }

    /// Overwrites `record` with the next one; false at the end.
    pub fn read(&mut self, record: &mut Record) -> csv::Result<bool> {
        loop {
            let mut bytes = std::mem::take(&mut record.cells).into_byte_record();
            if !self.reader.read_byte_record(&mut bytes)? {
                return Ok(false);
            }
            // A record's own position is that of the blank lines before it, so count back from
            // its end. Only an open quote reaches the end of the text without ending a line.
            let breaks = bytes.as_slice().iter().filter(|&&byte| byte == b'\n').count() as u64;
            record.line =
                self.reader.position().line() - breaks - u64::from(!self.reader.get_ref().ended);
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
            if record.filled_len() > 0 {
                return Ok(true);
            }
        }
    }

    /// The next records, enough of them to judge a table's layout by.
    pub fn sample(&mut self) -> csv::Result<Vec<Record>> {
        let (mut sample, mut cells, mut record) = (Vec::new(), 0, Record::default());
        while sample.len() < 1000 && (sample.len() < 20 || cells < 200_000) {
            if !self.read(&mut record)? {
                break;
            }
            cells += record.len();
            sample.push(std::mem::take(&mut record));
        }
        Ok(sample)
    }
}

/// Notes when the text has run out.
struct Watched<R> {
    text: R,
    ended: bool,
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.text.read(buffer).inspect(|&count| self.ended = count == 0)
    }
}
