//! A fitted map as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::compose::Chained;
use super::hidden::Dense;
use super::impute::Imputed;
use super::linear::Linear;
use super::matrix::Bilinear;
use super::neuro_fuzzy::Rules;
use super::ranks::Interpolated;
use super::robust::SoftClipped;
use super::similarity::{Similarities, Term};
use super::standardize::Scaled;
use super::{Activation, FittedMap, Registry};
use crate::save::{Numbers, WeightsRecord, check_finite, invalid, require, savable, unsavable};
use crate::{Float, Result};

/// Stages inside stages. Applying and dropping a map recurse this deep.
const MAX_DEPTH: usize = 128;
const MAX_INPUTS: usize = 1 << 24;
/// Values for each row that a map may work on, however small its record.
const FREE_WIDTH: usize = 1 << 16;
const TOO_DEEP: &str = "its feature maps are nested more than 128 deep";
const TOO_WIDE: &str = "its feature map is far wider than its inputs and weights account for";

/// One stage, without its parts. Its inputs follow from the stages before it.
/// The order of the variants is the file format: add new ones last.
#[derive(Serialize, Deserialize)]
pub(crate) enum StageRecord {
    Identity,
    Select { columns: Vec<usize> },
    Chain,
    Concat { parts: usize },
    Scale { center: Vec<f64>, spread: Vec<f64>, clip: Option<f64> },
    Dense { weights: WeightsRecord, activation: String },
    Rules { exponents: WeightsRecord, consequents: WeightsRecord },
    Custom { name: String, state: Vec<u8> },
    Matrix { left: WeightsRecord, right: WeightsRecord, activation: String },
    Impute { fills: Vec<f64>, flagged: Vec<usize> },
    SoftClip { limit: f64 },
    Interpolate { knots: Vec<Vec<[f64; 2]>> },
    Linear { weights: WeightsRecord },
    Similarities { centers: Numbers, weights: Numbers, squared: bool, cap: Option<f64> },
}

impl StageRecord {
    pub(super) fn activation(activation: Activation) -> Result<String> {
        match activation {
            Activation::Custom(_) => Err(unsavable("it has a custom activation")),
            built_in => Ok(built_in.to_string()),
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct MapRecord {
    inputs: usize,
    /// Each stage, then its parts. A list, so that no decoder recurses on what a file says.
    stages: Vec<StageRecord>,
}

impl MapRecord {
    /// `features` is the number of outputs that the model around the map holds weights for.
    pub(crate) fn new<T: Float>(map: &FittedMap<T>, features: usize) -> Result<Self> {
        let mut record = Self { inputs: map.inputs(), stages: Vec::new() };
        let mut pending = vec![(map, 0)];
        while let Some((map, depth)) = pending.pop() {
            if depth >= MAX_DEPTH {
                return Err(unsavable(TOO_DEEP));
            }
            record.stages.push(map.stage.record()?);
            pending.extend(map.stage.parts().into_iter().rev().map(|part| (part, depth + 1)));
        }
        // What would not load is not saved.
        match record.width_limit(features) {
            Ok(limit) if fits(map, limit) => Ok(record),
            _ => Err(unsavable(TOO_WIDE)),
        }
    }

    pub(crate) fn restore<T: Float>(
        self,
        features: usize,
        registry: &Registry<T>,
    ) -> Result<FittedMap<T>> {
        let width_limit = self.width_limit(features)?;
        let mut reader = Reader { stages: self.stages.into_iter(), width_limit, registry };
        let map = reader.map(self.inputs, 0)?;
        require(reader.stages.len() == 0, "it has stages that nothing uses").map(|()| map)
    }

    /// A few bytes of nested copies could double the width again and again, and prediction would
    /// then abort for lack of memory. So width has to be paid for, in bytes or in inputs.
    fn width_limit(&self, features: usize) -> Result<usize> {
        let counter = postcard::ser_flavors::Size::default();
        let bytes: usize = postcard::serialize_with_flavor(self, counter).map_err(invalid)?;
        let paid = bytes.saturating_add(features.saturating_mul(4));
        require(self.inputs > 0, "it has no inputs")?;
        require(self.inputs <= MAX_INPUTS.max(paid), TOO_WIDE)?;
        Ok(paid.saturating_add(self.inputs.saturating_mul(4)).saturating_add(FREE_WIDTH))
    }
}

fn fits<T: Float>(map: &FittedMap<T>, width_limit: usize) -> bool {
    map.outputs().saturating_add(map.stage.scratch_width()) <= width_limit
}

struct Reader<'a, T> {
    stages: std::vec::IntoIter<StageRecord>,
    width_limit: usize,
    registry: &'a Registry<T>,
}

impl<T: Float> Reader<'_, T> {
    /// The next stage with its parts, for rows of `inputs` values.
    fn map(&mut self, inputs: usize, depth: usize) -> Result<FittedMap<T>> {
        require(depth < MAX_DEPTH, TOO_DEEP)?;
        let map = match self.stages.next().ok_or_else(|| invalid("a stage is missing"))? {
            StageRecord::Identity => FittedMap::identity(inputs),
            StageRecord::Select { columns } => {
                let exist = columns.iter().all(|&column| column < inputs);
                require(exist, "it selects a column that is not there")?;
                FittedMap::select(inputs, columns)
            }
            StageRecord::Chain => {
                let first = self.map(inputs, depth + 1)?;
                let second = self.map(first.outputs(), depth + 1)?;
                FittedMap::new(inputs, Chained(first, second))
            }
            StageRecord::Concat { parts } => {
                let (mut maps, mut outputs) = (Vec::new(), 0_usize);
                for part in 0..parts {
                    maps.push(self.map(inputs, depth + 1)?);
                    outputs = outputs.saturating_add(maps[part].outputs());
                    require(outputs <= self.width_limit, TOO_WIDE)?;
                }
                FittedMap::concat(inputs, maps)
            }
            StageRecord::Scale { center, spread, clip } => {
                let whole = center.len() == inputs && spread.len() == inputs;
                require(whole, "a scaler's columns are not the outputs before it")?;
                check_finite(&center).and(check_finite(&spread))?;
                check_finite(clip.as_slice())?;
                let signed = spread.iter().chain(&clip).any(|&value| value < 0.0);
                require(!signed, "a scaler has a negative spread or clip")?;
                let clip = clip.unwrap_or(f64::INFINITY);
                FittedMap::new(inputs, Scaled { center, spread, clip })
            }
            StageRecord::Dense { weights, activation } => {
                let weights = weights.restore(inputs)?;
                let activation = activation.parse().map_err(invalid)?;
                FittedMap::new(inputs, Dense { weights, activation })
            }
            StageRecord::Rules { exponents, consequents } => {
                let exponents = exponents.restore(inputs)?;
                let consequents = consequents.restore(inputs)?;
                let paired = exponents.outputs() == consequents.outputs();
                require(paired, "its fuzzy rules and their consequents differ in number")?;
                FittedMap::new(inputs, Rules { exponents, consequents })
            }
            StageRecord::Impute { fills, flagged } => {
                let exist = fills.len() == inputs && flagged.iter().all(|&column| column < inputs);
                require(exist, "an imputer's columns are not the outputs before it")?;
                check_finite(&fills)?;
                FittedMap::new(inputs, Imputed { fills, flagged })
            }
            StageRecord::SoftClip { limit } => {
                require(limit > 0.0 && limit.is_finite(), "a clipping limit is not positive")?;
                FittedMap::new(inputs, SoftClipped { width: inputs, limit })
            }
            StageRecord::Interpolate { knots } => {
                let rising = |knots: &Vec<[f64; 2]>| {
                    !knots.is_empty() && knots.is_sorted_by(|a, b| a[0] < b[0])
                };
                require(
                    knots.len() == inputs && knots.iter().all(rising),
                    "a rank scaler lacks rising knots for a column",
                )?;
                knots.iter().try_for_each(|knots| check_finite(knots.as_flattened()))?;
                FittedMap::new(inputs, Interpolated(knots))
            }
            StageRecord::Linear { weights } => {
                FittedMap::new(inputs, Linear(weights.restore(inputs)?))
            }
            StageRecord::Similarities { centers, weights, squared, cap } => {
                let [centers, weights] = [centers.restore::<T>()?, weights.restore::<T>()?];
                require(
                    weights.len() == inputs && centers.len() % inputs == 0,
                    "a layer's prototypes are not as wide as the outputs before it",
                )?;
                check_finite(cap.as_slice())?;
                require(
                    weights.iter().chain(&cap).all(|&value| value >= 0.0),
                    "a distance has a negative weight or cap",
                )?;
                let term = if squared {
                    Term::Squared
                } else {
                    Term::Absolute { cap: cap.unwrap_or(f64::INFINITY) }
                };
                let [centers, weights] = [centers, weights]
                    .map(|values| values.into_iter().map(T::from_f64).collect::<Vec<_>>());
                FittedMap::new(inputs, Similarities::new(&centers, weights, term))
            }
            StageRecord::Custom { name, state } => self.registry.restore(name, &state)?,
            StageRecord::Matrix { left, right, activation } => {
                let (left, right) = (left.restore_any::<T>()?, right.restore_any()?);
                let whole = left.inputs().checked_mul(right.inputs()) == Some(inputs);
                require(whole, "a matrix layer's shape is not the outputs before it")?;
                require(
                    left.outputs() == right.outputs(),
                    "a matrix layer's halves differ in size",
                )?;
                let activation = activation.parse().map_err(invalid)?;
                FittedMap::new(inputs, Bilinear::new(&left, right, activation))
            }
        };
        require(map.inputs() == inputs, "a stage's inputs are not the outputs before it")?;
        require(map.outputs() > 0, "a stage has no outputs")?;
        require(fits(&map, self.width_limit), TOO_WIDE).map(|()| map)
    }
}

impl<T: Float> FittedMap<T> {
    fn record(&self) -> Result<MapRecord> {
        MapRecord::new(self, 0)
    }

    fn restore(record: MapRecord, registry: &Registry<T>) -> Result<Self> {
        record.restore(0, registry)
    }
}

savable!(FittedMap<; T>);
