//! The headers of the links that carry bundles. Nothing here has state; `dtnma-traffic` follows the streams.

pub mod datagram;
mod field;
pub mod ltp;
pub mod space_packet;
pub mod stream;
pub mod tcpcl;
pub mod transport;
pub mod tunnel;

pub(crate) use field::{byte_string_head, is_lack_of_bytes};

use crate::read::cbor::Reader;

/// The length of the CBOR item at the start of `bytes`, if it is whole and well formed.
pub fn cbor_item_length(bytes: &[u8]) -> Option<usize> {
    let mut reader = Reader::new(bytes);
    reader.skip(0).ok().map(|()| reader.at)
}
