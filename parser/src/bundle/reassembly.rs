//! Undoing fragmentation, so that security blocks can be checked against what they were made for.

use alloc::vec::Vec;

use ciborium_ll::Header;

use super::{
    Block, Bundle,
    crc::{CRC_16, CRC_32},
    header::IS_FRAGMENT,
};
use crate::{
    Fault,
    read::cbor::{Reader, encode_head},
};

/// The CRC types of RFC 9171, by their numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum CrcType {
    None = 0,
    Crc16 = 1,
    Crc32 = 2,
}

impl CrcType {
    const ALL: [Self; 3] = [Self::None, Self::Crc16, Self::Crc32];

    fn of(primary: &[u8]) -> Option<Self> {
        let mut reader = Reader::new(primary);
        reader.array().ok()?;
        let _version = reader.uint().ok()?;
        let _flags = reader.uint().ok()?;
        let number = reader.uint().ok()?;
        Self::ALL.into_iter().find(|crc_type| *crc_type as u64 == number)
    }

    fn width(self) -> usize {
        match self {
            Self::None => 0,
            Self::Crc16 => 2,
            Self::Crc32 => 4,
        }
    }

    /// Computes the CRC of `block`, and writes it over the bytes that end at `end`.
    fn write(self, block: &mut [u8], end: usize) {
        let field = end - self.width()..end;
        block[field.clone()].fill(0);
        let crc = if self == Self::Crc16 { CRC_16.checksum(block).into() } else { CRC_32.checksum(block) };
        block[field].copy_from_slice(&crc.to_be_bytes()[size_of::<u32>() - self.width()..]);
    }
}

impl Bundle<'_> {
    /// The primary block as it was before fragmentation, if this fragment has kept its CRC type.
    /// A CRC of an unknown type cannot be computed, and is left out.
    pub fn unfragmented_primary(&self) -> Vec<u8> {
        let primary = self.bytes(self.primary);
        let crc_type = self.header.fragment.map(|_| CrcType::of(primary).unwrap_or(CrcType::None));
        crc_type.and_then(|crc_type| unfragment(primary, crc_type).ok()).unwrap_or_else(|| primary.to_vec())
    }

    /// Each primary block that the bundle may have had before fragmentation: [`Self::unfragmented_primary`], and
    /// then the same with each other CRC type, since the node that fragments a bundle may change that.
    pub fn unfragmented_primaries(&self) -> Vec<Vec<u8>> {
        let primary = self.bytes(self.primary);
        let mut primaries = alloc::vec![self.unfragmented_primary()];
        if self.header.fragment.is_some() {
            let others = CrcType::ALL.into_iter().filter(|other| Some(*other) != CrcType::of(primary));
            primaries.extend(others.flat_map(|crc_type| unfragment(primary, crc_type)));
        }
        primaries
    }

    /// A primary block of definite length with its CRC computed again, if it has one.
    pub(crate) fn with_fresh_crc(primary: &[u8]) -> Option<Vec<u8>> {
        let crc_type = CrcType::of(primary).filter(|crc_type| *crc_type != CrcType::None)?;
        let mut head = Vec::new();
        encode_head(Header::Bytes(Some(crc_type.width())), &mut head);
        let before_crc = primary.get(..primary.len().checked_sub(crc_type.width())?)?;
        before_crc.ends_with(&head).then(|| {
            let mut fresh = primary.to_vec();
            crc_type.write(&mut fresh, primary.len());
            fresh
        })
    }
}

fn unfragment(primary: &[u8], crc_type: CrcType) -> Result<Vec<u8>, Fault> {
    const FIELDS_WITHOUT_CRC: usize = 8;
    const FIELDS_AFTER_CRC_TYPE: usize = 5;

    let mut reader = Reader::new(primary);
    let is_definite = reader.array()?.left().is_some();
    let has_crc = crc_type != CrcType::None;
    let mut whole = Vec::with_capacity(primary.len());
    encode_head(Header::Array(is_definite.then_some(FIELDS_WITHOUT_CRC + usize::from(has_crc))), &mut whole);

    let version_start = reader.at;
    let _version = reader.uint()?;
    let _flags = reader.uint()?;
    whole.extend_from_slice(reader.bytes_since(version_start));
    if let Some(last_byte_of_flags) = whole.last_mut() {
        *last_byte_of_flags &= !(IS_FRAGMENT as u8);
    }

    let crc_type_start = reader.at;
    if reader.uint()? == crc_type as u64 {
        whole.extend_from_slice(reader.bytes_since(crc_type_start));
    } else {
        encode_head(Header::Positive(crc_type as u64), &mut whole);
    }

    let destination_start = reader.at;
    (0..FIELDS_AFTER_CRC_TYPE).try_for_each(|_| reader.skip(0))?;
    whole.extend_from_slice(reader.bytes_since(destination_start));

    if has_crc {
        encode_head(Header::Bytes(Some(crc_type.width())), &mut whole);
    }
    let crc_end = whole.len() + crc_type.width();
    whole.resize(crc_end, 0);
    if !is_definite {
        encode_head(Header::Break, &mut whole);
    }
    crc_type.write(&mut whole, crc_end);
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
    for block in extensions {
        bundle.extend_from_slice(block);
    }
    encode_head(Header::Array(Some(5)), &mut bundle);
    for field in [Block::PAYLOAD, 1, payload_flags, 0] {
        encode_head(Header::Positive(field), &mut bundle);
    }
    encode_head(Header::Bytes(Some(payload.len())), &mut bundle);
    bundle.extend_from_slice(payload);
    encode_head(Header::Break, &mut bundle);
    bundle
}
