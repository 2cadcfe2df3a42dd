//! Finding the payloads in what Wireshark offers.

mod envelope;
mod fragment;

use std::ops::Range;

use dtnma_parser::{
    Span,
    bpsec::{self, Verdict},
    bundle::{Block, Bundle, v6},
};
pub use envelope::{Envelope, Obstacle, Peer};
use fragment::fragment;

use crate::{payload::Dissector, plan::Source};

/// Where Wireshark found the data of a bundle's first block and of its payload.
pub struct BlockOffsets {
    pub first_data: usize,
    pub payload: Range<usize>,
}

pub fn bare(dissector: &mut Dissector<'_>, bytes: &[u8], peers: [&str; 2], is_amp: bool) -> bool {
    let position = dissector.next_position(bytes.len());
    dissector.dissect(&Envelope::new(position, bytes, 0, peers.map(Peer::Network), is_amp))
}

/// Every reading of the bytes from `floor` on as a bundle whose first block with data has it at `first_data`.
fn readings(bytes: &[u8], floor: usize, first_data: usize) -> impl Iterator<Item = Bundle<'_>> {
    let is_array = move |start: &usize| {
        matches!(bytes.get(*start..), Some([0x88..=0x8b | 0x9f, 0x07 | 0x18..=0x1b, ..] | [0x98..=0x9b, ..]))
    };
    let bundles =
        (floor..first_data).filter(is_array).filter_map(|start| Bundle::with_primary_at(bytes, start).ok());
    bundles.filter(move |bundle| {
        bundle
            .blocks()
            .flatten()
            .find(|block| !block.data.is_empty())
            .is_some_and(|first| first.data_span.start() == first_data)
    })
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

/// Shows what there is of the payload of a bundle that is cut short, or has a damaged block.
pub fn broken_bundle_v7(dissector: &mut Dissector<'_>, bytes: &[u8]) -> bool {
    // Another data source of the frame may have held the same bundle.
    if dissector.capture.cursor.last_bundle.1 != 0 {
        return false;
    }
    let mut starts = (1..bytes.len()).filter(|start| bytes[start - 1] == 0x9f);
    let Some(bundle) = starts.find_map(|start| Bundle::with_primary_at(bytes, start).ok()) else {
        return false;
    };
    let is_usable = |payload: &Block<'_>| {
        !(bundle.header.is_administrative || (payload.is_cut_short && bundle.header.fragment.is_some()))
    };
    let Some(payload) = bundle.payload().filter(is_usable) else { return false };
    dissector.capture.cursor.last_bundle = (bytes.as_ptr().addr(), payload.span.end());
    version_7(dissector, &bundle, &payload, false, false)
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
