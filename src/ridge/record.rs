//! Normal equations as plain data, and the checks on the way back.

use faer::Mat;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use super::equations::NormalEquations;
use super::moments::Moments;
use crate::Result;
use crate::save::{Envelope, Kind, check_finite, require};

#[derive(Serialize, Deserialize)]
pub(crate) struct EquationsRecord {
    features: usize,
    rows: f64,
    weight: f64,
    mean: Vec<f64>,
    /// The lower triangle, column by column.
    scatter: Vec<f64>,
}

impl EquationsRecord {
    pub(crate) fn new(equations: &NormalEquations) -> Self {
        let moments = equations.moments();
        let columns = (0..moments.mean().len()).flat_map(|j| moments.scatter_from_diagonal(j));
        Self {
            features: moments.features(),
            rows: moments.rows(),
            weight: moments.weight(),
            mean: moments.mean().to_vec(),
            scatter: columns.copied().collect(),
        }
    }

    /// The equations, which may have no outputs yet.
    pub(crate) fn restore(self) -> Result<NormalEquations> {
        let Self { features, rows, weight, mean, scatter: triangle } = self;
        let size = mean.len();
        let whole = size.checked_mul(size + 1) == Some(2 * triangle.len());
        require(whole && (1..=size).contains(&features), "its sums do not fill their shape")?;
        check_finite(&[rows, weight]).and(check_finite(&mean)).and(check_finite(&triangle))?;
        require(rows >= 0.0 && weight >= 0.0, "its total weight is negative")?;
        let mut scatter = Mat::zeros(size, size);
        let mut values = triangle.into_iter();
        for j in 0..size {
            let column = scatter.col_as_slice_mut(j)[j..].iter_mut();
            column.zip(&mut values).for_each(|(sum, value)| *sum = value);
        }
        let moments = Moments::from_parts(features, rows, weight, mean, scatter);
        require(moments.is_finite(), "its sums overflow").map(|()| NormalEquations(moments))
    }
}

impl Serialize for NormalEquations {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Envelope::new::<f64>(Kind::NormalEquations, EquationsRecord::new(self))
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for NormalEquations {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let restore = |envelope: Envelope<EquationsRecord>| {
            let equations = envelope.open::<f64>(Kind::NormalEquations)?.restore()?;
            require(equations.outputs() > 0, "it has no outputs").map(|()| equations)
        };
        restore(Envelope::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
