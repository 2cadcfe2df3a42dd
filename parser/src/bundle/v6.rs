//! Bundles of version 6 (RFC 5050), as far as AMP needs them.

use super::{Endpoint, Fragment, Header, IS_ADMINISTRATIVE, IS_FRAGMENT};
use crate::{Cause, Fault, Span, Str, Time, limits::MAX_INPUT, read::cursor::Reader};

const PAYLOAD: u8 = 1;
const LAST_BLOCK: u64 = 0x08;
const HAS_REFERENCES: u64 = 0x40;
/// Bounds a search for bundles among arbitrary bytes. Real bundles have a handful.
const MOST_BLOCKS: usize = 64;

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
        for _ in 0..MOST_BLOCKS {
            let (type_code, flags) = (reader.byte()?, reader.sdnv()?);
            if flags & HAS_REFERENCES != 0 {
                (0..reader.sdnv()?.min(MOST_BLOCKS as u64) * 2).try_for_each(|_| reader.sdnv().map(drop))?;
            }
            let length = reader.sdnv()?;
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
        Err(reader.fault(Cause::WrongLength, start))
    }
}

fn primary<'a>(outer: &mut Reader<'a>) -> Result<Header<'a>, Fault> {
    let start = outer.at;
    if outer.byte()? != 6 {
        return Err(outer.fault(Cause::BundleVersion, start));
    }
    let flags = outer.sdnv()?;
    let mut reader = outer.blob()?;
    let mut numbers = [0; 11];
    numbers.iter_mut().try_for_each(|number| reader.sdnv().map(|read| *number = read))?;
    let [to_scheme, to_rest, from_scheme, from_rest, _, _, _, _, seconds, sequence, _lifetime] = numbers;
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
        created: i64::try_from(seconds)
            .ok()
            .filter(|seconds| *seconds != 0)
            .map(|seconds| Time::DTN_EPOCH.plus(Time::from_seconds(seconds))),
        sequence,
        fragment,
        is_administrative: flags & IS_ADMINISTRATIVE != 0,
    })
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
