//! Fitted models as plain data, and the checks on the way back.

use serde::{Deserialize, Serialize};

use super::network::Network;
use super::{Classifier, Member, Summary};
use crate::features::{MapRecord, Registry};
use crate::ridge::Form;
use crate::save::{Labels, WeightsRecord, require, savable};
use crate::weighting::Sampling;
use crate::{Float, Result};

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

#[derive(Serialize, Deserialize)]
pub(super) struct NetworkRecord {
    map: MapRecord,
    readout: WeightsRecord,
}

impl NetworkRecord {
    pub(super) fn new<T: Float>(Network { map, readout }: &Network<T>) -> Result<Self> {
        Ok(Self { map: MapRecord::new(map, map.outputs())?, readout: WeightsRecord::new(readout)? })
    }

    pub(super) fn restore<T: Float>(self, registry: &Registry<T>) -> Result<Network<T>> {
        let readout = self.readout.restore_any()?;
        let map = self.map.restore(readout.inputs(), registry)?;
        require(map.outputs() == readout.inputs(), "its output weights do not fit its features")?;
        Network::new(map, readout)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct SummaryRecord {
    members: Vec<MemberRecord>,
    kernel: KernelRecord,
}

#[derive(Serialize, Deserialize)]
pub(super) struct MemberRecord {
    gamma: f64,
    form: FormRecord,
    share: f64,
}

#[derive(Serialize, Deserialize)]
enum FormRecord {
    Primal,
    Dual,
}

#[derive(Serialize, Deserialize)]
pub(super) struct KernelRecord {
    width: Option<f64>,
    sampling: Option<SamplingRecord>,
}

#[derive(Serialize, Deserialize)]
enum SamplingRecord {
    Exact,
    Sampled(usize),
}

impl KernelRecord {
    pub(super) fn new(width: Option<f64>, sampling: Option<Sampling>) -> Self {
        let sampling = sampling.map(|sampling| match sampling {
            Sampling::Exact => SamplingRecord::Exact,
            Sampling::Sampled(rows) => SamplingRecord::Sampled(rows),
        });
        Self { width, sampling }
    }

    pub(super) fn restore(self) -> Result<(Option<f64>, Option<Sampling>)> {
        require(self.width.is_none_or(is_positive), "its kernel width is not positive")?;
        let sampling = self.sampling.map(|sampling| match sampling {
            SamplingRecord::Exact => Sampling::Exact,
            SamplingRecord::Sampled(rows) => Sampling::Sampled(rows),
        });
        Ok((self.width, sampling))
    }
}

impl MemberRecord {
    pub(super) fn new(&Member { gamma, form, share }: &Member) -> Self {
        let form = match form {
            Form::Primal => FormRecord::Primal,
            Form::Dual => FormRecord::Dual,
        };
        Self { gamma, form, share }
    }

    pub(super) fn restore(self) -> Result<Member> {
        let Self { gamma, form, share } = self;
        let in_range = is_positive(gamma) && (share == 0.0 || is_positive(share));
        require(in_range, "a member's gamma or share is out of range")?;
        let form = match form {
            FormRecord::Primal => Form::Primal,
            FormRecord::Dual => Form::Dual,
        };
        Ok(Member { gamma, form, share })
    }
}

impl SummaryRecord {
    pub(super) fn new(Summary { members, width, sampling }: &Summary) -> Self {
        let members = members.iter().map(MemberRecord::new);
        Self { members: members.collect(), kernel: KernelRecord::new(*width, *sampling) }
    }

    pub(super) fn restore(self) -> Result<Summary> {
        require(!self.members.is_empty(), "it has no members")?;
        let members = self.members.into_iter().map(MemberRecord::restore);
        let (width, sampling) = self.kernel.restore()?;
        Ok(Summary { members: members.collect::<Result<_>>()?, width, sampling })
    }
}

#[derive(Serialize, Deserialize)]
#[serde(bound(deserialize = "Labels<L>: Deserialize<'de>"))]
struct ClassifierRecord<L> {
    classes: Labels<L>,
    network: NetworkRecord,
    sharpness: Option<f64>,
    summary: SummaryRecord,
    metadata: String,
}

impl<L: Serialize, T: Float> Classifier<L, T> {
    fn record(&self) -> Result<ClassifierRecord<L>>
    where
        L: Clone,
    {
        let Self { classes, network, sharpness, summary, metadata, training: _ } = self;
        Ok(ClassifierRecord {
            classes: Labels::new(classes)?,
            network: NetworkRecord::new(network)?,
            sharpness: *sharpness,
            summary: SummaryRecord::new(summary),
            metadata: metadata.clone(),
        })
    }

    fn restore(record: ClassifierRecord<L>, registry: &Registry<T>) -> Result<Self>
    where
        L: Ord,
    {
        let ClassifierRecord { classes, network, sharpness, summary, metadata } = record;
        let (classes, network) = (classes.restore()?, network.restore(registry)?);
        require(classes.len() >= 2, "it has fewer than two classes")?;
        require(classes.len() == network.outputs(), "its classes and outputs differ in number")?;
        let usable = |sharpness| is_positive(T::from_f64(sharpness).into_f64());
        require(sharpness.is_none_or(usable), "its softmax factor is out of range")?;
        let summary = summary.restore()?;
        Ok(Self { classes, network, sharpness, summary, metadata, training: None })
    }
}

savable!(Classifier<L; T>);
