//! From segments to bundles. Every link is recognised by its content, and knows nothing of AMP.

mod found;
mod segment;
mod tcp;
mod udp;

use dtnma_parser::link::transport::{Tcp, Udp};
pub(crate) use found::{Bytes, Found, IsAmp, Portion, Route, Yield};
pub use found::{Flow, Link, Loss, LossKind};
pub use segment::{Segment, Transport};

use crate::frame::FrameId;

#[derive(Default)]
pub(crate) struct Links {
    connections: tcp::Connections,
    datagrams: udp::Datagrams,
    /// In the order of their frames. None if a segment has come since they were worked out.
    losses: Option<Vec<Loss>>,
}

impl Links {
    /// Takes in a segment on the first pass. Returns its flow, and what it completes.
    pub fn follow(
        &mut self,
        segment: Segment<'_>,
        frame: FrameId,
        is_amp: IsAmp<'_>,
    ) -> Option<(Flow, Yield)> {
        self.losses = None;
        match segment.transport {
            Transport::Tcp => {
                let header = Tcp::parse(segment.bytes)?;
                let flow = segment.flow(header.ports);
                Some((flow, self.connections.follow(flow, &header, segment, frame, is_amp)))
            }
            Transport::Udp => {
                let header = Udp::parse(segment.bytes)?;
                let flow = segment.flow(header.ports);
                Some((flow, self.datagrams.follow(flow, &header, segment.bytes, frame)))
            }
        }
    }

    /// Takes in the plaintext of the next TLS record of a flow.
    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        is_amp: IsAmp<'_>,
    ) -> Yield {
        self.connections.follow_decrypted(flow, plaintext, frame, is_amp)
    }

    /// Notes that a flow carries AMP, so that what is lost on it matters.
    pub fn note_amp(&mut self, transport: Transport, flow: Flow) {
        match transport {
            Transport::Tcp => self.connections.note_amp(flow),
            Transport::Udp => self.datagrams.note_amp(flow),
        }
    }

    /// What could not be read on the links that carry AMP, in the order of the frames that show it.
    pub fn losses(&mut self, is_amp: IsAmp<'_>) -> &[Loss] {
        self.losses.get_or_insert_with(|| {
            let mut losses: Vec<_> =
                self.connections.losses(is_amp).chain(self.datagrams.losses(is_amp)).collect();
            losses.sort_by_key(|loss| (loss.frame, loss.flow, loss.kind, loss.bytes));
            losses
        })
    }

    /// The TCPCL sessions in TLS that nobody decrypted, each with its first frame.
    pub fn undecrypted(&self) -> impl Iterator<Item = (Flow, FrameId)> {
        self.connections.undecrypted()
    }
}
