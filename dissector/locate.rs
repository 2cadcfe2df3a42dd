//! Finding the bytes of a bundle that Wireshark's own dissectors came upon, as on a link that is not IP.
//!
//! Security covers the bytes as they were sent, and Wireshark hands on only blocks, or for BPv6 nothing at all.

use std::{collections::HashSet, ops::Range};

use dtnma_parser::bundle::{Bundle, Extent, Header, v6};
use dtnma_traffic::Flaw;

/// What Wireshark says of a BPv7 bundle, as offsets in the data source that holds it.
pub struct BlockOffsets {
    /// The bundle does not start before this.
    pub min_start: usize,
    /// The data of its first block that has any.
    pub first_data: usize,
    pub payload: Range<usize>,
}

/// Where the bundle is, from its primary block on. If no valid one fits the offsets, that is only the payload.
pub fn bundle_around(source: &[u8], offsets: &BlockOffsets) -> (Range<usize>, Option<Flaw>) {
    let mut readings = (offsets.min_start..offsets.first_data)
        .filter_map(|start| Bundle::with_primary_at(source, start).ok())
        .filter(|bundle| {
            let first = bundle.blocks().flatten().find(|block| !block.data.is_empty());
            first.is_some_and(|first| first.data_span.start() == offsets.first_data)
        });
    let has_the_payload = |bundle: &Bundle<'_>| {
        bundle.payload().is_some_and(|payload| payload.data_span.range() == offsets.payload)
    };
    let Some(bundle) = readings.next().filter(has_the_payload) else {
        return (offsets.payload.clone(), Some(Flaw::InvalidBundle));
    };
    // A genuine primary block can be hidden in the text of a forged one, and then neither can be trusted.
    let has_two_readings =
        bundle.blocks().flatten().any(|block| block.is_security()) && readings.next().is_some();
    let end = bundle.blocks().flatten().last().map_or(offsets.payload.end, |last| last.span.end());
    (bundle.primary.start()..end, has_two_readings.then_some(Flaw::TwoReadings))
}

/// The distinct bundles in a frame's data sources, each with the position of its source.
///
/// A source may have a bundle with a link's headers in the middle of it. So a source that starts with a bundle, as
/// a reassembled one does, is believed first.
pub fn bundles_in(sources: &[&[u8]]) -> Vec<(usize, Range<usize>)> {
    let mut by_trust: Vec<_> = sources.iter().copied().enumerate().collect();
    by_trust.sort_by_key(|(_, source)| !Extent::of(source).has_primary_block());
    let (mut found, mut in_earlier_sources) = (Vec::new(), HashSet::new());
    for (position, source) in by_trust {
        let own: Vec<_> = search(source).filter(|(header, _)| !in_earlier_sources.contains(header)).collect();
        in_earlier_sources.extend(own.iter().map(|(header, _)| *header));
        found.extend(own.into_iter().map(|(_, range)| (position, range)));
    }
    found
}

fn search(source: &[u8]) -> impl Iterator<Item = (Header<'_>, Range<usize>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let start = (next..source.len()).find(|start| Extent::of(&source[*start..]).has_primary_block())?;
        let rest = &source[start..];
        next = match Extent::of(rest) {
            Extent::Exactly(length) if length < rest.len() as u64 => start + length as usize,
            _ => source.len(),
        };
        let header = Bundle::parse(rest).map(|bundle| bundle.header).or_else(|_| v6::header(rest));
        Some((header.ok()?, start..next))
    })
}
