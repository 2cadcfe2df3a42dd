//! Finding the keys that a map repeats, with no allocation.

use core::cmp::Ordering;

use super::Decoder;
use crate::{
    Cause, Visitor,
    limits::MAX_COMPARED_KEYS,
    read::cbor::{Item, Members, Reader},
    tree::fault::Result,
};

/// The order in which CBOR's deterministic encoding puts literals, whichever encoding they came in.
pub(super) fn compare(one: Item<'_>, other: Item<'_>) -> Ordering {
    rank(one).cmp(&rank(other)).then_with(|| match (one, other) {
        (Item::Text(one), Item::Text(other)) | (Item::Bytes(one), Item::Bytes(other)) => {
            one.bytes().cmp(other.bytes())
        }
        _ => Ordering::Equal,
    })
}

/// The kind of a literal, and its value or its length.
fn rank(key: Item<'_>) -> (u8, u64) {
    match key {
        Item::Uint(number) => (0, number),
        Item::Negative(offset) => (1, offset),
        Item::Bytes(bytes) => (2, bytes.len() as u64),
        Item::Text(text) => (3, text.len() as u64),
        Item::Bool(truth) => (4, truth.into()),
        Item::Null => (5, 0),
        Item::Undefined => (6, 0),
        Item::Real(number) => (7, number.to_bits()),
        Item::Simple | Item::Array(_) | Item::Map(_) | Item::Tag(_) => (8, 0),
    }
}

/// A key that is remembered by where it starts.
#[derive(Clone, Copy, Default)]
struct SeenKey {
    start: u32,
    digest: u32,
}

/// Only a crafted map has more unequal keys with equal digests, and each would have a long key read again.
const MAX_COLLISIONS: usize = 16;

fn digest(key: Item<'_>) -> u32 {
    const FNV_PRIME: u32 = 0x0100_0193;
    let mix = |digest: u32, byte: u8| (digest ^ u32::from(byte)).wrapping_mul(FNV_PRIME);
    let (kind, number) = rank(key);
    let head = number.to_le_bytes().into_iter().fold(kind.into(), mix);
    match key {
        Item::Text(content) | Item::Bytes(content) => content.bytes().fold(head, mix),
        _ => head,
    }
}

impl<'a, V: Visitor<'a>> Decoder<'a, '_, V> {
    /// Goes over a map again from its first pair, and notes the first key that an earlier one equals.
    ///
    /// Never inlined, so that its table is on the stack once and not for every level of nesting.
    #[inline(never)]
    pub(super) fn note_repeated_keys(
        &mut self,
        mut reader: Reader<'a>,
        mut pairs: Members,
        depth: usize,
    ) -> Result<()> {
        let mut seen = [SeenKey::default(); MAX_COMPARED_KEYS];
        let mut count = 0;
        let mut collisions = 0;
        while collisions <= MAX_COLLISIONS && reader.more(&mut pairs)? {
            let start = reader.at;
            let key = reader.peek_item().filter(|key| key.literal().is_some());
            reader.skip(depth)?;
            let span = reader.since(start);
            reader.skip(depth)?;
            let Some(key) = key else { continue };

            let own = SeenKey { start: start as u32, digest: digest(key) };
            match seen[..count].binary_search_by_key(&own.digest, |earlier| earlier.digest) {
                Ok(position) => {
                    let mut at_earlier = reader;
                    at_earlier.at = seen[position].start as usize;
                    if compare(at_earlier.item()?, key).is_eq() {
                        return self.out.note(Cause::RepeatedKey, span);
                    }
                    collisions += 1;
                }
                Err(position) if count < MAX_COMPARED_KEYS => {
                    seen.copy_within(position..count, position + 1);
                    seen[position] = own;
                    count += 1;
                }
                Err(_) => {}
            }
        }
        Ok(())
    }
}
