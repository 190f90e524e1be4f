//! Maps that turn a scaled row into hidden nodes.

pub(super) mod boxes;
mod clustering;
mod deep;
pub(super) mod hidden;
pub(super) mod matrix;
mod metric;
pub(super) mod neighbors;
pub(super) mod neuro_fuzzy;
mod prototypes;
pub(super) mod ramps;
pub(super) mod similarity;
mod trial;
mod tuning;

pub use boxes::BoxLayer;
pub use clustering::Clustering;
pub use deep::DeepLayers;
pub use hidden::{Draw, HiddenLayer};
pub use matrix::MatrixLayer;
pub use metric::LearnedMetric;
pub use neighbors::NeighborLayer;
pub use neuro_fuzzy::NeuroFuzzy;
pub use prototypes::{Distance, PrototypeLayer};
pub use ramps::Ramps;
