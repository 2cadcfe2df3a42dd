//! The fields that the headers of several links have.

use ciborium_ll::{Decoder, Error, Header};

use crate::{Cause, Fault, read::cbor::Reader};

/// Whether more bytes might cure the fault.
pub(crate) fn is_lack_of_bytes(fault: Fault) -> bool {
    matches!(fault.cause, Cause::Truncated | Cause::MissingItems | Cause::LengthPastEnd)
}

/// Reads the head of a definite CBOR byte string, whose content need not be there, and gives its length.
pub(crate) fn byte_string_head(reader: &mut Reader<'_>) -> Result<u64, Fault> {
    let start = reader.at;
    let mut decoder = Decoder::from(reader.rest());
    match decoder.pull() {
        Ok(Header::Bytes(Some(length))) => {
            reader.at += decoder.offset();
            Ok(length as u64)
        }
        Err(Error::Io(_)) => Err(reader.cut_short(Cause::Truncated, start)),
        _ => Err(reader.fault(Cause::ExpectedBytes, start)),
    }
}

/// Reads an unsigned integer of `width` bytes, most significant first.
pub(super) fn big_endian(reader: &mut Reader<'_>, width: u64) -> Result<u64, Fault> {
    Ok(reader.take(width, reader.at)?.iter().fold(0, |number, byte| number << 8 | u64::from(*byte)))
}
