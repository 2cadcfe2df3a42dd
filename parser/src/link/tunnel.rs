//! Bundles inside bundles (BIBE).

use core::ops::Range;

use crate::{
    Fault,
    bundle::{Extent, Header},
    read::cbor::Reader,
};

/// The byte that comes before the inner bundle in ION's BPv6.
const ION_V6_RECORD: u8 = 0x70;

/// Where the inner bundle is, if the payload is a tunnel's and holds a whole one.
///
/// Each stack gives the record another type number, so the shape decides.
pub fn inner_bundle(outer: Header<'_>, payload: &[u8]) -> Option<Range<usize>> {
    let length = match (outer.is_administrative, payload) {
        (true, [ION_V6_RECORD, inner @ ..]) => inner.len(),
        (true, _) => record(&mut Reader::new(payload)).ok()?,
        // Hardy sends an ordinary payload, with three zeros for a bundle that it has not divided.
        (false, [0x84, 0, 0, 0, ..]) => ends_with_bytes(&mut Reader::new(payload), 3).ok()?,
        (false, _) => return None,
    };
    let inner = payload.len() - length..payload.len();
    (Extent::of_all_blocks(&payload[inner.clone()]) == Extent::Exactly(length as u64)).then_some(inner)
}

/// `[type, [transmission number, retransmission time, bundle]]`.
fn record(reader: &mut Reader<'_>) -> Result<usize, Fault> {
    let mut fields = reader.array()?;
    reader.member(&mut fields)?.uint()?;
    ends_with_bytes(reader.member(&mut fields)?, 2)
}

/// Reads an array of so many numbers and a byte string that ends the input, and gives the string's length.
fn ends_with_bytes(reader: &mut Reader<'_>, numbers: usize) -> Result<usize, Fault> {
    let mut fields = reader.array()?;
    (0..numbers).try_for_each(|_| reader.member(&mut fields)?.uint().map(drop))?;
    let bytes = reader.member(&mut fields)?.byte_string()?;
    reader.expect_end().map(|()| bytes.len())
}
