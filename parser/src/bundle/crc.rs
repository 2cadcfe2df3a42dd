//! The checksums of a BPv7 bundle's blocks (RFC 9171, 4.2.1).

use crc::{CRC_16_IBM_SDLC, CRC_32_ISCSI, Crc, Table};

use super::{Block, Bundle};
use crate::Span;

pub(super) static CRC_16: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&CRC_16_IBM_SDLC);
pub(super) static CRC_32: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISCSI);

impl Bundle<'_> {
    /// The first of the primary block, the payload and the security blocks that fails its CRC.
    ///
    /// Other blocks do not bear on the payload.
    pub fn block_with_bad_crc(&self) -> Option<Span> {
        if !has_right_crc(self.bytes(self.primary), self.crc_type) {
            return Some(self.primary);
        }
        self.first_with_bad_crc(bears_on_payload)
    }

    /// The first of those other blocks that fails its CRC. A node may delete the bundle for it (RFC 9171, 5.6).
    pub fn extension_with_bad_crc(&self) -> Option<Span> {
        self.first_with_bad_crc(|block| !bears_on_payload(block))
    }

    fn first_with_bad_crc(&self, is_wanted: impl Fn(&Block<'_>) -> bool) -> Option<Span> {
        let mut blocks = self.blocks().flatten().filter(|block| !block.is_cut_short && is_wanted(block));
        blocks.find(|block| !has_right_crc(self.bytes(block.span), block.crc_type)).map(|block| block.span)
    }
}

fn bears_on_payload(block: &Block<'_>) -> bool {
    block.type_code == Block::PAYLOAD || block.is_security()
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
