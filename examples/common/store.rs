//! Model files that remember their table's columns, which need the `serde` feature.

use std::path::Path;

use r2vfl::{Classifier, Float};

use super::{Result, Schema};

const NEEDS_SERDE: &str = "saving and loading need the serde feature; build with --features serde";

/// A model of whichever float type its file has.
pub enum Loaded {
    Single(Classifier<String, f32>),
    Double(Classifier<String, f64>),
}

/// Refuses a path that [`save`] is sure to fail on, before any time is spent on training.
pub fn check_savable(path: &Path) -> Result {
    if !cfg!(feature = "serde") {
        return Err(NEEDS_SERDE.into());
    }
    let problem = match std::path::absolute(path)?.parent() {
        _ if path.is_dir() => "this is a directory",
        Some(directory) if !directory.is_dir() => "there is no such directory",
        _ => return Ok(()),
    };
    Err(format!("{}: {problem}", path.display()).into())
}

#[cfg(feature = "serde")]
pub fn save<L, T>(model: &Classifier<L, T>, schema: &Schema, path: &Path) -> Result
where
    L: Clone + serde::Serialize,
    T: Float,
{
    Ok(model.clone().with_metadata(serde_json::to_string(schema)?).save(path)?)
}

#[cfg(feature = "serde")]
pub fn load(path: &Path) -> Result<(Loaded, Schema)> {
    use r2vfl::Error;

    let loaded = match Classifier::load(path) {
        Err(Error::WrongFloat { .. }) => Classifier::load(path).map(Loaded::Single),
        other => other.map(Loaded::Double),
    };
    let loaded = loaded.map_err(|error| match error {
        Error::Io { .. } => error.to_string(),
        _ => format!("{}: {error}", path.display()),
    })?;
    let (metadata, inputs) = match &loaded {
        Loaded::Single(model) => (model.metadata(), model.feature_map().inputs()),
        Loaded::Double(model) => (model.metadata(), model.feature_map().inputs()),
    };
    match serde_json::from_str::<Schema>(metadata) {
        Ok(schema) if schema.width() == inputs => Ok((loaded, schema)),
        _ => Err(format!("{}: the model was not saved with its columns by --save", path.display())
            .into()),
    }
}

#[cfg(not(feature = "serde"))]
pub fn save<L, T: Float>(_: &Classifier<L, T>, _: &Schema, _: &Path) -> Result {
    Err(NEEDS_SERDE.into())
}

#[cfg(not(feature = "serde"))]
pub fn load(_: &Path) -> Result<(Loaded, Schema)> {
    Err(NEEDS_SERDE.into())
}
