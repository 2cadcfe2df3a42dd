//! The forms in which a sender may have given a bundle's headers to the cryptography (RFC 9172, section 4).

use alloc::{borrow::Cow, vec::Vec};

use ciborium_ll::Header;

use crate::{
    bundle::{Block, Bundle},
    read::cbor::{Item, Reader, encode_head},
};

/// The block processing flags that RFC 9171 assigns.
const ASSIGNED_BLOCK_FLAGS: u64 = 0x17;

#[derive(Clone, Copy)]
enum ReservedBits {
    AsCaptured,
    Cleared,
}

/// One way to write the primary block and the flags.
pub(super) struct Form<'a> {
    pub primary: Cow<'a, [u8]>,
    reserved_bits: ReservedBits,
}

impl Form<'_> {
    /// Flags of which only the bits in `assigned` have a meaning.
    pub fn flags(&self, captured: u64, assigned: u64) -> u64 {
        match self.reserved_bits {
            ReservedBits::AsCaptured => captured,
            ReservedBits::Cleared => captured & assigned,
        }
    }

    /// Writes a block's type, number and flags as three bare integers.
    pub fn write_header(&self, block: &Block<'_>, out: &mut Vec<u8>) {
        for field in [block.type_code, block.number, self.flags(block.flags, ASSIGNED_BLOCK_FLAGS)] {
            encode_head(Header::Positive(field), out);
        }
    }
}

/// The forms to try, with the bundle as it was captured first.
pub(super) fn forms<'a>(bundle: &Bundle<'a>) -> Vec<Form<'a>> {
    let captured = bundle.bytes(bundle.primary);
    let mut primaries = alloc::vec![Cow::Borrowed(captured)];
    if let Some(shortest) = shortest(captured).filter(|shortest| shortest != captured) {
        // The CRC is of the bytes that were sent. A relay that encoded the block anew has replaced it.
        let before_relay = Bundle::with_fresh_crc(&shortest);
        primaries.push(shortest.into());
        primaries.extend(before_relay.map(Cow::Owned));
    }
    let mut forms = Vec::new();
    for primary in primaries {
        forms.push(Form { primary: primary.clone(), reserved_bits: ReservedBits::AsCaptured });
        forms.push(Form { primary, reserved_bits: ReservedBits::Cleared });
    }
    forms
}

/// The values in order, each only once. Most bundles are the same in every form, and so are checked once.
pub(super) fn distinct<T: PartialEq>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut distinct = Vec::new();
    for value in values {
        if !distinct.contains(&value) {
            distinct.push(value);
        }
    }
    distinct
}

/// An item with definite lengths and the shortest heads, if it has only what blocks and endpoints are made of.
pub(super) fn shortest(item: &[u8]) -> Option<Vec<u8>> {
    let mut out = Vec::with_capacity(item.len());
    write_shortest(&mut Reader::new(item), 0, &mut out)?;
    Some(out)
}

fn write_shortest(reader: &mut Reader<'_>, depth: usize, out: &mut Vec<u8>) -> Option<()> {
    match reader.item().ok()? {
        Item::Uint(number) => encode_head(Header::Positive(number), out),
        Item::Negative(offset) => encode_head(Header::Negative(offset), out),
        Item::Bytes(bytes) => {
            encode_head(Header::Bytes(Some(bytes.len())), out);
            out.extend(bytes.bytes());
        }
        Item::Text(text) => {
            encode_head(Header::Text(Some(text.len())), out);
            out.extend(text.bytes());
        }
        Item::Array(mut members) => {
            let depth = reader.descend(depth, members.start()).ok()?;
            let mut elements = Vec::new();
            let mut count = 0;
            while reader.more(&mut members).ok()? {
                write_shortest(reader, depth, &mut elements)?;
                count += 1;
            }
            encode_head(Header::Array(Some(count)), out);
            out.append(&mut elements);
        }
        _ => return None,
    }
    Some(())
}

pub(super) fn write_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    encode_head(Header::Bytes(Some(bytes.len())), out);
    out.extend_from_slice(bytes);
}

pub(super) fn write_text(text: &str, out: &mut Vec<u8>) {
    encode_head(Header::Text(Some(text.len())), out);
    out.extend_from_slice(text.as_bytes());
}

pub(super) fn write_int(number: i64, out: &mut Vec<u8>) {
    let head = match u64::try_from(number) {
        Ok(positive) => Header::Positive(positive),
        Err(_) => Header::Negative(number.unsigned_abs() - 1),
    };
    encode_head(head, out);
}
