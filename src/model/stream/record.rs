//! An accumulator as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::Accumulator;
use crate::features::{MapRecord, Registry};
use crate::model::record::KernelRecord;
use crate::ridge::EquationsRecord;
use crate::save::{Labels, Numbers, require, savable};
use crate::{Float, Result};

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "Labels<L>: Deserialize<'de>"))]
struct AccumulatorRecord<L> {
    classes: Labels<L>,
    map: MapRecord,
    probes: Numbers,
    equations: EquationsRecord,
    kernel: KernelRecord,
}

impl<L: Serialize, T: Float> Accumulator<L, T> {
    fn record(&self) -> Result<AccumulatorRecord<L>>
    where
        L: Clone,
    {
        let Self { map, probes, classes, equations, width, sampling } = self;
        Ok(AccumulatorRecord {
            classes: Labels::new(classes)?,
            map: MapRecord::new(map, map.outputs())?,
            probes: Numbers::new(probes.iter().copied())?,
            equations: EquationsRecord::new(equations),
            kernel: KernelRecord::new(*width, *sampling),
        })
    }

    fn restore(record: AccumulatorRecord<L>, registry: &Registry<T>) -> Result<Self>
    where
        L: Ord,
    {
        let (classes, equations) = (record.classes.restore()?, record.equations.restore()?);
        let map = record.map.restore(equations.features(), registry)?;
        let shape = (equations.features(), equations.outputs());
        let fits = shape == (map.outputs(), classes.len());
        require(fits, "its sums do not fit its features and classes")?;
        let probes: Vec<T> = record.probes.restore::<T>()?.into_iter().map(T::from_f64).collect();
        let whole = !probes.is_empty() && probes.len().is_multiple_of(map.inputs());
        require(whole, "its probe rows are not whole")?;
        let (width, sampling) = record.kernel.restore()?;
        Ok(Self { map, probes, classes, equations, width, sampling })
    }
}

savable!(Accumulator<L; T>);
