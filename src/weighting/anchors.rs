//! The reference rows, laid out for passes over tiles of pairwise distances.

use std::ops::Range;

use super::distances::{ClassCenters, Measure};
use super::memo::Memo;
use super::{Kernel, Sampling, width};
use crate::compute::{Block, BlockMut, Curve, PANEL_ALIGN, Packed, Split, blocks, summed};
use crate::compute::{draws, order, vectorized};
use crate::data::rows_by_class;
use crate::{Error, Result};

/// A tile of this shape stays in the second-level cache between the product and its use.
pub(super) const TILE_ROWS: usize = 48;
pub(super) const TILE_COLUMNS: usize = 512;
/// Rows that a sample keeps of a rare class, if there are few classes.
const RARE_CLASS_ROWS: usize = 256;

/// Points with what `‖x‖² − 2x·y + ‖y‖²` needs. Equal points are at exactly zero distance.
#[derive(Debug)]
pub(super) struct Points {
    packed: Packed<f64>,
    pub(super) norms: Vec<f64>,
}

impl Points {
    pub(super) fn new(rows: Block<'_, f64>, width: usize) -> Result<Self> {
        let packed = Packed::new(width, rows.len(), |row, weights| {
            weights.copy_from_slice(rows.row(row));
            Ok(0.0)
        })?;
        let mut points = Self { packed, norms: Vec::new() };
        points.norms = points.norms_of(rows)?;
        Ok(points)
    }

    pub(super) fn norms_of(&self, rows: Block<'_, f64>) -> Result<Vec<f64>> {
        let mut norms = vec![0.0; rows.len()];
        vectorized(
            #[inline(always)]
            || {
                for (norm, row) in norms.iter_mut().zip(rows.rows()) {
                    *norm = self.packed.squared_norm(row);
                }
            },
        );
        match norms.iter().position(|norm| !(8.0 * norm).is_finite()) {
            Some(row) => Err(Error::Overflow { row: Some(row) }),
            None => Ok(norms),
        }
    }

    /// The dot products of `rows` with the points in `columns`.
    pub(super) fn dots<'a>(
        &self,
        rows: Block<'_, f64>,
        columns: Range<usize>,
        tile: &'a mut Vec<f64>,
    ) -> impl Iterator<Item = &'a mut [f64]> + use<'a> {
        let skipped = columns.start % PANEL_ALIGN;
        let columns = columns.start - skipped..columns.end;
        // An odd number of cache lines between rows, or they would all compete for the same sets.
        let (width, stride) = (columns.len(), (columns.len().div_ceil(8) | 1) * 8);
        if tile.len() < rows.len() * stride + 8 {
            tile.resize(rows.len() * stride + 8, 0.0);
        }
        let to_line = tile.as_ptr().align_offset(64).min(8);
        let tile = &mut tile[to_line..][..rows.len() * stride];
        let mut out = BlockMut::new(tile, rows.len(), stride);
        self.packed.multiply_columns(rows, columns, out.columns(0..width));
        tile.chunks_exact_mut(stride).map(move |row| &mut row[skipped..width])
    }

    /// Turns dot products with the points from `first` on into squared distances.
    pub(super) fn to_distances(&self, dots: &mut [f64], norm: f64, first: usize) {
        vectorized(
            #[inline(always)]
            || {
                for (dot, other) in dots.iter_mut().zip(&self.norms[first..]) {
                    let squared = (norm + other) - (*dot + *dot);
                    *dot = if squared > 0.0 { squared } else { 0.0 };
                }
            },
        );
    }
}

/// The reference rows, sorted by class.
#[derive(Debug)]
pub(super) struct Anchors {
    pub(super) columns: usize,
    /// Subtracted from every row, as the expanded square cancels badly far from zero.
    pub(super) origin: Vec<f64>,
    values: Vec<f64>,
    pub(super) points: Points,
    /// Each anchor's row in the table that it came from, and its class.
    pub(super) source: Vec<usize>,
    pub(super) classes: Vec<usize>,
    bounds: Vec<usize>,
    /// The rows of each class in that table.
    pub(super) population: Vec<usize>,
    kernel: Kernel,
    width: Memo<(), f64>,
    pub(super) centers: Memo<Measure, ClassCenters>,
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
        let population: Vec<usize> = members.iter().map(Vec::len).collect();
        let wanted = kernel.reference_rows(rows.len());
        if wanted < rows.len() {
            let floor = RARE_CLASS_ROWS.min(wanted / (2 * members.len())).max(2);
            for (class, members) in members.iter_mut().enumerate() {
                let share =
                    (members.len() as f64 * wanted as f64 / rows.len() as f64).round() as usize;
                let rng = &mut draws::stream(seed, class as u64);
                *members = draws::choose(rng, members, share.max(floor)).to_vec();
            }
        }
        let source = members.concat();
        let ends = members.iter().scan(0, |end, members| {
            *end += members.len();
            Some(*end)
        });
        let columns = rows.row(0).len();
        let origin = Split::new(columns, 200 * source.len()).map(|column| {
            let mut values: Vec<f64> = source.iter().map(|&row| rows.row(row)[column]).collect();
            // A value of the column, not the mean of two, so that round numbers stay round.
            Ok(order::middle(&mut values, f64::total_cmp).1)
        })?;
        let values = gather(rows, &source, &origin);
        let points = Points::new(Block::new(&values, source.len(), columns), columns);
        Ok(Self {
            points: points.map_err(|error| error.map_row(|anchor| source[anchor]))?,
            classes: source.iter().map(|&row| classes[row]).collect(),
            bounds: [0].into_iter().chain(ends).collect(),
            width: Memo::default(),
            centers: Memo::default(),
            columns,
            origin,
            values,
            source,
            population,
            kernel,
        })
    }

    pub(super) fn len(&self) -> usize {
        self.source.len()
    }

    pub(super) fn rows(&self) -> Block<'_, f64> {
        Block::new(&self.values, self.len(), self.columns)
    }

    pub(super) fn class_count(&self) -> usize {
        self.population.len()
    }

    pub(super) fn of_class(&self, class: usize) -> Range<usize> {
        self.bounds[class]..self.bounds[class + 1]
    }

    pub(super) fn sampling(&self) -> Sampling {
        let all = self.len() == self.population.iter().sum();
        if all { Sampling::Exact } else { Sampling::Sampled(self.len()) }
    }

    pub(super) fn width(&self) -> Result<f64> {
        let choose = || {
            self.kernel
                .width
                .map_or_else(|| width::at_quantile(self.rows(), self.kernel.quantile()), Ok)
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

    /// Flops for one pair of rows.
    pub(super) fn pair_cost(&self) -> usize {
        2 * self.columns + 30
    }

    /// Visits each pair `i < j` once, where `j` is below `limit(i)`, which must not fall with `i`.
    ///
    /// `visit(i, j, dots, totals)` gets the dot products of anchor `i` with the anchors from `j`
    /// on, and adds to `totals`, a vector of `totals_len` that is summed over the threads.
    pub(super) fn sweep_pairs<A: Copy + Default + Send + std::ops::AddAssign>(
        &self,
        limit: impl Fn(usize) -> usize + Sync,
        totals_len: usize,
        visit: impl Fn(usize, usize, &mut [f64], &mut [A]) + Sync,
    ) -> Result<Vec<A>> {
        let strips: Vec<_> = blocks(0..self.len(), TILE_ROWS).collect();
        let pairs: usize = (0..self.len()).map(|i| limit(i) - i).fold(0, usize::saturating_add);
        let sweep_part = |turns: Range<usize>| {
            let (mut totals, mut tile) = (vec![A::default(); totals_len], Vec::new());
            for turn in turns {
                // Long and short strips alternate, so that the parts cost the same.
                let strip =
                    &strips[if turn % 2 == 0 { turn / 2 } else { strips.len() - 1 - turn / 2 }];
                let start = strip.start - strip.start % PANEL_ALIGN;
                for columns in blocks(start..limit(strip.end - 1), TILE_COLUMNS) {
                    let rows = self.rows().subrows(strip.clone());
                    for (i, dots) in
                        strip.clone().zip(self.points.dots(rows, columns.clone(), &mut tile))
                    {
                        let (from, to) = (columns.start.max(i + 1), columns.end.min(limit(i)));
                        if from < to {
                            visit(
                                i,
                                from,
                                &mut dots[from - columns.start..to - columns.start],
                                &mut totals,
                            );
                        }
                    }
                }
            }
            Ok(totals)
        };
        let split = Split::new(strips.len(), pairs / strips.len() * self.pair_cost());
        split.reduce(sweep_part, summed)
    }
}

/// The chosen rows, less `origin`.
pub(super) fn gather(rows: Block<'_, f64>, chosen: &[usize], origin: &[f64]) -> Vec<f64> {
    let mut values = Vec::with_capacity(chosen.len() * origin.len());
    for &row in chosen {
        values.extend(rows.row(row).iter().zip(origin).map(|(x, origin)| x - origin));
    }
    values
}
