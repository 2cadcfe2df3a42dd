//! The first IP fragments of datagrams that were never reassembled.
//!
//! Only the first fragment has the ports (RFC 791, 3.2), so a capture filter on a port keeps no other.

use std::collections::VecDeque;

use dtnma_parser::link::{
    ltp,
    transport::{Tcp, Udp},
};

use super::{
    found::{Flow, Gap, Incident, Link, LossKind, Transport},
    scan,
    segment::Segment,
};
use crate::{frame::FrameId, store::Fingerprint};

/// The most first fragments that wait for their datagrams.
const MAX_WAITING: usize = 1024;

#[derive(Debug)]
struct Waiting {
    /// How many bytes of content the fingerprint covers.
    length: usize,
    fingerprint: Fingerprint,
    incident: Incident,
}

#[derive(Debug, Default)]
pub(super) struct FirstFragments(VecDeque<Waiting>);

/// What a segment has in common with its first fragment, and with any retransmission of it.
struct Parts<'p> {
    flow: Flow,
    /// The sequence number in TCP, or the offset in an LTP block.
    position: u64,
    content: &'p [u8],
    /// The length of the content before fragmentation, as far as that is known.
    length: usize,
    is_ltp: bool,
}

impl<'p> Parts<'p> {
    fn of(segment: Segment<'p>) -> Option<Self> {
        if segment.transport == Transport::Tcp {
            let header = Tcp::parse(segment.bytes)?;
            let (flow, content) = (segment.flow(header.ports), segment.bytes.get(header.length..)?);
            let position = header.sequence.into();
            return Some(Self { flow, position, content, length: content.len(), is_ltp: false });
        }
        let header = Udp::parse(segment.bytes)?;
        let (content, length) = (&segment.bytes[header.content.start..], header.content.len());
        let ltp = ltp::Segment::parse(content, length.saturating_sub(content.len()));
        let (position, content) = ltp.map_or((0, content), |ltp| (ltp.offset, ltp.data));
        Some(Self { flow: segment.flow(header.ports), position, content, length, is_ltp: ltp.is_some() })
    }

    fn fingerprint(&self, length: usize) -> Option<Fingerprint> {
        Some(Fingerprint::of((self.position, self.content.get(..length)?)))
    }
}

impl FirstFragments {
    /// Takes in a first fragment, and returns whether it shows a link or a bundle. The oldest may have to make room.
    pub fn add(&mut self, fragment: Segment<'_>, frame: FrameId, give_up: impl FnOnce(Incident)) -> bool {
        let Some(parts) = Parts::of(fragment) else { return false };
        let length = parts.content.len().min(Gap::OPENING);
        let Some(fingerprint) = parts.fingerprint(length) else { return false };
        let bundle = scan::bundle_starts(parts.content).next();
        let shows_link = parts.is_ltp || bundle.is_some();
        if self
            .0
            .iter()
            .any(|waiting| (waiting.fingerprint, waiting.incident.flow) == (fingerprint, parts.flow))
        {
            return shows_link;
        }
        let link = match fragment.transport {
            Transport::Udp if parts.is_ltp => Some(Link::Ltp),
            Transport::Udp if bundle == Some(0) => Some(Link::Udp),
            _ => None,
        };
        let opening = bundle.map_or(&[][..], |start| &parts.content[start..]);
        let gap = Gap::new(LossKind::IpFragments, parts.length as u64, frame, opening);
        let incident = Incident { transport: fragment.transport, flow: parts.flow, link, gap };
        self.0.push_back(Waiting { length, fingerprint, incident });
        if self.0.len() > MAX_WAITING {
            if let Some(oldest) = self.0.pop_front() {
                give_up(oldest.incident);
            }
        }
        shows_link
    }

    /// Forgets the first fragment of a segment that has come whole.
    pub fn note_reassembled(&mut self, segment: Segment<'_>) {
        if self.0.is_empty() {
            return;
        }
        let Some(parts) = Parts::of(segment) else { return };
        // Fragments of one flow mostly have one length, so one fingerprint serves for all of them.
        let mut own = (0, parts.fingerprint(0));
        let position = self.0.iter().rposition(|waiting| {
            if waiting.incident.flow != parts.flow {
                return false;
            }
            if own.0 != waiting.length {
                own = (waiting.length, parts.fingerprint(waiting.length));
            }
            own.1 == Some(waiting.fingerprint)
        });
        position.and_then(|position| self.0.remove(position));
    }

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.0.iter().map(|waiting| waiting.incident.clone())
    }
}
