//! What surrounds every record: a version, a kind, a float type and, in a file, a checksum.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::{invalid, require, unsavable};
use crate::{Error, Float, Result};

/// As in PNG, the first byte and the line ending show a transfer that took the file for text.
pub(super) const MAGIC: [u8; 8] = *b"\x89R2VFL\r\n";
const VERSION: u32 = 1;
const CUT_SHORT: &str = "it is cut short";

/// The type that was saved.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Kind {
    FittedMap,
    Classifier,
    NormalEquations,
    Accumulator,
    Regressor,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Precision {
    F32,
    F64,
}

impl Precision {
    fn of<T: Float>() -> Self {
        if size_of::<T>() == size_of::<f32>() { Self::F32 } else { Self::F64 }
    }

    fn name(self) -> &'static str {
        if self == Self::F32 { "f32" } else { "f64" }
    }
}

/// Checked as it is read, before the rest can fail for a less helpful reason.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(try_from = "u32", into = "u32")]
struct Version;

impl TryFrom<u32> for Version {
    type Error = Error;

    fn try_from(version: u32) -> Result<Self> {
        match version {
            0 => Err(invalid("its version is 0")),
            1..=VERSION => Ok(Self),
            _ => Err(Error::NewerFile { version }),
        }
    }
}

impl From<Version> for u32 {
    fn from(_: Version) -> Self {
        VERSION
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Envelope<R> {
    version: Version,
    kind: Kind,
    float: Precision,
    record: R,
}

impl<R> Envelope<R> {
    pub(crate) fn new<T: Float>(kind: Kind, record: R) -> Self {
        Self { version: Version, kind, float: Precision::of::<T>(), record }
    }

    /// The record, if it is of this kind and float type.
    pub(crate) fn open<T: Float>(self, kind: Kind) -> Result<R> {
        if self.kind != kind {
            let (expected, found) = (format!("{kind:?}"), format!("{:?}", self.kind));
            return Err(Error::WrongKind { expected, found });
        }
        let expected = Precision::of::<T>();
        if self.float != expected {
            return Err(Error::WrongFloat { expected: expected.name(), found: self.float.name() });
        }
        Ok(self.record)
    }

    pub(crate) fn to_bytes(&self) -> Result<Vec<u8>>
    where
        R: Serialize,
    {
        let mut bytes = postcard::to_extend(self, MAGIC.to_vec()).map_err(unsavable)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// The record in a file of this kind and float type.
    pub(crate) fn read<T: Float>(bytes: &[u8], kind: Kind) -> Result<R>
    where
        R: DeserializeOwned,
    {
        require(!bytes.is_empty(), "it is empty")?;
        require(bytes.iter().zip(&MAGIC).all(|(a, b)| a == b), "it is not an r2vfl file")?;
        let (covered, checksum) = bytes.split_last_chunk().ok_or_else(|| invalid(CUT_SHORT))?;
        let body = covered.get(MAGIC.len()..).ok_or_else(|| invalid(CUT_SHORT))?;
        // The version comes first, since a later one may place its checksum elsewhere.
        Version::try_from(take::<u32>(body)?.0)?;
        require(
            crc32fast::hash(covered) == u32::from_le_bytes(*checksum),
            "its checksum does not match, so it was cut short or altered",
        )?;
        let (header, rest) = take::<Envelope<()>>(body)?;
        header.open::<T>(kind)?;
        let (record, rest) = take(rest)?;
        require(rest.is_empty(), "there are bytes after its end").map(|()| record)
    }
}

fn take<V: DeserializeOwned>(bytes: &[u8]) -> Result<(V, &[u8])> {
    postcard::take_from_bytes(bytes).map_err(|error| match error {
        postcard::Error::DeserializeUnexpectedEnd => invalid("a length in it exceeds its size"),
        _ => invalid("it holds a value that this release does not know"),
    })
}
