//! Labelled rows to be scored, and the reference that they are measured against.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use faer::MatRef;

use super::anchors::{Anchors, TILE_ROWS, gather};
use super::distances::Measure;
use super::memo::Memo;
use super::{Kernel, Sampling};
use crate::compute::{Block, Split, summed};
use crate::data::{Missing, encode_labels, rows_by_class};
use crate::error::check_length;
use crate::{AsRows, Float, Result};

/// Labelled rows for [`SampleWeighting::scores`](super::SampleWeighting::scores).
///
/// A model builds this from its scaled training rows; build one to use a weighting alone. It
/// remembers the kernel passes made over it, so further weightings cost little.
pub struct Samples<'a> {
    values: Cow<'a, [f64]>,
    classes: Cow<'a, [usize]>,
    pub(super) anchors: Arc<Anchors>,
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
        let anchors = Arc::new(Anchors::new(rows, &classes, kernel, seed)?);
        let (distances, shares) = Default::default();
        Ok(Self { values, classes, anchors, holds_anchors: true, distances, shares })
    }

    /// The rows to score.
    pub fn rows(&self) -> MatRef<'_, f64> {
        self.block().matrix()
    }

    /// Each row's class, numbered from 0 in the order of the labels. Labels that a [`Reference`]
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
        self.anchors.width()
    }

    /// Whether all rows or a sample serve as the reference; a sample gives its actual size.
    pub fn sampling(&self) -> Sampling {
        self.anchors.sampling()
    }

    pub(crate) fn used_width(&self) -> Option<f64> {
        self.anchors.used_width()
    }

    fn block(&self) -> Block<'_, f64> {
        Block::new(&self.values, self.classes.len(), self.anchors.columns)
    }

    fn is_exact(&self) -> bool {
        self.holds_anchors && self.sampling() == Sampling::Exact
    }

    /// Each row's distance to its class centre; zero in a class that the reference lacks.
    pub(super) fn distances(&self, measure: &Measure) -> Result<Arc<Vec<f64>>> {
        self.distances.get_or(measure.clone(), || {
            let (anchors, centers) = (&self.anchors, self.anchors.centers(measure)?);
            let mut distances = vec![0.0; self.classes.len()];
            if !self.is_exact() {
                self.measure_by_class(&mut distances, |(class, rows), tile, _| {
                    anchors.distances_of((measure, &centers), class, rows, tile)
                })?;
            }
            if self.holds_anchors {
                scatter(&mut distances, &anchors.source, &centers.distances);
            }
            Ok(distances)
        })
    }

    /// Each row's class probability within `delta`; one in a class that the reference lacks.
    pub(super) fn own_class_shares(&self, delta: f64) -> Result<Arc<Vec<f64>>> {
        self.shares.get_or(delta, || {
            let (anchors, reach) = (&self.anchors, self.anchors.reach(delta)?);
            let mut shares = vec![1.0; self.classes.len()];
            let counts = if self.is_exact() {
                anchors.neighbor_counts(reach)?
            } else {
                self.measure_by_class(&mut shares, |strip, tile, totals| {
                    anchors.own_class_shares_of(reach, strip, tile, totals)
                })?
            };
            if self.holds_anchors {
                let (own, other) = counts.split_at(anchors.len());
                let exact =
                    own.iter().zip(other).map(|(&own, &other)| own as f64 / (own + other) as f64);
                scatter(&mut shares, &anchors.source, &exact.collect::<Vec<_>>());
            }
            Ok(shares)
        })
    }

    /// Fills `out` by `measure((class, centred rows), tile, totals)`, a few rows at a time, and
    /// returns the sum of the `totals`, which has two counts for each anchor.
    fn measure_by_class(
        &self,
        out: &mut [f64],
        measure: impl Fn((usize, Block<'_, f64>), &mut Vec<f64>, &mut [u64]) -> Result<Vec<f64>> + Sync,
    ) -> Result<Vec<u64>> {
        let mut members = rows_by_class(&self.classes);
        members.truncate(self.anchors.class_count());
        let strips: Vec<&[usize]> =
            members.iter().flat_map(|rows| rows.chunks(TILE_ROWS)).collect();
        let measure_part = |part: std::ops::Range<usize>, found: &mut [Vec<f64>]| {
            let (mut tile, mut totals) = (Vec::new(), vec![0; 2 * self.anchors.len()]);
            for (numbers, found) in strips[part].iter().zip(found) {
                let values = gather(self.block(), numbers, &self.anchors.origin);
                let rows = Block::new(&values, numbers.len(), self.anchors.columns);
                let measured = measure((self.classes[numbers[0]], rows), &mut tile, &mut totals);
                *found = measured.map_err(|error| error.map_row(|i| numbers[i]))?;
            }
            Ok(totals)
        };
        let split =
            Split::new(strips.len(), TILE_ROWS * self.anchors.len() * self.anchors.pair_cost());
        let mut found = vec![Vec::new(); strips.len()];
        let totals = split.fill_reduce(&mut found, 1, measure_part, summed)?;
        strips.iter().zip(found).for_each(|(numbers, found)| scatter(out, numbers, &found));
        Ok(totals)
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
            self.anchors.columns,
            self.sampling()
        )
    }
}

/// Labelled rows that later rows are measured against: a weighting's fit, for streams.
///
/// The built-in weightings give 1 to a row of a class that the reference lacks.
///
/// ```
/// use r2vfl::weighting::{ClassProbability, Kernel, Reference, SampleWeighting};
///
/// let rows = [[0.0], [0.5], [1.0], [5.0], [5.5], [6.0]];
/// let reference = Reference::new(&rows, &["a", "a", "a", "b", "b", "b"], Kernel::new().width(2.0))?;
/// let later = reference.samples(&[[0.4], [0.4]], &["a", "b"])?;
/// assert_eq!(ClassProbability::new().delta(1.0).scores(&later)?, [1.0, 0.25]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone)]
pub struct Reference<L> {
    labels: Vec<L>,
    anchors: Arc<Anchors>,
}

impl<L: Ord + Clone> Reference<L> {
    /// Keeps the rows, or a sample of them if `kernel` says so.
    ///
    /// # Errors
    ///
    /// As for [`Samples::new`].
    pub fn new<T: Float>(
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
        kernel: Kernel,
    ) -> Result<Self> {
        let samples = Samples::new(rows, labels, kernel)?;
        Ok(Self::of(&samples, encode_labels(labels).0.into_iter().cloned().collect()))
    }

    /// The reference of `samples`, whose classes have these sorted labels.
    pub(crate) fn of(samples: &Samples<'_>, labels: Vec<L>) -> Self {
        Self { labels, anchors: samples.anchors.clone() }
    }

    /// New rows, each measured against the reference alone and not against the others.
    ///
    /// # Errors
    ///
    /// [`FeatureCount`](crate::Error::FeatureCount),
    /// [`LengthMismatch`](crate::Error::LengthMismatch), [`Missing`](crate::Error::Missing) and
    /// [`Infinite`](crate::Error::Infinite).
    pub fn samples<T: Float>(
        &self,
        rows: &(impl AsRows<T> + ?Sized),
        labels: &[L],
    ) -> Result<Samples<'static>> {
        let rows = rows.as_rows()?.with_width(self.anchors.columns)?;
        check_length("labels", rows.nrows(), labels.len())?;
        let (distinct, classes) = encode_labels(labels);
        let mut next_unknown = self.labels.len()..;
        let number =
            |label: &L| self.labels.binary_search(label).ok().or_else(|| next_unknown.next());
        let numbers: Vec<usize> = distinct.into_iter().filter_map(number).collect();
        Ok(Samples {
            values: rows.to_vec::<f64>(Missing::Rejected)?.into(),
            classes: classes.into_iter().map(|class| numbers[class]).collect(),
            anchors: self.anchors.clone(),
            holds_anchors: false,
            distances: Memo::default(),
            shares: Memo::default(),
        })
    }
}

impl<L> fmt::Debug for Reference<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Reference({} × {})", self.anchors.len(), self.anchors.columns)
    }
}
