//! The head of a CBOR item (RFC 8949, section 3), read from a slice.

/// The first bytes of the major types, to which a small argument is added.
pub(crate) const UINT: u8 = 0x00;
pub(crate) const NEGATIVE: u8 = 0x20;
pub(crate) const BYTES: u8 = 0x40;
pub(crate) const TEXT: u8 = 0x60;
pub(crate) const ARRAY: u8 = 0x80;
pub(crate) const MAP: u8 = 0xa0;
pub(crate) const MAJOR_TYPE: u8 = 0xe0;

pub(crate) const FALSE: u8 = 0xf4;
pub(crate) const TRUE: u8 = 0xf5;
pub(crate) const NULL: u8 = 0xf6;

/// The argument of the head that the bytes start with, and the head's length, unless it is indefinite or damaged.
#[inline(always)]
pub(crate) fn argument(bytes: &[u8]) -> Option<(u64, usize)> {
    let (first, rest) = bytes.split_first()?;
    following(first & !MAJOR_TYPE, rest)
}

/// Like [`argument`], if the head is of this major type.
#[inline(always)]
pub(crate) fn argument_of(major: u8, bytes: &[u8]) -> Option<(u64, usize)> {
    let (first, rest) = bytes.split_first()?;
    following(first.wrapping_sub(major), rest)
}

#[inline(always)]
fn following(additional: u8, rest: &[u8]) -> Option<(u64, usize)> {
    if additional < 24 {
        return Some((additional.into(), 1));
    }
    match additional {
        24 => Some((u64::from(*rest.first()?), 2)),
        25 => Some((u16::from_be_bytes(*rest.first_chunk()?).into(), 3)),
        26 => Some((u32::from_be_bytes(*rest.first_chunk()?).into(), 5)),
        27 => Some((u64::from_be_bytes(*rest.first_chunk()?), 9)),
        _ => None,
    }
}
