//! From segments to bundles. Every link is recognised by its content, and knows nothing of AMP.
//!
//! One rule accounts for every frame: if it shows the start of a bundle, belongs to a flow that carries AMP, or is
//! a stray IP fragment between hosts that speak it, it is read or it is a [`Loss`]. `sightings` keeps the first
//! part of that rule, whatever the links do, and `losses` decides at the end what may have cost AMP.

mod found;
mod ip;
mod ip_fragments;
mod losses;
mod reassembly;
mod scan;
mod segment;
mod sightings;
mod tcp;
mod udp;

use std::{
    net::{IpAddr, Ipv4Addr, SocketAddr},
    ops::Range,
};

use dtnma_parser::{
    Time,
    link::transport::{Tcp, Udp},
};
pub(crate) use found::{Bytes, Content, Found, Portion, Reply, RequestId, Route, Yield};
pub use found::{Flow, Link, Loss, LossKind, Transport};
pub(crate) use ip::Datagram;
pub(crate) use losses::Judges;
#[cfg(feature = "capture")]
pub use reassembly::IP_FRAGMENT_BUDGET;
pub(crate) use scan::bundle_starts;
pub use segment::Segment;

use crate::frame::FrameId;
use ip_fragments::FirstFragments;
use losses::{Ledger, Unrecognised};
use reassembly::Reassembler;
use sightings::{Place, Sightings};

#[derive(Default)]
pub(crate) struct Links {
    connections: tcp::Connections,
    datagrams: udp::Datagrams,
    reassembler: Reassembler,
    first_fragments: FirstFragments,
    sightings: Sightings,
    ledger: Ledger,
    /// In the order of their frames. None if a segment has come since they were worked out.
    losses: Option<Vec<Loss>>,
}

/// The flow of bytes whose ports are not known, and perhaps not their hosts either.
fn between(hosts: Option<[IpAddr; 2]>) -> Flow {
    let [from, to] = hosts.unwrap_or([Ipv4Addr::UNSPECIFIED.into(); 2]).map(|host| SocketAddr::new(host, 0));
    Flow { from, to }
}

impl Links {
    /// Takes in a segment on the first pass. Returns its flow, and what it completes.
    pub fn follow(
        &mut self,
        segment: Segment<'_>,
        (frame, time): (FrameId, Time),
        judges: Judges<'_>,
    ) -> Option<(Flow, Yield)> {
        self.first_fragments.note_reassembled(segment);
        self.sightings.note_opened(segment.bytes, frame);
        let followed = match segment.transport {
            Transport::Tcp => Tcp::parse(segment.bytes).map(|header| {
                let flow = segment.flow(header.ports);
                (flow, self.connections.follow(flow, &header, segment, frame, judges.on_link))
            }),
            Transport::Udp => Udp::parse(segment.bytes).map(|header| {
                let flow = segment.flow(header.ports);
                (flow, self.datagrams.follow(flow, &header, segment.bytes, (frame, time), judges.on_link))
            }),
        };
        let Some((flow, mut result)) = followed else {
            self.note_unopened(
                segment.bytes,
                0..segment.bytes.len(),
                Some([segment.from, segment.to]),
                frame,
                judges,
            );
            return None;
        };

        let (transport, is_followed) = (segment.transport, result.is_followed);
        let place = Place { frame, transport, flow, kind: LossKind::UnknownFraming, is_followed };
        for start in &result.unread_starts {
            self.note_sighting(place, &segment.bytes[*start..], judges);
        }
        if let Some(rest) = result.unrecognised.clone() {
            let (content, has_start) = (&segment.bytes[rest], !result.unread_starts.is_empty());
            result.has_inner_packet =
                self.note_inner_packet(content, segment.missing, has_start, frame, judges);
            if !has_start && !result.has_inner_packet {
                let bytes = content.len() + segment.missing;
                self.ledger
                    .hold(Unrecognised { transport, flow, kind: LossKind::Unframed, bytes, frame }, judges);
            }
        }
        self.close(&mut result, segment.bytes, frame, judges);
        Some((flow, result))
    }

    /// Takes in the plaintext of the next TLS record of a flow.
    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        judges: Judges<'_>,
    ) -> Yield {
        let mut result = self.connections.follow_decrypted(flow, plaintext, frame, judges.on_link);
        self.close(&mut result, &[], frame, judges);
        result
    }

    /// Accounts for what a segment gave.
    fn close(&mut self, result: &mut Yield, segment: &[u8], frame: FrameId, judges: Judges<'_>) {
        self.losses = None;
        for Found { bytes, frames, .. } in &result.found {
            match bytes {
                Bytes::InSegment(range) => self.sightings.note_read(&segment[range.clone()], |_| false),
                Bytes::Gathered(bytes) => {
                    self.sightings.note_read(bytes, |own| own == frame || frames.contains(&own))
                }
            }
        }
        if !result.needless.is_empty() {
            self.sightings.note_read(&result.needless, |_| true);
        }
        for incident in result.closed.drain(..) {
            self.ledger.close(incident, judges);
        }
    }

    fn note_sighting(&mut self, place: Place, bundle: &[u8], judges: Judges<'_>) {
        self.losses = None;
        for evicted in self.sightings.add(place, bundle, judges.on_link) {
            self.ledger.close(evicted.incident(), judges);
        }
    }

    /// Takes in the bundles that start within a part of a frame that is in no segment. Returns whether there are any.
    pub fn note_unopened(
        &mut self,
        bytes: &[u8],
        part: Range<usize>,
        hosts: Option<[IpAddr; 2]>,
        frame: FrameId,
        judges: Judges<'_>,
    ) -> bool {
        let mut has_start = false;
        for start in scan::bundle_starts_within(bytes, part) {
            let (flow, kind) = (between(hosts), LossKind::Unopened);
            let place = Place { frame, transport: Transport::Udp, flow, kind, is_followed: false };
            self.note_sighting(place, &bytes[start..], judges);
            has_start = true;
        }
        has_start
    }

    /// Takes in the content of a protocol that is not known, and returns whether it has an IP packet in it.
    ///
    /// The packet counts as unread unless somebody opens it, or the frame `has_start` of a bundle to be judged by.
    pub fn note_inner_packet(
        &mut self,
        content: &[u8],
        missing: usize,
        has_start: bool,
        frame: FrameId,
        judges: Judges<'_>,
    ) -> bool {
        let Some(packet) = Datagram::inside(content, missing) else { return false };
        let Some(segment) = packet.segment().filter(|_| !has_start) else { return true };
        let header = match segment.transport {
            Transport::Tcp => Tcp::parse(segment.bytes).map(|header| (header.ports, header.length)),
            Transport::Udp => Udp::parse(segment.bytes).map(|header| (header.ports, header.content.start)),
        };
        if let Some((ports, length)) = header {
            let (transport, flow) = (segment.transport, segment.flow(ports));
            let bytes = (segment.bytes.len() + segment.missing).saturating_sub(length);
            self.losses = None;
            self.ledger
                .hold(Unrecognised { transport, flow, kind: LossKind::Unopened, bytes, frame }, judges);
        }
        true
    }

    /// Notes that the caller has found a packet, a bundle or a message inside what it gave last in this frame.
    pub fn note_tunnel(&mut self, segment: Option<(Transport, Flow)>, frame: FrameId) {
        self.ledger.release(frame);
        if let Some((Transport::Tcp, flow)) = segment {
            self.connections.note_tunnel(flow);
        }
        self.losses = None;
    }

    /// Notes that a bundle or a message that the caller has found in this frame is read.
    pub fn note_read(&mut self, bytes: &[u8], frame: FrameId) {
        self.losses = None;
        self.sightings.note_read(bytes, |own| own == frame);
    }

    /// Notes that this frame only quotes what it shows.
    pub fn note_quotation(&mut self, frame: FrameId) {
        self.losses = None;
        self.sightings.forget(frame);
        self.ledger.release(frame);
    }

    /// Takes in an IP fragment of a segment, and returns the payload that it completes.
    pub fn add_fragment(
        &mut self,
        packet: &Datagram<'_>,
        (frame, time): (FrameId, Time),
        judges: Judges<'_>,
    ) -> Option<Vec<u8>> {
        self.losses = None;
        if packet.transport().is_some() {
            self.sightings.note_opened(packet.payload, frame);
        } else {
            // Behind extension headers there may be a tunnel, which somebody else reassembles and opens.
            let hosts = Some([packet.source, packet.destination]);
            self.note_unopened(packet.payload, 0..packet.payload.len(), hosts, frame, judges);
        }
        let Self { reassembler, first_fragments, ledger, .. } = self;
        let note_first = || match packet.start_of_segment() {
            // The caller reads a fragment that is cut short as far as it goes, which tells of the rest.
            Some(_) if packet.missing > 0 => true,
            Some(start) => first_fragments.add(start, frame, |oldest| ledger.close(oldest, judges)),
            None => false,
        };
        let added = reassembler.add((packet, packet.fragment?), (frame, time), judges.on_link, note_first);
        for incident in added.closed {
            self.ledger.close(incident, judges);
        }
        added.payload
    }

    /// Takes in the first IP fragment of a segment, from a caller that reassembles by itself.
    pub fn note_first_fragment(&mut self, fragment: Segment<'_>, frame: FrameId, judges: Judges<'_>) {
        self.losses = None;
        self.sightings.note_opened(fragment.bytes, frame);
        self.first_fragments.add(fragment, frame, |oldest| self.ledger.close(oldest, judges));
    }

    /// Notes that a flow carries AMP, so that what is lost between its peers matters.
    pub fn note_amp(&mut self, transport: Transport, flow: Flow, link: Link) {
        let to_listener = match transport {
            Transport::Tcp => self.connections.note_amp(flow),
            Transport::Udp => Some(flow),
        };
        if let Some(flow) = to_listener {
            self.ledger.peers.note_amp(transport, flow, link);
        }
    }

    /// What could not be read and is or may be AMP, in the order of the frames that show it.
    pub fn losses(&mut self, judges: Judges<'_>) -> &[Loss] {
        self.losses.get_or_insert_with(|| {
            let open = self.connections.incidents().chain(self.datagrams.incidents());
            let open = open
                .chain(self.first_fragments.incidents())
                .chain(self.reassembler.incidents(judges.on_link));
            self.ledger.losses(Vec::from_iter(open), &self.sightings, judges)
        })
    }

    /// The TCPCL sessions in TLS that nobody decrypted, each with its first frame.
    pub fn undecrypted(&self) -> impl Iterator<Item = (Flow, FrameId)> {
        self.connections.undecrypted()
    }
}
