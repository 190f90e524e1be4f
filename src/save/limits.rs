//! Limits on what decoding may cost, whatever the format and whatever is decoded.
//!
//! One byte can stand for a value of a hundred, or open one more level of a recursive type. So the
//! decoder is wrapped, and every part that it hands out is wrapped in turn, to count both.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Visitor};
use serde::de::{EnumAccess, MapAccess, SeqAccess, VariantAccess};

/// The bytes of a file.
pub(super) const MAX_FILE_BYTES: u64 = 4 << 30;
pub(super) const TOO_LONG: &str = "it is larger than the limit of 4 GiB";
/// Values inside values: lists, maps, structs, enums, options and newtypes each count.
pub(super) const MAX_NESTING: usize = 512;
pub(super) const TOO_DEEP: &str = "its values are nested more than 512 deep";
/// What the items of all lists and maps may take in memory: this much, and so much for each byte.
const FREE_BYTES: usize = 64 << 20;
const BYTES_PER_BYTE: usize = 4;
const TOO_LARGE: &str = "its lists would take more than 64 MiB plus four times its size in memory";

/// What one decoding may still spend.
pub(super) struct Budget {
    bytes: Cell<usize>,
    levels: Cell<usize>,
    /// Kept here, since postcard's errors drop their message.
    exceeded: Cell<Option<&'static str>>,
}

impl Budget {
    pub(super) fn for_input(bytes: usize) -> Self {
        Self {
            bytes: Cell::new(bytes.saturating_mul(BYTES_PER_BYTE).saturating_add(FREE_BYTES)),
            levels: Cell::new(MAX_NESTING),
            exceeded: Cell::new(None),
        }
    }

    pub(super) fn deserialize<'de, V: Deserialize<'de>, D: Deserializer<'de>>(
        &self,
        deserializer: D,
    ) -> Result<V, D::Error> {
        V::deserialize(self.limit(deserializer))
    }

    /// The limit that stopped the decoding, if one did.
    pub(super) fn exceeded(&self) -> Option<&'static str> {
        self.exceeded.get()
    }

    fn limit<X>(&self, inner: X) -> Limited<'_, X> {
        Limited { inner, budget: self, is_collection: false }
    }

    fn take<E: de::Error>(
        &self,
        from: &Cell<usize>,
        amount: usize,
        limit: &'static str,
    ) -> Result<(), E> {
        let Some(left) = from.get().checked_sub(amount) else {
            self.exceeded.set(Some(limit));
            return Err(E::custom(limit));
        };
        from.set(left);
        Ok(())
    }

    fn one_level_down<V, E: de::Error>(
        &self,
        visit: impl FnOnce() -> Result<V, E>,
    ) -> Result<V, E> {
        self.take(&self.levels, 1, TOO_DEEP)?;
        let value = visit();
        self.levels.set(self.levels.get() + 1);
        value
    }
}

/// A deserializer, or one of its visitors, seeds or accessors, that spends from a budget.
struct Limited<'a, X> {
    inner: X,
    budget: &'a Budget,
    /// Whether its items take memory of their own, unlike the fields of a struct or a tuple.
    is_collection: bool,
}

impl<'a, X> Limited<'a, X> {
    fn collection(self, is_collection: bool) -> Self {
        Self { is_collection, ..self }
    }

    fn charge<V, E: de::Error>(&self, item: Option<V>) -> Result<Option<V>, E> {
        if self.is_collection && item.is_some() {
            self.budget.take(&self.budget.bytes, size_of::<V>().max(1), TOO_LARGE)?;
        }
        Ok(item)
    }
}

macro_rules! deserialize_methods {
    (is_collection: $is_collection:literal; $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            self.inner.$method($($argument,)* self.budget.limit(visitor).collection($is_collection))
        }
    )*};
}

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Limited<'_, D> {
    type Error = D::Error;

    deserialize_methods! {
        is_collection: true;
        deserialize_any() deserialize_seq() deserialize_map() deserialize_bytes() deserialize_byte_buf()
    }

    deserialize_methods! {
        is_collection: false;
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_identifier() deserialize_ignored_any()
        deserialize_option() deserialize_unit()
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(len: usize)
        deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: &'static [&'static str])
        deserialize_enum(name: &'static str, variants: &'static [&'static str])
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

macro_rules! visit_methods {
    (values: $($method:ident($type:ty))*) => {$(
        fn $method<E: de::Error>(self, value: $type) -> Result<V::Value, E> {
            self.inner.$method(value)
        }
    )*};
    (parts: $($method:ident($bound:ident))*) => {$(
        fn $method<P: $bound<'de>>(self, parts: P) -> Result<V::Value, P::Error> {
            let parts = self.budget.limit(parts).collection(self.is_collection);
            self.budget.one_level_down(|| self.inner.$method(parts))
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Limited<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    visit_methods! {
        values: visit_bool(bool) visit_char(char) visit_f32(f32) visit_f64(f64)
        visit_i8(i8) visit_i16(i16) visit_i32(i32) visit_i64(i64) visit_i128(i128)
        visit_u8(u8) visit_u16(u16) visit_u32(u32) visit_u64(u64) visit_u128(u128)
        visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
        visit_bytes(&[u8]) visit_borrowed_bytes(&'de [u8]) visit_byte_buf(Vec<u8>)
    }

    visit_methods! {
        parts: visit_some(Deserializer) visit_newtype_struct(Deserializer)
        visit_seq(SeqAccess) visit_map(MapAccess) visit_enum(EnumAccess)
    }

    fn visit_none<E: de::Error>(self) -> Result<V::Value, E> {
        self.inner.visit_none()
    }

    fn visit_unit<E: de::Error>(self) -> Result<V::Value, E> {
        self.inner.visit_unit()
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Limited<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        self.inner.deserialize(self.budget.limit(deserializer))
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Limited<'_, A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        let element = self.inner.next_element_seed(self.budget.limit(seed))?;
        self.charge(element)
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint()
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Limited<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        let key = self.inner.next_key_seed(self.budget.limit(seed))?;
        self.charge(key)
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        if self.is_collection {
            self.budget.take(&self.budget.bytes, size_of::<S::Value>(), TOO_LARGE)?;
        }
        self.inner.next_value_seed(self.budget.limit(seed))
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint()
    }
}

impl<'a, 'de, A: EnumAccess<'de>> EnumAccess<'de> for Limited<'a, A> {
    type Error = A::Error;
    type Variant = Limited<'a, A::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Self::Variant), A::Error> {
        let (name, variant) = self.inner.variant_seed(self.budget.limit(seed))?;
        Ok((name, self.budget.limit(variant)))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Limited<'_, A> {
    type Error = A::Error;

    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        self.inner.newtype_variant_seed(self.budget.limit(seed))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, A::Error> {
        self.inner.tuple_variant(len, self.budget.limit(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(
        self,
        fields: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, A::Error> {
        self.inner.struct_variant(fields, self.budget.limit(visitor))
    }
}
