//! The fitted boxes.

use std::fmt;

use crate::compute::{Block, BlockMut, softmax_rows};
#[cfg(feature = "serde")]
use crate::features::map::StageRecord;
use crate::features::map::{Nodes, Stage};
#[cfg(feature = "serde")]
use crate::save::{Numbers, invalid, require};
use crate::{Float, Result};

/// Partitions that a row descends together, so that their memory loads overlap.
const LANES: usize = 16;

/// Partitions as plain lists: one after another, and each breadth first, lower half before upper.
#[derive(Clone, Default)]
pub(super) struct Outline {
    /// For each region: 0 for a box, or 1 more than the column in which it is cut.
    regions: Vec<u32>,
    /// For each cut, the largest value of its lower half.
    edges: Vec<f64>,
    /// For each box, its weight on each output.
    weights: Vec<f32>,
}

impl Outline {
    pub(super) fn push_cut(&mut self, column: usize, edge: f64) {
        self.regions.push(column as u32 + 1);
        self.edges.push(edge);
    }

    pub(super) fn push_box(&mut self, weights: &[f32]) {
        self.regions.push(0);
        self.weights.extend(weights);
    }

    pub(super) fn append(&mut self, other: &Self, factor: f32) {
        self.regions.extend(&other.regions);
        self.edges.extend(&other.edges);
        self.weights.extend(other.weights.iter().map(|weight| factor * weight));
    }
}

/// One step of a row's descent. A box leads to itself, so every descent can take equally many.
#[derive(Clone, Copy)]
struct Step<T> {
    edge: T,
    column: u32,
    /// The lower half. The upper one follows it.
    next: u32,
}

/// `constant + Σ weight` over the boxes that hold the row; for classes, the softmax of that.
pub(crate) struct Boxes<T> {
    steps: Vec<Step<T>>,
    /// For each step that is a box, where its weights start.
    places: Vec<u32>,
    weights: Vec<f32>,
    /// Each partition's first step, and its depth.
    partitions: Vec<(u32, u32)>,
    constant: Vec<f32>,
    classes: bool,
}

impl<T: Float> Boxes<T> {
    /// `None` unless the outline is whole, and has a weight for each box and constant.
    pub(super) fn new(outline: Outline, constant: Vec<f32>, classes: bool) -> Option<Self> {
        let Outline { regions, edges, weights } = outline;
        u32::try_from(regions.len().max(weights.len())).ok()?;
        let mut edges = edges.into_iter();
        let mut steps = Vec::with_capacity(regions.len());
        let mut places = Vec::with_capacity(regions.len());
        let mut partitions: Vec<(u32, u32)> = Vec::new();
        // The depth of each region that is known to come.
        let mut depths = Vec::new();
        let mut used = 0_usize;
        for (at, region) in (0_u32..).zip(regions) {
            if at as usize == depths.len() {
                partitions.push((at, 0));
                depths.push(0);
            }
            let depth = depths[at as usize];
            partitions.last_mut()?.1 = depth;
            places.push(used as u32);
            if let Some(column) = region.checked_sub(1) {
                steps.push(Step {
                    edge: T::from_f64(edges.next()?),
                    column,
                    next: depths.len() as u32,
                });
                depths.extend([depth + 1; 2]);
            } else {
                steps.push(Step { edge: T::infinity(), column: 0, next: at });
                used = used.checked_add(constant.len())?;
            }
        }
        let whole = depths.len() == steps.len() && edges.len() == 0 && used == weights.len();
        (whole && !constant.is_empty()).then_some(Self {
            steps,
            places,
            weights,
            partitions,
            constant,
            classes,
        })
    }

    /// Adds the weights of the boxes of up to [`LANES`] partitions that hold `row`.
    fn add_boxes(&self, partitions: &[(u32, u32)], depth: u32, row: &[T], sums: &mut [T]) {
        let mut at = [partitions[0].0; LANES];
        at.iter_mut().zip(partitions).for_each(|(at, partition)| *at = partition.0);
        for _ in 0..depth {
            for at in &mut at {
                let step = &self.steps[*at as usize];
                *at = step.next + u32::from(row[step.column as usize] > step.edge);
            }
        }
        let places = at[..partitions.len()].iter().map(|&at| self.places[at as usize] as usize);
        if let [sum] = sums {
            *sum += T::from_f64(places.map(|place| f64::from(self.weights[place])).sum());
            return;
        }
        for place in places {
            for (sum, &weight) in sums.iter_mut().zip(&self.weights[place..]) {
                *sum += T::from_f64(weight.into());
            }
        }
    }

    /// Writes a row's first outputs, before any box is added. Two classes have one sum between
    /// them, so the first class's stays zero.
    pub(super) fn start(&self, sums: &[f32], out: &mut [T]) {
        let (unused, out) = out.split_at_mut(out.len() - sums.len());
        unused.fill(T::zero());
        out.iter_mut().zip(sums).for_each(|(out, &sum)| *out = T::from_f64(sum.into()));
    }

    /// Turns row-major sums into outputs.
    pub(super) fn finish(&self, sums: &mut [T]) {
        if self.classes {
            softmax_rows(sums, self.outputs(), 1.0);
        }
    }
}

impl<T: Float> Stage<T> for Boxes<T> {
    fn outputs(&self) -> usize {
        self.constant.len().max(1 + usize::from(self.classes))
    }

    fn nodes(&self) -> Nodes {
        Nodes::Boxes(self.weights.len() / self.constant.len())
    }

    fn apply(&self, rows: Block<'_, T>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        out.rows().for_each(|out| self.start(&self.constant, out));
        let first_sum = self.outputs() - self.constant.len();
        for partitions in self.partitions.chunks(LANES) {
            let depth = partitions.iter().map(|partition| partition.1).max().unwrap_or(0);
            for (row, out) in rows.rows().zip(out.rows()) {
                self.add_boxes(partitions, depth, row, &mut out[first_sum..]);
            }
        }
        out.rows().for_each(|out| self.finish(out));
        Ok(())
    }

    fn cost(&self) -> usize {
        self.partitions.len() * (400 + 8 * self.constant.len())
    }

    fn gives_probabilities(&self) -> bool {
        self.classes
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<StageRecord> {
        let is_cut = |step: &&Step<T>| step.edge.is_finite();
        let region = |step: &Step<T>| if is_cut(&step) { step.column + 1 } else { 0 };
        Ok(StageRecord::Boxes {
            regions: self.steps.iter().map(region).collect(),
            edges: Numbers::new(self.steps.iter().filter(is_cut).map(|step| step.edge))?,
            weights: self.weights.clone(),
            constant: self.constant.clone(),
            classes: self.classes,
        })
    }
}

#[cfg(feature = "serde")]
impl<T: Float> Boxes<T> {
    pub(crate) fn restore(
        inputs: usize,
        regions: Vec<u32>,
        edges: Numbers,
        weights: Vec<f32>,
        constant: Vec<f32>,
        classes: bool,
    ) -> Result<Self> {
        let exist = regions.iter().all(|&region| region as usize <= inputs);
        require(exist, "a box is cut in a column that is not there")?;
        let finite = weights.iter().chain(&constant).all(|weight| weight.is_finite());
        require(finite, "a box's weight is not finite")?;
        Self::new(Outline { regions, edges: edges.restore::<T>()?, weights }, constant, classes)
            .ok_or_else(|| invalid("its boxes, cuts and weights do not fit each other"))
    }
}

impl<T> fmt::Debug for Boxes<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Boxes({} partitions)", self.partitions.len())
    }
}
