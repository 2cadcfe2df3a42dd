//! Both directions of a TCP connection.

use std::ops::Range;

use dtnma_parser::link::{tcpcl, transport::Tcp};

use super::{
    framing::Framing,
    gaps::{gaps, has_brs_handshake},
    sink::{CurrentSegment, Session},
    stream::Stream,
};
use crate::{
    frame::FrameId,
    links::{
        found::{Classify, Flow, Gap, Incident, Link, LossKind, Transport, Yield},
        segment::Segment,
    },
    store::Fingerprint,
};

/// A shorter TLS record, such as a closing alert, holds no bundle.
const LEAST_RECORD_WITH_BUNDLE: u64 = 48;

/// Two streams, and what they know together.
#[derive(Debug, Default)]
struct Layer {
    streams: [Stream; 2],
    session: Session,
}

impl Layer {
    fn add(
        &mut self,
        direction: usize,
        content: &[u8],
        segment: &CurrentSegment,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        self.streams[1 - direction].note_refusals(|framing| framing.refusals(content), result);
        self.streams[direction].add(content, segment, &mut self.session, classify, result);
    }
}

#[derive(Debug)]
pub(super) struct Connection {
    /// That of the first stream.
    flow: Flow,
    wire: Layer,
    /// What TLS carries, if somebody decrypts it.
    decrypted: Option<Box<Layer>>,
    /// For each direction, the offset and the frame from which on no plaintext has come.
    undecrypted_from: [Option<(u64, FrameId)>; 2],
    first_frame: FrameId,
    /// The direction from the client, if the handshake was seen.
    opened: Option<Flow>,
    is_brs: Option<bool>,
    pub carries_amp: bool,
    /// Whether somebody else reads the packets or the bundles in it.
    pub is_tunnel: bool,
}

impl Connection {
    pub fn new(flow: Flow, first_frame: FrameId) -> Self {
        Self {
            flow,
            wire: Layer::default(),
            decrypted: None,
            undecrypted_from: [None; 2],
            first_frame,
            opened: None,
            is_brs: None,
            carries_amp: false,
            is_tunnel: false,
        }
    }

    fn direction(&self, flow: Flow) -> usize {
        usize::from(flow != self.flow)
    }

    /// Whether the segment opens another connection between the same sockets.
    pub fn is_replaced_by(&self, flow: Flow, header: &Tcp) -> bool {
        let stream = &self.wire.streams[self.direction(flow)];
        let origin = stream.offset(header.sequence) + 1;
        header.is_syn
            && stream.origin.map_or(!stream.is_empty() && header.acknowledged.is_none(), |own| own != origin)
    }

    /// The direction to the port that listens. Without a handshake, that is taken to be the lower one (RFC 6335, 6).
    pub fn to_server(&self) -> Flow {
        let is_to_lower = self.flow.to.port() <= self.flow.from.port();
        self.opened.unwrap_or(if is_to_lower { self.flow } else { self.flow.reversed() })
    }

    /// Stands for one direction of this connection, and of no later one between the same sockets.
    pub fn stream_key(&self, flow: Flow) -> Fingerprint {
        Fingerprint::of((flow, self.first_frame))
    }

    /// The offset after the last byte that has come in one direction.
    pub fn end(&self, flow: Flow) -> u64 {
        self.wire.streams[self.direction(flow)].end()
    }

    pub fn has_bundle(&self) -> bool {
        self.wire.session.has_bundle
    }

    /// A gap that belongs to no run.
    pub fn incident(&self, flow: Flow, mut gap: Gap) -> Incident {
        let session = &self.wire.session;
        gap.is_amp |= session.requests.has_rest;
        let link = session.framing.filter(|_| session.is_link).map(Framing::link);
        incident(flow, if session.requests.has_rest { Some(Link::Rest) } else { link }, gap)
    }

    /// Returns where the segment's content lies in its stream. That of a reset is in none.
    pub fn follow(
        &mut self,
        flow: Flow,
        header: &Tcp,
        segment: Segment<'_>,
        frame: FrameId,
        classify: Classify<'_>,
        result: &mut Yield,
    ) -> Option<Range<u64>> {
        if header.is_reset {
            return None;
        }
        let Segment { bytes, missing, .. } = segment;
        let direction = self.direction(flow);
        let [forward, reverse] = &mut self.wire.streams;
        let (stream, opposite) = if direction == 0 { (forward, reverse) } else { (reverse, forward) };
        let start = stream.offset(header.sequence) + u64::from(header.is_syn);
        if header.is_syn {
            stream.origin = Some(start);
            self.opened = Some(if header.acknowledged.is_none() { flow } else { flow.reversed() });
        }
        if let Some(acknowledged) = header.acknowledged {
            // The handshake acknowledges the other side's SYN, so it tells that one's origin too (RFC 9293, 3.5).
            if stream.origin == Some(start) && opposite.sent().is_none() {
                opposite.origin.get_or_insert(opposite.offset(acknowledged));
            }
            opposite.note_acknowledged(acknowledged, frame);
        }
        let content = bytes.get(header.length..).unwrap_or_default();
        let missing = missing.saturating_sub(header.length.saturating_sub(bytes.len()));
        let segment = CurrentSegment {
            frame,
            range: start..start + content.len() as u64,
            content_start: Some(header.length),
            missing,
            is_full: content.len() >= stream.longest_segment,
        };
        stream.longest_segment = stream.longest_segment.max(content.len());
        let end = segment.range.end + missing as u64;
        stream.note_sent(end, frame);
        if header.is_fin {
            stream.fin = Some(end);
        }
        if !content.is_empty() && segment.range.end > stream.end() {
            self.undecrypted_from[direction].get_or_insert((start, frame));
        }
        let is_new = segment.range.start >= stream.end();
        self.wire.add(direction, content, &segment, classify, result);
        if !is_new {
            // The search has seen the first copy of the bytes, and not this one.
            result.searched = 0..0;
        }

        let found = &mut result.found;
        if self.wire.session.framing == Some(Framing::Stcp) && !found.is_empty() {
            // The handshake has come by the time of the first bundle, so it is looked for only then.
            let is_brs = *self.is_brs.get_or_insert_with(|| self.wire.streams.iter().any(has_brs_handshake));
            found.iter_mut().filter(|_| is_brs).for_each(|found| found.link = Link::Brs);
        }
        Some(segment.range)
    }

    /// Takes in the plaintext of the next TLS record.
    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        classify: Classify<'_>,
        result: &mut Yield,
    ) {
        let direction = self.direction(flow);
        self.undecrypted_from[direction] = None;
        let layer = self.decrypted.get_or_insert_default();
        if !tcpcl::is_tls_housekeeping(plaintext) {
            // The contact header was in the clear, so the plaintext starts with the message after it.
            let contact_header: &[u8] = match self.wire.session.framing {
                Some(Framing::Tls | Framing::Tcpcl4) if layer.streams[direction].is_empty() => {
                    b"dtn!\x04\x00"
                }
                _ => &[],
            };
            for bytes in [contact_header, plaintext] {
                let start = layer.streams[direction].end();
                let range = start..start + bytes.len() as u64;
                let segment =
                    CurrentSegment { frame, range, content_start: None, missing: 0, is_full: false };
                layer.add(direction, bytes, &segment, classify, result);
            }
        }
    }

    /// Whether the connection has shown a bundle, a contact header or a request to a REST interface.
    pub fn may_carry_amp(&self) -> bool {
        self.layers().any(|layer| layer.session.may_carry_amp())
    }

    /// Whether every bundle in the segments themselves is found here.
    pub fn is_clear_link(&self) -> bool {
        let session = &self.wire.session;
        match session.framing {
            Some(Framing::Tls) => false,
            // The session may yet turn to TLS, which Wireshark decrypts only if it has seen the contact headers.
            Some(Framing::Tcpcl4) => session.has_bundle,
            _ => session.may_carry_amp(),
        }
    }

    pub fn is_decrypted_link(&self) -> bool {
        self.decrypted.as_ref().is_some_and(|layer| layer.session.is_link)
    }

    /// The flow and the first frame, if this is a TCPCL session in TLS that nobody decrypted.
    pub fn undecrypted(&self) -> Option<(Flow, FrameId)> {
        let is_undecrypted = self.wire.session.framing == Some(Framing::Tls) && self.decrypted.is_none();
        is_undecrypted.then_some((self.flow, self.first_frame))
    }

    /// What remains of each direction, where the decryption of a link has stopped before its end.
    fn undecrypted_ends(&self) -> impl Iterator<Item = Incident> {
        let framing = self
            .decrypted
            .as_ref()
            .filter(|_| self.is_decrypted_link())
            .and_then(|layer| layer.session.framing);
        [self.flow, self.flow.reversed()].into_iter().enumerate().filter_map(move |(direction, flow)| {
            let (link, (start, frame)) = (framing?.link(), self.undecrypted_from[direction]?);
            let bytes = self.wire.streams[direction].end().saturating_sub(start);
            (bytes >= LEAST_RECORD_WITH_BUNDLE)
                .then(|| incident(flow, Some(link), Gap::new(LossKind::Sealed, bytes, frame, &[])))
        })
    }

    fn layers(&self) -> impl Iterator<Item = &Layer> {
        [&self.wire].into_iter().chain(self.decrypted.as_deref())
    }

    pub fn cost(&self) -> usize {
        self.layers().flat_map(|layer| &layer.streams).map(Stream::cost).sum()
    }

    /// All that could not be read, as things stand.
    pub fn incidents(&self) -> Vec<Incident> {
        let mut incidents = Vec::new();
        for layer in self.layers() {
            let awaited = || layer.streams.iter().find_map(Stream::awaited_framing);
            // Any TLS, and not only that of TCPCL, is stepped over as records.
            let in_tls =
                (self.is_decrypted_link() && std::ptr::eq(layer, &self.wire)).then_some(Framing::Tls);
            let framing = in_tls.or(layer.session.framing).or_else(awaited);
            let has_rest = layer.session.requests.has_rest;
            let link = match framing.map(Framing::link) {
                _ if self.is_brs == Some(true) => Some(Link::Brs),
                _ if has_rest => Some(Link::Rest),
                Some(Link::Http) if !layer.session.is_link => None,
                link => link,
            };
            for (stream, flow) in layer.streams.iter().zip([self.flow, self.flow.reversed()]) {
                for mut gap in gaps(stream, framing) {
                    gap.is_amp |= has_rest && gap.kind != LossKind::UnknownFraming;
                    let is_unframed = matches!(gap.kind, LossKind::Unframed | LossKind::JoinedLate);
                    if !self.may_carry_amp() && is_unframed && !gap.opening.is_empty() {
                        gap.kind = LossKind::UnknownFraming;
                    }
                    match gap.kind {
                        LossKind::UnknownFraming if self.is_tunnel => {}
                        LossKind::UnknownFraming => incidents.push(incident(flow, Some(Link::Other), gap)),
                        // Other protocols may share a port with AMP.
                        LossKind::Unframed if link.is_none() => {}
                        _ => incidents.push(incident(flow, link, gap)),
                    }
                }
            }
        }
        incidents.extend(self.undecrypted_ends());
        incidents
    }
}

fn incident(flow: Flow, link: Option<Link>, gap: Gap) -> Incident {
    Incident { transport: Transport::Tcp, flow, link, gap }
}
