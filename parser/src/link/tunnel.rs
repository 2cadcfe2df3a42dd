//! Bundles inside bundles (BIBE).

use core::ops::Range;

use super::byte_string_head;
use crate::{
    Fault,
    bundle::{Extent, Header},
    read::cbor::Reader,
};

/// The byte that comes before the inner bundle in ION's BPv6.
const ION_V6_RECORD: u8 = 0x70;

/// What a tunnel's payload has of the inner bundle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Where the bundle starts in the payload, and where it or the payload ends.
    pub range: Range<usize>,
    /// Whether that is all of the bundle, and nothing follows it.
    pub is_whole: bool,
}

/// Where the inner bundle is, if the payload is a tunnel's and holds a whole one.
pub fn inner_bundle(outer: Header<'_>, payload: &[u8]) -> Option<Range<usize>> {
    part(outer, payload).filter(|part| part.is_whole).map(|part| part.range)
}

/// The inner bundle or its start, if `payload` is a tunnel's payload or the start of one.
///
/// Each stack gives the record another type number, so the shape decides.
pub fn part(outer: Header<'_>, payload: &[u8]) -> Option<Part> {
    let mut reader = Reader::new(payload);
    let length = match (outer.is_administrative, payload) {
        (true, [ION_V6_RECORD, ..]) => reader.byte().map(|_| reader.rest().len() as u64),
        (true, _) => record(&mut reader),
        // draft-ietf-dtn-bibe-02 has an ordinary payload, which is `[bytes]` for a whole bundle.
        (false, [0x81, ..]) => numbers_and_bytes(&mut reader, 0),
        // Its segment is `[transfer ID, total length, offset, bytes]`. Hardy has zeros there for a whole bundle.
        (false, [0x84, ..]) => numbers_and_bytes(&mut reader, 3),
        (false, _) => return None,
    };
    let (length, inner) = (length.ok()?, reader.rest());
    let extent = Extent::of_all_blocks(inner);
    let is_whole = inner.len() as u64 == length && extent == Extent::Exactly(length);
    let may_be_start = extent == Extent::Undecided && outer.is_administrative && !inner.is_empty();
    (extent.has_primary_block() || may_be_start).then_some(Part { range: reader.at..payload.len(), is_whole })
}

/// A part of a bundle that a tunnel has divided (draft-ietf-dtn-bibe-02).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// What it has in common with the bundle's other parts between the same ends of the tunnel.
    pub transfer: u64,
    /// The length of the whole bundle.
    pub total: u64,
    /// Where the data lies in the bundle.
    pub offset: u64,
    /// The part.
    pub data: &'a [u8],
}

/// The segment that a payload is, if it has exactly that shape.
pub fn segment<'a>(outer: Header<'_>, payload: &'a [u8]) -> Option<Segment<'a>> {
    if outer.is_administrative || payload.first() != Some(&0x84) {
        return None;
    }
    let mut reader = Reader::new(&payload[1..]);
    let (transfer, total, offset) = (reader.uint().ok()?, reader.uint().ok()?, reader.uint().ok()?);
    let (length, data) = (byte_string_head(&mut reader).ok()?, reader.rest());
    let fits = length > 0 && length == data.len() as u64 && offset.checked_add(length)? <= total;
    fits.then_some(Segment { transfer, total, offset, data })
}

/// Reads `[type, [transmission number, retransmission time, bundle]]` up to the bundle, and gives its length.
fn record(reader: &mut Reader<'_>) -> Result<u64, Fault> {
    let mut fields = reader.array()?;
    reader.member(&mut fields)?.uint()?;
    numbers_and_bytes(reader.member(&mut fields)?, 2)
}

/// Reads an array of so many numbers and the head of a byte string, and gives the string's length.
fn numbers_and_bytes(reader: &mut Reader<'_>, numbers: usize) -> Result<u64, Fault> {
    let mut fields = reader.array()?;
    (0..numbers).try_for_each(|_| reader.member(&mut fields)?.uint().map(drop))?;
    byte_string_head(reader.member(&mut fields)?)
}
