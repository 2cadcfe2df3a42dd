//! The data and cancel segments of the Licklider Transmission Protocol (RFC 5326), which ION's DGR uses too.

use crate::{Fault, read::cursor::Reader};

/// The client service whose blocks are bundles, end to end.
const BUNDLES: u64 = 1;
/// CCSDS service data aggregation, in which a client's number comes before each bundle.
const AGGREGATION: u64 = 2;

/// A segment with a part of a block of bundles (RFC 5326, 3.2.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Segment<'a> {
    /// The engine that started the session, and the session's number.
    pub session: (u64, u64),
    /// Where the data lies in the block.
    pub offset: u64,
    /// The stated length of the data.
    pub length: u64,
    /// As much of the data as was captured.
    pub data: &'a [u8],
    /// Where the data starts in the datagram.
    pub data_start: usize,
    /// The number of bytes that come before each bundle of the block.
    pub bundle_prefix: usize,
    /// Whether the sender asks for a report, as it does at the end of every round of retransmission.
    pub is_checkpoint: bool,
    /// Whether it is a checkpoint that answers a report, and so ends a retransmission.
    pub answers_report: bool,
    /// Whether the data ends the block, or its red part.
    pub ends_part: bool,
    /// Whether it ends the block.
    pub ends_block: bool,
}

impl<'a> Segment<'a> {
    /// Reads a datagram that is exactly one such segment. The capture lacks its last `missing` bytes.
    pub fn parse(datagram: &'a [u8], missing: usize) -> Option<Self> {
        let kind = datagram.first().copied().filter(|kind| matches!(kind, 0..=4 | 7))?;
        Self::read(&mut Reader::new(datagram), kind, missing).ok()?
    }

    fn read(reader: &mut Reader<'a>, kind: u8, missing: usize) -> Result<Option<Self>, Fault> {
        let (session, trailer_extensions) = header(reader)?;
        let (client, offset, length) = (reader.sdnv()?, reader.sdnv()?, reader.sdnv()?);
        let is_checkpoint = matches!(kind, 1..=3);
        let (_checkpoint_serial, report_serial) =
            if is_checkpoint { (reader.sdnv()?, reader.sdnv()?) } else { (0, 0) };
        let (data_start, captured) = (reader.at, reader.rest().len() as u64);
        let data = reader.take(length.min(captured), data_start)?;
        let fits = if missing == 0 {
            skip_extensions(reader, trailer_extensions)?;
            length <= captured && reader.is_at_end()
        } else {
            length == captured + missing as u64
        };
        Ok((fits && matches!(client, BUNDLES | AGGREGATION)).then_some(Self {
            session,
            offset,
            length,
            data,
            data_start,
            bundle_prefix: usize::from(client == AGGREGATION),
            is_checkpoint,
            answers_report: report_serial != 0,
            ends_part: matches!(kind, 2 | 3 | 7),
            ends_block: matches!(kind, 3 | 7),
        }))
    }
}

/// A segment with which either end cancels a session (RFC 5326, 3.2.4).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cancel {
    /// The engine that started the session, and the session's number.
    pub session: (u64, u64),
    /// Whether the sender of the block cancels it, and not the receiver.
    pub is_from_sender: bool,
}

impl Cancel {
    /// Reads a datagram that is exactly one such segment.
    pub fn parse(datagram: &[u8]) -> Option<Self> {
        const FROM_SENDER: u8 = 12;
        const FROM_RECEIVER: u8 = 14;
        let kind = datagram.first().copied().filter(|kind| matches!(*kind, FROM_SENDER | FROM_RECEIVER))?;
        let mut reader = Reader::new(datagram);
        let (session, trailer_extensions) = header(&mut reader).ok()?;
        let _reason = reader.byte().ok()?;
        skip_extensions(&mut reader, trailer_extensions).ok()?;
        reader.is_at_end().then_some(Self { session, is_from_sender: kind == FROM_SENDER })
    }
}

/// The length of the segment at the start of `bytes`, of any type and for any client (RFC 5326, 3.2).
///
/// With segmentation offload, a capture has several segments in one datagram. The length of a data segment may be
/// more than there are bytes.
pub fn segment_length(bytes: &[u8]) -> Option<usize> {
    let kind = bytes.first().copied().filter(|kind| matches!(kind, 0..=4 | 7..=9 | 12..=15))?;
    measure(&mut Reader::new(bytes), kind).ok()
}

fn measure(reader: &mut Reader<'_>, kind: u8) -> Result<usize, Fault> {
    const REPORT: u8 = 8;
    const REPORT_ACKNOWLEDGEMENT: u8 = 9;
    let (_, trailer_extensions) = header(reader)?;
    match kind {
        ..REPORT => {
            let (_client, _offset, length) = (reader.sdnv()?, reader.sdnv()?, reader.sdnv()?);
            if matches!(kind, 1..=3) {
                let _serial_numbers = (reader.sdnv()?, reader.sdnv()?);
            }
            if length > reader.rest().len() as u64 {
                return Ok(usize::try_from(length).unwrap_or(usize::MAX).saturating_add(reader.at));
            }
            reader.take(length, 0)?;
        }
        REPORT => {
            let _serial_numbers_and_bounds = (reader.sdnv()?, reader.sdnv()?, reader.sdnv()?, reader.sdnv()?);
            for _ in 0..reader.sdnv()? {
                let _claim = (reader.sdnv()?, reader.sdnv()?);
            }
        }
        REPORT_ACKNOWLEDGEMENT => _ = reader.sdnv()?,
        // A cancellation has a reason, and its acknowledgement has nothing.
        12 | 14 => _ = reader.byte()?,
        _ => {}
    }
    skip_extensions(reader, trailer_extensions)?;
    Ok(reader.at)
}

/// Reads a segment's header (RFC 5326, 3.1), and gives its session and the number of its trailer extensions.
fn header(reader: &mut Reader<'_>) -> Result<((u64, u64), u8), Fault> {
    reader.byte()?;
    let session = (reader.sdnv()?, reader.sdnv()?);
    let extension_counts = reader.byte()?;
    skip_extensions(reader, extension_counts >> 4)?;
    Ok((session, extension_counts & 0x0f))
}

fn skip_extensions(reader: &mut Reader<'_>, count: u8) -> Result<(), Fault> {
    (0..count).try_for_each(|_| reader.byte().and_then(|_tag| reader.blob()).map(drop))
}
