//! Bundles in UDP, on any port: plain, in space packets, in transfers of UDPCL 2, and in blocks of LTP.

mod block;
mod sequence;
mod sessions;

use std::ops::Range;

use dtnma_parser::{
    Time,
    bundle::{Bundle, Extent},
    link::{
        datagram::{Extensions, Transfer},
        ltp,
        space_packet::Layout,
        transport::Udp,
    },
};

use super::found::{Bytes, Classify, Flow, Found, Gap, Incident, Link, LossKind, Portion, Transport, Yield};
use crate::{frame::FrameId, store::Fingerprint};
use block::Piece;
use sessions::{SessionId, Sessions};

#[derive(Default)]
pub(super) struct Datagrams {
    sessions: Sessions,
}

/// A datagram, as far as it was captured.
#[derive(Clone, Copy)]
struct Datagram<'d> {
    flow: Flow,
    frame: FrameId,
    time: Time,
    /// With its header.
    bytes: &'d [u8],
    portion: Portion,
}

impl Datagrams {
    pub fn follow(
        &mut self,
        flow: Flow,
        header: &Udp,
        bytes: &[u8],
        (frame, time): (FrameId, Time),
        classify: Classify<'_>,
    ) -> Yield {
        let missing = header.content.end.saturating_sub(bytes.len());
        let portion = if missing == 0 { Portion::Whole } else { Portion::CutShort };
        let datagram = Datagram { flow, frame, time, bytes: &bytes[..header.content.end - missing], portion };
        let (start, mut result) = (header.content.start, Yield::default());
        let mut scanned_from = 0;
        if let Some(segments) = ltp_segments(datagram.bytes, start, missing) {
            if segments.last().is_some_and(|last| last.end < header.content.end) {
                // The segments that the snap length took whole leave no other trace.
                let gap = Gap::new(LossKind::CutOff, missing as u64, frame, &[]);
                result.closed.push(Incident { transport: Transport::Udp, flow, link: None, gap });
            }
            for range in segments {
                if let Some(known) = self.follow_ltp(datagram, range, classify, &mut result) {
                    result
                        .look_for_starts(bytes, std::mem::replace(&mut scanned_from, known.end)..known.start);
                }
            }
        } else {
            self.follow_items(datagram, start, &mut scanned_from, classify, &mut result);
            result.is_link = !result.found.is_empty();
        }
        result.look_for_starts(bytes, scanned_from..bytes.len());
        result
    }

    /// Takes in the LTP segment at a range of a datagram. Returns where its data is, if the link has had that before.
    fn follow_ltp(
        &mut self,
        datagram: Datagram<'_>,
        range: Range<usize>,
        classify: Classify<'_>,
        result: &mut Yield,
    ) -> Option<Range<usize>> {
        let missing = range.end.saturating_sub(datagram.bytes.len());
        let (flow, bytes) = (datagram.flow, &datagram.bytes[range.start..range.end - missing]);
        if let Some(cancel) = ltp::Cancel::parse(bytes) {
            let of_data = if cancel.is_from_sender { flow } else { flow.reversed() };
            self.sessions.cancel(ltp_session(of_data, cancel.session), datagram.frame);
        }
        let segment = ltp::Segment::parse(bytes, missing)?;
        // A sender may use a new port for every datagram.
        let key = Fingerprint::of((Link::Ltp, flow.from.ip(), flow.to, segment.session));
        let id = SessionId { key, between_hosts: ltp_session(flow, segment.session) };
        let portion = if missing == 0 { Portion::Whole } else { Portion::CutShort };
        let piece = Datagram { portion, ..datagram }.ltp_piece(&segment, range.start);
        (result.is_link, result.is_followed) = (true, true);
        let data_start = range.start + segment.data_start;
        self.sessions.add(id, &piece, classify, result).then(|| data_start..data_start + segment.data.len())
    }

    /// Plain UDP has one bundle in a datagram. UDPCL 2 may have several, and maps of extensions, and then padding.
    fn follow_items(
        &mut self,
        datagram: Datagram<'_>,
        mut start: usize,
        scanned_from: &mut usize,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        while start < datagram.bytes.len() {
            let rest = &datagram.bytes[start..];
            if let Some(length) = datagram.bundle_at(start, result) {
                start += length;
                continue;
            }
            let Some(Extensions { transfer, length, .. }) = Extensions::parse(rest) else {
                return datagram.note_unknown(start, result);
            };
            if let Some(transfer) = transfer {
                let key = Fingerprint::of((datagram.flow, transfer.number));
                let piece = datagram.udpcl_piece(&transfer, length == rest.len());
                result.is_followed = true;
                if self.sessions.add(SessionId { key, between_hosts: key }, &piece, classify, result) {
                    let data_start = transfer.data.as_ptr().addr() - datagram.bytes.as_ptr().addr();
                    let earlier = std::mem::replace(scanned_from, data_start + transfer.data.len());
                    result.look_for_starts(datagram.bytes, earlier..data_start);
                }
            }
            start += length;
        }
    }

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.sessions.incidents()
    }
}

/// Where the LTP segments of a datagram are, if its content from `start` on is nothing else.
fn ltp_segments(datagram: &[u8], mut start: usize, missing: usize) -> Option<Vec<Range<usize>>> {
    let mut segments = Vec::new();
    while start < datagram.len() {
        let Some(length) = ltp::segment_length(&datagram[start..]) else {
            // The snap length may end the datagram within the header of a later segment.
            return (missing > 0 && !segments.is_empty()).then_some(segments);
        };
        let end = start.checked_add(length).filter(|end| *end <= datagram.len() + missing)?;
        segments.push(start..end);
        start = end;
    }
    Some(segments)
}

fn ltp_session(of_data: Flow, session: (u64, u64)) -> Fingerprint {
    Fingerprint::of((of_data.from.ip(), of_data.to.ip(), session))
}

/// An offset or a length from the wire, small enough to be added to.
fn bounded(number: u64) -> usize {
    number.min(isize::MAX as u64 / 2) as usize
}

impl Datagram<'_> {
    /// Hands on the bundle at `start`, plain or in a space packet, and gives the length that it takes.
    fn bundle_at(&self, start: usize, result: &mut Yield) -> Option<usize> {
        let rest = &self.bytes[start..];
        let plain = |length, portion| (Link::Udp, 0..length, length, portion);
        let (link, range, length, portion) = match Extent::of_all_blocks(rest) {
            Extent::Exactly(length) if length <= rest.len() as u64 => plain(length as usize, Portion::Whole),
            extent if extent.has_primary_block() => plain(rest.len(), self.portion),
            // A node may accept an encoding that RFC 9171 does not allow, such as an array of definite length.
            _ if matches!(rest[0], 0x82..=0x9f) && Bundle::parse(rest).is_ok() => {
                plain(rest.len(), self.portion)
            }
            _ => {
                let data = Layout::whole_bundle(rest)?;
                let content = data.header..data.header + data.length as usize;
                (Link::SpacePackets, content, data.total() as usize, Portion::Whole)
            }
        };
        let bytes = Bytes::InSegment(start + range.start..start + range.end);
        result.found.push(Found { portion, ..Found::new(link, bytes) });
        Some(length)
    }

    /// Accounts for the bytes from `start` on, which are neither a bundle nor a part of a transfer.
    fn note_unknown(&self, start: usize, result: &mut Yield) {
        let bytes = &self.bytes[start..];
        // Chance gives the first three bytes of a bundle, but not also a CRC type and an endpoint after its flags.
        let has_endpoint = || bytes.windows(2).take(12).any(|pair| matches!(pair, [..=2, 0x82]));
        let is_cut_short = self.portion == Portion::CutShort;
        if matches!(bytes, [0x9f, _, _, ..]) && Bundle::may_start(bytes) && (is_cut_short || has_endpoint()) {
            let kind = if is_cut_short { LossKind::CutOff } else { LossKind::Unframed };
            let gap = Gap::new(kind, bytes.len() as u64, self.frame, &[]);
            result.closed.push(Incident {
                transport: Transport::Udp,
                flow: self.flow,
                link: Some(Link::Udp),
                gap,
            });
        } else if bytes.iter().any(|byte| *byte != 0) {
            // Keep-alives and padding are zeros.
            result.unrecognised = Some(start..self.bytes.len());
        }
    }

    fn ltp_piece<'p>(&self, segment: &ltp::Segment<'p>, start: usize) -> Piece<'p> {
        Piece {
            link: Link::Ltp,
            flow: self.flow,
            frame: self.frame,
            time: self.time,
            offset: bounded(segment.offset),
            data: segment.data,
            data_start: Some(start + segment.data_start),
            block_length: segment.ends_block.then(|| bounded(segment.offset) + bounded(segment.length)),
            prefix: segment.bundle_prefix,
            is_checkpoint: segment.is_checkpoint,
            answers_report: segment.answers_report,
            ends_part: segment.ends_part,
            portion: self.portion,
        }
    }

    fn udpcl_piece<'p>(&self, transfer: &Transfer<'p>, is_last_item: bool) -> Piece<'p> {
        Piece {
            link: Link::Udpcl2,
            flow: self.flow,
            frame: self.frame,
            time: self.time,
            offset: bounded(transfer.offset),
            data: transfer.data,
            data_start: None,
            block_length: Some(bounded(transfer.total)),
            prefix: 0,
            is_checkpoint: false,
            answers_report: false,
            ends_part: false,
            portion: if is_last_item { self.portion } else { Portion::Whole },
        }
    }
}
