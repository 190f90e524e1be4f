//! Partitions as plain lists, which is how they are grown and saved.

/// The most boxes in a partition: a box's number fits in a byte.
pub(super) const MAX_BOXES: usize = 256;

/// One partition after another, and each breadth first, lower half before upper.
#[derive(Clone, Default)]
pub(super) struct Outline {
    /// For each region: 0 for a box, or 1 more than the column in which it is cut.
    pub(super) regions: Vec<u32>,
    /// For each cut, the largest value of its lower half.
    pub(super) edges: Vec<f64>,
    /// For each box, its weight on each output.
    pub(super) weights: Vec<f32>,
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

    /// Each cut's column and edge.
    pub(super) fn cuts(&self) -> impl Iterator<Item = (usize, f64)> {
        let columns = self.regions.iter().filter_map(|region| region.checked_sub(1));
        columns.map(|column| column as usize).zip(self.edges.iter().copied())
    }
}
