//! Bundles of version 7 (RFC 9171, 4): the primary block and the canonical blocks.

use super::{
    Endpoint,
    header::{Fragment, Header, IS_ADMINISTRATIVE, IS_FRAGMENT},
};
use crate::{Cause, Fault, Span, Time, limits::MAX_INPUT, read::cbor::Reader};

/// A BPv7 bundle whose primary block has been checked.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bundle<'a> {
    /// What the primary block says.
    pub header: Header<'a>,
    /// Where the primary block is.
    pub primary: Span,
    /// Where the source is within it.
    pub source_span: Span,
    /// Where the destination is within it.
    pub destination_span: Span,
    /// The kind of CRC that the primary block has: 0 for none, 1 for 16 bits and 2 for 32.
    pub crc_type: u64,
    pub(super) input: &'a [u8],
}

/// A block other than the primary one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Block<'a> {
    /// Its type, such as [`Block::PAYLOAD`].
    pub type_code: u64,
    /// Its number.
    pub number: u64,
    /// Its processing flags.
    pub flags: u64,
    /// The kind of CRC that it has, as in [`Bundle::crc_type`].
    pub crc_type: u64,
    /// Its block-type-specific data.
    pub data: &'a [u8],
    /// Whether the input ends before that data does. Only a payload block is read then.
    pub is_cut_short: bool,
    /// Where that data is.
    pub data_span: Span,
    /// Where the whole block is.
    pub span: Span,
}

impl<'a> Bundle<'a> {
    /// Reads the bundle at the start of `input`, as far as its primary block.
    pub fn parse(input: &'a [u8]) -> Result<Self, Fault> {
        let mut reader = Reader::new(input);
        reader.array()?;
        Self::with_primary_at(input, reader.at)
    }

    /// Reads the bundle whose primary block starts at `start`. Spans count from the start of `input`.
    pub fn with_primary_at(input: &'a [u8], start: usize) -> Result<Self, Fault> {
        if input.len() > MAX_INPUT {
            return Err(Cause::InputTooLong.at(0, 0));
        }
        let mut reader = Reader::new(input);
        reader.at = start;
        let mut fields = reader.array()?;
        if reader.member(&mut fields)?.uint()? != 7 {
            return Err(reader.fault(Cause::BundleVersion, start));
        }
        let flags = reader.member(&mut fields)?.uint()?;
        let crc_type = reader.member(&mut fields)?.uint()?;
        let mut endpoint = || {
            let start = reader.member(&mut fields)?.at;
            Ok((Endpoint::read(&mut reader)?, reader.since(start)))
        };
        let ((destination, destination_span), (source, source_span), _) =
            (endpoint()?, endpoint()?, endpoint()?);
        let (created, sequence) = creation_timestamp(reader.member(&mut fields)?)?;
        let mut number = || reader.member(&mut fields)?.uint();
        let lifetime = from_millis(number()?);
        let fragment = (flags & IS_FRAGMENT != 0)
            .then(|| Ok(Fragment { offset: number()?, total: number()? }))
            .transpose()?;
        if crc_type != 0 {
            reader.member(&mut fields)?.byte_string()?;
        }
        reader.last(fields)?;

        let is_administrative = flags & IS_ADMINISTRATIVE != 0;
        let header = Header {
            version: 7,
            source,
            destination,
            created,
            sequence,
            lifetime,
            fragment,
            is_administrative,
        };
        Ok(Self { header, primary: reader.since(start), source_span, destination_span, crc_type, input })
    }

    /// The bytes at `span`, which is one of this bundle's.
    pub fn bytes(&self, span: Span) -> &'a [u8] {
        self.input.get(span.range()).unwrap_or_default()
    }

    /// The other blocks, in order. A block that cannot be read is the last.
    pub fn blocks(&self) -> impl Iterator<Item = Result<Block<'a>, Fault>> + Clone + use<'a> {
        self.blocks_after(self.primary)
    }

    /// The blocks after the one at `span`.
    pub fn blocks_after(
        &self,
        span: Span,
    ) -> impl Iterator<Item = Result<Block<'a>, Fault>> + Clone + use<'a> {
        let mut reader = Reader::new(self.input);
        reader.at = span.end();
        core::iter::from_fn(move || {
            let block = reader.peek().filter(|byte| *byte != 0xff).map(|_| Block::read(&mut reader))?;
            if block.is_err() {
                reader.take_rest();
            }
            Some(block)
        })
    }

    /// The payload block.
    pub fn payload(&self) -> Option<Block<'a>> {
        self.blocks().flatten().find(|block| block.type_code == Block::PAYLOAD)
    }
}

/// Reads a time in milliseconds, which is 0 from a node without a clock, and a sequence number (RFC 9171, 4.2.7).
#[inline]
pub(super) fn creation_timestamp(reader: &mut Reader<'_>) -> Result<(Option<Time>, u64), Fault> {
    let mut fields = reader.array()?;
    let millis = reader.member(&mut fields)?.uint()?;
    let sequence = reader.member(&mut fields)?.uint()?;
    reader.last(fields)?;
    Ok((dtn_time(millis), sequence))
}

/// A node without a clock gives 0 (RFC 9171, 4.2.6).
pub(super) fn dtn_time(millis: u64) -> Option<Time> {
    (millis != 0).then(|| Time::DTN_EPOCH.plus(from_millis(millis)))
}

fn from_millis(millis: u64) -> Time {
    Time::from_seconds((millis / 1000) as i64).plus(Time::from_nanos((millis % 1000 * 1_000_000) as i64))
}

impl<'a> Block<'a> {
    /// The type of the payload block.
    pub const PAYLOAD: u64 = 1;
    /// The type of a block integrity block.
    pub const BIB: u64 = 11;
    /// The type of a block confidentiality block.
    pub const BCB: u64 = 12;

    fn read(reader: &mut Reader<'a>) -> Result<Self, Fault> {
        let mut fields = reader.array()?;
        let mut next = || reader.member(&mut fields)?.uint();
        let (type_code, number, flags, crc_type) = (next()?, next()?, next()?, next()?);
        let start = reader.member(&mut fields)?.at;
        let (data, is_cut_short) = match reader.byte_string() {
            Err(fault) if type_code == Self::PAYLOAD && reader.is_in_cut_byte_string(fault, start) => {
                (reader.take_rest(), true)
            }
            whole => (whole?, false),
        };
        let data_span = reader.since(reader.at - data.len());
        if !is_cut_short {
            if crc_type != 0 {
                reader.member(&mut fields)?.byte_string()?;
            }
            reader.last(fields)?;
        }
        Ok(Self {
            type_code,
            number,
            flags,
            crc_type,
            data,
            is_cut_short,
            data_span,
            span: reader.since(fields.start()),
        })
    }

    /// Whether it is a BIB or a BCB.
    pub fn is_security(&self) -> bool {
        matches!(self.type_code, Self::BIB | Self::BCB)
    }
}
