//! From what Wireshark offers to a payload with its endpoints and its authenticity.

use std::{borrow::Cow, fmt, ops::Range};

use dtnma_parser::{
    Dialect, Span,
    bpsec::{self, Status, Verdict},
    bundle::{self, Block, Bundle, Endpoint, Header, v6},
};

use crate::{
    capture::{Piece, Position, Progress},
    payload::Dissector,
    plan::{Origin, Source},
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
    fn new(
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

    fn of_bundle(
        dissector: &mut Dissector<'_>,
        header: Header<'e>,
        sent: &'e [u8],
        span: Span,
        is_amp: bool,
    ) -> Self {
        let place = header.fragment.map_or(0, |fragment| fragment.offset);
        let created = header.created.map_or(0, |created| created.as_nanos() as u64);
        let position = dissector.next_position([created, header.sequence, place, sent.len() as u64]);
        let peers = [header.source, header.destination].map(|endpoint| Peer::Bundle(endpoint.canonical()));
        let is_amp = is_amp || dissector.settings.is_amp_service(header.destination.service());
        Self { header: Some(header), ..Self::new(position, sent, span.start(), peers, is_amp) }
    }

    fn with_verdict(self, verdict: Verdict<'e>) -> Self {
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
    pub fn open(&self, plan: &mut crate::plan::Plan<'_>) {
        match self.offset {
            Some(offset) => plan.origin = Origin { source: Source::Offered, offset },
            None => plan.open_source(Source::Reassembled, "Reassembled Payload", self.sent),
        }
        if let Some(plaintext) = self.decrypted() {
            plan.open_source(Source::Decrypted, "Decrypted AMP", plaintext);
        }
    }
}

/// Where Wireshark found the data of a bundle's first block and of its payload.
pub struct BlockOffsets {
    pub first_data: usize,
    pub payload: Range<usize>,
}

pub fn bare(dissector: &mut Dissector<'_>, bytes: &[u8], peers: [&str; 2], is_amp: bool) -> bool {
    let position = dissector.next_position(bytes.len());
    dissector.dissect(&Envelope::new(position, bytes, 0, peers.map(Peer::Network), is_amp))
}

/// Every reading of the bytes from `floor` on as a bundle whose first block has its data at `first_data`.
fn readings(bytes: &[u8], floor: usize, first_data: usize) -> impl Iterator<Item = Bundle<'_>> {
    let is_array = move |start: &usize| {
        matches!(bytes.get(*start..), Some([0x88..=0x8b | 0x9f, 0x07 | 0x18..=0x1b, ..] | [0x98..=0x9b, ..]))
    };
    let bundles =
        (floor..first_data).filter(is_array).filter_map(|start| Bundle::with_primary_at(bytes, start).ok());
    bundles.filter(move |bundle| matches!(bundle.blocks().next(), Some(Ok(first)) if first.data_span.start() == first_data))
}

pub fn bundle_v7(dissector: &mut Dissector<'_>, bytes: &[u8], offsets: BlockOffsets, is_amp: bool) -> bool {
    let Some(sent) = bytes.get(offsets.payload.clone()) else { return false };
    let last = std::mem::replace(
        &mut dissector.capture.cursor.last_bundle,
        (bytes.as_ptr().addr(), offsets.payload.end),
    );
    let floor = if last.0 == bytes.as_ptr().addr() && last.1 <= offsets.first_data { last.1 } else { 0 };
    let mut readings = readings(bytes, floor, offsets.first_data);
    let found = readings.next().and_then(|bundle| Some((bundle, bundle.payload()?)));
    let Some((bundle, payload)) = found.filter(|(_, payload)| payload.data_span.range() == offsets.payload)
    else {
        let position = dissector.next_position(sent.len());
        let envelope = Envelope::new(position, sent, offsets.payload.start, [Peer::Network(""); 2], is_amp);
        let flaw = Some(
            "The bundle around this payload is not valid, so its endpoints and security blocks are not used",
        );
        return dissector.dissect(&Envelope { flaw, ..envelope.with_verdict(Verdict::default()) });
    };

    // A genuine primary block can be hidden in the text of a forged one, and then neither can be trusted.
    let is_ambiguous =
        bundle.blocks().flatten().any(|block| block.is_security()) && readings.next().is_some();
    version_7(dissector, &bundle, &payload, is_amp, is_ambiguous)
}

fn version_7(
    dissector: &mut Dissector<'_>,
    bundle: &Bundle<'_>,
    payload: &Block<'_>,
    is_amp: bool,
    is_ambiguous: bool,
) -> bool {
    let mut envelope = Envelope::of_bundle(dissector, bundle.header, payload.data, payload.data_span, is_amp);
    envelope.endpoint_spans = [bundle.source_span, bundle.destination_span];
    if is_ambiguous {
        let flaw = Some("The primary block can be read in two ways, so the security blocks are not used");
        return dissector.dissect(&Envelope { flaw, ..envelope.with_verdict(Verdict::default()) });
    }
    let position = envelope.position;
    let is_claimed = match bundle.header.fragment {
        Some(_) => fragment(dissector, envelope, Some((bundle, payload))),
        None => dissector.dissect(&envelope.with_verdict(bpsec::assess(bundle, &dissector.settings.keys))),
    };
    if is_claimed && dissector.frame.may_lose_bundles() {
        let end = bundle.blocks().flatten().last().map_or(0, |last| last.span.end());
        dissector.capture.stash(position, bundle.bytes(Span::new(bundle.primary.start(), end)));
    }
    is_claimed
}

fn version_6(dissector: &mut Dissector<'_>, bundle: &v6::Bundle<'_>, bytes: &[u8]) -> bool {
    let envelope = Envelope::of_bundle(dissector, bundle.header, bundle.payload, bundle.payload_span, false);
    let position = envelope.position;
    let is_claimed = match bundle.header.fragment {
        Some(_) => fragment(dissector, envelope, None),
        None => dissector.dissect(&envelope),
    };
    if is_claimed && dissector.frame.may_lose_bundles() {
        dissector.capture.stash(position, &bytes[bundle.span.range()]);
    }
    is_claimed
}

pub fn bundles_v6(dissector: &mut Dissector<'_>, bytes: &[u8], is_cut_short: bool) -> bool {
    let (mut start, mut is_claimed, mut found) = (0, false, Vec::new());
    while let Some(skipped) = bytes[start..].iter().position(|byte| *byte == 6) {
        let bundle = v6::Bundle::parse_at(bytes, start + skipped).ok();
        let Some(bundle) = bundle.filter(|bundle| is_cut_short || !bundle.is_cut_short) else {
            start += skipped + 1;
            continue;
        };
        start = bundle.span.end();
        let hash = dissector.capture.hash(&bytes[bundle.span.range()]);
        if !bundle.header.is_administrative && !dissector.capture.cursor.bundles_v6.contains_key(&hash) {
            found.push((hash, ()));
            is_claimed |= version_6(dissector, &bundle, bytes);
        }
    }
    dissector.capture.cursor.bundles_v6.extend(found);
    is_claimed
}

/// Shows the frame's bundles that Wireshark dissected on the first pass and has skipped on this one.
pub fn lost_bundles(dissector: &mut Dissector<'_>) -> bool {
    let mut is_claimed = false;
    for bytes in dissector.capture.lost_bundles(dissector.frame.number) {
        dissector.plan.open_source(Source::Offered, "Bundle", &bytes);
        if let Ok(bundle) = Bundle::with_primary_at(&bytes, 0) {
            is_claimed |=
                bundle.payload().is_some_and(|payload| version_7(dissector, &bundle, &payload, true, false));
        } else if let Ok(bundle) = v6::Bundle::parse_at(&bytes, 0) {
            is_claimed |= version_6(dissector, &bundle, &bytes);
        }
    }
    is_claimed
}

/// Takes in a fragment, and dissects the whole payload if this one completes it.
fn fragment<'e>(
    dissector: &mut Dissector<'_>,
    envelope: Envelope<'e>,
    v7: Option<(&Bundle<'e>, &Block<'e>)>,
) -> bool {
    let Some((header, place)) = envelope.header.and_then(|header| Some((header, header.fragment?))) else {
        return false;
    };
    let primary = v7.map(|(bundle, _)| bundle.unfragmented_primary());
    let extensions = v7.into_iter().flat_map(|(bundle, _)| {
        bundle
            .blocks()
            .flatten()
            .filter(|block| block.type_code != Block::PAYLOAD)
            .map(|block| bundle.bytes(block.span))
    });
    let piece = Piece {
        bundle: dissector.capture.hash((
            header.source,
            header.destination,
            header.created,
            header.sequence,
            place.total,
            &primary,
        )),
        place,
        data: envelope.sent,
        payload_flags: v7.map_or(0, |(_, payload)| payload.flags),
        extensions: extensions.collect(),
    };
    let (fragments, is_revisit) = (&mut dissector.capture.fragments, dissector.frame.is_revisit);
    let whole =
        match if is_revisit { fragments.recall(envelope.position, &piece) } else { fragments.add(&piece) } {
            Progress::Done(whole) => whole,
            Progress::Waiting if is_revisit && fragments.was_completed(piece.bundle) => return false,
            progress => {
                let obstacle = Some(if matches!(progress, Progress::TooLong) {
                    Obstacle::TooLong
                } else {
                    Obstacle::Incomplete
                });
                let is_amp = envelope.is_amp
                    || (dissector.settings.detect && place.offset == 0 && Dialect::Ietf.opens(envelope.sent));
                let verdict = v7.map(|(bundle, _)| bpsec::assess(bundle, &dissector.settings.keys));
                return dissector.dissect(&Envelope { obstacle, is_amp, verdict, ..envelope });
            }
        };

    let encoded = primary.map(|primary| {
        bundle::reassemble(
            &primary,
            whole.extensions.iter().map(Vec::as_slice),
            whole.payload_flags,
            &whole.payload,
        )
    });
    let flaw = whole.has_conflict.then_some("Overlapping fragments disagree; the bytes seen first are used");
    let mut envelope = Envelope { sent: &whole.payload, offset: None, flaw, ..envelope };
    if let Some(Ok(bundle)) = encoded.as_deref().map(Bundle::parse) {
        envelope = envelope.with_verdict(bpsec::assess(&bundle, &dissector.settings.keys));
    }
    let is_claimed = dissector.dissect(&envelope);
    if is_claimed && !is_revisit {
        dissector.capture.fragments.keep(envelope.position, whole.clone());
    }
    is_claimed
}
