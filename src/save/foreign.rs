//! Values of the caller's types: labels and transforms.
//!
//! postcard does not say what it holds, so it would read the `u32` 1 as the `i32` −1. These values
//! are MessagePack, which does.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, DeserializeOwned, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::limits::{Budget, MAX_NESTING};
use super::{loadable, unsavable};
use crate::{Error, Result};

/// Refuses a value that would not read back as itself.
pub(crate) fn encode(value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>> {
    loadable::check(value).map_err(unsavable)?;
    rmp_serde::to_vec_named(value).map_err(unsavable)
}

pub(crate) fn decode<V: DeserializeOwned>(bytes: &[u8]) -> Result<V, rmp_serde::decode::Error> {
    let mut deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
    // The budget's count, which takes in enums, is the one that binds.
    deserializer.set_max_depth(2 * MAX_NESTING);
    Budget::for_input(bytes.len()).deserialize(&mut deserializer)
}

/// A model's classes: as they are in a text format, and encoded in a binary one.
pub(crate) struct Labels<L> {
    /// `None` if the encoded labels are not of this type.
    plain: Option<Vec<L>>,
    encoded: Vec<u8>,
}

impl<L: Serialize> Labels<L> {
    pub(crate) fn new(labels: &[L]) -> Result<Self>
    where
        L: Clone,
    {
        Ok(Self { plain: Some(labels.to_vec()), encoded: encode(labels)? })
    }

    pub(crate) fn restore(self) -> Result<Vec<L>>
    where
        L: Ord,
    {
        let wrong = |reason| Error::WrongLabels { reason };
        let labels = self.plain.ok_or(wrong("they were saved from another type"))?;
        if labels.is_sorted_by(|a, b| a < b) {
            Ok(labels)
        } else {
            Err(wrong("in this type they are not distinct and in rising order"))
        }
    }
}

impl<L: Serialize> Serialize for Labels<L> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match &self.plain {
            Some(labels) if serializer.is_human_readable() => labels.serialize(serializer),
            _ => serializer.serialize_bytes(&self.encoded),
        }
    }
}

impl<'de, L: Serialize + DeserializeOwned> Deserialize<'de> for Labels<L> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // Under `#[serde(tag)]` and `#[serde(flatten)]` every format claims to be text, so there
        // the value itself has to tell: bytes are encoded labels, and a list is plain ones.
        let lists_are_plain = deserializer.is_human_readable();
        let visitor = LabelsVisitor { lists_are_plain, label: PhantomData };
        if lists_are_plain {
            deserializer.deserialize_any(visitor)
        } else {
            deserializer.deserialize_byte_buf(visitor)
        }
    }
}

struct LabelsVisitor<L> {
    /// If not, a list is one of bytes.
    lists_are_plain: bool,
    label: PhantomData<L>,
}

impl<'de, L: Serialize + DeserializeOwned> Visitor<'de> for LabelsVisitor<L> {
    type Value = Labels<L>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a list of labels")
    }

    fn visit_bytes<E: de::Error>(self, encoded: &[u8]) -> Result<Labels<L>, E> {
        // Decoding alone is too willing: it takes a number for an enum's variant of that index.
        let same =
            |labels: &Vec<L>| rmp_serde::to_vec_named(labels).is_ok_and(|again| again == encoded);
        Ok(Labels { plain: decode(encoded).ok().filter(same), encoded: encoded.to_vec() })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Labels<L>, A::Error> {
        let list = SeqAccessDeserializer::new(items);
        if self.lists_are_plain {
            Ok(Labels { plain: Some(Vec::deserialize(list)?), encoded: Vec::new() })
        } else {
            self.visit_bytes(&Vec::<u8>::deserialize(list)?)
        }
    }
}
