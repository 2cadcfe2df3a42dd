//! A JSON value that borrows its strings, whose addresses then tell where in the file it is.

use std::{borrow::Cow, fmt, format, string::String, vec::Vec};

use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::adm::load::{
    error::{LoadError, Result},
    source::Source,
};

pub(super) enum Value<'a> {
    Null,
    /// A string, or a number or boolean as text: models write `"40"` and `40` alike.
    Text(Cow<'a, str>),
    Array(Vec<Value<'a>>),
    Object(Vec<(Value<'a>, Value<'a>)>),
}

/// A file made ready for the parser.
pub(super) struct Document<'a> {
    pub source: &'a Source,
    /// The text on one line, at the same offsets: the Internet-Drafts break lines inside strings.
    flat: Vec<u8>,
}

impl<'a> Document<'a> {
    pub fn new(source: &'a Source) -> Self {
        let flat =
            source.text.bytes().map(|byte| if matches!(byte, b'\t' | b'\n' | b'\r') { b' ' } else { byte });
        Self { source, flat: flat.collect() }
    }

    pub fn parse(&self) -> Result<Value<'_>> {
        serde_json::from_slice(&self.flat).map_err(|error| {
            let message = format!("{error}");
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            let offset = error.column().saturating_sub(1);
            let cause = match self.flat.get(offset) {
                Some(b'/') => "comments are not allowed",
                _ => cause,
            };
            self.source.error(offset, format!("not valid JSON: {cause}"))
        })
    }

    pub fn root<'v>(&'v self, value: &'v Value<'v>) -> Node<'v> {
        Node { document: self, value, offset: 0 }.at(value)
    }
}

/// A value and its place.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    document: &'a Document<'a>,
    pub value: &'a Value<'a>,
    offset: usize,
}

impl<'a> Node<'a> {
    /// Moves to a value inside this one. One that borrows no text keeps this one's place.
    fn at(self, value: &'a Value<'a>) -> Self {
        let first = match value {
            Value::Object(members) => members.first().map_or(value, |(key, _)| key),
            _ => value,
        };
        let offset = match first {
            Value::Text(Cow::Borrowed(text)) => text.as_ptr().addr() - self.document.flat.as_ptr().addr(),
            _ => self.offset,
        };
        Self { value, offset, ..self }
    }

    pub fn error(self, cause: impl Into<String>) -> LoadError {
        self.document.source.error(self.offset, cause)
    }

    pub fn warn(self, cause: String) {
        self.document.source.warn(self.offset, cause);
    }

    /// The member with this key in any case, unless it is null.
    pub fn get(self, key: &str) -> Result<Option<Self>> {
        let Value::Object(members) = self.value else { return Err(self.error("expected an object")) };
        let mut found = members.iter().filter(
            |(name, _)| matches!(name, Value::Text(name) if name.trim_ascii().eq_ignore_ascii_case(key)),
        );
        match (found.next(), found.next()) {
            (_, Some((name, _))) => Err(self.at(name).error(format!("the key `{key}` appears twice"))),
            (None | Some((_, Value::Null)), _) => Ok(None),
            (Some((name, value)), _) => Ok(Some(self.at(name).at(value))),
        }
    }

    pub fn require(self, key: &str) -> Result<Self> {
        self.get(key)?.ok_or_else(|| self.error(format!("this object has no `{key}`")))
    }

    /// The items of the array under this key; none if the key is missing.
    pub fn items(self, key: &str) -> Result<impl Iterator<Item = Self>> {
        let array = self.get(key)?;
        let items = match array.map(|array| (array, array.value)) {
            None => &[][..],
            Some((_, Value::Array(items))) => items,
            Some((other, _)) => return Err(other.error(format!("`{key}` must be an array"))),
        };
        Ok(items.iter().map(move |item| array.unwrap_or(self).at(item)))
    }

    pub fn text(self) -> Result<&'a str> {
        match self.value {
            Value::Text(text) => Ok(text.trim()),
            _ => Err(self.error("expected a string")),
        }
    }
}

impl<'de> Deserialize<'de> for Value<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> core::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

type Built<'de, E> = core::result::Result<Value<'de>, E>;

fn owned<'de, E>(value: impl fmt::Display) -> Built<'de, E> {
    Ok(Value::Text(format!("{value}").into()))
}

impl<'de> Visitor<'de> for Builder {
    type Value = Value<'de>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("any JSON value")
    }

    fn visit_unit<E>(self) -> Built<'de, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Built<'de, E> {
        owned(value)
    }

    fn visit_i64<E>(self, value: i64) -> Built<'de, E> {
        owned(value)
    }

    fn visit_u64<E>(self, value: u64) -> Built<'de, E> {
        owned(value)
    }

    fn visit_f64<E>(self, value: f64) -> Built<'de, E> {
        owned(format_args!("{value:?}"))
    }

    fn visit_str<E>(self, value: &str) -> Built<'de, E> {
        owned(value)
    }

    fn visit_borrowed_str<E>(self, value: &'de str) -> Built<'de, E> {
        Ok(Value::Text(value.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Built<'de, A::Error> {
        core::iter::from_fn(|| items.next_element().transpose())
            .collect::<core::result::Result<_, _>>()
            .map(Value::Array)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Built<'de, A::Error> {
        core::iter::from_fn(|| members.next_entry().transpose())
            .collect::<core::result::Result<_, _>>()
            .map(Value::Object)
    }
}
