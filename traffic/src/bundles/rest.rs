//! The bodies of a manager's REST interface: ARIs as a CBOR sequence, as lines of hex, or as text.

use dtnma_parser::{hex, link::cbor_item_length};

/// One ARI of a body.
pub(crate) enum RestSet {
    /// CBOR, at this range of the body.
    InBody(std::ops::Range<usize>),
    /// CBOR that the body spells in hex.
    Decoded(Vec<u8>),
    /// The text form, which is not read.
    Text,
}

/// A manager gives the same reports again each time that it is asked, so each set is a sighting of its own.
pub(crate) fn rest_sets(body: &[u8]) -> Vec<RestSet> {
    let Some(text) = std::str::from_utf8(body).ok().filter(|text| text.is_ascii()) else {
        return items(body).map(RestSet::InBody).collect();
    };
    let mut sets = Vec::new();
    for line in text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let mut bytes = Vec::new();
        match hex::decode(line, |byte| bytes.push(byte)) {
            Ok(()) => sets.extend(items(&bytes).map(|item| RestSet::Decoded(bytes[item].to_vec()))),
            Err(_) => sets.push(RestSet::Text),
        }
    }
    sets
}

/// An item that is not well formed takes the rest.
fn items(sequence: &[u8]) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (next, &sequence[next..]);
        next += cbor_item_length(rest).unwrap_or(rest.len());
        (next > start).then_some(start..next)
    })
}
