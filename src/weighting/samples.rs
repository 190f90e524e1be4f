//! Labelled rows to be scored.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use faer::MatRef;

use super::anchors::Anchors;
use super::distances::{ClassCenters, KERNEL_MEAN, Measure};
use super::kernel::{Kernel, Sampling};
use super::memo::Memo;
use super::neighbors::Neighborhood;
use super::pairs::TILE_ROWS;
use crate::compute::{Block, Split, summed};
use crate::data::{Missing, encode_labels, rows_by_class};
use crate::error::check_length;
use crate::{AsRows, Float, Result};

/// The anchors, and the class centres that have been found among them so far.
pub(super) struct Geometry {
    anchors: Anchors,
    centers: Memo<Measure, ClassCenters>,
}

impl Geometry {
    pub(super) fn anchors(&self) -> &Anchors {
        &self.anchors
    }

    fn centers(&self, measure: &Measure) -> Result<Arc<ClassCenters>> {
        self.centers.get_or(measure.clone(), || {
            let (centers, kernel_means) = ClassCenters::new(&self.anchors, measure)?;
            if let Some(kernel_means) = kernel_means {
                self.centers.get_or(KERNEL_MEAN, || Ok(kernel_means))?;
            }
            Ok(centers)
        })
    }
}

/// Labelled rows for [`SampleWeighting::scores`](super::SampleWeighting::scores).
///
/// A model builds this from its scaled training rows; build one to use a weighting alone. It
/// remembers the kernel passes made over it, so further weightings cost little.
pub struct Samples<'a> {
    values: Cow<'a, [f64]>,
    classes: Cow<'a, [usize]>,
    geometry: Arc<Geometry>,
    /// Whether the anchors were taken from these very rows.
    holds_anchors: bool,
    distances: Memo<Measure, Vec<f64>>,
    shares: Memo<f64, Vec<f64>>,
}

impl<'a> Samples<'a> {
    /// Rows that are measured against each other, as they are: scale them first if need be.
    /// A reference sample, if there is one, is drawn with seed 0.
    ///
    /// # Errors
    ///
    /// [`Empty`](crate::Error::Empty), [`LengthMismatch`](crate::Error::LengthMismatch),
    /// [`Missing`](crate::Error::Missing), [`Infinite`](crate::Error::Infinite) and
    /// [`Overflow`](crate::Error::Overflow) for the rows;
    /// [`InvalidSetting`](crate::Error::InvalidSetting) for the kernel.
    pub fn new<T: Float, L: Ord>(
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        kernel: Kernel,
    ) -> Result<Self> {
        let rows = rows.as_rows()?.non_empty()?;
        check_length("labels", rows.nrows(), labels.len())?;
        let values = rows.to_vec::<f64>(Missing::Rejected)?;
        Self::from_values(values.into(), encode_labels(labels).1.into(), kernel, 0)
    }

    /// From checked row-major values, and classes that leave no number out.
    pub(crate) fn from_values(
        values: Cow<'a, [f64]>,
        classes: Cow<'a, [usize]>,
        kernel: Kernel,
        seed: u64,
    ) -> Result<Self> {
        let rows = Block::new(&values, classes.len(), values.len() / classes.len());
        let anchors = Anchors::new(rows, &classes, kernel, seed)?;
        let geometry = Arc::new(Geometry { anchors, centers: Memo::default() });
        Ok(Self { holds_anchors: true, ..Self::against(geometry, values, classes) })
    }

    /// Rows that are measured against the anchors of others.
    pub(super) fn against(
        geometry: Arc<Geometry>,
        values: Cow<'a, [f64]>,
        classes: Cow<'a, [usize]>,
    ) -> Self {
        Self {
            values,
            classes,
            geometry,
            holds_anchors: false,
            distances: Memo::default(),
            shares: Memo::default(),
        }
    }

    /// The rows to score.
    pub fn rows(&self) -> MatRef<'_, f64> {
        self.block().matrix()
    }

    /// Each row's class, numbered from 0 in the order of the labels. Labels that a [`Reference`](super::Reference)
    /// has not seen come after those that it has.
    pub fn classes(&self) -> &[usize] {
        &self.classes
    }

    /// The kernel width, given or chosen.
    ///
    /// # Errors
    ///
    /// [`Overflow`](crate::Error::Overflow) if the rows are too large to choose one.
    pub fn width(&self) -> Result<f64> {
        self.anchors().width()
    }

    /// Whether all rows or a sample serve as the reference; a sample gives its actual size.
    pub fn sampling(&self) -> Sampling {
        self.anchors().sampling()
    }

    pub(crate) fn used_width(&self) -> Option<f64> {
        self.anchors().used_width()
    }

    fn block(&self) -> Block<'_, f64> {
        Block::new(&self.values, self.classes.len(), self.anchors().columns())
    }

    fn is_exact(&self) -> bool {
        self.holds_anchors && self.sampling() == Sampling::Exact
    }

    pub(super) fn geometry(&self) -> Arc<Geometry> {
        self.geometry.clone()
    }

    fn anchors(&self) -> &Anchors {
        self.geometry.anchors()
    }

    /// For each class of the reference, a statistic of its anchors' distances to its centre.
    pub(super) fn by_class(
        &self,
        measure: &Measure,
        statistic: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<f64>> {
        let anchors = self.anchors();
        let centers = self.geometry.centers(measure)?;
        let of_class = |class| statistic(&centers.distances()[anchors.of_class(class)]);
        Ok((0..anchors.class_count()).map(of_class).collect())
    }

    /// Each class's largest distance to its centre.
    pub(super) fn radii(&self, measure: &Measure) -> Result<Vec<f64>> {
        self.by_class(measure, |distances| distances.iter().copied().fold(0.0, f64::max))
    }

    /// Each row's distance to its class centre; zero in a class that the reference lacks.
    pub(super) fn distances(&self, measure: &Measure) -> Result<Arc<Vec<f64>>> {
        self.distances.get_or(measure.clone(), || {
            let anchors = self.anchors();
            let centers = self.geometry.centers(measure)?;
            let mut distances = vec![0.0; self.classes.len()];
            if !self.is_exact() {
                self.measure_by_class(&mut distances, |class, rows, tile, _| {
                    centers.distances_of(anchors, class, rows, tile)
                })?;
            }
            if self.holds_anchors {
                scatter(&mut distances, anchors.table_rows(), centers.distances());
            }
            Ok(distances)
        })
    }

    /// Each row's class probability within `delta`; one in a class that the reference lacks.
    pub(super) fn own_class_shares(&self, delta: f64) -> Result<Arc<Vec<f64>>> {
        self.shares.get_or(delta, || {
            let anchors = self.anchors();
            let neighborhood = Neighborhood::new(anchors, delta)?;
            let mut shares = vec![1.0; self.classes.len()];
            let counts = if self.is_exact() {
                neighborhood.counts()?
            } else {
                self.measure_by_class(&mut shares, |class, rows, tile, counts| {
                    neighborhood.own_class_shares(class, rows, tile, counts)
                })?
            };
            if self.holds_anchors {
                let (own, other) = counts.split_at(anchors.len());
                let share = |(&own, &other)| f64::from(own) / (f64::from(own) + f64::from(other));
                let exact: Vec<f64> = own.iter().zip(other).map(share).collect();
                scatter(&mut shares, anchors.table_rows(), &exact);
            }
            Ok(shares)
        })
    }

    /// Fills `out` by `measure(class, centred rows, tile, counts)`, a few rows at a time, and
    /// returns the sum of the `counts`, of which each anchor has two.
    fn measure_by_class(
        &self,
        out: &mut [f64],
        measure: impl Fn(usize, Block<'_, f64>, &mut Vec<f64>, &mut [u32]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<u32>> {
        let anchors = self.anchors();
        let mut members = rows_by_class(&self.classes);
        members.truncate(anchors.class_count());
        let strips: Vec<&[usize]> =
            members.iter().flat_map(|rows| rows.chunks(TILE_ROWS)).collect();
        let measure_part = |part: std::ops::Range<usize>, found: &mut [Vec<f64>]| {
            let mut tile = Vec::new();
            let mut counts = vec![0; 2 * anchors.len()];
            for (numbers, found) in strips[part].iter().zip(found) {
                let values = anchors.centered(self.block(), numbers);
                let rows = Block::new(&values, numbers.len(), anchors.columns());
                let measured = measure(self.classes[numbers[0]], rows, &mut tile, &mut counts);
                *found = measured.map_err(|error| error.map_row(|i| numbers[i]))?;
            }
            Ok(counts)
        };
        let cost = anchors.len().saturating_mul(TILE_ROWS * anchors.points().pairs().cost());
        let mut found = vec![Vec::new(); strips.len()];
        let counts =
            Split::new(strips.len(), cost).fill_reduce(&mut found, 1, measure_part, summed)?;
        strips.iter().zip(found).for_each(|(numbers, found)| scatter(out, numbers, &found));
        Ok(counts)
    }
}

fn scatter(out: &mut [f64], places: &[usize], values: &[f64]) {
    places.iter().zip(values).for_each(|(&place, &value)| out[place] = value);
}

impl fmt::Debug for Samples<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Samples({} × {}, {:?})",
            self.classes.len(),
            self.anchors().columns(),
            self.sampling()
        )
    }
}
