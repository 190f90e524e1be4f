//! A regressor as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::record::{MemberRecord, NetworkRecord};
use super::regressor::Unit;
use super::{RegressionSummary, Regressor};
use crate::features::Registry;
use crate::save::{require, savable};
use crate::{Float, Result};

#[derive(Serialize, Deserialize)]
struct RegressorRecord {
    network: NetworkRecord,
    units: Vec<UnitRecord>,
    solve: MemberRecord,
    rounds: usize,
    settled: bool,
    metadata: String,
}

#[derive(Serialize, Deserialize)]
struct UnitRecord {
    center: f64,
    spread: f64,
}

impl<T: Float> Regressor<T> {
    fn record(&self) -> Result<RegressorRecord> {
        let Self { network, units, summary, metadata, scores: _ } = self;
        let units = units.iter().map(|&Unit { center, spread }| UnitRecord { center, spread });
        Ok(RegressorRecord {
            network: NetworkRecord::new(network)?,
            units: units.collect(),
            solve: MemberRecord::new(&summary.solve),
            rounds: summary.rounds,
            settled: summary.settled,
            metadata: metadata.clone(),
        })
    }

    fn restore(record: RegressorRecord, registry: &Registry<T>) -> Result<Self> {
        let RegressorRecord { network, units, solve, rounds, settled, metadata } = record;
        let network = network.restore(registry)?;
        require(units.len() == network.outputs(), "its units and outputs differ in number")?;
        let units = units.into_iter().map(|UnitRecord { center, spread }| {
            let in_range = center.is_finite() && spread > 0.0 && spread.is_finite();
            require(in_range, "an output's unit is out of range").map(|()| Unit { center, spread })
        });
        require(rounds > 0, "it was fitted in no rounds")?;
        let summary = RegressionSummary { solve: solve.restore()?, rounds, settled };
        Ok(Self { network, units: units.collect::<Result<_>>()?, summary, scores: None, metadata })
    }
}

savable!(Regressor<; T>);
