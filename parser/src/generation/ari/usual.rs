//! The forms that make up nearly all traffic, read straight from their bytes.
//!
//! Each reader here takes a form only if it is whole and flawless, and otherwise leaves it untouched to the
//! general decoder, which gives the same nodes and knows every fault.

use super::{Decoder, Form};
use crate::{
    Role, Scheme, Span, Str, Time, Value, Visitor, WireType,
    limits::MAX_DEPTH,
    read::head::{self, ARRAY, BYTES, FALSE, NEGATIVE, NULL, TEXT, TRUE, UINT, UNDEFINED},
    tree::{fault::Result, string::is_ascii},
};

/// The head of `[type, value]`.
pub(super) const TYPED_LITERAL: u8 = ARRAY + 2;
/// The head of `[organisation, model, type, object]`.
pub(super) const REFERENCE: u8 = ARRAY + 4;
/// The same with parameters.
pub(super) const CALL: u8 = ARRAY + 5;

/// A value, and the number of its bytes.
type Read<T> = Option<(T, usize)>;

#[inline(always)]
fn unsigned(bytes: &[u8], greatest: u64) -> Read<Value<'static>> {
    let (number, length) = head::argument_of(UINT, bytes)?;
    (number <= greatest).then_some((Value::Uint(number), length))
}

/// An integer from `-greatest - 1` to `greatest`.
#[inline(always)]
fn signed(bytes: &[u8], greatest: i64) -> Read<i64> {
    let (argument, length) = head::argument(bytes)?;
    match bytes[0] {
        _ if argument > greatest as u64 => None,
        ..NEGATIVE => Some((argument as i64, length)),
        NEGATIVE..BYTES => Some((-1 - argument as i64, length)),
        _ => None,
    }
}

#[inline(always)]
fn string(major: u8, bytes: &[u8]) -> Read<&[u8]> {
    let (length, head_length) = head::argument_of(major, bytes)?;
    let content = bytes.get(head_length..)?.get(..usize::try_from(length).ok()?)?;
    Some((content, head_length + content.len()))
}

#[inline(always)]
fn ascii_text(bytes: &[u8]) -> Read<Value<'_>> {
    let (content, length) = string(TEXT, bytes)?;
    is_ascii(content).then_some((Value::Text(Str::new(content)), length))
}

#[inline(always)]
fn untyped(bytes: &[u8]) -> Read<Value<'_>> {
    match *bytes.first()? {
        ..NEGATIVE => unsigned(bytes, u64::MAX),
        NEGATIVE..BYTES => signed(bytes, i64::MAX).map(|(number, length)| (Value::Int(number), length)),
        BYTES..TEXT => {
            string(BYTES, bytes).map(|(content, length)| (Value::Bytes(Str::new(content)), length))
        }
        TEXT..ARRAY => ascii_text(bytes),
        FALSE => Some((Value::Bool(false), 1)),
        TRUE => Some((Value::Bool(true), 1)),
        NULL => Some((Value::Null, 1)),
        UNDEFINED => Some((Value::Undefined, 1)),
        _ => None,
    }
}

/// The value of a literal that has this type.
#[inline(always)]
fn typed(wire_type: WireType, bytes: &[u8]) -> Read<Value<'_>> {
    let as_int = |(number, length)| (Value::Int(number), length);
    match wire_type {
        WireType::Uvast => unsigned(bytes, u64::MAX),
        WireType::Uint => unsigned(bytes, u32::MAX.into()),
        WireType::Vast => signed(bytes, i64::MAX).map(as_int),
        WireType::Int => signed(bytes, i32::MAX.into()).map(as_int),
        WireType::Bool => matches!(bytes, [FALSE | TRUE, ..]).then(|| (Value::Bool(bytes[0] == TRUE), 1)),
        WireType::TextStr => ascii_text(bytes),
        _ => None,
    }
}

/// Whole seconds, or nanoseconds as `[-9, mantissa]`.
#[inline(always)]
pub(super) fn time(bytes: &[u8]) -> Read<Time> {
    const MINUS_NINE: u8 = NEGATIVE + 8;
    match bytes {
        [TYPED_LITERAL, MINUS_NINE, mantissa @ ..] => {
            signed(mantissa, i64::MAX).map(|(nanos, length)| (Time::from_nanos(nanos), 2 + length))
        }
        _ => signed(bytes, u32::MAX.into()).map(|(seconds, length)| (Time::from_seconds(seconds), length)),
    }
}

/// One of the four numbers of a reference.
#[derive(Clone, Copy)]
struct Part {
    number: i64,
    /// Where it ends, counted from the start of the reference.
    end: usize,
}

#[inline(always)]
fn part_at(bytes: &[u8], start: usize) -> Option<Part> {
    let (number, length) = signed(bytes.get(start..)?, i32::MAX.into())?;
    Some(Part { number, end: start + length })
}

#[inline(always)]
fn reference_numbers(bytes: &[u8]) -> Option<[Part; 4]> {
    let organization = part_at(bytes, 1)?;
    let model = part_at(bytes, organization.end)?;
    let kind = part_at(bytes, model.end).filter(|kind| kind.number < 0)?;
    let object = part_at(bytes, kind.end).filter(|object| object.number >= 0)?;
    Some([organization, model, kind, object])
}

/// The same where each has one byte, as nearly all of the agent's own model have.
#[inline(always)]
fn small_reference_numbers(bytes: &[u8]) -> Option<[Part; 4]> {
    let [_, organization @ ..24, model @ ..24, kind @ NEGATIVE..0x38, object @ ..24, ..] = *bytes else {
        return None;
    };
    Some([
        Part { number: organization.into(), end: 2 },
        Part { number: model.into(), end: 3 },
        Part { number: -1 - i64::from(kind - NEGATIVE), end: 4 },
        Part { number: object.into(), end: 5 },
    ])
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    #[inline(always)]
    fn take_leaf(
        &mut self,
        role: Role,
        wire_type: WireType,
        value: Value<'a>,
        length: usize,
    ) -> Result<Form> {
        let start = self.reader.at;
        self.reader.at += length;
        self.out.leaf(role, wire_type, value, self.reader.since(start))?;
        Ok(Form::Literal)
    }

    /// Decodes the ARI that lies inside `depth` containers.
    #[inline(always)]
    pub fn ari(&mut self, role: Role, depth: usize) -> Result<Form> {
        let bytes = self.reader.rest();
        match *bytes {
            [REFERENCE | CALL, ..] => self.usual_reference(role, depth),
            [TYPED_LITERAL, ..] => self.usual_typed_literal(role, depth),
            _ => match untyped(bytes) {
                Some((value, length)) => self.take_leaf(role, WireType::Untyped, value, length),
                None => self.any_ari(role, depth),
            },
        }
    }

    fn usual_typed_literal(&mut self, role: Role, depth: usize) -> Result<Form> {
        let [_, number @ ..24, ref rest @ ..] = *self.reader.rest() else { return self.any_ari(role, depth) };
        let wire_type = super::types::literal_type(number.into());
        if depth + 1 < MAX_DEPTH {
            if let Some((value, length)) = typed(wire_type, rest) {
                return self.take_leaf(role, wire_type, value, 2 + length);
            }
            if wire_type == WireType::Ac && role != Role::Target && matches!(rest, [ARRAY..0x98, ..]) {
                return self.usual_list(role, depth);
            }
        }
        self.any_ari(role, depth)
    }

    #[inline(never)]
    fn usual_list(&mut self, role: Role, depth: usize) -> Result<Form> {
        self.out.open(role, WireType::Ac, Value::List, self.reader.at)?;
        self.reader.at += 2;
        self.usual_elements(depth + 2).map(|()| Form::List)
    }

    /// Reads the short array that is next, and closes the list that it is the content of.
    #[inline(always)]
    fn usual_elements(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        for _ in ARRAY..self.reader.byte()? {
            self.reader.expect_member(start)?;
            self.ari(Role::Element, depth)?;
        }
        self.out.close(self.reader.at);
        Ok(())
    }

    fn usual_reference(&mut self, role: Role, depth: usize) -> Result<Form> {
        match small_reference_numbers(self.reader.rest()) {
            Some(parts) => self.numbered_reference(role, parts, depth),
            None => self.wide_reference(role, depth),
        }
    }

    #[inline(never)]
    fn wide_reference(&mut self, role: Role, depth: usize) -> Result<Form> {
        match reference_numbers(self.reader.rest()) {
            Some(parts) => self.numbered_reference(role, parts, depth),
            None => self.any_ari(role, depth),
        }
    }

    #[inline(always)]
    fn emit_part(&mut self, role: Role, number: i64, span: Span) -> Result<()> {
        self.out.untyped(role, u64::try_from(number).map_or(Value::Int(number), Value::Uint), span)
    }

    #[inline(always)]
    fn numbered_reference(
        &mut self,
        role: Role,
        [organization, model, kind, object]: [Part; 4],
        depth: usize,
    ) -> Result<Form> {
        let start = self.reader.at;
        let bytes = self.reader.rest();
        let has_parameters = bytes[0] == CALL;
        let has_usual_parameters = matches!(bytes.get(object.end), Some(ARRAY..0x98));
        if depth + 1 >= MAX_DEPTH || (has_parameters && !has_usual_parameters) || !self.out.has_room_for(5) {
            return self.any_ari(role, depth);
        }

        self.out.open(role, WireType::Untyped, Value::Reference(Scheme::Ari), start)?;
        self.emit_part(
            Role::Organization,
            organization.number,
            Span::new(start + 1, start + organization.end),
        )?;
        self.emit_part(Role::Model, model.number, Span::new(start + organization.end, start + model.end))?;
        self.emit_part(Role::ObjectType, kind.number, Span::new(start + model.end, start + kind.end))?;
        self.emit_part(Role::Object, object.number, Span::new(start + kind.end, start + object.end))?;
        self.reader.at = start + object.end;
        if has_parameters {
            self.out.open(Role::Parameters, WireType::Untyped, Value::List, self.reader.at)?;
            self.usual_elements(depth + 2)?;
        }
        self.out.close(self.reader.at);
        Ok(Form::Reference)
    }
}
