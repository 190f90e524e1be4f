//! The mean prediction as one column varies (Friedman, "Greedy Function Approximation", 2001, §8.2).

use std::slice::Chunks;

use super::function::{Function, Group};
use crate::table::Field;
use crate::{Float, Result};

/// A curve has at most this many points.
const POINTS: usize = 20;

/// A column's effect curve, or partial dependence; see
/// [`Explainer::effect`](super::Explainer::effect).
#[derive(Clone, Debug, PartialEq)]
pub struct Effect {
    column: String,
    points: Vec<EffectPoint>,
}

/// One value of a column, and the mean prediction when every background row has that value.
#[derive(Clone, Debug, PartialEq)]
pub struct EffectPoint {
    label: String,
    number: Option<f64>,
    means: Vec<f64>,
}

/// A value to try a column at.
struct Setting<T> {
    label: String,
    number: Option<f64>,
    /// As the model takes it.
    cells: Vec<T>,
}

impl Effect {
    /// The column's name.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// Rising quantiles of a column of numbers or dates, or the commonest levels of a category.
    /// There are none for a column that the model left out.
    pub fn points(&self) -> &[EffectPoint] {
        &self.points
    }

    pub(super) fn new<T: Float>(
        function: &Function<'_, T>,
        background: &[T],
        group: &Group,
        field: Option<&Field>,
    ) -> Result<Self> {
        let count = (background.len() / function.inputs) as f64;
        let settings = settings(background.chunks(function.inputs), group, field);
        let mut points = Vec::with_capacity(settings.len());
        for Setting { label, number, cells } in settings {
            let mut batch = function.batch(0..function.outputs);
            for row in background.chunks(function.inputs) {
                let mut row = row.to_vec();
                row[group.cells.clone()].copy_from_slice(&cells);
                batch.push(&row)?;
            }
            let mut means = vec![0.0; function.outputs];
            for outputs in batch.finish()?.chunks(function.outputs) {
                means.iter_mut().zip(outputs).for_each(|(mean, output)| *mean += output / count);
            }
            points.push(EffectPoint { label, number, means });
        }
        Ok(Self { column: group.name.clone(), points })
    }
}

impl EffectPoint {
    /// The value as text: a number, a date or a level.
    pub fn label(&self) -> &str {
        &self.label
    }

    /// The value's place on an axis: the number itself, or a date's or time's seconds. A level has
    /// none.
    pub fn number(&self) -> Option<f64> {
        self.number
    }

    /// The mean of each class's probability, or of each of a regressor's outputs.
    pub fn means(&self) -> &[f64] {
        &self.means
    }
}

/// The values at which to try a column: its commonest levels, or values from the background.
fn settings<T: Float>(
    rows: Chunks<'_, T>,
    group: &Group,
    field: Option<&Field>,
) -> Vec<Setting<T>> {
    if let Some(field) = field.filter(|field| field.levels().next().is_some()) {
        let of_level = |level: &str| Setting {
            label: level.to_owned(),
            number: None,
            cells: field.encode_level(level),
        };
        return field.levels().take(POINTS).map(of_level).collect();
    }
    let of_cells = |cells: &[T]| {
        let decoded = field.and_then(|field| field.decode(cells[0]));
        let (number, label) =
            decoded.unwrap_or_else(|| (cells[0].into_f64(), cells[0].to_string()));
        Setting { label, number: Some(number), cells: cells.to_vec() }
    };
    grid(rows.map(|row| &row[group.cells.clone()])).into_iter().map(of_cells).collect()
}

/// All of a few distinct values, or else the middles of `POINTS` equal shares of them. A value is
/// its cells, of which the first is its place on the scale.
fn grid<'a, T: Float>(values: impl Iterator<Item = &'a [T]>) -> Vec<&'a [T]> {
    let is_known = |cells: &&[T]| cells.first().is_some_and(|first| !first.is_nan());
    let mut sorted: Vec<&[T]> = values.filter(is_known).collect();
    sorted.sort_by(|a, b| a[0].into_f64().total_cmp(&b[0].into_f64()));
    let mut grid = sorted.clone();
    grid.dedup();
    if grid.len() > POINTS {
        let middle = |share: usize| sorted[(2 * share + 1) * sorted.len() / (2 * POINTS)];
        grid = (0..POINTS).map(middle).collect();
        grid.dedup();
    }
    grid
}
