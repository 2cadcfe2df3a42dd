//! Values by type number: primitives, and the structures of rules, templates and reports.

use super::Decoder;
use crate::{Cause, Role, Str, Value, Visitor, WireType, read::cbor::Item, tree::fault::Result};

/// The numbers of draft-birrane-dtn-adm-03, and for the primitives those of -02 as well.
#[inline]
pub(super) fn wire_type(number: u8) -> Option<WireType> {
    use WireType::*;
    Some(match number {
        0..=3 | 5 | 10 | 36 => Ari,
        4 => Mac,
        6 => Rpt,
        7 => Rptt,
        8 => Sbr,
        9 => Tbl,
        11 => Tbr,
        12 => Var,
        16..=24 => [Bool, Byte, Str, Int, Uint, Vast, Uvast, Real32, Real64][usize::from(number - 16)],
        32..=39 => [Tv, Ts, Tnv, Tnvc, Ari, Ac, Expr, ByteStr][usize::from(number - 32)],
        64..=72 => return wire_type(number - 48),
        128..=135 => return wire_type(number - 96),
        _ => return None,
    })
}

/// The name of a type number of the message groups.
pub fn type_name(number: u64) -> Option<&'static str> {
    wire_type(number.try_into().ok()?)?.name()
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    /// The value whose type number is the byte at `type_at`.
    pub(super) fn numbered_value(&mut self, role: Role, number: u8, type_at: usize) -> Result<()> {
        match wire_type(number).ok_or(Cause::UnknownType.at(type_at, type_at + 1))? {
            // A value typed as an object is a structure around its ARI, and so has a wrapper more.
            WireType::Ari if matches!(number, 0..=2 | 5 | 10) || self.spelling.bare_values => {
                self.identifier(role)
            }
            wire_type => self.value(role, wire_type),
        }
    }

    pub(super) fn value(&mut self, role: Role, wire_type: WireType) -> Result<()> {
        match wire_type {
            WireType::Ari => self.bare_identifier(role),
            WireType::Ac => {
                self.nest(role, wire_type, Value::List, |decoder| decoder.identifiers(Role::Element))
            }
            WireType::Tnv => {
                self.nest(role, wire_type, Value::List, |decoder| decoder.named_value(Role::Element))
            }
            WireType::Tnvc => {
                self.nest(role, wire_type, Value::List, |decoder| decoder.collection(Role::Element))
            }
            WireType::Rpt => self.report(role, wire_type),
            WireType::Tbl => self.nest(role, wire_type, Value::Table, |decoder| {
                let mut rows = decoder.reader.array()?;
                decoder.reader.member(&mut rows)?;
                decoder.identifier(Role::Source)?;
                decoder.rows(rows)
            }),
            WireType::Expr
            | WireType::Mac
            | WireType::Rptt
            | WireType::Var
            | WireType::Tbr
            | WireType::Sbr => {
                self.nest(role, wire_type, Value::Structure, |decoder| decoder.structure(wire_type))
            }
            _ => self.primitive(role, wire_type, self.reader.at),
        }
    }

    pub(super) fn primitive(&mut self, role: Role, wire_type: WireType, start: usize) -> Result<()> {
        let at = self.reader.at;
        let (value, flaw) = match wire_type {
            WireType::Bool => match self.reader.byte()? {
                0x00 | 0xf4 => (Value::Bool(false), None),
                0x01 | 0xf5 => (Value::Bool(true), None),
                _ => return Err(self.reader.fault(Cause::ExpectedBool, at)),
            },
            WireType::Byte => wire_type.check_integer(Value::Uint(self.byte()?)),
            WireType::Tv => (self.clock.time_value(self.reader.uint()?, role), None),
            WireType::Ts => (self.clock.timestamp(self.reader.uint()?), None),
            WireType::ByteStr => (Value::Bytes(Str::new(self.reader.byte_string()?)), None),
            _ => match (wire_type, self.reader.item()?) {
                (WireType::Str, Item::Text(text)) => {
                    (Value::Text(text), (!text.is_utf8()).then_some(Cause::BadUtf8))
                }
                (WireType::Str, _) => return Err(self.reader.fault(Cause::ExpectedText, at)),
                (WireType::Real32 | WireType::Real64, Item::Real(number)) => (Value::Real(number), None),
                (WireType::Real32 | WireType::Real64, _) => {
                    return Err(self.reader.fault(Cause::ExpectedReal, at));
                }
                // ION writes the upper half of UVAST as the negative integer with the same bits.
                (WireType::Uvast, Item::Negative(offset @ ..=0x7fff_ffff_ffff_ffff)) => {
                    (Value::Uint(!offset), None)
                }
                (_, item) => match item.literal().filter(|value| value.as_integer().is_some()) {
                    Some(integer) => wire_type.check_integer(integer),
                    None => return Err(self.reader.fault(Cause::ExpectedInt, at)),
                },
            },
        };
        let span = self.reader.since(start);
        self.out.leaf(role, wire_type, value, span)?;
        flaw.map_or(Ok(()), |cause| self.out.note(cause, span))
    }

    fn byte(&mut self) -> Result<u64> {
        self.met_choice = true;
        if self.spelling.cbor_bytes { self.reader.uint() } else { self.reader.byte().map(u64::from) }
    }

    fn structure(&mut self, wire_type: WireType) -> Result<()> {
        match wire_type {
            WireType::Expr => self.unwrap(|decoder| {
                let start = decoder.reader.at;
                let result = Value::Uint(decoder.byte()?);
                decoder.out.untyped(Role::ResultType, result, decoder.reader.since(start))?;
                decoder.identifiers(Role::Element)
            }),
            WireType::Tbr | WireType::Sbr => self.rule(wire_type),
            _ => {
                self.identifier(Role::Id)?;
                match wire_type {
                    WireType::Mac => self.value(Role::Definition, WireType::Ac),
                    WireType::Rptt => self.unwrap(|decoder| decoder.value(Role::Definition, WireType::Ac)),
                    _ => self.unwrap(|decoder| decoder.named_value(Role::Element)),
                }
            }
        }
    }

    fn rule(&mut self, wire_type: WireType) -> Result<()> {
        if self.spelling.wrapped {
            let start = self.reader.at;
            if self.reader.array()?.left() != Some(if wire_type == WireType::Tbr { 5 } else { 6 }) {
                return Err(self.reader.fault(Cause::WrongLength, start));
            }
        }
        self.identifier(Role::Id)?;
        self.value(Role::Start, WireType::Tv)?;
        if wire_type == WireType::Tbr {
            self.value(Role::Period, WireType::Tv)?;
        } else {
            self.unwrap(|decoder| decoder.value(Role::Condition, WireType::Expr))?;
            self.value(Role::Evaluations, WireType::Uvast)?;
        }
        self.value(Role::Count, WireType::Uvast)?;
        self.unwrap(|decoder| decoder.value(Role::Action, WireType::Ac))
    }

    pub(super) fn report(&mut self, role: Role, wire_type: WireType) -> Result<()> {
        self.nest(role, wire_type, Value::Report, |decoder| {
            let start = decoder.reader.at;
            let Some(length @ (2 | 3)) = decoder.reader.array()?.left() else {
                return Err(decoder.reader.fault(Cause::WrongLength, start));
            };
            decoder.identifier(Role::Source)?;
            if length == 3 {
                decoder.value(Role::Time, WireType::Ts)?;
            }
            decoder.nested_collection(Role::Item)
        })
    }

    /// A table of a Table Set, in the shape of a report whose one item is the table.
    pub(super) fn table_report(&mut self) -> Result<()> {
        self.nest(Role::Report, WireType::Untyped, Value::Report, |decoder| {
            let mut rows = decoder.reader.array()?;
            decoder.reader.member(&mut rows)?;
            decoder.identifier(Role::Source)?;
            decoder.nest(Role::Item, WireType::Tbl, Value::Table, |decoder| decoder.rows(rows))
        })
    }

    fn rows(&mut self, mut rows: crate::read::cbor::Members) -> Result<()> {
        while self.reader.more(&mut rows)? {
            self.nest(Role::Row, WireType::Untyped, Value::List, |decoder| {
                decoder.nested_collection(Role::Element)
            })?;
        }
        Ok(())
    }
}
