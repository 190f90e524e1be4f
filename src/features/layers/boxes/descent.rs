//! Finding a row's boxes.
//!
//! The time goes into fetching cuts from memory, so they are kept small. A row is first turned into
//! its bin on each *axis*, a column that some cut uses, and a cut is then four bytes.

use std::collections::BTreeMap;

use super::bins::MAX_EDGES;
use super::outline::{MAX_BOXES, Outline};
use crate::Float;

/// Partitions that a row descends together, so that their memory loads overlap.
pub(super) const LANES: usize = 16;
/// The most columns that the cuts of a layer may use.
pub(super) const MAX_AXES: usize = 1 << 16;

struct Axis<T> {
    column: usize,
    /// Rising.
    edges: Vec<T>,
}

/// One step of a row's descent. A box leads to itself, so every descent can take equally many.
#[derive(Clone, Copy)]
#[repr(align(4))]
struct Step {
    /// For a box, its number in its partition instead.
    axis: u16,
    /// The last bin of the lower half.
    bin: u8,
    /// How many steps ahead the lower half is. The upper one follows it.
    ahead: u8,
}

/// Where a partition starts among all steps and all boxes.
#[derive(Clone, Copy)]
pub(super) struct Root {
    step: u32,
    first_box: u32,
    depth: u8,
}

/// The cuts of all partitions.
pub(super) struct Descent<T> {
    axes: Vec<Axis<T>>,
    steps: Vec<Step>,
    roots: Vec<Root>,
}

impl<T: Float> Descent<T> {
    /// `None` unless the outline's partitions are whole and within the limits.
    pub(super) fn new(outline: &Outline) -> Option<Self> {
        u32::try_from(outline.regions.len()).ok()?;
        let axes = axes::<T>(outline)?;
        let mut edges = outline.edges.iter();
        let mut steps = Vec::with_capacity(outline.regions.len());
        let mut roots: Vec<Root> = Vec::new();
        // The depth of each region that is known to come.
        let mut depths: Vec<u8> = Vec::new();
        let mut boxes = 0;
        for (at, region) in outline.regions.iter().enumerate() {
            if at == depths.len() {
                roots.push(Root { step: at as u32, first_box: boxes, depth: 0 });
                depths.push(0);
            }
            let root = roots.last_mut()?;
            root.depth = depths[at];
            if let Some(column) = region.checked_sub(1) {
                let axis =
                    axes.binary_search_by_key(&(column as usize), |axis| axis.column).ok()?;
                let bin = axes[axis].bin(T::from_f64(*edges.next()?));
                let ahead = u8::try_from(depths.len() - at).ok()?;
                steps.push(Step { axis: axis as u16, bin, ahead });
                depths.extend([root.depth.checked_add(1)?; 2]);
            } else {
                let number = u8::try_from(boxes - root.first_box).ok()?;
                steps.push(Step { axis: number.into(), bin: u8::MAX, ahead: 0 });
                boxes += 1;
            }
        }
        // Partitions that descend together should be equally deep.
        roots.sort_by_key(|root| std::cmp::Reverse(root.depth));
        (depths.len() == steps.len() && edges.len() == 0).then_some(Self { axes, steps, roots })
    }

    /// The deepest first.
    pub(super) fn roots(&self) -> &[Root] {
        &self.roots
    }

    /// Each partition has one more box than it has cuts.
    pub(super) fn box_count(&self) -> usize {
        (self.steps.len() + self.roots.len()) / 2
    }

    /// The length of a row's bins. A box's step looks at one too, to no effect.
    pub(super) fn bins_width(&self) -> usize {
        self.axes.len().max(MAX_BOXES)
    }

    pub(super) fn write_bins(&self, row: &[T], bins: &mut [u8]) {
        for (bin, axis) in bins.iter_mut().zip(&self.axes) {
            *bin = axis.bin(row[axis.column]);
        }
    }

    /// The place among all boxes of the one that holds a row, for each of up to [`LANES`] `roots`.
    #[inline(always)]
    pub(super) fn boxes(&self, roots: &[Root], bins: &[u8]) -> impl Iterator<Item = usize> {
        let mut places = [roots[0].step; LANES];
        places.iter_mut().zip(roots).for_each(|(at, root)| *at = root.step);
        for _ in 0..roots[0].depth {
            for at in &mut places {
                let step = &self.steps[*at as usize];
                *at += u32::from(step.ahead) + u32::from(bins[usize::from(step.axis)] > step.bin);
            }
        }
        let place = |(root, at): (&Root, u32)| {
            root.first_box as usize + usize::from(self.steps[at as usize].axis)
        };
        roots.iter().zip(places).map(place)
    }

    /// The outline that it was made from, without its weights.
    #[cfg(feature = "serde")]
    pub(super) fn outline(&self) -> Outline {
        let mut outline = Outline::default();
        for step in &self.steps {
            if step.ahead == 0 {
                outline.push_box(&[]);
            } else {
                let Axis { column, edges } = &self.axes[usize::from(step.axis)];
                outline.push_cut(*column, edges[usize::from(step.bin)].into_f64());
            }
        }
        outline
    }
}

impl<T: Float> Axis<T> {
    fn bin(&self, value: T) -> u8 {
        self.edges.partition_point(|&edge| edge < value) as u8
    }
}

/// By column; `None` if there are too many, or one has too many edges.
fn axes<T: Float>(outline: &Outline) -> Option<Vec<Axis<T>>> {
    let mut edges_of_column: BTreeMap<usize, Vec<T>> = BTreeMap::new();
    for (column, edge) in outline.cuts() {
        let edge = T::from_f64(edge);
        let edges = edges_of_column.entry(column).or_default();
        let place = edges.partition_point(|&other| other < edge);
        if edges.get(place) != Some(&edge) {
            edges.insert(place, edge);
        }
        if edges.len() > MAX_EDGES || edges_of_column.len() > MAX_AXES {
            return None;
        }
    }
    Some(edges_of_column.into_iter().map(|(column, edges)| Axis { column, edges }).collect())
}
