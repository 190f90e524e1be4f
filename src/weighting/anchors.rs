//! The rows that every row is measured against: all of them, or a sample.

use std::ops::Range;

use super::kernel::{Kernel, Sampling};
use super::memo::Memo;
use super::points::Points;
use super::width;
use crate::Result;
use crate::compute::{Block, Curve, Split, draws, order};
use crate::data::rows_by_class;

/// Rows that a sample keeps of a rare class, if there are few classes.
const RARE_CLASS_ROWS: usize = 256;

/// The reference rows, sorted by class.
#[derive(Debug)]
pub(super) struct Anchors {
    /// Subtracted from every row, as the expanded square cancels badly far from zero.
    origin: Vec<f64>,
    points: Points,
    table_rows: Vec<usize>,
    classes: Vec<usize>,
    /// Where each class starts, and where the last one ends.
    bounds: Vec<usize>,
    populations: Vec<usize>,
    kernel: Kernel,
    width: Memo<(), f64>,
}

impl Anchors {
    /// `classes` leaves no number out.
    pub(super) fn new(
        rows: Block<'_, f64>,
        classes: &[usize],
        kernel: Kernel,
        seed: u64,
    ) -> Result<Self> {
        kernel.check()?;
        let mut members = rows_by_class(classes);
        let populations: Vec<usize> = members.iter().map(Vec::len).collect();
        let wanted = kernel.reference_rows(rows.len());
        if wanted < rows.len() {
            let fewest = RARE_CLASS_ROWS.min(wanted / (2 * members.len())).max(2);
            for (class, members) in members.iter_mut().enumerate() {
                let share =
                    (members.len() as f64 * wanted as f64 / rows.len() as f64).round() as usize;
                let rng = &mut draws::stream(seed, class as u64);
                *members = draws::choose(rng, members, share.max(fewest)).to_vec();
            }
        }
        let table_rows = members.concat();
        let ends = members.iter().scan(0, |end, members| {
            *end += members.len();
            Some(*end)
        });
        let origin =
            Split::new(rows.width(), table_rows.len().saturating_mul(200)).map(|column| {
                let mut values: Vec<f64> =
                    table_rows.iter().map(|&row| rows.row(row)[column]).collect();
                // A value of the column, not the mean of two, so that round numbers stay round.
                Ok(order::middle(&mut values, f64::total_cmp).1)
            })?;
        let points = Points::new(gather(rows, &table_rows, &origin), rows.width());
        Ok(Self {
            points: points.map_err(|error| error.map_row(|anchor| table_rows[anchor]))?,
            classes: table_rows.iter().map(|&row| classes[row]).collect(),
            bounds: [0].into_iter().chain(ends).collect(),
            width: Memo::default(),
            origin,
            table_rows,
            populations,
            kernel,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.table_rows.len()
    }

    pub(super) fn columns(&self) -> usize {
        self.origin.len()
    }

    pub(super) fn points(&self) -> &Points {
        &self.points
    }

    /// Each anchor's row in the table that it came from.
    pub(super) fn table_rows(&self) -> &[usize] {
        &self.table_rows
    }

    /// The `chosen` rows, row-major, moved as the anchors are.
    pub(super) fn centered(&self, rows: Block<'_, f64>, chosen: &[usize]) -> Vec<f64> {
        gather(rows, chosen, &self.origin)
    }

    pub(super) fn class_count(&self) -> usize {
        self.populations.len()
    }

    pub(super) fn class_of(&self, anchor: usize) -> usize {
        self.classes[anchor]
    }

    pub(super) fn of_class(&self, class: usize) -> Range<usize> {
        self.bounds[class]..self.bounds[class + 1]
    }

    /// The anchors of this anchor's class, itself included.
    pub(super) fn classmates(&self, anchor: usize) -> Range<usize> {
        self.of_class(self.classes[anchor])
    }

    /// The class's rows in the table that the anchors came from.
    pub(super) fn population(&self, class: usize) -> usize {
        self.populations[class]
    }

    pub(super) fn sampling(&self) -> Sampling {
        let all = self.len() == self.populations.iter().sum::<usize>();
        if all { Sampling::Exact } else { Sampling::Sampled(self.len()) }
    }

    pub(super) fn width(&self) -> Result<f64> {
        let choose = || match self.kernel.given_width() {
            Some(width) => Ok(width),
            None => width::at_quantile(self.points.rows(), self.kernel.quantile()),
        };
        self.width.get_or((), choose).map(|width| *width)
    }

    /// The width, if any weighting has asked for it.
    pub(super) fn used_width(&self) -> Option<f64> {
        self.width.get(&()).map(|width| *width)
    }

    pub(super) fn squared_width(&self) -> Result<f64> {
        Ok(self.width()?.powi(2).clamp(1e-300, 1e300))
    }

    /// The curve from a squared distance to the kernel's value.
    pub(super) fn gaussian(&self) -> Result<Curve> {
        Ok(Curve::Exp { rate: -1.0 / self.squared_width()? })
    }
}

fn gather(rows: Block<'_, f64>, chosen: &[usize], origin: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(chosen.len() * origin.len());
    for &row in chosen {
        values.extend(rows.row(row).iter().zip(origin).map(|(x, origin)| x - origin));
    }
    values
}
