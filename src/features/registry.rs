//! Saving and loading transforms that were written outside the crate.

use std::collections::BTreeMap;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::custom::Custom;
use super::{FittedMap, StageRecord, Transform};
use crate::save::{decode, encode, invalid, unsavable};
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

impl<T: Float> FittedMap<T> {
    /// Like [`custom`](Self::custom), but the transform is saved with its model, through its own
    /// serde traits and under `name`. A [`Registry`] with that name loads it.
    ///
    /// # Errors
    ///
    /// As for [`custom`](Self::custom).
    pub fn savable<C>(name: &'static str, transform: C) -> Result<Self>
    where
        C: Transform<T> + Serialize + DeserializeOwned,
    {
        let (inputs, custom) = Custom::new(transform)?;
        Ok(Self::new(inputs, Custom { saver: Some(Saver { name, state: state::<C> }), ..custom }))
    }
}

/// Remembers that `C` has the serde traits, which a stage cannot ask for.
#[derive(Debug)]
pub(super) struct Saver<C> {
    name: &'static str,
    state: fn(&C) -> Result<Vec<u8>>,
}

impl<C> Saver<C> {
    pub(super) fn record(saver: Option<&Self>, transform: &C) -> Result<StageRecord> {
        let Self { name, state } = saver.ok_or_else(|| {
            unsavable("it has a feature map of your own that is not from `FittedMap::savable`")
        })?;
        Ok(StageRecord::Custom { name: (*name).into(), state: state(transform)? })
    }
}

/// Reads the state back at once, while the model is still there to be saved another way.
fn state<C: Serialize + DeserializeOwned>(transform: &C) -> Result<Vec<u8>> {
    let state = encode(transform)?;
    match decode::<C>(&state) {
        Ok(_) => Ok(state),
        Err(error) => Err(unsavable(format!("a transform cannot read what it wrote: {error}"))),
    }
}
