//! Collections of types, names and values (TNVC), and their single members (TNV).

use super::{Decoder, value::wire_type};
use crate::{
    Cause, Role, Span, Str, Value, Visitor,
    read::cbor::{Item, Reader},
    tree::fault::Result,
};

const VALUES: u8 = 0x01;
const NAMES: u8 = 0x02;
const TYPES: u8 = 0x04;
const MIXED: u8 = 0x08;
const HAS_NAME: u8 = 0x80;

/// Where the three columns of a collection are. The values, if there are any, come next.
struct Columns<'a> {
    count: u64,
    types: Option<Reader<'a>>,
    names: Option<Reader<'a>>,
    has_values: bool,
}

fn name<'a>(reader: &mut Reader<'a>) -> Result<Value<'a>> {
    reader.expect(Cause::ExpectedText, |item| {
        if let Item::Text(name) = item { Some(Value::Text(name)) } else { None }
    })
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, '_, V> {
    /// A collection inside a structure. ION's wrapped dialect has a byte string around it and the draft's has none.
    pub(super) fn nested_collection(&mut self, role: Role) -> Result<()> {
        match self.reader.peek() {
            Some(0x80..=0x9b) if self.spelling.wrapped => self.collection(role),
            _ => self.unwrap(|decoder| decoder.collection(role)),
        }
    }

    pub(super) fn collection(&mut self, role: Role) -> Result<()> {
        let length = if self.spelling.wrapped { Some(self.definite_array()?) } else { None };
        if length == Some(0) {
            return Ok(());
        }
        let start = self.reader.at;
        let flags = self.reader.byte()?;
        match (flags, length) {
            (0, _) => Ok(()),
            (MIXED, Some(_)) => self.each(|decoder| decoder.named_value(role)),
            (MIXED, None) => (0..self.reader.uint()?).try_for_each(|_| self.named_value(role)),
            (..MIXED, _) => {
                let columns = match length {
                    Some(_) => self.wrapped_columns(flags)?,
                    None => self.flat_columns(flags)?,
                };
                self.members(role, columns)
            }
            _ => Err(self.reader.fault(Cause::BadCollectionFlags, start)),
        }
    }

    fn definite_array(&mut self) -> Result<u64> {
        self.reader.expect(Cause::ExpectedArray, |item| {
            if let Item::Array(members) = item { members.left() } else { None }
        })
    }

    /// Steps over `count` names, and gives a reader that is at the first.
    fn names(&mut self, count: u64) -> Result<Reader<'a>> {
        let first = self.reader;
        (0..count).try_for_each(|_| name(&mut self.reader).map(drop))?;
        Ok(first)
    }

    fn flat_columns(&mut self, flags: u8) -> Result<Columns<'a>> {
        let start = self.reader.at;
        let count = self.reader.uint()?;
        let types = (flags & TYPES != 0).then(|| self.reader.take(count, start)).transpose()?;
        let types = types.map(|types| self.reader.behind(types.len()));
        let names = (flags & NAMES != 0).then(|| self.names(count)).transpose()?;
        Ok(Columns { count, types, names, has_values: flags & VALUES != 0 })
    }

    fn wrapped_columns(&mut self, flags: u8) -> Result<Columns<'a>> {
        let start = self.reader.at;
        let types = (flags & TYPES != 0).then(|| self.reader.byte_string()).transpose()?;
        let types = types.map(|types| self.reader.behind(types.len()));
        let mut counts = [types.map(|types| types.rest().len() as u64), None, None];
        let mut names = None;
        if flags & NAMES != 0 {
            let count = self.definite_array()?;
            counts[1] = Some(count);
            names = Some(self.names(count)?);
        }
        // ION's values follow directly, each in a byte string. The draft has an array around them.
        if flags & VALUES != 0 && (counts[0].is_none() || self.has_value_array(counts[0])) {
            counts[2] = Some(self.definite_array()?);
        }
        let count = counts.into_iter().flatten().next().unwrap_or(0);
        if counts.into_iter().flatten().any(|other| other != count) {
            return Err(self.reader.fault(Cause::BadTypeList, start));
        }
        Ok(Columns { count, types, names, has_values: flags & VALUES != 0 })
    }

    fn has_value_array(&self, count: Option<u64>) -> bool {
        matches!(self.reader.peek_item(), Some(Item::Array(members)) if members.left() == count)
    }

    fn members(&mut self, role: Role, mut columns: Columns<'a>) -> Result<()> {
        for _ in 0..columns.count {
            let mut span = Span::default();
            if let Some(names) = &mut columns.names {
                let start = names.at;
                let key = name(names)?;
                span = names.since(start);
                self.out.untyped(Role::Key, key, span)?;
            }
            let typed = columns
                .types
                .as_mut()
                .map(|types| types.byte().map(|number| (number, types.at - 1)))
                .transpose()?;
            match (typed, columns.has_values) {
                (Some((number, at)), true) => {
                    self.member(|decoder| decoder.numbered_value(role, number, at))?
                }
                (None, true) => self.member(|decoder| decoder.plain_value(role))?,
                (Some((number, at)), false) => self.absent_value(role, number, at)?,
                (None, false) => self.out.untyped(role, Value::Null, span)?,
            }
        }
        Ok(())
    }

    fn member(&mut self, read: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.met_choice |= self.spelling.wrapped;
        if self.spelling.bare_values { read(self) } else { self.unwrap(read) }
    }

    /// A value without a type: any CBOR item.
    fn plain_value(&mut self, role: Role) -> Result<()> {
        self.part(role, |reader| {
            let (start, literal) = (reader.at, reader.peek_item().and_then(Item::literal));
            reader.skip(0)?;
            Ok(literal.unwrap_or(Value::Bytes(Str::new(reader.bytes_since(start)))))
        })
    }

    /// A type without a value.
    fn absent_value(&mut self, role: Role, number: u8, at: usize) -> Result<()> {
        let wire_type = wire_type(number).ok_or(Cause::UnknownType.at(at, at + 1))?;
        self.out.leaf(role, wire_type, Value::Null, Span::new(at, at + 1))
    }

    pub(super) fn named_value(&mut self, role: Role) -> Result<()> {
        let start = self.reader.at;
        let length = self.definite_array()?;
        let (at, head) = (self.reader.at, self.reader.byte()?);
        let has_name = head & HAS_NAME != 0;
        let Some(values @ (0 | 1)) = length.checked_sub(1 + u64::from(has_name)) else {
            return Err(self.reader.fault(Cause::WrongLength, start));
        };
        if has_name {
            self.part(Role::Key, name)?;
        }
        let number = head & !HAS_NAME;
        if values == 0 {
            self.absent_value(role, number, at)
        } else {
            self.member(|decoder| decoder.numbered_value(role, number, at))
        }
    }
}
