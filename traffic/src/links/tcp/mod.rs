//! Bundles in TCP, on any port.
//!
//! A `connection` has a `stream` for each direction, and a stream has a `run` for each contiguous range.
//! A run synchronises with a `search` for a bundle, and then reads messages with a `cursor`.

mod buffer;
mod connection;
mod cursor;
mod framing;
mod gaps;
mod http;
mod outline;
mod requests;
mod retransmissions;
mod run;
mod search;
mod sink;
mod stream;
mod succession;

use dtnma_parser::link::transport::Tcp;

use super::{
    found::{Bytes, Classify, Flow, Gap, Incident, LossKind, Yield},
    segment::Segment,
};
use crate::{
    frame::FrameId,
    limits::{LINK_BUDGET, UNCLASSIFIED_BUDGET},
    store::{Budgeted, Fingerprint},
};
use connection::Connection;
use retransmissions::{Retransmissions, Sent};

/// A TCP header with timestamps. An acknowledgement of no more than this has no room for a bundle.
const USUAL_HEADER: usize = 32;

pub(super) struct Connections {
    /// Those that have shown a bundle. They have a budget of their own, so that other traffic cannot crowd them out.
    links: Budgeted<Connection>,
    unclassified: Budgeted<Connection>,
    retransmissions: Retransmissions,
}

impl Default for Connections {
    fn default() -> Self {
        Self {
            links: Budgeted::new(LINK_BUDGET),
            unclassified: Budgeted::new(UNCLASSIFIED_BUDGET),
            retransmissions: Retransmissions::default(),
        }
    }
}

fn key(flow: Flow) -> Fingerprint {
    Fingerprint::of(flow.min(flow.reversed()))
}

impl Connections {
    pub fn follow(
        &mut self,
        flow: Flow,
        header: &Tcp,
        segment: Segment<'_>,
        frame: FrameId,
        classify: Classify<'_>,
    ) -> Yield {
        self.with_connection(flow, frame, |connection, retransmissions, result| {
            if connection.is_replaced_by(flow, header) {
                result.closed = connection.incidents();
                *connection = Connection::new(flow, frame);
            }
            let (previous_end, had_bundle) = (connection.end(flow) as usize, connection.has_bundle());
            let in_stream = connection.follow(flow, header, segment, frame, classify, result);
            let content = header.length.min(segment.bytes.len())..segment.bytes.len();
            result.is_followed = true;
            if content.is_empty() && header.length <= USUAL_HEADER {
                result.is_link = connection.is_clear_link();
                return;
            }
            let searched = &result.searched;
            if !in_stream
                .as_ref()
                .is_some_and(|range| searched.start <= range.start && range.end <= searched.end)
            {
                result.look_for_starts(segment.bytes, content.clone());
            }
            // A keep-alive probe may have one byte of garbage (RFC 9293, 3.8.4).
            let is_compared =
                content.len() > 1 && (connection.may_carry_amp() || !result.unread_starts.is_empty());
            if let Some(range) = in_stream.filter(|_| is_compared) {
                let ends_bundle = result.found.iter().any(|found| matches!(found.bytes, Bytes::Gathered(_)));
                let (stream, offset) = (connection.stream_key(flow), range.start as usize);
                let sent = Sent { stream, offset, previous_end, had_bundle, ends_bundle };
                if retransmissions.add(sent, segment.bytes, content.start, &mut result.unread_starts) {
                    let opening =
                        result.unread_starts.first().map_or(&[][..], |start| &segment.bytes[*start..]);
                    let gap = Gap::new(LossKind::Altered, content.len() as u64, frame, opening);
                    result.closed.push(connection.incident(flow, gap));
                }
            }
            result.look_for_starts(segment.bytes, 0..content.start);
            result.is_link = connection.is_clear_link();
        })
    }

    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        classify: Classify<'_>,
    ) -> Yield {
        self.with_connection(flow, frame, |connection, _, result| {
            connection.follow_decrypted(flow, plaintext, frame, classify, result);
            result.is_link = connection.is_decrypted_link();
        })
    }

    fn with_connection(
        &mut self,
        flow: Flow,
        frame: FrameId,
        work: impl FnOnce(&mut Connection, &mut Retransmissions, &mut Yield),
    ) -> Yield {
        let key = key(flow);
        let known = self.links.take(key).or_else(|| self.unclassified.take(key));
        let mut connection = known.unwrap_or_else(|| Box::new(Connection::new(flow, frame)));
        let mut result = Yield::default();
        work(&mut connection, &mut self.retransmissions, &mut result);

        let (table, cost) = (
            if connection.may_carry_amp() { &mut self.links } else { &mut self.unclassified },
            connection.cost(),
        );
        for mut incident in table.put(key, connection, cost).iter().flat_map(Connection::incidents) {
            if incident.gap.kind == LossKind::Unfinished {
                incident.gap.kind = LossKind::GivenUp;
            }
            result.closed.push(incident);
        }
        result
    }

    /// Returns the direction from the client to the server, the first time that a connection has AMP.
    pub fn note_amp(&mut self, flow: Flow) -> Option<Flow> {
        let connection = self.links.get_mut(key(flow))?;
        (!std::mem::replace(&mut connection.carries_amp, true)).then(|| connection.to_server())
    }

    /// Notes that somebody else reads what a connection carries.
    pub fn note_tunnel(&mut self, flow: Flow) {
        if let Some(connection) = self.unclassified.get_mut(key(flow)) {
            connection.is_tunnel = true;
        }
    }

    pub fn incidents(&self) -> impl Iterator<Item = Incident> {
        self.links.values().chain(self.unclassified.values()).flat_map(Connection::incidents)
    }

    pub fn undecrypted(&self) -> impl Iterator<Item = (Flow, FrameId)> {
        self.links.values().filter_map(Connection::undecrypted)
    }
}
