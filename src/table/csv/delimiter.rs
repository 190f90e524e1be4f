//! Which character separates the cells.

use std::collections::BTreeMap;

use super::header::is_number;
use super::records::{Record, Records};

/// The delimiter that splits all lines of `head` alike, or else most, and uncovers the most numbers.
pub(super) fn detect(head: &[u8]) -> u8 {
    let mut best = None;
    // The first wins a tie: a comma is the likeliest to stand inside a cell.
    for delimiter in *b"\t;|, " {
        if delimiter == b' ' && best.is_some() {
            break;
        }
        // Too many columns must be reported, and not read as one.
        let Ok(sample) = Records::new(head, delimiter).sample() else { return delimiter };
        let length = usual_length(&sample);
        let alike: Vec<_> = sample.iter().filter(|record| record.len() == length).collect();
        let cells = alike.iter().flat_map(|record| record.cells());
        let numbers = cells.filter(|text| is_number(text)).count();
        let score = (alike.len() == sample.len(), numbers, alike.len());
        // Spaces also stand between the words of a single text column.
        let splits = length > 1 && (delimiter != b' ' || numbers > 0);
        if splits && best.is_none_or(|(_, best_score)| score > best_score) {
            best = Some((delimiter, score));
        }
    }
    // Any other file has one column, and its commas are decimal marks or text.
    best.map_or(b'\t', |(delimiter, _)| delimiter)
}

/// The commonest number of cells, or the largest of several. Lone cells at the top are titles
/// and have no say, unless they outnumber a whole screen.
pub(super) fn usual_length(sample: &[Record]) -> usize {
    let titles = sample.iter().take(24).position(|record| record.len() > 1).unwrap_or(0);
    let mut counts = BTreeMap::new();
    for record in &sample[titles..] {
        *counts.entry(record.len()).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count).map_or(0, |(length, _)| length)
}
