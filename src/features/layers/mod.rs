//! Maps that turn a scaled row into hidden nodes.

mod clustering;
mod deep;
pub(super) mod hidden;
pub(super) mod matrix;
pub(super) mod neuro_fuzzy;
mod prototypes;
pub(super) mod similarity;

pub use clustering::Clustering;
pub use deep::DeepLayers;
pub use hidden::{Draw, HiddenLayer};
pub use matrix::MatrixLayer;
pub use neuro_fuzzy::NeuroFuzzy;
pub use prototypes::{Distance, PrototypeLayer};
