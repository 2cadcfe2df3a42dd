//! References: `[organisation, model, ?revision, type, object, ?parameters]`.

use core::ops::RangeInclusive;

use super::{Decoder, Form, literal::is_identifier};
use crate::{
    Cause, Role, Scheme, Str, Time, Value, Visitor, WireType,
    read::cbor::{Item, Members},
    tree::fault::Result,
};

/// The tags of dates (RFC 8943).
const TAG_DAYS: u64 = 100;
pub(crate) const TAG_DATE: u64 = 1004;
/// The days from 0000-01-01 to 9999-12-31, counted from 1970. No other has a date that can be written.
const WRITABLE_DAYS: RangeInclusive<i32> = -719_528..=2_932_896;

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    #[inline(always)]
    pub(super) fn reference(&mut self, role: Role, mut parts: Members, depth: usize) -> Result<Form> {
        let Some(outcome) = self.numbered_reference(role, &mut parts) else {
            return self.any_reference(role, parts, depth);
        };
        outcome?;
        if self.reader.more(&mut parts)? {
            self.parameters(depth + 1)?;
        }
        self.close(parts, depth)?;
        Ok(Form::Reference)
    }

    #[inline(never)]
    fn any_reference(&mut self, role: Role, mut parts: Members, depth: usize) -> Result<Form> {
        let start = parts.start();
        self.out.open(role, WireType::Untyped, Value::Reference(Scheme::Ari), start)?;
        let organization = self.identifier(Role::Organization, &mut parts, depth + 1)?;
        let model = self.identifier(Role::Model, &mut parts, depth + 1)?;
        let has_revision = matches!(self.reader.peek(), Some(0xc0..=0xdb)) && self.reader.more(&mut parts)?;
        if has_revision {
            self.revision(depth + 1)?;
        }
        let object_type = self.identifier(Role::ObjectType, &mut parts, depth + 1)?;
        let object = self.identifier(Role::Object, &mut parts, depth + 1)?;

        let has_parameters = self.reader.more(&mut parts)?;
        let valid = match (organization, model, object_type, object) {
            (Part::Given, Part::Null, ..) => false,
            (_, Part::Null, ..) if has_revision => false,
            (.., Part::Given, Part::Given) => true,
            (.., Part::Null, Part::Null) => !has_parameters,
            _ => false,
        };
        self.out.note_if(!valid, Cause::BadReference, self.reader.since(start))?;
        if has_parameters {
            self.parameters(depth + 1)?;
        }
        self.close(parts, depth)?;
        Ok(if valid && matches!(object, Part::Null) { Form::Namespace } else { Form::Reference })
    }

    #[inline(always)]
    fn identifier(&mut self, role: Role, parts: &mut Members, depth: usize) -> Result<Part> {
        if !self.reader.more(parts)? {
            return Ok(Part::Missing);
        }
        let start = self.reader.at;
        let Some(value) = self.reader.item()?.literal() else {
            return self.step_over(role, start, depth, Cause::BadIdentifier).map(|_| Part::Given);
        };
        let span = self.reader.since(start);
        self.out.untyped(role, value, span)?;
        if matches!(value, Value::Null) {
            return Ok(Part::Null);
        }
        match (role, value) {
            _ if !is_identifier(value) => self.out.note(Cause::BadIdentifier, span)?,
            (Role::ObjectType, Value::Uint(_)) => self.out.note(Cause::BadObjectType, span)?,
            (Role::Object, Value::Int(_)) => self.out.note(Cause::NegativeObject, span)?,
            _ => {}
        }
        Ok(Part::Given)
    }

    #[cold]
    fn revision(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        let date = match (self.reader.item()?, self.reader.item()?) {
            (Item::Tag(TAG_DATE), Item::Text(text)) => date_parts(text)
                .map(|[year, month, day]| (Value::Text(text), is_on_calendar(year, month, day))),
            (Item::Tag(TAG_DAYS), days) => {
                days.integer().and_then(|days| i32::try_from(days).ok()).map(|days| {
                    (Value::Time(Time::from_seconds(i64::from(days) * 86_400)), WRITABLE_DAYS.contains(&days))
                })
            }
            _ => None,
        };
        let Some((date, exists)) = date else {
            return self.step_over(Role::Revision, start, depth, Cause::BadRevision).map(drop);
        };
        let span = self.reader.since(start);
        self.out.untyped(Role::Revision, date, span)?;
        self.out.note_if(!exists, Cause::ImpossibleDate, span)?;
        self.out.note_if(self.in_message, Cause::RevisionSent, span)
    }

    fn parameters(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        match self.reader.item()? {
            Item::Array(members) => {
                self.out.open(Role::Parameters, WireType::Untyped, Value::List, start)?;
                self.list(Role::Element, members, self.reader.descend(depth, start)?)?;
            }
            Item::Map(pairs) => {
                self.out.open(Role::Parameters, WireType::Untyped, Value::Map, start)?;
                self.map(pairs, self.reader.descend(depth, start)?)?;
            }
            _ => return self.step_over(Role::Parameters, start, depth, Cause::BadParameters).map(drop),
        }
        self.out.close(self.reader.at);
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum Part {
    Given,
    Null,
    Missing,
}

/// The year, month and day in text of the form `2024-06-25`.
fn date_parts(text: Str<'_>) -> Option<[u32; 3]> {
    let shape = text.bytes().map(|byte| if byte.is_ascii_digit() { b'0' } else { byte });
    let number = |start, length| {
        text.bytes().skip(start).take(length).fold(0, |number, digit| number * 10 + u32::from(digit - b'0'))
    };
    shape.eq(*b"0000-00-00").then(|| [number(0, 4), number(5, 2), number(8, 2)])
}

fn is_on_calendar(year: u32, month: u32, day: u32) -> bool {
    let is_leap_year = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let last_day = match month {
        2 => 28 + u32::from(is_leap_year),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    };
    (1..=12).contains(&month) && (1..=last_day).contains(&day)
}
