//! The state of a decoder, and the steps that all structures are made of.

use core::cell::Cell;

use super::Variant;
use crate::{
    Options, Role, Span, Value, Visitor, WireType,
    generation::attempt::Evidence,
    read::cursor::Reader,
    tree::{
        fault::Result,
        visit::{Emitter, Tally},
    },
};

/// The readings of the places where the drafts contradict themselves.
#[derive(Clone, Copy, Default)]
pub(super) struct Reading {
    pub(super) predicate_lacks_priority: bool,
    pub(super) definitions_have_priority: bool,
    /// The header `20` is Perform Control, and not Register Agent with Ack.
    pub(super) control_is_0x20: bool,
}

pub(super) struct Decoder<'a, 'o, 'v, V> {
    pub(super) reader: Reader<'a>,
    pub(super) out: Emitter<'v, V>,
    pub(super) variant: Variant,
    pub(super) options: Options<'o>,
    pub(super) reading: Reading,
    pub(super) evidence: Evidence,
    /// Leave the parameters of MIDs unread. Trials do, so that trials within trials cannot multiply.
    pub(super) shallow: bool,
    /// Whether anything has been read that another reading has otherwise.
    pub(super) met_choice: Cell<bool>,
}

impl<'a, 'o, V: Visitor<'a>> Decoder<'a, 'o, '_, V> {
    /// The reading to follow, at a place where there is more than one.
    pub(super) fn choice(&self) -> Reading {
        self.met_choice.set(true);
        self.reading
    }

    /// Reads a leaf with `read`.
    pub(super) fn leaf(
        &mut self,
        role: Role,
        wire_type: WireType,
        read: impl FnOnce(&mut Self) -> Result<Value<'a>>,
    ) -> Result<()> {
        let start = self.reader.at;
        let value = read(self)?;
        self.out.leaf(role, wire_type, value, self.reader.since(start))
    }

    pub(super) fn number(&mut self, role: Role) -> Result<()> {
        self.leaf(role, WireType::Untyped, |decoder| decoder.reader.sdnv().map(Value::Uint))
    }

    /// Reads a container node with `body`.
    pub(super) fn nest(
        &mut self,
        role: Role,
        wire_type: WireType,
        value: Value<'a>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        self.out.open_nested(role, wire_type, value, Span::new(self.reader.at, self.reader.end()))?;
        body(self)?;
        self.out.close(self.reader.at);
        Ok(())
    }

    /// Reads a count, and that many of `element`.
    pub(super) fn each(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        (0..self.reader.sdnv()?).try_for_each(|_| element(self))
    }

    /// Reads all of `content` with `body`. A fault in it does not hide what follows.
    pub(super) fn within(
        &mut self,
        content: Reader<'a>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let (outer, depth) = (core::mem::replace(&mut self.reader, content), self.out.depth());
        let outcome = body(self).and_then(|()| self.reader.expect_end());
        self.reader = outer;
        self.out.contain(outcome, depth, content.end())
    }

    /// Whether `body` would read all of `content`, and find nothing wrong.
    pub(super) fn fits(
        &self,
        content: Reader<'a>,
        body: impl FnOnce(&mut Decoder<'a, 'o, '_, Tally>) -> Result<()>,
    ) -> bool {
        let mut tally = Tally::default();
        let Self { variant, options, reading, .. } = *self;
        let (out, evidence) = (Emitter::new(&mut tally), Evidence::default());
        let mut trial = Decoder {
            reader: content,
            out,
            variant,
            options,
            reading,
            evidence,
            shallow: true,
            met_choice: Cell::new(false),
        };
        let is_exact = body(&mut trial).is_ok() && trial.reader.is_at_end() && trial.evidence.odd == 0;
        self.met_choice.set(self.met_choice.get() || trial.met_choice.get());
        is_exact && tally.malformed == 0
    }
}

/// Where a TDC has its type codes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layout {
    TypesFirst,
    TypesLast,
}

impl Layout {
    pub fn of(variant: Variant) -> Self {
        if variant == Variant::Amp00Ion { Self::TypesLast } else { Self::TypesFirst }
    }
}
