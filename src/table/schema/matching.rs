//! Finds a schema's columns in another table.

use hashbrown::HashMap;

use super::Schema;
use crate::Result;
use crate::error::{Place, Problem};
use crate::table::Table;
use crate::table::spelling::word::name_key;

impl Schema {
    /// For each field that is needed, the position of its column in `table`.
    pub(super) fn positions(&self, table: &Table) -> Result<Vec<Option<usize>>> {
        // A column that has one of the schema's names exactly stands in for no other.
        let mut exact = HashMap::<&str, Vec<usize>>::new();
        let mut loose = HashMap::<String, Vec<usize>>::new();
        for (position, column) in table.columns().iter().enumerate() {
            if self.places_named(&column.name).is_empty() {
                loose.entry(name_key(&column.name)).or_default().push(position);
            } else {
                exact.entry(&column.name).or_default().push(position);
            }
        }
        let mut taken_by = vec![None; table.ncols()];
        let mut positions = vec![None; self.fields.len()];
        for (field, position) in self.fields.iter().zip(&mut positions) {
            if field.is_left_out() {
                continue;
            }
            let name = field.name.as_str();
            let found = exact.get(name).or_else(|| loose.get(&name_key(name)));
            let found = found.map_or(&[][..], Vec::as_slice);
            // Columns that share a name in both tables match in their order.
            let namesakes = self.places_named(name);
            let found = match namesakes.binary_search(&field.place) {
                Ok(nth) if namesakes.len() == found.len() => found[nth],
                _ => table.sole(name, found)?.ok_or_else(|| table.missing_column(name))?,
            };
            if let Some(first) = taken_by[found].replace(field.place) {
                let second = field.place;
                let problem = Problem::DuplicateColumn { name: name.into(), first, second };
                return Err(Place::default().error(problem));
            }
            *position = Some(found);
        }
        Ok(positions)
    }
}
