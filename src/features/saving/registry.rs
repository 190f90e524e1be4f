//! Saving and loading transforms that were written outside the crate.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::features::map::{FittedMap, Transform};
use crate::save::{decode, invalid};
use crate::{Error, Float, Result};

type Restore<T> = fn(&'static str, &[u8]) -> Result<FittedMap<T>>;

/// Your own [`Transform`] types by name, for loading a model that holds them.
///
/// ```
/// use r2vfl::features::{FittedMap, Registry, Transform};
///
/// #[derive(Debug, serde::Serialize, serde::Deserialize)]
/// struct Power(i32);
///
/// impl Transform for Power {
///     fn inputs(&self) -> usize { 1 }
///     fn outputs(&self) -> usize { 1 }
///     fn apply(&self, row: &[f64], out: &mut [f64]) { out[0] = row[0].powi(self.0) }
/// }
///
/// let bytes = FittedMap::savable("power", Power(3))?.to_bytes()?;
/// let registry = Registry::new().with::<Power>("power");
/// let loaded = FittedMap::from_bytes_with(&bytes, &registry)?;
/// assert_eq!(loaded.transform(&[[2.0]])?[(0, 0)], 8.0);
/// # Ok::<(), r2vfl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Registry<T = f64>(BTreeMap<&'static str, Restore<T>>);

impl<T: Float> Registry<T> {
    /// A registry that knows only the built-in maps.
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the transforms that were saved under `name` as `C`, in place of any type that had
    /// the name before. `C`'s `Deserialize` should refuse a state on which `apply` would panic.
    pub fn with<C>(mut self, name: &'static str) -> Self
    where
        C: Transform<T> + Serialize + DeserializeOwned,
    {
        self.0.insert(name, |name, state| {
            let refused =
                |why: String| invalid(format!("its transform {name:?} is refused: {why}"));
            let transform: C = decode(state).map_err(|error| refused(error.to_string()))?;
            FittedMap::savable(name, transform).map_err(|error| refused(error.to_string()))
        });
        self
    }

    pub(super) fn restore(&self, name: String, state: &[u8]) -> Result<FittedMap<T>> {
        match self.0.get_key_value(name.as_str()) {
            Some((name, restore)) => restore(name, state),
            None => Err(Error::Unregistered { name }),
        }
    }
}
