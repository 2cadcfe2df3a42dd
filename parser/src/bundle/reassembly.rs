//! Undoing fragmentation, so that security blocks can be checked against what they were made for.

use alloc::vec::Vec;

use ciborium_ll::Header;
use crc::{CRC_16_IBM_SDLC, CRC_32_ISCSI, Crc};

use super::{Block, Bundle, IS_FRAGMENT};
use crate::{
    Fault,
    read::cbor::{Reader, encode_head},
};

impl Bundle<'_> {
    /// The primary block as it was before fragmentation. It is the same for all fragments of one bundle.
    pub fn unfragmented_primary(&self) -> Vec<u8> {
        let primary = self.bytes(self.primary);
        self.header.fragment.and_then(|_| unfragment(primary).ok()).unwrap_or_else(|| primary.to_vec())
    }
}

fn unfragment(primary: &[u8]) -> Result<Vec<u8>, Fault> {
    static CRC_16: Crc<u16> = Crc::<u16>::new(&CRC_16_IBM_SDLC);
    static CRC_32: Crc<u32> = Crc::<u32>::new(&CRC_32_ISCSI);
    const FIELDS_AFTER_CRC_TYPE: usize = 5;

    let mut reader = Reader::new(primary);
    let length = reader.array()?.left();
    let first = reader.at;
    reader.uint()?;
    reader.uint()?;
    let last_byte_of_flags = reader.at - 1 - first;
    let crc_type = reader.uint()?;
    (0..FIELDS_AFTER_CRC_TYPE).try_for_each(|_| reader.skip(0))?;

    let mut whole = Vec::with_capacity(primary.len());
    encode_head(Header::Array(length.map(|length| length as usize - 2)), &mut whole);
    let flags_at = whole.len() + last_byte_of_flags;
    whole.extend_from_slice(reader.bytes_since(first));
    whole[flags_at] &= !(IS_FRAGMENT as u8);
    let crc_width = [0, 2, 4].get(crc_type as usize).copied().unwrap_or(0);
    if crc_type != 0 {
        encode_head(Header::Bytes(Some(crc_width)), &mut whole);
    }
    let crc_at = whole.len();
    whole.resize(crc_at + crc_width, 0);
    whole.extend(length.is_none().then_some(0xff));
    let crc = if crc_width == 2 { CRC_16.checksum(&whole).into() } else { CRC_32.checksum(&whole) };
    whole[crc_at..crc_at + crc_width].copy_from_slice(&crc.to_be_bytes()[4 - crc_width..]);
    Ok(whole)
}

/// Encodes the bundle that fragments came from, given its encoded primary and extension blocks.
pub fn reassemble<'b>(
    primary: &[u8],
    extensions: impl IntoIterator<Item = &'b [u8]>,
    payload_flags: u64,
    payload: &[u8],
) -> Vec<u8> {
    let mut bundle = Vec::with_capacity(primary.len() + payload.len() + 32);
    encode_head(Header::Array(None), &mut bundle);
    bundle.extend_from_slice(primary);
    extensions.into_iter().for_each(|block| bundle.extend_from_slice(block));
    encode_head(Header::Array(Some(5)), &mut bundle);
    for field in [Block::PAYLOAD, 1, payload_flags, 0] {
        encode_head(Header::Positive(field), &mut bundle);
    }
    encode_head(Header::Bytes(Some(payload.len())), &mut bundle);
    bundle.extend_from_slice(payload);
    encode_head(Header::Break, &mut bundle);
    bundle
}
