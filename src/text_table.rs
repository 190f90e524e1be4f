//! Aligned columns of text, for `Display`.

use std::fmt::{self, Display};

/// Lines of a name, set to the left, and values, set to the right. No newline ends the last.
pub(crate) struct TextTable {
    lines: Vec<Vec<String>>,
}

impl TextTable {
    pub(crate) fn new(corner: &str, headings: impl IntoIterator<Item: Display>) -> Self {
        let mut table = Self { lines: Vec::new() };
        table.push(corner, headings);
        table
    }

    pub(crate) fn push(&mut self, name: impl Display, values: impl IntoIterator<Item: Display>) {
        let values = values.into_iter().map(printable);
        self.lines.push([printable(name)].into_iter().chain(values).collect());
    }
}

/// Escapes the control characters in users' text, which would break a line or drive a terminal.
fn printable(text: impl Display) -> String {
    let mut cell = String::new();
    for character in text.to_string().chars() {
        if character.is_control() {
            cell.extend(character.escape_default());
        } else {
            cell.push(character);
        }
    }
    cell
}

impl Display for TextTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.lines.iter().map(Vec::len).max().unwrap_or(0)];
        for line in &self.lines {
            for (width, cell) in widths.iter_mut().zip(line) {
                *width = cell.chars().count().max(*width);
            }
        }
        for (number, line) in self.lines.iter().enumerate() {
            if number > 0 {
                writeln!(f)?;
            }
            for (place, (cell, width)) in line.iter().zip(&widths).enumerate() {
                // Not `{:width$}`, which panics on a width above 65,535.
                let padding = " ".repeat(width - cell.chars().count());
                if place == 0 {
                    write!(f, "{cell}{padding}")?;
                } else {
                    write!(f, "  {padding}{cell}")?;
                }
            }
        }
        Ok(())
    }
}
