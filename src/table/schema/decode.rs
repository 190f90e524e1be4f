//! Between single values of a column and their encodings.

use super::Field;
use super::field::Encoding;
use crate::Float;
use crate::table::Kind;
use crate::table::column::spelled;

impl Field {
    /// The number, date or time whose encoding starts with `first`, and its text. `None` for the
    /// other kinds.
    pub(crate) fn decode<T: Float>(&self, first: T) -> Option<(f64, String)> {
        let Encoding::Scale(scale) = &self.encoding else { return None };
        let value = scale.origin + scale.step * first.into_f64();
        Some(match scale.kind {
            // An `f32` is spelled with its own few digits.
            Kind::Number if value == first.into_f64() => (value, first.to_string()),
            Kind::Number => (value, spelled(value, Kind::Number)),
            kind => (value.round(), spelled(value.round(), kind)),
        })
    }

    /// The encoding of one of the [`levels`](Self::levels).
    pub(crate) fn encode_level<T: Float>(&self, level: &str) -> Vec<T> {
        let mut cells = vec![T::zero(); self.range().len()];
        if let Encoding::Categories(categories) = &self.encoding {
            categories.write(categories.level(level), &mut cells);
        }
        cells
    }
}
