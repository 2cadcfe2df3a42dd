//! The checksums of a BPv7 bundle's blocks.

use crc::{CRC_16_IBM_SDLC, CRC_32_ISCSI, Crc, Table};

use super::{Block, Bundle};
use crate::Span;

pub(super) static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_SDLC);
pub(super) static CRC_32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISCSI);

impl Bundle<'_> {
    /// The first of the primary block, the payload and the security blocks that fails its CRC.
    ///
    /// Other blocks do not bear on the payload, and are not checked.
    pub fn block_with_bad_crc(&self) -> Option<Span> {
        let bears_on_payload = |block: &Block<'_>| {
            !block.is_cut_short && (block.type_code == Block::PAYLOAD || block.is_security())
        };
        let others =
            self.blocks().flatten().filter(bears_on_payload).map(|block| (block.span, block.crc_type));
        let mut blocks = [(self.primary, self.crc_type)].into_iter().chain(others);
        blocks.find(|(span, crc_type)| !has_right_crc(self.bytes(*span), *crc_type)).map(|(span, _)| span)
    }
}

/// A CRC is the block's last field, and is computed with zeros in its own place.
fn has_right_crc(block: &[u8], crc_type: u64) -> bool {
    const INDEFINITE_ARRAY: u8 = 0x9f;
    let width = match crc_type {
        0 => return true,
        1 => 2,
        2 => 4,
        _ => return false,
    };
    let (fields, closing_break) = block.split_at(block.len() - usize::from(block[0] == INDEFINITE_ARRAY));
    let (covered, stated) = fields.split_at(fields.len().saturating_sub(width));
    let parts = [covered, &[0; 4][..width], closing_break];
    if width == 2 {
        let mut digest = CRC_16.digest();
        parts.iter().for_each(|part| digest.update(part));
        stated == digest.finalize().to_be_bytes()
    } else {
        let mut digest = CRC_32.digest();
        parts.iter().for_each(|part| digest.update(part));
        stated == digest.finalize().to_be_bytes()
    }
}
