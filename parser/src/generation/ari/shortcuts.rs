//! Three shortcuts through the decoder, for the forms that make up most of all traffic.
//!
//! Each takes only input that is whole and has no fault, and gives the very nodes that the general path would. For
//! anything else it reads nothing, so only the general path knows what can be wrong. `tests` holds the two together.

#[cfg(all(test, feature = "adm"))]
mod tests;

use super::{
    Decoder,
    types::{literal_type, time_as},
};
use crate::{
    Role, Scheme, Span, Time, Value, Visitor, WireType,
    limits::MAX_DEPTH,
    read::{cbor::Members, head},
    tree::fault::Result,
};

/// The nanoseconds in one unit of a time's mantissa, for the exponents 0 to -9.
const NANOS_PER_UNIT: [i64; 10] =
    [1_000_000_000, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1_000, 100, 10, 1];

/// The head of an array of two elements.
const PAIR: u8 = head::ARRAY + 2;

/// The integer at this offset, and the offset after it, if it fits in 64 bits with its sign.
#[inline(always)]
fn integer(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    let bytes = bytes.get(at..)?;
    let (argument, length) = head::argument(bytes)?;
    let argument = i64::try_from(argument).ok()?;
    match bytes[0] & head::MAJOR_TYPE {
        head::UINT => Some((argument, at + length)),
        head::NEGATIVE => Some((-1 - argument, at + length)),
        _ => None,
    }
}

/// The same for an integer of at most 16 bits, which is always a valid identifier.
#[inline(always)]
fn small_integer(bytes: &[u8], at: usize) -> Option<(i64, usize)> {
    match *bytes.get(at)? {
        // RFC 8949, section 3: up to 23 is in the first byte, and 24 and 25 announce one and two more.
        first @ 0x00..=0x17 => Some((first.into(), at + 1)),
        first @ 0x20..=0x37 => Some((-1 - i64::from(first - head::NEGATIVE), at + 1)),
        0x18 | 0x19 | 0x38 | 0x39 => integer(bytes, at),
        _ => None,
    }
}

#[inline(always)]
fn untyped(number: i64) -> Value<'static> {
    u64::try_from(number).map_or(Value::Int(number), Value::Uint)
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    /// Opens a reference that starts with four small numbers, and reads those. The caller reads what follows them.
    #[inline(always)]
    pub(super) fn numbered_reference(&mut self, role: Role, parts: &mut Members) -> Option<Result<()>> {
        let (bytes, start) = (self.shortcut_input(), self.reader.at);
        let (organization, after_organization) = small_integer(bytes, 0)?;
        let (model, after_model) = small_integer(bytes, after_organization)?;
        let (object_type, after_type) = small_integer(bytes, after_model)?;
        let (object, end) = small_integer(bytes, after_type)?;
        if object_type >= 0 || object < 0 {
            return None;
        }
        *parts = parts.after(4)?;
        self.reader.at += end;

        let numbers = [organization, model, object_type, object];
        let bounds = [0, after_organization, after_model, after_type, end].map(|offset| start + offset);
        Some(self.open_reference(role, parts.start(), numbers, bounds))
    }

    /// Each number lies between two of the `bounds`.
    #[inline(always)]
    fn open_reference(
        &mut self,
        role: Role,
        start: usize,
        numbers: [i64; 4],
        bounds: [usize; 5],
    ) -> Result<()> {
        let span = |part: usize| Span::new(bounds[part], bounds[part + 1]);
        self.out.open(role, WireType::Untyped, Value::Reference(Scheme::Ari), start)?;
        self.out.untyped(Role::Organization, untyped(numbers[0]), span(0))?;
        self.out.untyped(Role::Model, untyped(numbers[1]), span(1))?;
        self.out.untyped(Role::ObjectType, untyped(numbers[2]), span(2))?;
        self.out.untyped(Role::Object, untyped(numbers[3]), span(3))
    }

    /// Reads the two elements of a typed literal that is an integer in the range of its type.
    #[inline(always)]
    pub(super) fn typed_integer(&mut self, role: Role, pair: Members) -> Option<Result<()>> {
        let bytes = self.shortcut_input();
        // These are BYTE, INT, UINT, VAST and UVAST.
        let (Some(&number @ (2 | 4..=7)), Some(2)) = (bytes.first(), pair.left()) else { return None };
        let wire_type = literal_type(number.into());
        let (integer, end) = integer(bytes, 1)?;
        let (value, None) = wire_type.check_integer(untyped(integer)) else { return None };
        self.reader.at += end;
        Some(self.out.leaf(role, wire_type, value, self.reader.since(pair.start())))
    }

    /// Reads a time that is whole seconds, or `[exponent, mantissa]` with an exponent that is not positive.
    #[inline(always)]
    pub(super) fn plain_time(&mut self, role: Role, wire_type: WireType, depth: usize) -> Option<Result<()>> {
        let (bytes, start) = (self.shortcut_input(), self.reader.at);
        let (exponent, after_exponent) =
            if bytes.first() == Some(&PAIR) && depth < MAX_DEPTH { small_integer(bytes, 1)? } else { (0, 0) };
        let (mantissa, end) = integer(bytes, after_exponent)?;
        let nanos = mantissa.checked_mul(*NANOS_PER_UNIT.get(usize::try_from(-exponent).ok()?)?)?;
        self.reader.at += end;
        let value = time_as(wire_type, Time::from_nanos(nanos));
        Some(self.out.leaf(role, wire_type, value, self.reader.since(start)))
    }

    /// The bytes still to be read. A test can hide them, so that only the general path is taken.
    #[inline(always)]
    fn shortcut_input(&self) -> &'a [u8] {
        #[cfg(test)]
        if self.is_general_only {
            return &[];
        }
        self.reader.rest()
    }
}
