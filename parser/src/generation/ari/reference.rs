//! References: `[organisation, model, ?revision, type, object, ?parameters]`.

use super::{Decoder, Form, literal::is_identifier};
use crate::{
    Cause, Role, Scheme, Time, Value, Visitor, WireType,
    read::cbor::{Item, Members},
    tree::fault::Result,
};

const TAG_DAYS: u64 = 100;
const TAG_DATE: u64 = 1004;

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    pub(super) fn reference(&mut self, role: Role, mut parts: Members, depth: usize) -> Result<Form> {
        let start = parts.start();
        self.out.open(role, WireType::Untyped, Value::Reference(Scheme::Ari), start)?;
        let organization = self.identifier(Role::Organization, &mut parts, depth + 1)?;
        let model = self.identifier(Role::Model, &mut parts, depth + 1)?;
        if matches!(self.reader.peek(), Some(0xc0..=0xdb)) && self.reader.more(&mut parts)? {
            self.revision(depth + 1)?;
        }
        let object_type = self.identifier(Role::ObjectType, &mut parts, depth + 1)?;
        let object = self.identifier(Role::Object, &mut parts, depth + 1)?;

        let has_parameters = self.reader.more(&mut parts)?;
        let valid = match (organization, model, object_type, object) {
            (Part::Given, Part::Null, ..) => false,
            (.., Part::Given, Part::Given) => true,
            (.., Part::Null, Part::Null) => !has_parameters,
            _ => false,
        };
        self.out.note_if(!valid, Cause::BadReference, self.reader.since(start))?;
        if has_parameters {
            self.parameters(depth + 1)?;
        }
        self.close(parts, depth)?;
        Ok(Form::Reference)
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
        self.out.note_if(!is_identifier(value), Cause::BadIdentifier, span)?;
        Ok(Part::Given)
    }

    #[cold]
    fn revision(&mut self, depth: usize) -> Result<()> {
        let start = self.reader.at;
        let date = match (self.reader.item()?, self.reader.item()?) {
            (Item::Tag(TAG_DATE), Item::Text(date)) if is_date(date) => Some(Value::Text(date)),
            (Item::Tag(TAG_DAYS), days) => (days.integer().and_then(|days| i32::try_from(days).ok()))
                .map(|days| Value::Time(Time::from_seconds(i64::from(days) * 86_400))),
            _ => None,
        };
        let Some(date) = date else {
            return self.step_over(Role::Revision, start, depth, Cause::BadRevision).map(drop);
        };
        self.out.untyped(Role::Revision, date, self.reader.since(start))?;
        self.out.note_if(self.in_message, Cause::RevisionSent, self.reader.since(start))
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

fn is_date(text: crate::Str<'_>) -> bool {
    text.bytes().map(|byte| if byte.is_ascii_digit() { b'0' } else { byte }).eq(*b"0000-00-00")
}
