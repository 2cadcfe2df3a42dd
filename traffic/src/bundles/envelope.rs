//! A payload with its endpoints and its authenticity.

use std::borrow::Cow;

use dtnma_parser::{
    Span,
    bpsec::{self, Keyring, Status, Verdict},
    bundle::{Bundle, Header},
};

use super::{
    any_bundle::AnyBundle,
    fragments::Whole,
    peer::Peer,
    raw_bundle::{RawBundle, Tunnel},
    rest::SentText,
};
use crate::{
    input::Flaw,
    limits::MAX_BUNDLE,
    links::{Link, Portion},
    store::Fingerprint,
};

/// Why nothing of a payload can be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unreadable {
    /// No key opens it.
    Encrypted,
    /// It is a fragment, and the others have not come.
    Incomplete,
    /// It is longer than [`MAX_BUNDLE`].
    TooLong,
    /// It is inside more than [`MAX_TUNNELS`](crate::limits::MAX_TUNNELS).
    TooDeep,
    /// The snap length has left too little of it.
    CutShort,
    /// Its bundle's blocks are malformed before it. Or it fails its CRC, and is a fragment or does not read as AMP.
    Damaged,
}

/// A payload and all that its carrier says about it. Spans count from the start of [`Self::carrier`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Envelope<'e> {
    /// How the bundle came. A bare message has no link.
    pub link: Option<Link>,
    /// The bundle, or the message if there is none.
    pub carrier: &'e [u8],
    /// Where that is in the input, unless it was gathered from several frames or decoded.
    pub carrier_offset: Option<usize>,
    /// Where the bundle's own payload is. For a fragment that is a part of [`Self::sent`].
    pub own_payload: Span,
    /// The payload as it travelled, reassembled if it was fragmented.
    pub sent: &'e [u8],
    /// Whether it was reassembled, and so is not in the carrier.
    pub is_reassembled: bool,
    /// The sender.
    pub from: Peer<'e>,
    /// The receiver.
    pub to: Peer<'e>,
    /// What the primary block says, if there is one.
    pub header: Option<Header<'e>>,
    /// Where the source and the destination are.
    pub endpoint_spans: [Span; 2],
    /// What BPSec says. Only BPv7 has a verdict.
    pub verdict: Option<Verdict<'e>>,
    /// Why the payload cannot be read at all, if it cannot.
    pub unreadable: Option<Unreadable>,
    /// Whether the snap length has cut off the payload's end.
    pub is_cut_short: bool,
    /// The block that fails its CRC, if one does. It is empty if that block is a tunnel's.
    pub bad_crc: Option<Span>,
    /// The first other block that fails its CRC. It does not bear on the payload.
    pub bad_extension_crc: Option<Span>,
    /// The text that was sent, if it was. [`Self::carrier`] and [`Self::sent`] are then the same as CBOR.
    pub text: Option<&'e SentText<'e>>,
    /// What else is wrong with the bundle.
    pub flaw: Option<Flaw>,
    /// The keys of the sender and the receiver.
    pub(crate) peer_keys: [Fingerprint; 2],
}

impl<'e> Envelope<'e> {
    /// `text` is what the bytes were read as, if they are text.
    pub(crate) fn of_message(raw: &RawBundle<'e>, text: Option<&'e SentText<'e>>) -> Self {
        let raw = text.map_or(*raw, |text| RawBundle { bytes: &text.cbor, offset: None, ..*raw });
        Self { text, ..Self::between(raw.peers.map(Peer::Network), &raw) }
    }

    fn between([from, to]: [Peer<'e>; 2], raw: &RawBundle<'e>) -> Self {
        let RawBundle { transport, bytes, offset, .. } = *raw;
        Self {
            link: transport.link,
            carrier: bytes,
            carrier_offset: offset,
            own_payload: Span::new(0, bytes.len()),
            sent: bytes,
            is_reassembled: false,
            from,
            to,
            peer_keys: [from.key(), to.key()],
            header: None,
            endpoint_spans: Default::default(),
            verdict: transport.flaw.map(|_| Verdict::default()),
            unreadable: (transport.portion == Portion::TooLong).then_some(Unreadable::TooLong),
            is_cut_short: transport.portion == Portion::CutShort,
            bad_crc: None,
            bad_extension_crc: None,
            text: None,
            flaw: transport.flaw,
        }
    }

    /// `whole` is what the bundle completes, if it is a fragment. A verdict that is `known` is not worked out again.
    pub(crate) fn of_bundle(
        raw: &RawBundle<'e>,
        bundle: &AnyBundle<'e>,
        whole: Option<&'e Whole>,
        keys: &Keyring,
        known: Option<&Verdict<'static>>,
    ) -> Self {
        let (transport, header) = (raw.transport, bundle.header);
        let own = bundle.v7.map(|(own, _)| own);
        let secured = own.and_then(|own| whole.map_or(Some(own), |whole| Bundle::parse(&whole.bytes).ok()));
        let flaw = transport
            .flaw
            .or_else(|| bundle.has_second_payload(transport.portion).then_some(Flaw::SecondPayload));
        let verdict = secured.map(|secured| match (flaw, known) {
            (Some(_), _) => Verdict::default(),
            (None, Some(known)) => known.clone(),
            (None, None) => bpsec::assess(&secured, keys),
        });
        let in_tunnel = (transport.tunnel == Tunnel::BadCrc).then(Span::default);
        let bad_crc = bundle.block_with_bad_crc(transport.portion).or(in_tunnel);
        let is_cut_short = bundle.lacks_end && transport.portion == Portion::CutShort;
        let unreadable = match header.fragment.filter(|_| whole.is_none()) {
            _ if transport.tunnel == Tunnel::TooDeep => Some(Unreadable::TooDeep),
            _ if transport.portion == Portion::TooLong => Some(Unreadable::TooLong),
            Some(fragment) if fragment.total > MAX_BUNDLE as u64 => Some(Unreadable::TooLong),
            Some(_) if is_cut_short => Some(Unreadable::CutShort),
            Some(_) if bad_crc.is_some() || bundle.lacks_end => Some(Unreadable::Damaged),
            Some(_) => Some(Unreadable::Incomplete),
            None if is_cut_short && bundle.payload.is_empty() => Some(Unreadable::CutShort),
            None if bundle.lacks_end && bundle.payload.is_empty() => Some(Unreadable::Damaged),
            None => {
                let is_opaque = |verdict: &Verdict<'_>| verdict.is_encrypted && verdict.plaintext.is_none();
                verdict.as_ref().is_some_and(is_opaque).then_some(Unreadable::Encrypted)
            }
        };
        let has_conflict = whole.is_some_and(|whole| whole.has_conflict);
        Self {
            own_payload: bundle.payload_span,
            sent: whole.map_or(bundle.payload, |whole| &whole.bytes[whole.payload.clone()]),
            is_reassembled: whole.is_some(),
            header: Some(header),
            endpoint_spans: own.map(|own| [own.source_span, own.destination_span]).unwrap_or_default(),
            verdict,
            unreadable,
            is_cut_short,
            bad_crc,
            bad_extension_crc: bundle.extension_with_bad_crc(),
            flaw: flaw.or(has_conflict.then_some(Flaw::FragmentsDisagree)),
            ..Self::between([header.source, header.destination].map(|end| Peer::Bundle(end.canonical())), raw)
        }
    }

    /// The plaintext, if it took a key to get it.
    pub fn decrypted(&self) -> Option<&[u8]> {
        match &self.verdict.as_ref()?.plaintext {
            Some(Cow::Owned(plaintext)) if plaintext != self.sent => Some(plaintext),
            _ => None,
        }
    }

    /// The bytes to decode.
    pub fn content(&self) -> &[u8] {
        self.verdict.as_ref().and_then(|verdict| verdict.plaintext.as_deref()).unwrap_or(self.sent)
    }

    /// The status of the verdict.
    pub fn status(&self) -> Option<Status> {
        self.verdict.as_ref().map(Verdict::status)
    }

    /// Whether the payload may change how other traffic is read. A forged or damaged one must not.
    pub fn is_trusted(&self) -> bool {
        self.bad_crc.is_none() && self.status() != Some(Status::Failed)
    }
}
