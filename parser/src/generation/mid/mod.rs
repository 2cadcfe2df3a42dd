//! The SDNV generations: DTNMP-00, AMP-00, and the three variants that ION sent.

pub mod catalog;
mod collection;
mod host_data;
mod identifier;
mod message;
mod value;

pub use identifier::{Identifier, Oid};
pub use value::type_name;

use core::cell::Cell;

use crate::{
    Options, Role, Span, Value, Visitor, WireType,
    generation::attempt::{Attempt, Findings},
    read::cursor::Reader,
    tree::fault::Result,
    tree::visit::{Emitter, Tally},
};

/// One of the five ways in which these generations were written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    /// draft-irtf-dtnrg-dtnmp-00.
    DtnmpDraft,
    /// ION 3.2.0 to 3.4.1.
    DtnmpIon,
    /// draft-birrane-dtn-amp-00.
    Amp00Draft,
    /// ION's development code of September 2015.
    Amp00Ion,
    /// ION 3.5.0 to 3.6.1.
    Amp03Ion,
}

impl Variant {
    const fn is_dtnmp(self) -> bool {
        matches!(self, Self::DtnmpDraft | Self::DtnmpIon)
    }

    const fn is_draft(self) -> bool {
        matches!(self, Self::DtnmpDraft | Self::Amp00Draft)
    }
}

/// The custom reports that a DTNMP manager has defined. Their data cannot be split without them.
pub trait CustomReports {
    /// The encoded collection of the members of the report with this encoded MID.
    fn members(&self, report: &[u8]) -> Option<&[u8]>;
}

/// What speaks for or against a variant, beyond whether it consumes the payload.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// Identifiers of the variant's own models, in the form it usually sends.
    pub known: u32,
    /// Things that can be read but make no sense in the variant.
    pub odd: u32,
    /// Header flags that are set.
    pub flags: u32,
    /// Whether an access-control trailer took what was left, which proves nothing.
    pub trailer: bool,
}

/// The readings of the places where the drafts contradict themselves.
#[derive(Clone, Copy, Default)]
struct Reading {
    predicate_lacks_priority: bool,
    definitions_have_priority: bool,
    /// The header `20` is Perform Control, and not Register Agent with Ack.
    control_is_0x20: bool,
}

struct Decoder<'a, 'o, 'v, V> {
    reader: Reader<'a>,
    out: Emitter<'v, V>,
    variant: Variant,
    options: Options<'o>,
    reading: Reading,
    evidence: Evidence,
    /// Leave the parameters of MIDs unread. Trials do, so that trials within trials cannot multiply.
    shallow: bool,
    /// Whether anything has been read that another reading has otherwise.
    met_choice: Cell<bool>,
}

pub(super) fn visit<'a, V: Visitor<'a>>(
    input: &'a [u8],
    variant: Variant,
    options: Options<'_>,
    attempt: Attempt,
    visitor: &mut V,
) -> Findings {
    let readings = (0..8).map(|bits| Reading {
        predicate_lacks_priority: bits & 2 != 0,
        definitions_have_priority: bits & 4 != 0,
        control_is_0x20: bits & 1 != 0,
    });
    let is_exact = |reading: &Reading| {
        let mut tally = Tally::default();
        run(input, variant, options, *reading, &mut tally);
        tally.malformed == 0
    };
    let is_open = variant.is_draft() && attempt == Attempt::Thorough;
    let reading = if is_open { readings.into_iter().find(is_exact) } else { None };
    run(input, variant, options, reading.unwrap_or_default(), visitor)
}

fn run<'a, V: Visitor<'a>>(
    input: &'a [u8],
    variant: Variant,
    options: Options<'_>,
    reading: Reading,
    visitor: &mut V,
) -> Findings {
    let (reader, out, evidence) = (Reader::new(input), Emitter::new(visitor), Evidence::default());
    let mut decoder = Decoder {
        reader,
        out,
        variant,
        options,
        reading,
        evidence,
        shallow: false,
        met_choice: Cell::new(false),
    };
    let outcome = Emitter::<V>::check_length(input).and_then(|()| decoder.group());
    decoder.out.finish(outcome, input.len());
    let may_be_misread = variant.is_draft() && decoder.met_choice.get();
    Findings { may_be_misread, evidence: decoder.evidence, ..Findings::default() }
}

/// Whether the input starts with a count of messages and an absolute time before 2106.
pub(crate) fn opens(input: &[u8]) -> bool {
    let mut reader = Reader::new(input);
    reader.sdnv().is_ok_and(|count| (1..1 << 14).contains(&count))
        && reader.sdnv().is_ok_and(|time| (value::LATE_THRESHOLD..1 << 32).contains(&time))
}

impl<'a, 'o, V: Visitor<'a>> Decoder<'a, 'o, '_, V> {
    /// The reading to follow, at a place where there is more than one.
    fn choice(&self) -> Reading {
        self.met_choice.set(true);
        self.reading
    }

    /// Reads a leaf with `read`.
    fn leaf(
        &mut self,
        role: Role,
        wire_type: WireType,
        read: impl FnOnce(&mut Self) -> Result<Value<'a>>,
    ) -> Result<()> {
        let start = self.reader.at;
        let value = read(self)?;
        self.out.leaf(role, wire_type, value, self.reader.since(start))
    }

    fn number(&mut self, role: Role) -> Result<()> {
        self.leaf(role, WireType::Untyped, |decoder| decoder.reader.sdnv().map(Value::Uint))
    }

    /// Reads a container node with `body`.
    fn nest(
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
    fn each(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        (0..self.reader.sdnv()?).try_for_each(|_| element(self))
    }

    /// Reads all of `content` with `body`. A fault in it does not hide what follows.
    fn within(&mut self, content: Reader<'a>, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let (outer, depth) = (core::mem::replace(&mut self.reader, content), self.out.depth());
        let outcome = body(self).and_then(|()| self.reader.expect_end());
        self.reader = outer;
        self.out.contain(outcome, depth, content.end())
    }

    /// Whether `body` would read all of `content`, and find nothing wrong.
    fn fits(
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
