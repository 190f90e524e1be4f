//! Values of the caller's types: labels and transforms.
//!
//! postcard does not say what it holds, so it would read the `u32` 1 as the `i32` −1. These values
//! are MessagePack, which does.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::unsavable;
use crate::{Error, Result};

const MAX_NESTING: usize = 128;

pub(crate) fn encode(value: &(impl Serialize + ?Sized)) -> Result<Vec<u8>> {
    rmp_serde::to_vec_named(value).map_err(unsavable)
}

pub(crate) fn decode<V: DeserializeOwned>(bytes: &[u8]) -> Result<V, rmp_serde::decode::Error> {
    let mut deserializer = rmp_serde::Deserializer::from_read_ref(bytes);
    deserializer.set_max_depth(MAX_NESTING);
    V::deserialize(&mut deserializer)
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
            _ => self.encoded.serialize(serializer),
        }
    }
}

impl<'de, L: Serialize + DeserializeOwned> Deserialize<'de> for Labels<L> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        if deserializer.is_human_readable() {
            return Ok(Self { plain: Some(Vec::deserialize(deserializer)?), encoded: Vec::new() });
        }
        let encoded = Vec::deserialize(deserializer)?;
        // Decoding alone is too willing: it takes a number for an enum's variant of that index.
        let same = |labels: &Vec<L>| encode(labels).is_ok_and(|again| again == encoded);
        Ok(Self { plain: decode(&encoded).ok().filter(same), encoded })
    }
}
