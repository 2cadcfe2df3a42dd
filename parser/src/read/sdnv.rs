//! Self-delimiting numeric values (RFC 6256), and the byte strings that they measure.

use crate::{Cause, read::cursor::Reader, tree::fault::Result};

impl<'a> Reader<'a> {
    pub fn sdnv(&mut self) -> Result<u64> {
        const MAX_BYTES: usize = 10;
        let start = self.at;
        let mut number = 0_u64;
        while number >> 57 == 0 && self.at - start < MAX_BYTES {
            let byte = self.byte().map_err(|_| self.cut_short(Cause::Truncated, start))?;
            number = number << 7 | u64::from(byte & 0x7f);
            if byte & 0x80 == 0 {
                return Ok(number);
            }
        }
        Err(self.fault(Cause::SdnvTooWide, start))
    }

    /// An SDNV length and that many bytes, as a reader of those bytes.
    pub fn blob(&mut self) -> Result<Self> {
        let start = self.at;
        let length = self.sdnv()?;
        let content = self.take(length, start)?;
        Ok(self.behind(content.len()))
    }
}
