//! Feature maps: everything between a raw row and the solver.
//!
//! A [`FeatureMap`] is a setting. Fitted on [`Training`] rows it gives a [`FittedMap`], which
//! turns any row into features. Maps chain with [`then`](FeatureMap::then) and stand side by side
//! with [`concat`](FeatureMap::concat).
//!
//! ```
//! use r2vfl::features::{Activation, FeatureMap, HiddenLayer, Standardize, Training};
//!
//! let rows = [[1.0, 200.0], [2.0, 100.0], [3.0, 300.0]];
//! let map = Standardize.then(HiddenLayer::new(50, Activation::Tanh).with_direct_links());
//! let fitted = map.fit(&Training::new(&rows)?.seed(7))?;
//! assert_eq!(fitted.transform(&rows)?.shape(), (3, 52));
//! # Ok::<(), r2vfl::Error>(())
//! ```

mod activation;
mod clustering;
mod columns;
mod compose;
mod custom;
mod deep;
mod fitted;
mod hidden;
mod impute;
mod linear;
mod matrix;
mod neuro_fuzzy;
mod prototypes;
mod ranking;
mod ranks;
#[cfg(feature = "serde")]
mod record;
#[cfg(feature = "serde")]
mod registry;
mod relevance;
mod robust;
mod similarity;
mod standardize;
mod training;

use std::fmt::Debug;
use std::sync::Arc;

pub use activation::Activation;
pub use clustering::Clustering;
pub use compose::{Chain, Concat, Identity};
pub use custom::Transform;
pub use deep::DeepLayers;
pub use fitted::FittedMap;
use fitted::Stage;
pub use hidden::{Draw, HiddenLayer};
pub use impute::Impute;
pub use matrix::MatrixLayer;
pub use neuro_fuzzy::NeuroFuzzy;
pub use prototypes::{Distance, PrototypeLayer};
pub use ranking::{Criterion, SelectBest};
pub use ranks::RankScaler;
#[cfg(feature = "serde")]
pub(crate) use record::{MapRecord, StageRecord};
#[cfg(feature = "serde")]
pub use registry::Registry;
pub use robust::RobustScaler;
pub use standardize::Standardize;
pub use training::Training;

use crate::{Float, Result};

/// Settings that learn, from training rows, how to turn a row into features.
///
/// To write your own, return [`FittedMap::from_fn`] or [`FittedMap::custom`] from
/// [`fit`](Self::fit):
///
/// ```
/// use r2vfl::features::{FeatureMap, FittedMap, Training};
///
/// #[derive(Debug)]
/// struct Squares;
///
/// impl FeatureMap for Squares {
///     fn fit(&self, training: &Training<'_>) -> r2vfl::Result<FittedMap> {
///         let columns = training.ncols();
///         FittedMap::from_fn(columns, columns, |row, out| {
///             out.iter_mut().zip(row).for_each(|(out, x)| *out = x * x);
///         })
///     }
/// }
///
/// let rows = [[-2.0], [-0.5], [0.0], [0.5], [2.0]];
/// let labels = ["far", "near", "near", "near", "far"];
/// let model = r2vfl::Rvfl::new().features(Squares).fit(&rows, &labels)?;
/// assert_eq!(model.predict(&[[-3.0], [0.2]])?, ["far", "near"]);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a feature map for `{T}` rows",
    note = "the built-in maps are in `r2vfl::features`; a weighting goes to `Rvfl::weighting`"
)]
pub trait FeatureMap<T: Float = f64>: Debug + Send + Sync + 'static {
    /// Learns from the training rows, and draws whatever is random from their seed.
    ///
    /// # Errors
    ///
    /// [`InvalidSetting`](crate::Error::InvalidSetting) and [`TooLarge`](crate::Error::TooLarge)
    /// for the settings; [`Missing`](crate::Error::Missing) and
    /// [`Infinite`](crate::Error::Infinite) if the map reads the rows.
    fn fit(&self, training: &Training<'_, T>) -> Result<FittedMap<T>>;

    /// Feeds this map's output to `next`.
    fn then(self, next: impl FeatureMap<T>) -> Chain<T>
    where
        Self: Sized,
    {
        Chain::new(Arc::new(self), Arc::new(next))
    }

    /// Gives the same row to both maps, and puts `other`'s output after this map's.
    fn concat(self, other: impl FeatureMap<T>) -> Concat<T>
    where
        Self: Sized,
    {
        Concat::new(Arc::new(self), Arc::new(other))
    }

    /// This map with one setting changed, if it has that setting. Closed to other crates.
    #[doc(hidden)]
    fn adjusted(&self, _: &Adjustment) -> Option<SharedMap<T>> {
        None
    }

    /// Whether fewer nodes give the leading outputs of more, one output for each node.
    #[doc(hidden)]
    fn nests(&self, _: &Adjustment) -> bool {
        false
    }
}

pub(crate) type SharedMap<T> = Arc<dyn FeatureMap<T>>;

pub(crate) use sealed::Adjustment;

mod sealed {
    /// A setting that a model passes down to the maps that it is composed of.
    #[derive(Debug)]
    pub enum Adjustment {
        Nodes(usize),
        Activation(super::Activation),
        Rules(usize),
    }
}
