//! The inner loops. They know the two float types only by their vector operations.

pub(super) mod curves;
mod elementary;
pub(super) mod lanes;
pub(super) mod panels;
pub(super) mod products;
pub(super) mod symmetric;
