//! A classifier as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::classifier::Classifier;
use super::summary::Summary;
use crate::features::Registry;
use crate::model::fitted::{Fitted, KernelRecord, MemberRecord, NetworkRecord};
use crate::model::fitted::{Section, Sections, is_positive};
use crate::save::{Contents, Labels, require, savable};
use crate::{Float, Result};

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "Labels<L>: Deserialize<'de>"))]
struct ClassifierRecord<L> {
    classes: Labels<L>,
    network: NetworkRecord,
    #[serde(rename = "sharpness")]
    inverse_temperature: Option<f64>,
    summary: SummaryRecord,
    metadata: String,
}

#[derive(Serialize, Deserialize)]
struct SummaryRecord {
    members: Vec<MemberRecord>,
    kernel: KernelRecord,
}

impl SummaryRecord {
    fn new(Summary { members, width, sampling }: &Summary) -> Self {
        Self { members: MemberRecord::list(members), kernel: KernelRecord::new(*width, *sampling) }
    }

    fn restore(self) -> Result<Summary> {
        let members = MemberRecord::restore_list(self.members)?;
        let (width, sampling) = self.kernel.restore()?;
        Ok(Summary { members, width, sampling })
    }
}

impl<L: Serialize, T: Float> Classifier<L, T> {
    fn contents(&self) -> Result<Contents<ClassifierRecord<L>, Section>>
    where
        L: Clone,
    {
        let Self { classes, fitted, inverse_temperature, summary, offsets: _ } = self;
        let record = ClassifierRecord {
            classes: Labels::new(classes)?,
            network: NetworkRecord::new(&fitted.network)?,
            inverse_temperature: *inverse_temperature,
            summary: SummaryRecord::new(summary),
            metadata: fitted.metadata.clone(),
        };
        let mut sections = Sections { sets: self.set_rule().cloned(), ..fitted.sections()? };
        sections.put_nodes(&summary.members);
        Ok(Contents { record, sections: sections.into_list() })
    }

    fn restore(
        contents: Contents<ClassifierRecord<L>, Section>,
        registry: &Registry<T>,
    ) -> Result<Self>
    where
        L: Ord,
    {
        let ClassifierRecord { classes, network, inverse_temperature, summary, metadata } =
            contents.record;
        let mut sections = Sections::from_list(contents.sections)?;
        let classes = classes.restore()?;
        let mut fitted = Fitted::restore(network, metadata, &mut sections, registry)?;
        if inverse_temperature.is_some() {
            fitted.restore_sets(&mut sections)?;
        }
        require(classes.len() >= 2, "it has fewer than two classes")?;
        let paired = classes.len() == fitted.network.outputs();
        require(paired, "its classes and outputs differ in number")?;
        let usable = |factor| is_positive(T::from_f64(factor).into_f64());
        require(inverse_temperature.is_none_or(usable), "its softmax factor is out of range")?;
        let mut summary = summary.restore()?;
        sections.take_nodes(&mut summary.members, &fitted.network.map)?;
        sections.finish()?;
        Ok(Self { classes, fitted, inverse_temperature, summary, offsets: Vec::new() })
    }
}

savable!(Classifier<L; T>);
