//! From segments to bundles. Every link is recognised by its content, and knows nothing of AMP.

mod found;
mod ip_fragments;
mod losses;
mod scan;
mod segment;
mod tcp;
mod udp;

use dtnma_parser::{
    Time,
    link::transport::{Tcp, Udp},
};
pub(crate) use found::{Bytes, Classify, Content, Found, Portion, Reply, RequestId, Route, Yield};
pub use found::{Flow, Link, Loss, LossKind, Transport};
pub use segment::Segment;

use crate::frame::FrameId;
use found::Incident;
use ip_fragments::FirstFragments;
use losses::Ledger;

#[derive(Default)]
pub(crate) struct Links {
    connections: tcp::Connections,
    datagrams: udp::Datagrams,
    first_fragments: FirstFragments,
    ledger: Ledger,
    /// The last datagram that had a bundle in an unknown framing. Somebody may yet find the packet in it.
    unknown: Option<Incident>,
    /// In the order of their frames. None if a segment has come since they were worked out.
    losses: Option<Vec<Loss>>,
}

impl Links {
    /// Takes in a segment on the first pass. Returns its flow, and what it completes.
    pub fn follow(
        &mut self,
        segment: Segment<'_>,
        (frame, time): (FrameId, Time),
        classify: Classify<'_>,
    ) -> Option<(Flow, Yield)> {
        self.first_fragments.note_reassembled(segment);
        let (flow, mut result) = match segment.transport {
            Transport::Tcp => {
                let header = Tcp::parse(segment.bytes)?;
                let flow = segment.flow(header.ports);
                (flow, self.connections.follow(flow, &header, segment, frame, classify))
            }
            Transport::Udp => {
                let header = Udp::parse(segment.bytes)?;
                let flow = segment.flow(header.ports);
                (flow, self.datagrams.follow(flow, &header, segment.bytes, (frame, time), classify))
            }
        };
        self.close(&mut result, classify);
        Some((flow, result))
    }

    /// Takes in the plaintext of the next TLS record of a flow.
    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        classify: Classify<'_>,
    ) -> Yield {
        let mut result = self.connections.follow_decrypted(flow, plaintext, frame, classify);
        self.close(&mut result, classify);
        result
    }

    fn close(&mut self, result: &mut Yield, classify: Classify<'_>) {
        self.losses = None;
        for incident in result.closed.drain(..) {
            let is_unknown = incident.transport == Transport::Udp && incident.link == Some(Link::Other);
            if let Some(closed) = if is_unknown { self.unknown.replace(incident) } else { Some(incident) } {
                self.ledger.close(closed, classify);
            }
        }
    }

    /// Notes that the caller has found a packet or a bundle inside the segment that it gave last in this frame.
    pub fn note_tunnel(&mut self, transport: Transport, flow: Flow, frame: FrameId) {
        self.losses = None;
        match transport {
            Transport::Tcp => self.connections.note_tunnel(flow),
            Transport::Udp => {
                _ = self.unknown.take_if(|unknown| unknown.gap.frame == frame && unknown.flow == flow)
            }
        }
    }

    /// Takes in the first IP fragment of a segment.
    pub fn note_first_fragment(&mut self, fragment: Segment<'_>, frame: FrameId, classify: Classify<'_>) {
        self.losses = None;
        if let Some(oldest) = self.first_fragments.add(fragment, frame) {
            self.ledger.close(oldest, classify);
        }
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

    /// What could not be read between the peers that exchange AMP, in the order of the frames that show it.
    pub fn losses(&mut self, classify: Classify<'_>) -> &[Loss] {
        self.losses.get_or_insert_with(|| {
            let open = self.connections.incidents().chain(self.datagrams.incidents());
            let open = open.chain(self.first_fragments.incidents()).chain(self.unknown.clone());
            self.ledger.losses(&Vec::from_iter(open), classify)
        })
    }

    /// The TCPCL sessions in TLS that nobody decrypted, each with its first frame.
    pub fn undecrypted(&self) -> impl Iterator<Item = (Flow, FrameId)> {
        self.connections.undecrypted()
    }
}
