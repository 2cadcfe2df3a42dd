//! Bundles in UDP, on any port: plain, in space packets, in transfers of UDPCL 2, and in blocks of LTP.

mod block;
mod sequence;
mod sessions;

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

use super::{
    found::{Bytes, Classify, Flow, Found, Gap, Incident, Link, LossKind, Portion, Transport, Yield},
    scan,
};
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
        if let Some(segment) = ltp::Segment::parse(&datagram.bytes[start..], missing) {
            // A sender may use a new port for every datagram.
            let key = Fingerprint::of((Link::Ltp, flow.from.ip(), flow.to, segment.session));
            let id = SessionId { key, between_hosts: ltp_session(flow, segment.session) };
            self.sessions.add(id, &datagram.ltp_piece(&segment, start), classify, &mut result);
            result.is_link = true;
        } else if let Some(cancel) = ltp::Cancel::parse(&datagram.bytes[start..]) {
            let of_data = if cancel.is_from_sender { flow } else { flow.reversed() };
            self.sessions.cancel(ltp_session(of_data, cancel.session), frame);
        } else {
            self.follow_items(datagram, start, classify, &mut result);
            result.is_link = !result.found.is_empty();
        }
        result
    }

    /// Plain UDP has one bundle in a datagram. UDPCL 2 may have several, and maps of extensions, and then padding.
    fn follow_items(
        &mut self,
        datagram: Datagram<'_>,
        mut start: usize,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        while start < datagram.bytes.len() {
            let rest = &datagram.bytes[start..];
            if let Some(length) = datagram.bundle_at(start, result) {
                start += length;
            } else if let Some(Extensions { transfer: Some(transfer), length, .. }) = Extensions::parse(rest)
            {
                let key = Fingerprint::of((datagram.flow, transfer.number));
                let piece = datagram.udpcl_piece(&transfer, length == rest.len());
                self.sessions.add(SessionId { key, between_hosts: key }, &piece, classify, result);
                start += length;
            } else if let Some(extensions) = Extensions::parse(rest) {
                datagram.note_unknown(&rest[..extensions.length], classify, result);
                start += extensions.length;
            } else {
                return datagram.note_unknown(rest, classify, result);
            }
        }
    }

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.sessions.incidents()
    }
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

    /// Accounts for bytes that are neither a bundle nor a part of a transfer.
    fn note_unknown(&self, bytes: &[u8], classify: Classify<'_>, result: &mut Yield) {
        let incident = |link, gap| Incident { transport: Transport::Udp, flow: self.flow, link, gap };
        if let Some(gap) = scan::unknown_framing(bytes, self.frame, classify) {
            result.closed.push(incident(Some(Link::Other), gap));
        } else if matches!(bytes, [0x9f, _, _, ..]) && Bundle::may_start(bytes) {
            let kind = if self.portion == Portion::CutShort { LossKind::CutOff } else { LossKind::Unframed };
            result
                .closed
                .push(incident(Some(Link::Udp), Gap::new(kind, bytes.len() as u64, self.frame, &[])));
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
