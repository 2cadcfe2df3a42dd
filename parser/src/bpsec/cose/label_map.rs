//! The maps of COSE, which hold headers and keys: values under labels that are numbers or text.

use alloc::vec::Vec;

use super::unreadable::Unreadable;
use crate::{
    Str,
    bpsec::limits::MAX_COSE_ENTRIES,
    read::cbor::{Item, Reader},
};

#[derive(Clone, Copy, PartialEq)]
enum Label<'m> {
    Number(i128),
    Text(Str<'m>),
}

/// Each label, only once, with a reader that is at its value.
#[derive(Clone, Default)]
pub(in crate::bpsec) struct LabelMap<'m>(Vec<(Label<'m>, Reader<'m>)>);

impl<'m> LabelMap<'m> {
    pub fn read(reader: &mut Reader<'m>) -> Result<Self, Unreadable> {
        let Item::Map(mut pairs) = reader.item()? else { return Err(Unreadable::MALFORMED) };
        let mut map = Self::default();
        while reader.more(&mut pairs)? {
            if map.0.len() == MAX_COSE_ENTRIES {
                return Err(Unreadable::TOO_MANY_ENTRIES);
            }
            let label = match reader.item()? {
                Item::Text(text) => Label::Text(text),
                item => Label::Number(item.integer().ok_or(Unreadable::MALFORMED)?),
            };
            map.insert(label, *reader)?;
            reader.skip(0)?;
        }
        Ok(map)
    }

    /// Reads the content of a byte string, which is one map or nothing.
    pub(super) fn read_wrapped(content: &'m [u8]) -> Result<Self, Unreadable> {
        if content.is_empty() {
            return Ok(Self::default());
        }
        let mut reader = Reader::new(content);
        let map = Self::read(&mut reader)?;
        reader.expect_end()?;
        Ok(map)
    }

    fn has(&self, label: Label<'_>) -> bool {
        self.0.iter().any(|(other, _)| *other == label)
    }

    fn insert(&mut self, label: Label<'m>, value: Reader<'m>) -> Result<(), Unreadable> {
        if self.has(label) {
            return Err(Unreadable::MALFORMED);
        }
        self.0.push((label, value));
        Ok(())
    }

    /// The labels of both maps, which must have none in common.
    pub(super) fn join(mut self, other: Self) -> Result<Self, Unreadable> {
        for (label, value) in other.0 {
            self.insert(label, value)?;
        }
        Ok(self)
    }

    /// Takes from `defaults` the labels that this map lacks.
    pub(super) fn fill_from(&mut self, defaults: &Self) {
        for (label, value) in &defaults.0 {
            if !self.has(*label) {
                self.0.push((*label, *value));
            }
        }
    }

    /// A reader that is at the value of this label.
    pub fn get(&self, label: i64) -> Option<Reader<'m>> {
        self.0.iter().find(|(other, _)| *other == Label::Number(label.into())).map(|(_, value)| *value)
    }

    /// The value of this label, if it is a byte string.
    pub fn bytes(&self, label: i64) -> Option<&'m [u8]> {
        self.get(label)?.byte_string().ok()
    }
}
