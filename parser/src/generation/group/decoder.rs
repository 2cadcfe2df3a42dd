//! The state of a decoder, and the messages of a group.

use super::time::Clock;
use crate::{
    Cause, Dialect, MessageKind, Role, Severity, Span, Value, Visitor, WireType, header,
    read::cbor::{Item, Reader},
    tree::{
        fault::Result,
        visit::{Emitter, Tally},
    },
};

const OPCODE: u8 = 0x07;

const ACK_NACK_ACL: [u8; 3] = [0x08, 0x10, 0x20];

const RESERVED: u8 = 0xc0;

/// The choices that no byte announces.
#[derive(Clone, Copy)]
pub(super) struct Spelling {
    /// Nested structures sit inside byte strings.
    pub(super) wrapped: bool,
    /// A BYTE is a CBOR integer, as in the drafts, and not a raw byte, as from ION.
    pub(super) cbor_bytes: bool,
    /// The values of a wrapped collection have no byte strings of their own.
    pub(super) bare_values: bool,
}

impl Spelling {
    pub(super) fn of_ion(dialect: Dialect) -> Self {
        Self { wrapped: dialect == Dialect::Wrapped, cbor_bytes: false, bare_values: false }
    }

    /// The first spelling of the dialect that consumes a message exactly, or else ION's.
    pub(super) fn fitting(body: Reader<'_>, dialect: Dialect) -> Self {
        let ion = Self::of_ion(dialect);
        let with_cbor_bytes = Self { cbor_bytes: true, ..ion };
        let with_bare_values = ion.wrapped.then_some(Self { bare_values: true, ..with_cbor_bytes });
        let is_exact = |spelling: &Self| {
            let mut tally = Tally::default();
            let mut out = Emitter::new(&mut tally);
            let outcome = Decoder::new(body, &mut out, *spelling, &mut Clock::default()).message(body.at);
            outcome.err().is_none_or(|fault| fault.cause.severity() == Severity::Limit)
        };
        [ion, with_cbor_bytes].into_iter().chain(with_bare_values).find(is_exact).unwrap_or(ion)
    }
}

pub(super) struct Decoder<'a, 'e, 'v, V> {
    pub(super) reader: Reader<'a>,
    pub(super) out: &'e mut Emitter<'v, V>,
    pub(super) spelling: Spelling,
    pub(super) clock: &'e mut Clock,
    /// Whether anything has been read that another spelling has otherwise.
    pub(super) met_choice: bool,
}

impl<'a, 'e, 'v, V: Visitor<'a>> Decoder<'a, 'e, 'v, V> {
    pub(super) fn new(
        reader: Reader<'a>,
        out: &'e mut Emitter<'v, V>,
        spelling: Spelling,
        clock: &'e mut Clock,
    ) -> Self {
        Self { reader, out, spelling, clock, met_choice: false }
    }

    pub(super) fn message(&mut self, start: usize) -> Result<()> {
        let first = self.reader.byte()?;
        let span = self.reader.since(self.reader.at - 1);
        let kind = match first & OPCODE {
            0 => MessageKind::RegisterAgent,
            1 => MessageKind::ReportSet,
            2 => MessageKind::PerformControl,
            3 if !self.spelling.wrapped => MessageKind::TableSet,
            _ => MessageKind::Unknown,
        };
        let flags = header::pack(first, ACK_NACK_ACL);
        self.out.open(Role::Message, WireType::Untyped, Value::Message(kind), start)?;
        self.out.untyped(Role::Header, Value::Uint(flags), span)?;
        self.out.note_if(first & RESERVED != 0, Cause::ReservedFlags, span)?;
        match kind {
            MessageKind::RegisterAgent => self.endpoint(Role::Agent)?,
            MessageKind::PerformControl => {
                self.value(Role::Start, WireType::Tv)?;
                self.identifiers(Role::Target)?;
            }
            MessageKind::ReportSet | MessageKind::TableSet => self.reports(kind)?,
            _ => return Err(Cause::UnknownOpcode.at(span.start(), span.end())),
        }
        if flags & header::ACL != 0 && !self.reader.is_at_end() {
            let start = self.reader.at;
            let trailer = Value::Bytes(crate::Str::new(self.reader.take_rest()));
            self.out.untyped(Role::Trailer, trailer, self.reader.since(start))?;
        }
        self.reader.expect_end()?;
        self.out.close(self.reader.at);
        Ok(())
    }

    pub(super) fn endpoint(&mut self, role: Role) -> Result<()> {
        let start = self.reader.at;
        let (Item::Text(name) | Item::Bytes(name)) = self.reader.item()? else {
            return Err(self.reader.fault(Cause::ExpectedText, start));
        };
        self.out.untyped(role, Value::Text(name), self.reader.since(start))
    }

    pub(super) fn reports(&mut self, kind: MessageKind) -> Result<()> {
        self.each(|decoder| decoder.endpoint(Role::Recipient))?;
        if kind == MessageKind::TableSet {
            return self.each(Self::table_report);
        }
        // Draft -06 has no array around the reports, so a template's byte string comes one level sooner.
        let mut ahead = self.reader;
        let has_no_array = self.spelling.wrapped
            && ahead.array().is_ok_and(|members| members.left() != Some(0))
            && matches!(ahead.peek(), Some(0x40..=0x5b));
        if !has_no_array {
            return self.each(|decoder| decoder.report(Role::Report, WireType::Untyped));
        }
        while matches!(self.reader.peek(), Some(0x82 | 0x83)) {
            self.report(Role::Report, WireType::Untyped)?;
        }
        Ok(())
    }

    /// Reads an array with one `element` for each member.
    pub(super) fn each(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        let mut members = self.reader.array()?;
        while self.reader.more(&mut members)? {
            element(self)?;
        }
        Ok(())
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

    /// Reads with `body` what the wrapped dialect puts inside a byte string.
    pub(super) fn unwrap(&mut self, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        if !self.spelling.wrapped {
            return body(self);
        }
        let length = self.reader.byte_string()?.len();
        let inner = self.reader.behind(length);
        let outer = core::mem::replace(&mut self.reader, inner);
        body(self)?;
        self.reader.expect_end()?;
        self.reader = outer;
        Ok(())
    }
}
