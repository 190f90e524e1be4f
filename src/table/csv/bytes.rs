//! A file's bytes, with UTF-16 or a given encoding decoded and every line ended by `\n`.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::error::Problem;

pub(super) type Stream<'a> = Box<dyn Read + 'a>;

/// Reads `file` once, front to back, so it may be a pipe. Unless it is `given`, a code page
/// passes unchanged: the first byte that is not UTF-8 may be anywhere.
pub(super) fn decode<'a>(
    mut file: impl Read + 'a,
    given: Option<&'static Encoding>,
) -> Result<Stream<'a>, Problem> {
    let start = take(&mut file, 512).map_err(Problem::Io)?;
    let encoding = wide_encoding(&start).map_err(|what| Problem::NotText { what })?;
    let decoded = DecodeReaderBytesBuilder::new()
        .encoding(encoding.or(given.filter(|_| !start.starts_with("\u{feff}".as_bytes()))))
        .utf8_passthru(true)
        .strip_bom(true)
        .build(Cursor::new(start).chain(file));
    Ok(Box::new(LineFeeds { inner: decoded, after_return: false }.chain(&b"\n"[..])))
}

/// The next `count` bytes, or all that are left.
pub(super) fn take(stream: &mut impl Read, count: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    stream.take(count as u64).read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Whether a cell that was read as Windows-1252 is likelier in another code page. Western words
/// have a few accents among plain letters, while other scripts have no plain letters.
pub(super) fn is_garbled(cell: &str) -> bool {
    let longest = if cell.contains(|c: char| c.is_ascii_alphanumeric()) { 3 } else { 1 };
    cell.split(|c: char| c.is_ascii()).any(|run| {
        let mut characters: Vec<char> = run.chars().collect();
        characters.dedup();
        characters.len() > longest
    })
}

/// UTF-16 shows in its byte-order mark, or else in the zero half of each digit and delimiter.
fn wide_encoding(start: &[u8]) -> Result<Option<&'static Encoding>, &'static str> {
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match start {
        [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Err("a workbook or an archive"),
        [b'P', b'A', b'R', b'1', 0x15, ..] => Err("a Parquet file"),
        [0x1F, 0x8B, ..] => Err("a compressed file"),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => Err("UTF-32"),
        [0xFF, 0xFE, ..] => Ok(Some(UTF_16LE)),
        [0xFE, 0xFF, ..] => Ok(Some(UTF_16BE)),
        _ => match (zeros(0), zeros(1)) {
            (0, 0) => Ok(None),
            (even, odd) if odd > 8 * even && odd > start.len() / 16 => Ok(Some(UTF_16LE)),
            (even, odd) if even > 8 * odd && even > start.len() / 16 => Ok(Some(UTF_16BE)),
            _ => Err("not a text file, since it has zero bytes in it"),
        },
    }
}

/// Turns CRLF and CR into LF, the only line end that the csv crate counts.
struct LineFeeds<R> {
    inner: R,
    after_return: bool,
}

impl<R: Read> Read for LineFeeds<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.inner.read(buffer)?;
            if count == 0 || !(self.after_return || buffer[..count].contains(&b'\r')) {
                return Ok(count);
            }
            let mut kept = 0;
            for place in 0..count {
                let byte = buffer[place];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(!(self.after_return && byte == b'\n'));
                self.after_return = byte == b'\r';
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}
