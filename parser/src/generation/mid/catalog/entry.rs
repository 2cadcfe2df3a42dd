//! What a model says of one object.

use core::ops::RangeInclusive;

use crate::WireType;

/// How a value is written where the wire does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// As the variant encodes this type.
    Typed(WireType),
    /// Text, which takes a field of this many bytes when it is part of a C structure.
    Text {
        /// The width of the field.
        field: u16,
    },
    /// Text with neither a length nor a NUL.
    BareText,
    /// A count, and that many texts.
    Texts,
    /// A DC of bare endpoint IDs.
    Recipients,
    /// Not known.
    Unknown,
}

/// The name and the shape of a formal parameter.
pub type Parameter = (&'static str, Shape);

/// What a model says of one object.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its name.
    pub name: &'static str,
    /// Its formal parameters.
    pub parameters: &'static [Parameter],
    /// How its value is written.
    pub shape: Shape,
    /// The branches and items of a report's members.
    pub(in crate::generation::mid) members: &'static [(u8, RangeInclusive<u8>)],
}

pub(super) const fn named(name: &'static str) -> Entry {
    Entry { name, parameters: &[], shape: Shape::Unknown, members: &[] }
}

pub(super) const fn data(name: &'static str, wire_type: WireType) -> Entry {
    Entry { shape: Shape::Typed(wire_type), ..named(name) }
}

pub(super) const fn taking(name: &'static str, parameters: &'static [Parameter]) -> Entry {
    Entry { parameters, ..named(name) }
}

pub(super) const fn report(name: &'static str, members: &'static [(u8, RangeInclusive<u8>)]) -> Entry {
    Entry { members, ..named(name) }
}
