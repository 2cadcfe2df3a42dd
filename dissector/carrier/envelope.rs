//! A payload with its endpoints and its authenticity.

use std::{borrow::Cow, fmt};

use dtnma_parser::{
    Span,
    bpsec::{Status, Verdict},
    bundle::{Endpoint, Header},
};

use crate::{
    capture::Position,
    payload::Dissector,
    plan::{Origin, Plan, Source},
};

/// One end of a conversation.
#[derive(Clone, Copy, Debug, Hash)]
pub enum Peer<'e> {
    Bundle(Endpoint<'e>),
    /// An address with its port, or nothing for a hex log.
    Network(&'e str),
}

impl fmt::Display for Peer<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bundle(endpoint) => endpoint.fmt(out),
            Self::Network(address) => out.write_str(address),
        }
    }
}

/// Why a payload cannot be read, if it cannot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Obstacle {
    Encrypted,
    Incomplete,
    TooLong,
}

/// A payload and all that its carrier says about it.
pub struct Envelope<'e> {
    pub position: Position,
    /// The payload as it travelled.
    pub sent: &'e [u8],
    /// Where it is in the offered bytes, unless it was reassembled.
    pub offset: Option<usize>,
    pub from: Peer<'e>,
    pub to: Peer<'e>,
    pub header: Option<Header<'e>>,
    /// Where the source and the destination are in the offered bytes.
    pub endpoint_spans: [Span; 2],
    /// Only BPv7 has one.
    pub verdict: Option<Verdict<'e>>,
    pub obstacle: Option<Obstacle>,
    pub is_amp: bool,
    /// What is wrong with the bundle that bears on the payload.
    pub flaw: Option<&'static str>,
}

impl<'e> Envelope<'e> {
    pub(super) fn new(
        position: Position,
        sent: &'e [u8],
        offset: usize,
        [from, to]: [Peer<'e>; 2],
        is_amp: bool,
    ) -> Self {
        let (offset, endpoint_spans) = (Some(offset), Default::default());
        Self {
            position,
            sent,
            offset,
            from,
            to,
            header: None,
            endpoint_spans,
            verdict: None,
            obstacle: None,
            is_amp,
            flaw: None,
        }
    }

    pub(super) fn of_bundle(
        dissector: &mut Dissector<'_>,
        header: Header<'e>,
        sent: &'e [u8],
        span: Span,
        is_amp: bool,
    ) -> Self {
        let place = header.fragment.map_or(0, |fragment| fragment.offset);
        let position = dissector.next_position((header.created, header.sequence, place, sent.len()));
        let peers = [header.source, header.destination].map(|endpoint| Peer::Bundle(endpoint.canonical()));
        let is_amp = is_amp || dissector.settings.is_amp_service(header.destination.service());
        Self { header: Some(header), ..Self::new(position, sent, span.start(), peers, is_amp) }
    }

    pub(super) fn with_verdict(self, verdict: Verdict<'e>) -> Self {
        let is_opaque = verdict.is_encrypted && verdict.plaintext.is_none();
        Self {
            obstacle: self.obstacle.or(is_opaque.then_some(Obstacle::Encrypted)),
            verdict: Some(verdict),
            ..self
        }
    }

    /// The plaintext, if it took a key to get it.
    pub fn decrypted(&self) -> Option<&[u8]> {
        if let Some(Cow::Owned(plaintext)) = &self.verdict.as_ref()?.plaintext {
            Some(plaintext)
        } else {
            None
        }
    }

    /// The bytes to decode.
    pub fn content(&self) -> &[u8] {
        self.decrypted().unwrap_or(self.sent)
    }

    pub fn status(&self) -> Option<Status> {
        self.verdict.as_ref().map(Verdict::status)
    }

    /// Makes the plan's spans count from the start of [`Self::content`], giving it a tab if it needs one.
    pub fn open(&self, plan: &mut Plan<'_>) {
        match self.offset {
            Some(offset) => plan.origin = Origin { source: Source::Offered, offset },
            None => plan.open_source(Source::Reassembled, "Reassembled Payload", self.sent),
        }
        if let Some(plaintext) = self.decrypted() {
            plan.open_source(Source::Decrypted, "Decrypted AMP", plaintext);
        }
    }
}
