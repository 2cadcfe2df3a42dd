//! What every framing of a byte stream comes to, and the two that are only a length: STCP and MTCP.

use super::{byte_string_head, field::big_endian, is_lack_of_bytes};
use crate::{Fault, read::cursor::Reader};

/// The message at the start of some bytes of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Head {
    /// More bytes are needed to tell.
    Incomplete,
    /// No message of this framing starts so.
    Invalid,
    /// A message of this length that holds no bundle, such as a keep-alive.
    Control(u64),
    /// A message that holds a bundle, or a part of one.
    Data(Data),
}

/// The layout of a message that holds a bundle, or a part of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Data {
    /// The number of bytes before the content.
    pub header: usize,
    /// The number of bytes of content.
    pub length: u64,
    /// The number of bytes after the content.
    pub trailer: usize,
    /// Whether the content starts a bundle.
    pub is_first: bool,
    /// Whether it ends one.
    pub is_last: bool,
}

impl Data {
    /// A message that is a header and a whole bundle.
    pub const fn whole(header: usize, length: u64) -> Self {
        Self { header, length, trailer: 0, is_first: true, is_last: true }
    }

    /// The length of the whole message.
    pub const fn total(self) -> u64 {
        self.length.saturating_add((self.header + self.trailer) as u64)
    }

    /// As much of the content as `message` has.
    pub fn content(self, message: &[u8]) -> &[u8] {
        let rest = message.get(self.header..).unwrap_or_default();
        &rest[..usize::try_from(self.length).map_or(rest.len(), |length| length.min(rest.len()))]
    }
}

impl Head {
    pub(super) fn read(bytes: &[u8], read: impl FnOnce(&mut Reader<'_>) -> Result<Self, Fault>) -> Self {
        read(&mut Reader::new(bytes))
            .unwrap_or_else(|fault| if is_lack_of_bytes(fault) { Self::Incomplete } else { Self::Invalid })
    }
}

/// STCP, and BRS after its handshake: a 32-bit length and the bundle. A length of 0 is a keep-alive.
pub fn stcp(bytes: &[u8]) -> Head {
    Head::read(bytes, |reader| {
        Ok(match big_endian(reader, 4)? {
            0 => Head::Control(4),
            length => Head::Data(Data::whole(4, length)),
        })
    })
}

/// MTCP: each bundle is a CBOR byte string.
pub fn mtcp(bytes: &[u8]) -> Head {
    Head::read(bytes, |reader| {
        Ok(match byte_string_head(reader)? {
            0 => Head::Control(reader.at as u64),
            length => Head::Data(Data::whole(reader.at, length)),
        })
    })
}

/// The length of the digest with which a BRS server answers its client.
pub const BRS_DIGEST: usize = 20;

/// The length of a BRS client's greeting, if `bytes` start with one: a node number, a time and a digest.
pub fn brs_greeting(bytes: &[u8]) -> Option<usize> {
    const TIME: usize = 4;
    let mut reader = Reader::new(bytes);
    reader.sdnv().ok().filter(|node| *node != 0)?;
    Some(reader.at + TIME + BRS_DIGEST).filter(|length| *length <= bytes.len())
}
