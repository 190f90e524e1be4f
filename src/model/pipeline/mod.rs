//! The only training code: from settings and a training set to a fitted model.
//!
//! ```text
//! input ─► maps ─► copies ─► weights ─► solve ─► combine ─► fitted model
//!                               ▲                   │
//!                               └─ the task's next round
//! ```
//!
//! `fit.rs` runs the stages in this order, and asks a [`Task`] for the little that differs between
//! classes and numbers. A search and a stream call the same stages one by one.

mod combine;
mod effort;
mod fit;
mod input;
mod maps;
mod observations;
mod pool;
mod settings;
mod shares;
mod solve;
mod stack;
mod task;
mod weights;

pub(super) use combine::USUAL_LOG_INVERSE_TEMPERATURE;
pub use effort::Effort;
pub(super) use fit::{CopyRule, Pipeline};
pub(super) use input::with_weighted_rows;
pub(crate) use input::{Targets, TrainingSet};
pub(super) use observations::{Trained, with_observations};
pub(crate) use settings::{Body, Settings};
pub(super) use settings::{inapplicable, paper_layer};
pub(super) use solve::Solution;
pub use stack::Stack;
pub(super) use task::{Round, Task};
pub(crate) use weights::total_weights;
