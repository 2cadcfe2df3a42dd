//! The TCP convergence layer: version 3 (RFC 7242) and version 4 (RFC 9174).

use super::{
    field::big_endian,
    stream::{Data, Head},
};
use crate::{Fault, read::cursor::Reader};

const MAGIC: &[u8] = b"dtn!";
const START: u8 = 0x02;
const END: u8 = 0x01;
const XFER_SEGMENT: u8 = 1;
const XFER_REFUSE: u8 = 3;
/// The longest node name or list of extensions that is believed.
const MAX_FIELD: u64 = 1 << 16;

/// The version, if `bytes` start with a contact header (RFC 7242, 4.1; RFC 9174, 4.2).
pub fn greeting_version(bytes: &[u8]) -> Option<u8> {
    bytes.strip_prefix(MAGIC)?.first().copied()
}

fn data(reader: &Reader<'_>, flags: u8, length: u64) -> Head {
    Head::Data(Data {
        is_first: flags & START != 0,
        is_last: flags & END != 0,
        ..Data::whole(reader.at, length)
    })
}

/// A message that ends `rest` bytes after what has been read.
fn control(reader: &Reader<'_>, rest: u64) -> Head {
    if rest > MAX_FIELD { Head::Invalid } else { Head::Control(reader.at as u64 + rest) }
}

/// Reads the rest of the magic, whose first byte has been read, and the version.
fn is_contact_header(reader: &mut Reader<'_>, version: u8) -> Result<bool, Fault> {
    Ok(reader.take(3, 0)? == &MAGIC[1..] && reader.byte()? == version)
}

/// The message of version 3 at the start of `bytes` (RFC 7242, 5.1).
pub fn version_3(bytes: &[u8]) -> Head {
    const HAS_REASON: u8 = 0x02;
    const HAS_DELAY: u8 = 0x01;
    Head::read(bytes, |reader| {
        Ok(match reader.byte()? {
            segment @ 0x10..=0x13 => {
                let length = reader.sdnv()?;
                data(reader, segment, length)
            }
            // An acknowledgement, and the length of the next bundle.
            0x20..=0x23 | 0x60 => {
                reader.sdnv()?;
                control(reader, 0)
            }
            // A refusal, and a keep-alive.
            0x30..=0x33 | 0x40 => control(reader, 0),
            shutdown @ 0x50..=0x53 => {
                reader.take((shutdown & HAS_REASON != 0).into(), 0)?;
                if shutdown & HAS_DELAY != 0 {
                    reader.sdnv()?;
                }
                control(reader, 0)
            }
            b'd' if is_contact_header(reader, 3)? => {
                let _flags_and_keep_alive = reader.take(3, 0)?;
                let name_length = reader.sdnv()?;
                control(reader, name_length)
            }
            _ => Head::Invalid,
        })
    })
}

/// The message of version 4 at the start of `bytes` (RFC 9174, 4.5).
pub fn version_4(bytes: &[u8]) -> Head {
    const XFER_ACK: u8 = 2;
    const KEEPALIVE: u8 = 4;
    const SESS_TERM: u8 = 5;
    const MSG_REJECT: u8 = 6;
    const SESS_INIT: u8 = 7;
    Head::read(bytes, |reader| {
        Ok(match reader.byte()? {
            XFER_SEGMENT => {
                let (flags, _transfer) = (reader.byte()?, big_endian(reader, 8)?);
                let extensions = if flags & START != 0 { big_endian(reader, 4)? } else { 0 };
                if flags > START | END || extensions > MAX_FIELD {
                    return Ok(Head::Invalid);
                }
                reader.take(extensions, 0)?;
                let length = big_endian(reader, 8)?;
                data(reader, flags, length)
            }
            XFER_ACK => control(reader, 17),
            XFER_REFUSE => control(reader, 9),
            KEEPALIVE => control(reader, 0),
            SESS_TERM | MSG_REJECT => control(reader, 2),
            SESS_INIT => {
                let _keep_alive_and_sizes = reader.take(18, 0)?;
                let name_length = big_endian(reader, 2)?;
                reader.take(name_length, 0)?;
                let extensions = big_endian(reader, 4)?;
                control(reader, extensions)
            }
            b'd' if is_contact_header(reader, 4)? => control(reader, 1),
            _ => Head::Invalid,
        })
    })
}

/// The ID of the transfer that a segment of version 4 belongs to (RFC 9174, 5.2.2).
pub fn transfer_id(message: &[u8]) -> Option<u64> {
    let [XFER_SEGMENT, _flags, rest @ ..] = message else { return None };
    rest.first_chunk().copied().map(u64::from_be_bytes)
}

/// A receiver's word that it wants no more of a bundle (RFC 7242, 5.4; RFC 9174, 5.2.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Refusal {
    /// Version 3 has no IDs, and means the bundle in progress.
    pub transfer_id: Option<u64>,
    /// Whether the reason is that the receiver already has the whole bundle.
    pub is_completed: bool,
}

impl Refusal {
    /// Reads a message that is valid in either version, if it is a refusal.
    pub fn parse(message: &[u8]) -> Option<Self> {
        const COMPLETED: u8 = 1;
        match message {
            [head @ 0x30..=0x33, ..] => {
                Some(Self { transfer_id: None, is_completed: head & 0x0f == COMPLETED })
            }
            [XFER_REFUSE, reason, rest @ ..] => Some(Self {
                transfer_id: Some(u64::from_be_bytes(*rest.first_chunk()?)),
                is_completed: *reason == COMPLETED,
            }),
            _ => None,
        }
    }
}

/// The TLS record at the start of `bytes`. Version 4 may turn to TLS after its contact header.
pub fn tls_record(bytes: &[u8]) -> Head {
    Head::read(bytes, |reader| {
        let (content_type, major_version, _minor) = (reader.byte()?, reader.byte()?, reader.byte()?);
        let length = big_endian(reader, 2)?;
        Ok(if matches!((content_type, major_version), (20..=24, 3)) {
            control(reader, length)
        } else {
            Head::Invalid
        })
    })
}

/// Whether a decrypted TLS record is an alert or handshake messages, and so no part of the stream.
pub fn is_tls_housekeeping(plaintext: &[u8]) -> bool {
    if matches!(plaintext, [1 | 2, 0 | 10..=120]) {
        return true;
    }
    let mut reader = Reader::new(plaintext);
    while !reader.is_at_end() {
        // Tickets, encrypted extensions, certificates and their proofs, Finished, and key updates.
        let is_handshake = matches!(reader.byte(), Ok(4 | 8 | 11 | 13 | 15 | 20 | 24));
        if !is_handshake || big_endian(&mut reader, 3).and_then(|length| reader.take(length, 0)).is_err() {
            return false;
        }
    }
    true
}
