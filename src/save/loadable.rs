//! Whether a caller's value will read back as itself, judged from how it serializes.
//!
//! Labels are often borrowed, and then their type has no `Deserialize` to try.

use serde::de::value::Error;
use serde::ser::{self, Error as _, Serialize, Serializer};

use super::limits::{MAX_NESTING, TOO_DEEP};

const AMBIGUOUS: &str =
    "it holds a value such as `Some(None)` or `Some(())`, which would read back as `None`";

pub(super) fn check(value: &(impl Serialize + ?Sized)) -> Result<(), Error> {
    value.serialize(Walk { depth: 0, is_in_some: false })
}

/// Visits every value, and writes nothing.
#[derive(Clone, Copy)]
struct Walk {
    /// Counted as the loader counts it.
    depth: usize,
    /// Whether an option holds this value, with nothing between them that a format would write.
    is_in_some: bool,
}

impl Walk {
    fn down(self, levels: usize) -> Result<Self, Error> {
        let depth = self.depth + levels;
        if depth > MAX_NESTING {
            Err(Error::custom(TOO_DEEP))
        } else {
            Ok(Self { depth, is_in_some: false })
        }
    }

    fn null(self) -> Result<(), Error> {
        if self.is_in_some { Err(Error::custom(AMBIGUOUS)) } else { Ok(()) }
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty))*) => {$(
        fn $method(self, _: $type) -> Result<(), Error> {
            Ok(())
        }
    )*};
}

macro_rules! compounds {
    ($($method:ident($($type:ty),*) -> $kind:ident, $levels:literal;)*) => {$(
        type $kind = Self;

        fn $method(self, $(_: $type),*) -> Result<Self, Error> {
            self.down($levels)
        }
    )*};
}

type Name = &'static str;

impl Serializer for Walk {
    type Ok = ();
    type Error = Error;

    scalars! {
        serialize_bool(bool) serialize_char(char) serialize_f32(f32) serialize_f64(f64)
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_i128(i128)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64) serialize_u128(u128)
        serialize_str(&str) serialize_bytes(&[u8])
    }

    compounds! {
        serialize_seq(Option<usize>) -> SerializeSeq, 1;
        serialize_map(Option<usize>) -> SerializeMap, 1;
        serialize_tuple(usize) -> SerializeTuple, 1;
        serialize_tuple_struct(Name, usize) -> SerializeTupleStruct, 1;
        serialize_struct(Name, usize) -> SerializeStruct, 1;
        serialize_tuple_variant(Name, u32, Name, usize) -> SerializeTupleVariant, 2;
        serialize_struct_variant(Name, u32, Name, usize) -> SerializeStructVariant, 2;
    }

    fn serialize_none(self) -> Result<(), Error> {
        self.null()
    }

    fn serialize_unit(self) -> Result<(), Error> {
        self.null()
    }

    /// MessagePack tells it from `None`, but JSON does not.
    fn serialize_unit_struct(self, _: Name) -> Result<(), Error> {
        self.null()
    }

    fn serialize_some<V: Serialize + ?Sized>(self, value: &V) -> Result<(), Error> {
        value.serialize(Self { is_in_some: true, ..self.down(1)? })
    }

    fn serialize_newtype_struct<V: Serialize + ?Sized>(
        self,
        _: Name,
        value: &V,
    ) -> Result<(), Error> {
        value.serialize(Self { is_in_some: self.is_in_some, ..self.down(1)? })
    }

    fn serialize_unit_variant(self, _: Name, _: u32, _: Name) -> Result<(), Error> {
        self.down(1).map(drop)
    }

    fn serialize_newtype_variant<V: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        _: Name,
        value: &V,
    ) -> Result<(), Error> {
        value.serialize(self.down(1)?)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

macro_rules! items {
    ($($kind:ident: $($method:ident($($name:ty)?))*;)*) => {$(
        impl ser::$kind for Walk {
            type Ok = ();
            type Error = Error;

            $(fn $method<V: Serialize + ?Sized>(&mut self, $(_: $name,)? value: &V) -> Result<(), Error> {
                value.serialize(*self)
            })*

            fn end(self) -> Result<(), Error> {
                Ok(())
            }
        }
    )*};
}

items! {
    SerializeSeq: serialize_element();
    SerializeMap: serialize_key() serialize_value();
    SerializeTuple: serialize_element();
    SerializeTupleStruct: serialize_field();
    SerializeStruct: serialize_field(Name);
    SerializeTupleVariant: serialize_field();
    SerializeStructVariant: serialize_field(Name);
}
