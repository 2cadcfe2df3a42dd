//! Values by type code, in each variant's encoding.
//!
//! See draft-birrane-dtn-amp-00, 3 to 5, and draft-irtf-dtnrg-dtnmp-00, 4.2 and 4.4.

use super::{Decoder, Variant, catalog::Shape, decoder::Layout};
use crate::{Cause, Role, Str, Time, Value, Visitor, WireType, tree::fault::Result};

/// The least absolute time of the drafts and of early ION: 2012-09-19T03:36:16Z.
const THRESHOLD: u64 = 1_348_025_776;
/// That of ION 3.5 and 3.6: 2012-09-09, the day that the drafts meant.
pub(super) const LATE_THRESHOLD: u64 = 1_347_148_800;

/// The type with this code. [`WireType::Untyped`] is a valid code whose values have no encoding.
pub(super) fn wire_type(variant: Variant, code: u8) -> Option<WireType> {
    use WireType::*;
    const AMP00: [WireType; 22] = [
        Byte, Int, Uint, Vast, Uvast, Real32, Real64, Str, Blob, Sdnv, Ts, Dc, Mid, Mc, Expr, Def, Trl, Srl,
        Tdc, Rpt, Mac, Untyped,
    ];
    const AMP03: [WireType; 27] = [
        Untyped, Var, Rptt, Untyped, Srl, Trl, Mc, Untyped, Untyped, Byte, Int, Uint, Vast, Uvast, Real32,
        Real64, Sdnv, Ts, Str, Blob, Mid, Mc, Expr, Dc, Tdc, Tbl, Untyped,
    ];
    match (variant, code) {
        (Variant::Amp00Ion, 18) => Some(Untyped),
        (Variant::Amp00Ion, 19..) | (Variant::DtnmpDraft | Variant::DtnmpIon, _) => None,
        (Variant::Amp03Ion, _) => AMP03.get(usize::from(code)).copied(),
        _ => AMP00.get(usize::from(code)).copied(),
    }
}

/// The name of a variant's type code.
pub fn type_name(variant: Variant, code: u64) -> Option<&'static str> {
    wire_type(variant, code.try_into().ok()?)?.name()
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    pub(super) fn shaped(&mut self, role: Role, shape: Shape) -> Result<()> {
        match shape {
            Shape::Typed(wire_type) => self.value(role, wire_type),
            Shape::BareText => self.leaf(role, WireType::Untyped, |decoder| {
                Ok(Value::Text(Str::new(decoder.reader.take_rest())))
            }),
            Shape::Recipients => self.nest(role, WireType::Dc, Value::List, |decoder| {
                decoder
                    .each(|decoder| decoder.in_blob(|decoder| decoder.shaped(Role::Element, Shape::BareText)))
            }),
            Shape::Texts => self.nest(role, WireType::Untyped, Value::List, |decoder| {
                decoder.each(|decoder| decoder.value(Role::Element, WireType::Str))
            }),
            Shape::Text { .. } => self.value(role, WireType::Str),
            Shape::Unknown => self.opaque(role),
        }
    }

    pub(super) fn value(&mut self, role: Role, wire_type: WireType) -> Result<()> {
        use WireType::*;
        match wire_type {
            Untyped => self.opaque(role),
            Mid => self.identifier(role).map(drop),
            Mc => self.nest(role, wire_type, Value::List, |decoder| decoder.identifiers(Role::Element)),
            Dc => self.nest(role, wire_type, Value::List, |decoder| {
                decoder.each(|decoder| decoder.in_blob(|decoder| decoder.opaque(Role::Element)))
            }),
            Tdc => self.nest(role, wire_type, Value::List, |decoder| {
                decoder.typed_collection(Role::Element, Layout::of(decoder.variant), &[])
            }),
            Tbl => self.nest(role, wire_type, Value::Table, Self::table),
            Rpt => self.report(role, wire_type),
            Expr | Def | Mac | Rptt | Var | Trl | Srl => {
                self.nest(role, wire_type, Value::Structure, |decoder| decoder.structure(wire_type))
            }
            _ => self.leaf(role, wire_type, |decoder| decoder.primitive(wire_type)),
        }
    }

    fn primitive(&mut self, wire_type: WireType) -> Result<Value<'a>> {
        use WireType::*;
        let start = self.reader.at;
        Ok(match wire_type {
            Byte => Value::Uint(self.reader.byte()?.into()),
            Uint => Value::Uint(self.fixed(4)?),
            Int => Value::Int((self.fixed(4)? as i32).into()),
            Uvast => Value::Uint(self.fixed(8)?),
            Vast => Value::Int(self.fixed(8)? as i64),
            Real32 | Real64 if self.variant == Variant::Amp03Ion => {
                let digits = core::str::from_utf8(self.terminated()?).ok();
                let number = digits.and_then(|digits| digits.parse().ok());
                Value::Real(number.ok_or_else(|| self.reader.fault(Cause::ExpectedReal, start))?)
            }
            Real32 => Value::Real(f32::from_bits(self.big_endian(4)? as u32).into()),
            Real64 => Value::Real(f64::from_bits(self.big_endian(8)?)),
            Str if self.variant == Variant::Amp00Ion => {
                Value::Text(crate::Str::new(self.reader.blob()?.rest()))
            }
            Str => Value::Text(crate::Str::new(self.terminated()?)),
            Blob => Value::Bytes(crate::Str::new(self.reader.blob()?.rest())),
            Ts => {
                let seconds = if self.variant.is_draft() { self.reader.sdnv()? } else { self.fixed(4)? };
                self.time(seconds)
            }
            _ => Value::Uint(self.reader.sdnv()?),
        })
    }

    fn big_endian(&mut self, width: u64) -> Result<u64> {
        let start = self.reader.at;
        let bytes =
            self.reader.take(width, start).map_err(|_| self.reader.cut_short(Cause::Truncated, start))?;
        Ok(bytes.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    /// An integer of fixed width. ION sends most of them in its host's byte order.
    fn fixed(&mut self, width: u64) -> Result<u64> {
        let number = self.big_endian(width)?;
        let in_host_order = !self.variant.is_draft() && (self.variant != Variant::Amp00Ion || width == 4);
        Ok(if in_host_order && !self.options.big_endian_host {
            number.swap_bytes() >> (64 - 8 * width)
        } else {
            number
        })
    }

    fn terminated(&mut self) -> Result<&'a [u8]> {
        let rest = self.reader.rest();
        let length = rest.iter().position(|byte| *byte == 0);
        let length = length.ok_or_else(|| self.reader.cut_short(Cause::Unterminated, self.reader.at))?;
        self.reader.at += length + 1;
        Ok(&rest[..length])
    }

    fn time(&self, seconds: u64) -> Value<'a> {
        let threshold = if self.variant == Variant::Amp03Ion { LATE_THRESHOLD } else { THRESHOLD };
        match i64::try_from(seconds).map(Time::from_seconds) {
            Ok(offset) if seconds < threshold => Value::Duration(offset),
            Ok(point) => Value::Time(point),
            Err(_) => Value::Uint(seconds),
        }
    }

    /// A time that is a field of a structure, and so always an SDNV.
    pub(super) fn timestamp(&mut self, role: Role) -> Result<()> {
        self.leaf(role, WireType::Ts, |decoder| decoder.reader.sdnv().map(|seconds| decoder.time(seconds)))
    }

    fn structure(&mut self, wire_type: WireType) -> Result<()> {
        let result_type = |decoder: &mut Self| {
            decoder.leaf(Role::ResultType, WireType::Untyped, |decoder| {
                Ok(Value::Uint(decoder.reader.byte()?.into()))
            })
        };
        if wire_type == WireType::Expr {
            match self.variant {
                Variant::DtnmpDraft | Variant::DtnmpIon => self.number(Role::Priority)?,
                Variant::Amp03Ion => result_type(self)?,
                Variant::Amp00Draft | Variant::Amp00Ion => {}
            }
            return self.identifiers(Role::Element);
        }
        self.identifier(Role::Id)?;
        match wire_type {
            WireType::Trl | WireType::Srl => {
                self.schedule(wire_type == WireType::Srl)?;
                self.value(Role::Action, WireType::Mc)
            }
            WireType::Rptt => self.value(Role::Definition, WireType::Mc),
            WireType::Var => {
                let held = self.reader.peek().and_then(|code| self::wire_type(self.variant, code));
                result_type(self)?;
                self.in_blob(|decoder| decoder.value(Role::Element, held.unwrap_or_default()))
            }
            _ => result_type(self).and_then(|()| self.value(Role::Definition, WireType::Mc)),
        }
    }

    /// The start, the period or the predicate, and the count of a rule.
    pub(super) fn schedule(&mut self, has_predicate: bool) -> Result<()> {
        self.timestamp(Role::Start)?;
        if has_predicate {
            self.value(
                Role::Condition,
                if self.choice().predicate_lacks_priority { WireType::Mc } else { WireType::Expr },
            )?;
        } else {
            self.leaf(Role::Period, WireType::Untyped, |decoder| {
                let seconds = decoder.reader.sdnv()?;
                Ok(seconds
                    .try_into()
                    .map_or(Value::Uint(seconds), |seconds| Value::Duration(Time::from_seconds(seconds))))
            })?;
        }
        self.number(Role::Count)
    }
}
