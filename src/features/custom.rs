//! Fitted maps written outside the crate.

use std::fmt::{self, Debug};

use super::{FittedMap, Stage};
use crate::compute::{Block, BlockMut};
use crate::data::Missing;
use crate::error::check_count;
use crate::{Error, Float, Result};

/// What your own [`FeatureMap`](super::FeatureMap) has learned, as a type of your own.
///
/// [`FittedMap::from_fn`] is shorter. Use this trait to accept missing values, or to be saved
/// through `FittedMap::savable`.
pub trait Transform<T: Float = f64>: Debug + Send + Sync + 'static {
    /// The width of the rows that it takes.
    fn inputs(&self) -> usize;

    /// The number of features that it writes.
    fn outputs(&self) -> usize;

    /// Writes one row's features. Every value of `out` must be set, and finite.
    fn apply(&self, row: &[T], out: &mut [T]);

    /// Whether rows may hold NaN, when this is the model's first map. By default they may not.
    fn accepts_missing(&self) -> bool {
        false
    }
}

impl<T: Float> FittedMap<T> {
    /// Wraps your own transform. Its output is checked, so a NaN is an error that names the row.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if it has no inputs or no outputs.
    pub fn custom(transform: impl Transform<T>) -> Result<Self> {
        Custom::new(transform).map(|(inputs, custom)| Self::new(inputs, custom))
    }

    /// A map that calls `apply(row, out)` on each row. A model that holds one cannot be saved.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidSetting`] if `inputs` or `outputs` is zero.
    pub fn from_fn(
        inputs: usize,
        outputs: usize,
        apply: impl Fn(&[T], &mut [T]) + Send + Sync + 'static,
    ) -> Result<Self> {
        Self::custom(Closure { inputs, outputs, apply })
    }
}

#[derive(Debug)]
pub(super) struct Custom<C> {
    pub(super) outputs: usize,
    pub(super) transform: C,
    #[cfg(feature = "serde")]
    pub(super) saver: Option<super::registry::Saver<C>>,
}

impl<C> Custom<C> {
    /// The stage, after the width of its rows.
    pub(super) fn new<T: Float>(transform: C) -> Result<(usize, Self)>
    where
        C: Transform<T>,
    {
        let (inputs, outputs) = (transform.inputs(), transform.outputs());
        check_count("the number of a feature map's inputs", inputs)?;
        check_count("the number of a feature map's outputs", outputs)?;
        Ok((
            inputs,
            Self {
                outputs,
                transform,
                #[cfg(feature = "serde")]
                saver: None,
            },
        ))
    }
}

impl<T: Float, C: Transform<T>> Stage<T> for Custom<C> {
    fn outputs(&self) -> usize {
        self.outputs
    }

    fn apply(&self, rows: Block<'_, T>, mut out: BlockMut<'_, T>, _: &mut [T]) -> Result<()> {
        for (row, (input, out)) in rows.rows().zip(out.rows()).enumerate() {
            // So that a cell which the transform skips is caught, not left over from another row.
            out.fill(T::nan());
            self.transform.apply(input, out);
            if let Some(column) = out.iter().position(|value| !value.is_finite()) {
                let value = out[column].into_f64();
                return Err(Error::PartValue {
                    part: "feature map",
                    row,
                    column: Some(column),
                    value,
                });
            }
        }
        Ok(())
    }

    fn cost(&self) -> usize {
        100 * self.outputs
    }

    fn missing(&self) -> Missing {
        if self.transform.accepts_missing() { Missing::Accepted } else { Missing::Rejected }
    }

    #[cfg(feature = "serde")]
    fn record(&self) -> Result<super::StageRecord> {
        super::registry::Saver::record(self.saver.as_ref(), &self.transform)
    }
}

struct Closure<F> {
    inputs: usize,
    outputs: usize,
    apply: F,
}

impl<F> Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Closure({} → {})", self.inputs, self.outputs)
    }
}

impl<T: Float, F: Fn(&[T], &mut [T]) + Send + Sync + 'static> Transform<T> for Closure<F> {
    fn inputs(&self) -> usize {
        self.inputs
    }

    fn outputs(&self) -> usize {
        self.outputs
    }

    fn apply(&self, row: &[T], out: &mut [T]) {
        (self.apply)(row, out);
    }
}
