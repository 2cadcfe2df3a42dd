//! Bundle status reports of version 7 (RFC 9171, 6.1.1) and version 6 (RFC 5050, 6.1.1).

use core::fmt;

use super::{Endpoint, Header, v6};
use crate::{
    Cause, Fault, Time,
    read::cbor::{Item, Reader},
};

/// The type of administrative record, in both versions.
const STATUS_REPORT: u8 = 1;

/// What a node says that it has done with a bundle, which is the report's subject.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StatusReport<'a> {
    /// Whether the node received it.
    pub is_received: bool,
    /// Whether the node forwarded it.
    pub is_forwarded: bool,
    /// Whether the node delivered it.
    pub is_delivered: bool,
    /// Whether the node deleted it.
    pub is_deleted: bool,
    /// When the node received, forwarded, delivered and deleted it, in that order, as far as the report says.
    pub times: [Option<Time>; 4],
    /// Why.
    pub reason: StatusReason,
    /// The subject's source.
    pub source: Endpoint<'a>,
    /// When the subject was made, unless its source has no clock.
    pub created: Option<Time>,
    /// The subject's sequence number.
    pub sequence: u64,
    /// The offset of the subject's payload, if it is a fragment.
    pub fragment_offset: Option<u64>,
}

/// The reason code of a status report. `Display` gives its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StatusReason(pub u64);

impl fmt::Display for StatusReason {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self.0 {
            0 => "no additional information",
            1 => "lifetime expired",
            2 => "forwarded over a unidirectional link",
            3 => "transmission canceled",
            4 => "depleted storage",
            5 => "destination endpoint ID unavailable",
            6 => "no known route to the destination",
            7 => "no timely contact with the next node on the route",
            8 => "block unintelligible",
            9 => "hop limit exceeded",
            10 => "traffic pared",
            11 => "block unsupported",
            // RFC 9172, 7.1.
            12 => "missing security operation",
            13 => "unknown security operation",
            14 => "unexpected security operation",
            15 => "failed security operation",
            16 => "conflicting security operation",
            code => return write!(out, "reason code {code}"),
        })
    }
}

impl<'a> StatusReport<'a> {
    /// Reads the payload of an administrative bundle, if it is a status report and nothing more.
    pub fn parse(header: Header<'_>, payload: &'a [u8]) -> Option<Self> {
        if !header.is_administrative {
            return None;
        }
        let mut reader = Reader::new(payload);
        let report =
            if header.version == v6::VERSION { version_6(&mut reader) } else { version_7(&mut reader) };
        report.ok()?.filter(|_| reader.is_at_end())
    }
}

fn version_7<'a>(reader: &mut Reader<'a>) -> Result<Option<StatusReport<'a>>, Fault> {
    let mut record = reader.array()?;
    if reader.member(&mut record)?.uint()? != u64::from(STATUS_REPORT) {
        return Ok(None);
    }
    let mut fields = reader.member(&mut record)?.array()?;
    let mut statuses = reader.member(&mut fields)?.array()?;
    let mut next = || status_item(reader.member(&mut statuses)?);
    let items = [next()?, next()?, next()?, next()?];
    let [is_received, is_forwarded, is_delivered, is_deleted] = items.map(|(is_asserted, _)| is_asserted);
    while reader.more(&mut statuses)? {
        status_item(reader)?;
    }
    let reason = StatusReason(reader.member(&mut fields)?.uint()?);
    let source = Endpoint::read(reader.member(&mut fields)?)?;
    let (created, sequence) = super::v7::creation_timestamp(reader.member(&mut fields)?)?;
    let mut fragment_offset = None;
    if reader.more(&mut fields)? {
        fragment_offset = Some(reader.uint()?);
        let _length = reader.member(&mut fields)?.uint()?;
        reader.last(fields)?;
    }
    reader.last(record)?;
    Ok(Some(StatusReport {
        is_received,
        is_forwarded,
        is_delivered,
        is_deleted,
        times: items.map(|(_, time)| time),
        reason,
        source,
        created,
        sequence,
        fragment_offset,
    }))
}

/// Reads a status item: an indicator, and perhaps a time. Some nodes send the indicator as a number.
fn status_item(reader: &mut Reader<'_>) -> Result<(bool, Option<Time>), Fault> {
    let mut item = reader.array()?;
    let is_asserted = reader.member(&mut item)?.expect(Cause::MissingItems, |indicator| match indicator {
        Item::Bool(is_set) => Some(is_set),
        Item::Uint(number @ 0..=1) => Some(number == 1),
        _ => None,
    })?;
    let mut time = None;
    if reader.more(&mut item)? {
        time = super::v7::dtn_time(reader.uint()?);
        reader.last(item)?;
    }
    Ok((is_asserted, time))
}

fn version_6<'a>(reader: &mut Reader<'a>) -> Result<Option<StatusReport<'a>>, Fault> {
    const IS_FOR_FRAGMENT: u8 = 0x01;
    const RECEIVED: u8 = 0x01;
    const FORWARDED: u8 = 0x04;
    const DELIVERED: u8 = 0x08;
    const DELETED: u8 = 0x10;
    const TOOK_CUSTODY: u8 = 0x02;

    let record = reader.byte()?;
    if record >> 4 != STATUS_REPORT {
        return Ok(None);
    }
    let (statuses, reason) = (reader.byte()?, StatusReason(reader.byte()?.into()));
    let mut pair = || Ok((reader.sdnv()?, reader.sdnv()?));
    let fragment = (record & IS_FOR_FRAGMENT != 0).then(&mut pair).transpose()?;
    let mut time_of = |status: u8| {
        let Some((seconds, nanos)) = (statuses & status != 0).then(&mut pair).transpose()? else {
            return Ok(None);
        };
        let fraction = Time::from_nanos(nanos.min(999_999_999) as i64);
        Ok(v6::creation_time(seconds).map(|time| time.plus(fraction)))
    };
    let (received, _) = (time_of(RECEIVED)?, time_of(TOOK_CUSTODY)?);
    let times = [received, time_of(FORWARDED)?, time_of(DELIVERED)?, time_of(DELETED)?];
    let (seconds, sequence) = pair()?;
    let source = core::str::from_utf8(reader.blob()?.rest()).ok().and_then(Endpoint::from_uri);
    Ok(source.map(|source| StatusReport {
        is_received: statuses & RECEIVED != 0,
        is_forwarded: statuses & FORWARDED != 0,
        is_delivered: statuses & DELIVERED != 0,
        is_deleted: statuses & DELETED != 0,
        times,
        reason,
        source,
        created: v6::creation_time(seconds),
        sequence,
        fragment_offset: fragment.map(|(offset, _length)| offset),
    }))
}
