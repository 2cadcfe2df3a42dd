//! The nodes that every generation decodes to.

use crate::{
    Cause, MessageKind, Role, Span, Str, Time, WireType, ari::Ranges, mid::Variant, read::cbor::Item,
};

/// One decoded thing: a value, a container, a part of an identifier or a fault.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Node<'a> {
    /// What it is to its parent.
    pub role: Role,
    /// The type that the wire gives it.
    pub wire_type: WireType,
    /// Its value, or the kind of container it is.
    pub value: Value<'a>,
    /// Its bytes, with those of its children.
    pub span: Span,
}

/// The form of a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// An ARI of today's AMP.
    Ari,
    /// An ARI of the message groups.
    Group,
    /// A MID of the SDNV generations.
    Mid(Variant),
}

/// A node's value, or the kind of container that it is.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// The undefined value, which stands for a failure.
    Undefined,
    /// The null value.
    Null,
    /// A boolean.
    Bool(bool),
    /// An integer that is not negative, unless its type is signed.
    Uint(u64),
    /// A negative integer, or any integer of a signed type.
    Int(i64),
    /// A floating-point number.
    Real(f64),
    /// Text.
    Text(Str<'a>),
    /// A byte string, or bytes whose type cannot be known.
    Bytes(Str<'a>),
    /// A point in time.
    Time(Time),
    /// A difference of time.
    Duration(Time),
    /// The integer ranges of an object pattern's part.
    Ranges(Ranges<'a>),
    /// Bytes that were stepped over. A fault follows and says why, unless they are part of a literal of an
    /// unknown type.
    Skipped(&'a [u8]),
    /// A fault.
    Fault(Cause),
    /// A set or a message.
    Message(MessageKind),
    /// A report: its time, its source and its items.
    Report,
    /// A reference to an object or a namespace, whose children are its parts.
    Reference(Scheme),
    /// An ordered collection.
    List,
    /// A collection in which a key comes before each element.
    Map,
    /// A table, whose children are its rows.
    Table,
    /// An object pattern, whose children are its four parts.
    Pattern,
    /// A rule, a definition or an expression of an older generation.
    Structure,
}

impl Value<'_> {
    /// The value, if it is an integer.
    pub const fn as_integer(self) -> Option<i128> {
        match self {
            Self::Uint(number) => Some(number as i128),
            Self::Int(number) => Some(number as i128),
            _ => None,
        }
    }

    /// Whether nodes with this value have children.
    pub const fn is_container(self) -> bool {
        use Value::*;
        matches!(self, Message(_) | Report | Reference(_) | List | Map | Table | Pattern | Structure)
    }
}

impl<'a> Item<'a> {
    /// The item as an untyped literal, if it can be one.
    #[inline(always)]
    pub fn literal(self) -> Option<Value<'a>> {
        Some(match self {
            Self::Uint(number) => Value::Uint(number),
            Self::Negative(offset) => Value::Int(-1 - i64::try_from(offset).ok()?),
            Self::Real(number) => Value::Real(number),
            Self::Bool(truth) => Value::Bool(truth),
            Self::Null => Value::Null,
            Self::Undefined => Value::Undefined,
            Self::Bytes(bytes) => Value::Bytes(bytes),
            Self::Text(text) => Value::Text(text),
            Self::Simple | Self::Array(_) | Self::Map(_) | Self::Tag(_) => return None,
        })
    }
}

impl WireType {
    /// An integer as this type has it, and what is wrong with it if anything is.
    #[inline(always)]
    pub(crate) fn check_integer(self, value: Value<'_>) -> (Value<'_>, Option<Cause>) {
        let (least, greatest): (i64, u64) = match self {
            Self::Byte => (0, u8::MAX.into()),
            Self::Int => (i32::MIN.into(), i32::MAX as u64),
            Self::Uint => (0, u32::MAX.into()),
            Self::Vast => (i64::MIN, i64::MAX as u64),
            Self::Uvast => (0, u64::MAX),
            _ => return (value, Some(Cause::TypeMismatch)),
        };
        match value {
            Value::Uint(number) if number > greatest => (value, Some(Cause::OutOfRange)),
            Value::Uint(number) if least < 0 => (Value::Int(number as i64), None),
            Value::Uint(_) => (value, None),
            Value::Int(number) => (value, (number < least).then_some(Cause::OutOfRange)),
            _ => (value, Some(Cause::TypeMismatch)),
        }
    }
}
