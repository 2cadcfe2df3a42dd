//! The extension maps of version 2 of the UDP convergence layer (draft-ietf-dtn-udpcl).

use super::byte_string_head;
use crate::{
    Fault,
    read::cbor::{Item, Reader},
};

const TRANSFER: u64 = 2;

/// A part of a bundle that did not fit one datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transfer<'a> {
    /// What the parts of one bundle have in common.
    pub number: u64,
    /// The length of the whole bundle.
    pub total: u64,
    /// Where this part lies in it.
    pub offset: u64,
    /// As much of the part as was captured.
    pub data: &'a [u8],
}

/// An extension map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extensions<'a> {
    /// The length of the map, or of what there is of it.
    pub length: usize,
    /// The part of a bundle that it holds, if any.
    pub transfer: Option<Transfer<'a>>,
}

impl<'a> Extensions<'a> {
    /// Reads the map at the start of `bytes`.
    pub fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader::new(bytes);
        let (Some(0xa1..=0xbf), Ok(Item::Map(mut pairs))) = (reader.peek(), reader.item()) else {
            return None;
        };
        let mut transfer = None;
        while reader.more(&mut pairs).ok()? {
            match reader.int().ok()? {
                key if key == TRANSFER as i64 => transfer = Some(Transfer::read(&mut reader).ok()?),
                _ => reader.skip(1).ok()?,
            }
        }
        Some(Self { length: reader.at, transfer })
    }
}

impl<'a> Transfer<'a> {
    /// A bundle that fits one item has no total length and no offset.
    fn read(reader: &mut Reader<'a>) -> Result<Self, Fault> {
        let mut fields = reader.array()?;
        let is_whole = fields.left() == Some(2);
        let mut next = || reader.member(&mut fields)?.uint();
        let number = next()?;
        let place = if is_whole { None } else { Some((next()?, next()?)) };
        let length = byte_string_head(reader.member(&mut fields)?)?;
        let data = reader.take(length.min(reader.rest().len() as u64), 0)?;
        reader.last(fields)?;
        let (total, offset) = place.unwrap_or((length, 0));
        Ok(Self { number, total, offset, data })
    }
}
