//! Typed literals (draft-ietf-dtn-ari-09, "ARI Binary Form", "Literals"): `[type, value]`.

use super::{
    Decoder, Form,
    types::{literal_type, time_as},
};
use crate::{
    Cause, MessageKind, Role, Time, Value, Visitor, WireType,
    read::cbor::{Item, Members, Reader},
    tree::fault::Result,
};

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    #[inline(always)]
    pub(super) fn typed_literal(&mut self, role: Role, outer: Members, depth: usize) -> Result<Form> {
        match self.typed_integer(role, outer) {
            Some(outcome) => outcome.map(|()| Form::Literal),
            None => self.any_typed_literal(role, outer, depth),
        }
    }

    #[inline(never)]
    fn any_typed_literal(&mut self, role: Role, mut outer: Members, depth: usize) -> Result<Form> {
        let start = outer.start();
        self.reader.more(&mut outer)?;
        let Some(Ok(number)) = self.reader.item()?.integer().map(i32::try_from) else {
            return self.step_over(role, start, depth, Cause::BadLiteralType);
        };
        let wire_type = literal_type(number);
        if let WireType::Other(number) = wire_type {
            return self.unknown_literal(role, number, outer, depth);
        }
        self.reader.more(&mut outer)?;
        let item = self.reader.item()?;

        let (container, inner) = match (wire_type, item) {
            (WireType::Ac, Item::Array(inner)) => (Value::List, inner),
            (WireType::Am, Item::Map(inner)) => (Value::Map, inner),
            (WireType::Tbl, Item::Array(inner)) => (Value::Table, inner),
            (WireType::ExecSet, Item::Array(inner)) => (Value::Message(MessageKind::ExecSet), inner),
            (WireType::RptSet, Item::Array(inner)) => (Value::Message(MessageKind::RptSet), inner),
            (WireType::ObjPat, Item::Array(inner)) => (Value::Pattern, inner),
            _ => return self.typed_scalar(role, wire_type, item, outer, depth),
        };
        self.out.open(role, wire_type, container, start)?;
        let inside = self.reader.descend(depth + 1, inner.start())?;
        match container {
            Value::List if role == Role::Target => self.macro_steps(inner, inside)?,
            Value::List => self.list(Role::Element, inner, inside)?,
            Value::Map => self.map(inner, inside)?,
            Value::Table => self.table(inner, inside)?,
            Value::Message(kind) => self.set_body(kind, inner, inside)?,
            _ => self.pattern(inner, inside)?,
        }
        self.close(outer, depth)?;
        Ok(if wire_type == WireType::Ac { Form::List } else { Form::Literal })
    }

    #[inline(always)]
    fn typed_scalar(
        &mut self,
        role: Role,
        wire_type: WireType,
        item: Item<'a>,
        mut outer: Members,
        depth: usize,
    ) -> Result<Form> {
        let start = outer.start();
        let checked = match wire_type {
            WireType::Tp | WireType::Td => {
                self.time_value(wire_type, item, depth + 1)?.map(|time| (time, None))
            }
            _ => item.literal().map(|value| check(wire_type, value)).ok_or(Cause::TypeMismatch),
        };
        let (value, flaw) = match checked {
            Ok(_) if self.reader.more(&mut outer)? => {
                return self.step_over(role, start, depth, Cause::Surplus);
            }
            Ok(checked) => checked,
            Err(cause) => return self.step_over(role, start, depth, cause),
        };
        let span = self.reader.since(start);
        self.out.leaf(role, wire_type, value, span)?;
        flaw.map_or(Ok(()), |cause| self.out.note(cause, span))?;
        Ok(Form::Literal)
    }

    /// A time without its type number, as sets and reports have them.
    pub(super) fn time(&mut self, role: Role, wire_type: WireType, depth: usize) -> Result<()> {
        if let Some(outcome) = self.plain_time(role, wire_type, depth) {
            return outcome;
        }
        let start = self.reader.at;
        let item = self.reader.item()?;
        match self.time_value(wire_type, item, depth)? {
            Ok(value) => self.out.leaf(role, wire_type, value, self.reader.since(start)),
            Err(cause) => self.step_over(role, start, depth, cause).map(drop),
        }
    }

    #[inline]
    fn time_value(
        &mut self,
        wire_type: WireType,
        item: Item<'a>,
        depth: usize,
    ) -> Result<core::result::Result<Value<'a>, Cause>> {
        let (exponent, mantissa) = match item {
            Item::Array(mut parts) => {
                self.reader.descend(depth, parts.start())?;
                let mut next =
                    || Ok(if self.reader.more(&mut parts)? { self.reader.item()?.integer() } else { None });
                let Some(exponent) = next()? else { return Ok(Err(Cause::BadTime)) };
                let mantissa = next()?;
                (exponent, if mantissa.is_none() || self.reader.more(&mut parts)? { None } else { mantissa })
            }
            whole_seconds => (0, whole_seconds.integer()),
        };
        let time = mantissa.ok_or(Cause::BadTime).and_then(|mantissa| scale(exponent, mantissa));
        Ok(time.map(|time| time_as(wire_type, time)))
    }
}

#[inline]
fn scale(exponent: i128, mantissa: i128) -> core::result::Result<Time, Cause> {
    if !(-9..=9).contains(&exponent) {
        return Err(Cause::BadExponent);
    }
    let nanos = i64::try_from(mantissa).ok().and_then(|m| m.checked_mul(10_i64.pow((exponent + 9) as u32)));
    nanos.map(Time::from_nanos).ok_or(Cause::TimeOutOfRange)
}

/// The value as its type has it, and what is wrong with it if anything is.
#[inline(always)]
fn check(wire_type: WireType, value: Value<'_>) -> (Value<'_>, Option<Cause>) {
    let (fits, cause) = match (wire_type, value) {
        (WireType::Null, Value::Null)
        | (WireType::Bool, Value::Bool(_))
        | (WireType::Real64, Value::Real(_))
        | (WireType::ByteStr, Value::Bytes(_)) => return (value, None),
        // The reference codec sends a REAL32 as a double, without rounding it first.
        (WireType::Real32, Value::Real(real)) => {
            ((real as f32).is_finite() || !real.is_finite(), Cause::OutOfRange)
        }
        (WireType::TextStr, Value::Text(text)) => (text.is_utf8(), Cause::BadUtf8),
        (WireType::Cbor, Value::Bytes(bytes)) => {
            (bytes.as_bytes().is_none_or(is_one_item), Cause::BadEmbeddedCbor)
        }
        (WireType::Label | WireType::AriType, _) => (is_identifier(value), Cause::BadIdentifier),
        _ => return wire_type.check_integer(value),
    };
    (value, (!fits).then_some(cause))
}

fn is_one_item(bytes: &[u8]) -> bool {
    let mut reader = Reader::new(bytes);
    reader.skip(0).is_ok() && reader.is_at_end()
}

#[inline(always)]
pub(super) fn is_identifier(value: Value<'_>) -> bool {
    match value {
        Value::Uint(number) => i32::try_from(number).is_ok(),
        Value::Int(number) => i32::try_from(number).is_ok(),
        Value::Text(name) => name.is_identifier(),
        _ => false,
    }
}
