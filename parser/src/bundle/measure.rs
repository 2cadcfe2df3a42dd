//! Measuring the bundle at the start of some bytes, without reading its blocks' data.

use super::{Block, Bundle, Extent, MAX_PRIMARY, v6};
use crate::{
    Fault,
    link::{byte_string_head, is_lack_of_bytes},
    read::cbor::Reader,
};

/// The most blocks that a search walks to find a bundle's end. Real bundles have a handful.
const MAX_WALKED_BLOCKS: usize = 128;

const BREAK: u8 = 0xff;

impl Extent {
    /// Measures the bundle of either version that starts at the first of `bytes`, with a bounded amount of work.
    #[inline]
    pub fn of(bytes: &[u8]) -> Self {
        Self::within(bytes, MAX_WALKED_BLOCKS)
    }

    /// Like [`Self::of`], however many blocks the bundle has. A search that used it at every place would be quadratic.
    #[inline]
    pub fn of_all_blocks(bytes: &[u8]) -> Self {
        Self::within(bytes, usize::MAX)
    }

    #[inline]
    fn within(bytes: &[u8], max_blocks: usize) -> Self {
        match bytes {
            _ if !Bundle::may_start(bytes) => Self::NotABundle,
            [v6::VERSION, ..] => v6::extent(bytes, max_blocks),
            _ => version_7(bytes, max_blocks),
        }
    }

    /// Whether the bytes start with a sound primary block.
    pub const fn has_primary_block(self) -> bool {
        !matches!(self, Self::NotABundle | Self::Undecided)
    }
}

impl Bundle<'_> {
    /// The first byte of a bundle, in each version.
    pub const FIRST_BYTES: [u8; 2] = [0x9f, v6::VERSION];

    /// Whether `bytes`, as far as they go, open as a bundle of either version does.
    #[inline]
    pub const fn may_start(bytes: &[u8]) -> bool {
        matches!(bytes, [] | [v6::VERSION, ..] | [0x9f] | [0x9f, 0x88..=0x8b] | [0x9f, 0x88..=0x8b, 0x07, ..])
    }
}

fn version_7(bytes: &[u8], max_blocks: usize) -> Extent {
    let mut reader = Reader::new(bytes);
    reader.at = match Bundle::parse(&bytes[..bytes.len().min(MAX_PRIMARY)]) {
        Ok(bundle) => bundle.primary.end(),
        Err(fault) if is_lack_of_bytes(fault) && bytes.len() < MAX_PRIMARY => return Extent::Undecided,
        Err(_) => return Extent::NotABundle,
    };
    let mut has_payload = false;
    for _ in 0..max_blocks {
        let length_if_last = reader.at as u64 + 1;
        match reader.peek() {
            Some(BREAK) | None if has_payload => return Extent::Exactly(length_if_last),
            None => return Extent::AtLeast(length_if_last),
            Some(_) => {}
        }
        let (type_code, end) = match block_end(&mut reader) {
            Ok(block) => block,
            Err(fault) if is_lack_of_bytes(fault) => {
                return Extent::AtLeast(bytes.len() as u64 + 1);
            }
            Err(_) => return Extent::Damaged,
        };
        has_payload |= type_code == Block::PAYLOAD;
        reader.at = usize::try_from(end).unwrap_or(usize::MAX).min(usize::MAX - 1);
    }
    Extent::AtLeast((reader.at as u64).saturating_add(1))
}

/// Reads the head of a block, and gives its type and where it ends.
fn block_end(reader: &mut Reader<'_>) -> Result<(u64, u64), Fault> {
    let mut fields = reader.array()?;
    let closing_break = u64::from(fields.left().is_none());
    let mut next = || reader.member(&mut fields)?.uint();
    let (type_code, _number, _flags, crc_type) = (next()?, next()?, next()?, next()?);
    let length = byte_string_head(reader.member(&mut fields)?)?;
    let encoded_crc = match crc_type {
        0 => 0,
        1 => 3,
        _ => 5,
    };
    Ok((type_code, (reader.at as u64 + encoded_crc + closing_break).saturating_add(length)))
}
