//! Accumulators as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::accumulator::Accumulator;
use super::regression_accumulator::RegressionAccumulator;
use crate::features::{FittedMap, MapRecord, Registry};
use crate::model::fitted::{KernelRecord, Section, Sections};
use crate::model::regression::UnitRecord;
use crate::ridge::EquationsRecord;
use crate::save::{Contents, Labels, Numbers, require, savable};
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
    fn contents(&self) -> Result<Contents<AccumulatorRecord<L>, Section>>
    where
        L: Clone,
    {
        let Self { map, probes, classes, equations, width, sampling } = self;
        let record = AccumulatorRecord {
            classes: Labels::new(classes)?,
            map: MapRecord::new(map, map.outputs())?,
            probes: Numbers::new(probes.iter().copied())?,
            equations: EquationsRecord::new(equations),
            kernel: KernelRecord::new(*width, *sampling),
        };
        Ok(Contents { record, sections: Vec::new() })
    }

    fn restore(
        contents: Contents<AccumulatorRecord<L>, Section>,
        registry: &Registry<T>,
    ) -> Result<Self>
    where
        L: Ord,
    {
        let Contents { record, sections } = contents;
        Sections::from_list(sections)?.finish()?;
        let classes = record.classes.restore()?;
        let equations = record.equations.restore()?;
        let map = record.map.restore(equations.features(), registry)?;
        let shape = (equations.features(), equations.outputs());
        let fits = shape == (map.outputs(), classes.len());
        require(fits, "its sums do not fit its features and classes")?;
        let probes = restore_probes(record.probes, &map)?;
        let (width, sampling) = record.kernel.restore()?;
        Ok(Self { map, probes, classes, equations, width, sampling })
    }
}

savable!(Accumulator<L; T>);

#[derive(Serialize, Deserialize)]
struct RegressionAccumulatorRecord {
    unit: UnitRecord,
    map: MapRecord,
    probes: Numbers,
    equations: EquationsRecord,
}

impl<T: Float> RegressionAccumulator<T> {
    fn contents(&self) -> Result<Contents<RegressionAccumulatorRecord, Section>> {
        let Self { map, probes, unit, equations } = self;
        let record = RegressionAccumulatorRecord {
            unit: UnitRecord::new(unit),
            map: MapRecord::new(map, map.outputs())?,
            probes: Numbers::new(probes.iter().copied())?,
            equations: EquationsRecord::new(equations),
        };
        Ok(Contents { record, sections: Vec::new() })
    }

    fn restore(
        contents: Contents<RegressionAccumulatorRecord, Section>,
        registry: &Registry<T>,
    ) -> Result<Self> {
        let Contents { record, sections } = contents;
        Sections::from_list(sections)?.finish()?;
        let equations = record.equations.restore()?;
        let map = record.map.restore(equations.features(), registry)?;
        let fits = equations.features() == map.outputs() && equations.outputs() == 1;
        require(fits, "its sums do not fit its features and one target")?;
        let probes = restore_probes(record.probes, &map)?;
        Ok(Self { map, probes, unit: record.unit.restore()?, equations })
    }
}

savable!(RegressionAccumulator<; T>);

fn restore_probes<T: Float>(probes: Numbers, map: &FittedMap<T>) -> Result<Vec<T>> {
    let probes: Vec<T> = probes.restore::<T>()?.into_iter().map(T::from_f64).collect();
    let whole = !probes.is_empty() && probes.len().is_multiple_of(map.inputs());
    require(whole, "its probe rows are not whole").map(|()| probes)
}
