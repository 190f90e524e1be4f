//! The public methods that every saved type has.

/// Gives a type over `T: Float` its `save`, `load` and the rest, and its serde traits. It needs
/// `fn contents(&self) -> Result<Contents<R, S>>` and
/// `fn restore(Contents<R, S>, &Registry<T>) -> Result<Self>`.
macro_rules! savable {
    ($name:ident<$($label:ident)?; T>) => {
        const _: () = {
            use std::path::Path;

            use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
            use $crate::features::Registry;
            use $crate::save::{self, Envelope, Kind};
            use $crate::{Float, Result};

            /// # Saving
            impl<$($label: Clone + Serialize,)? T: Float> $name<$($label,)? T> {
                /// Writes a file with a version and a checksum. It replaces any old file
                /// atomically, so a failure leaves that file whole. It follows links, and keeps the
                /// old file's permissions and, as far as the process may, its owner and group.
                ///
                /// # Errors
                ///
                /// As for [`to_bytes`](Self::to_bytes), and [`Io`](crate::Error::Io).
                pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
                    save::write(path.as_ref(), &self.to_bytes()?)
                }

                /// The bytes of the file. Equal models give equal bytes.
                ///
                /// # Errors
                ///
                /// [`Unsavable`](crate::Error::Unsavable) for a closure, a custom activation or
                /// a transform that is not [`savable`](crate::features::FittedMap::savable);
                /// also for a label or a transform that would not read back, such as `Some(None)`.
                pub fn to_bytes(&self) -> Result<Vec<u8>> {
                    Envelope::around::<T>(Kind::$name, self.contents()?).to_bytes()
                }
            }

            /// # Loading
            impl<$($label: Ord + Serialize + de::DeserializeOwned,)? T: Float> $name<$($label,)? T> {
                /// Reads what [`save`](Self::save) wrote, in this release or an earlier one.
                ///
                /// # Errors
                ///
                /// As for [`from_bytes`](Self::from_bytes), and [`Io`](crate::Error::Io).
                pub fn load(path: impl AsRef<Path>) -> Result<Self> {
                    Self::load_with(path, &Registry::new())
                }

                /// Reads what [`to_bytes`](Self::to_bytes) gave.
                ///
                /// # Errors
                ///
                /// - The bytes: [`InvalidFile`](crate::Error::InvalidFile),
                ///   [`NewerFile`](crate::Error::NewerFile), and
                ///   [`TooLarge`](crate::Error::TooLarge) if there is no memory to load them.
                /// - The type asked for: [`WrongKind`](crate::Error::WrongKind),
                ///   [`WrongFloat`](crate::Error::WrongFloat),
                ///   [`WrongLabels`](crate::Error::WrongLabels).
                /// - Your own transforms: [`Unregistered`](crate::Error::Unregistered).
                pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
                    Self::from_bytes_with(bytes, &Registry::new())
                }

                /// [`load`](Self::load), with your own transforms.
                ///
                /// # Errors
                ///
                /// As for [`load`](Self::load).
                pub fn load_with(path: impl AsRef<Path>, registry: &Registry<T>) -> Result<Self> {
                    Self::from_bytes_with(&save::read(path.as_ref())?, registry)
                }

                /// [`from_bytes`](Self::from_bytes), with your own transforms.
                ///
                /// # Errors
                ///
                /// As for [`from_bytes`](Self::from_bytes).
                pub fn from_bytes_with(bytes: &[u8], registry: &Registry<T>) -> Result<Self> {
                    Self::restore(Envelope::read::<T>(bytes, Kind::$name)?, registry)
                }

                /// [`Deserialize::deserialize`], with your own transforms.
                ///
                /// # Errors
                ///
                /// Those of [`from_bytes`](Self::from_bytes), as the format's own error.
                pub fn deserialize_with<'de, D: Deserializer<'de>>(
                    deserializer: D,
                    registry: &Registry<T>,
                ) -> Result<Self, D::Error> {
                    let contents = Envelope::deserialize(deserializer)?.contents::<T>(Kind::$name);
                    let restored = contents.and_then(|contents| Self::restore(contents, registry));
                    restored.map_err(de::Error::custom)
                }
            }

            impl<$($label: Clone + Serialize,)? T: Float> Serialize for $name<$($label,)? T> {
                fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    let contents = self.contents().map_err(ser::Error::custom)?;
                    Envelope::around::<T>(Kind::$name, contents).serialize(serializer)
                }
            }

            impl<'de, $($label: Ord + Serialize + de::DeserializeOwned,)? T: Float> Deserialize<'de>
                for $name<$($label,)? T>
            {
                fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    Self::deserialize_with(deserializer, &Registry::new())
                }
            }
        };
    };
}

pub(crate) use savable;
