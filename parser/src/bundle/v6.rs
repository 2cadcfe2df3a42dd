//! Bundles of version 6 (RFC 5050), as far as AMP needs them.

use super::{
    Endpoint, Extent, Fragment, Header, MAX_PRIMARY,
    header::{IS_ADMINISTRATIVE, IS_FRAGMENT},
};
use crate::{Cause, Fault, Span, Str, Time, limits::MAX_INPUT, link::is_lack_of_bytes, read::cursor::Reader};

pub(super) const VERSION: u8 = 6;
const PAYLOAD: u8 = 1;
const LAST_BLOCK: u64 = 0x08;
const HAS_REFERENCES: u64 = 0x40;
/// How many endpoints a block may refer to. It bounds a search for bundles among arbitrary bytes.
const MAX_REFERENCES: u64 = 64;

/// A BPv6 bundle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bundle<'a> {
    /// What the primary block says.
    pub header: Header<'a>,
    /// The payload, or as much of it as the input has.
    pub payload: &'a [u8],
    /// Where the payload is.
    pub payload_span: Span,
    /// Whether the input ends before the payload does.
    pub is_cut_short: bool,
    /// Where the bundle is.
    pub span: Span,
}

impl<'a> Bundle<'a> {
    /// Reads the bundle that starts at `start`. Spans count from the start of `input`.
    pub fn parse_at(input: &'a [u8], start: usize) -> Result<Self, Fault> {
        if input.len() > MAX_INPUT {
            return Err(Cause::InputTooLong.at(0, 0));
        }
        let mut reader = Reader::new(input);
        reader.at = start;
        let header = primary(&mut reader)?;
        let mut found = None;
        loop {
            let BlockHead { type_code, flags, length } = BlockHead::read(&mut reader)?;
            let is_cut_short = length > reader.rest().len() as u64;
            let data = if is_cut_short && type_code == PAYLOAD {
                reader.take_rest()
            } else {
                reader.take(length, start)?
            };
            if type_code == PAYLOAD {
                found = Some((data, reader.since(reader.at - data.len())));
            }
            if let Some((payload, payload_span)) =
                found.filter(|_| flags & LAST_BLOCK != 0 || reader.is_at_end())
            {
                return Ok(Self { header, payload, payload_span, is_cut_short, span: reader.since(start) });
            }
        }
    }
}

/// Reads the primary block at the start of `input`, whatever follows it.
pub fn header(input: &[u8]) -> Result<Header<'_>, Fault> {
    primary(&mut Reader::new(input))
}

struct BlockHead {
    type_code: u8,
    flags: u64,
    length: u64,
}

impl BlockHead {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Fault> {
        let (type_code, flags) = (reader.byte()?, reader.sdnv()?);
        if flags & HAS_REFERENCES != 0 {
            (0..reader.sdnv()?.min(MAX_REFERENCES) * 2).try_for_each(|_| reader.sdnv().map(drop))?;
        }
        Ok(Self { type_code, flags, length: reader.sdnv()? })
    }
}

#[inline]
pub(super) fn extent(bytes: &[u8], max_blocks: usize) -> Extent {
    match may_be_primary(bytes) {
        Ok(true) => walk(bytes, max_blocks),
        Err(fault) if is_lack_of_bytes(fault) => Extent::Undecided,
        _ => Extent::NotABundle,
    }
}

/// A quick test, since a search makes it at every 256th byte: the dictionary, or its length of 0, ends with a zero.
#[inline]
fn may_be_primary(bytes: &[u8]) -> Result<bool, Fault> {
    const FLAG_BITS: u32 = 21;
    const LEAST_LENGTH: u64 = 12;
    let mut reader = Reader::new(&bytes[1..]);
    let (flags, length) = (reader.sdnv()?, reader.sdnv()?);
    if flags >> FLAG_BITS != 0 || !(LEAST_LENGTH..MAX_PRIMARY as u64 / 2).contains(&length) {
        return Ok(false);
    }
    // Each SDNV ends with the one byte that lacks its high bit, and a fragment has two more after the dictionary.
    let mut last_bytes = reader.take(length, 0)?.iter().rev().filter(|byte| **byte < 0x80);
    let is_fragment = flags & IS_FRAGMENT != 0;
    Ok(last_bytes.nth(if is_fragment { 2 } else { 0 }) == Some(&0))
}

fn walk(bytes: &[u8], max_blocks: usize) -> Extent {
    let mut reader = Reader::new(bytes);
    if !primary(&mut reader).is_ok_and(is_plausible) {
        return Extent::NotABundle;
    }
    let mut has_payload = false;
    for _ in 0..max_blocks {
        let earliest_end = reader.at.max(bytes.len()) as u64 + 1;
        let head = match BlockHead::read(&mut reader) {
            Ok(head) if head.type_code != 0 => head,
            Err(fault) if is_lack_of_bytes(fault) => return Extent::AtLeast(earliest_end),
            // A version byte and a primary block alone are too little evidence.
            _ => return Extent::NotABundle,
        };
        let end = head.length.saturating_add(reader.at as u64);
        has_payload |= head.type_code == PAYLOAD;
        if head.flags & LAST_BLOCK != 0 {
            return if has_payload { Extent::Exactly(end) } else { Extent::NotABundle };
        }
        reader.at = usize::try_from(end).unwrap_or(usize::MAX).min(usize::MAX - 1);
    }
    Extent::AtLeast((reader.at as u64).saturating_add(1))
}

/// Random bytes now and then fill a primary block's length, but they do not also spell a scheme.
fn is_plausible(header: Header<'_>) -> bool {
    let is_spelled = |endpoint| match endpoint {
        Endpoint::Uri { scheme, .. } => {
            scheme.len() > 1 && scheme.bytes().all(|byte| byte.is_ascii_alphabetic())
        }
        _ => true,
    };
    header.destination != Endpoint::None && is_spelled(header.destination) && is_spelled(header.source)
}

fn primary<'a>(outer: &mut Reader<'a>) -> Result<Header<'a>, Fault> {
    let start = outer.at;
    if outer.byte()? != VERSION {
        return Err(outer.fault(Cause::BundleVersion, start));
    }
    let flags = outer.sdnv()?;
    let mut reader = outer.blob()?;
    let mut numbers = [0; 11];
    numbers.iter_mut().try_for_each(|number| reader.sdnv().map(|read| *number = read))?;
    let [to_scheme, to_rest, from_scheme, from_rest, _, _, _, _, seconds, sequence, lifetime] = numbers;
    let dictionary = reader.blob()?.rest();
    let fragment = (flags & IS_FRAGMENT != 0)
        .then(|| Ok(Fragment { offset: reader.sdnv()?, total: reader.sdnv()? }))
        .transpose()?;
    if !reader.is_at_end() {
        return Err(outer.fault(Cause::HeaderLength, start));
    }
    let endpoint = |scheme, rest| {
        endpoint(dictionary, scheme, rest).ok_or_else(|| outer.fault(Cause::BadEndpoint, start))
    };
    Ok(Header {
        version: 6,
        source: endpoint(from_scheme, from_rest)?,
        destination: endpoint(to_scheme, to_rest)?,
        created: creation_time(seconds),
        sequence,
        lifetime: Time::from_seconds(lifetime.try_into().unwrap_or(i64::MAX)),
        fragment,
        is_administrative: flags & IS_ADMINISTRATIVE != 0,
    })
}

/// A node without a clock gives 0.
pub(super) fn creation_time(seconds: u64) -> Option<Time> {
    let seconds = i64::try_from(seconds).ok().filter(|seconds| *seconds != 0)?;
    Some(Time::DTN_EPOCH.plus(Time::from_seconds(seconds)))
}

/// Without a dictionary the offsets are a node and a service (RFC 6260).
fn endpoint(dictionary: &[u8], scheme: u64, rest: u64) -> Option<Endpoint<'_>> {
    match (dictionary, scheme, rest) {
        ([], 0, 0) => return Some(Endpoint::None),
        ([], node, service) => return Some(Endpoint::Ipn { allocator: None, node, service }),
        _ => {}
    }
    let word = |offset: u64| dictionary.get(usize::try_from(offset).ok()?..)?.split(|byte| *byte == 0).next();
    let (scheme, rest) = (word(scheme)?, word(rest)?);
    let numbers = core::str::from_utf8(rest).ok().and_then(|rest| rest.split_once('.'));
    Some(
        match (scheme, numbers.and_then(|(node, service)| Some((node.parse().ok()?, service.parse().ok()?))))
        {
            (b"ipn", Some((node, service))) => Endpoint::Ipn { allocator: None, node, service },
            _ => Endpoint::Uri { scheme: Str::new(scheme), rest: Str::new(rest) },
        },
    )
}
