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
mod run;
mod search;
mod sink;
mod stream;

use dtnma_parser::link::transport::Tcp;

use super::{
    found::{Classify, Flow, Incident, LossKind, Yield},
    segment::Segment,
};
use crate::{
    frame::FrameId,
    limits::{LINK_BUDGET, UNCLASSIFIED_BUDGET},
    store::{Budgeted, Fingerprint},
};
use connection::Connection;

pub(super) struct Connections {
    /// Those that have shown a bundle. They have a budget of their own, so that other traffic cannot crowd them out.
    links: Budgeted<Connection>,
    unclassified: Budgeted<Connection>,
}

impl Default for Connections {
    fn default() -> Self {
        Self { links: Budgeted::new(LINK_BUDGET), unclassified: Budgeted::new(UNCLASSIFIED_BUDGET) }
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
        self.with_connection(flow, frame, |connection, result| {
            if connection.is_replaced_by(flow, header) {
                result.closed = connection.incidents();
                *connection = Connection::new(flow, frame);
            }
            connection.follow(flow, header, segment, frame, classify, result);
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
        self.with_connection(flow, frame, |connection, result| {
            connection.follow_decrypted(flow, plaintext, frame, classify, result);
            result.is_link = connection.is_decrypted_link();
        })
    }

    fn with_connection(
        &mut self,
        flow: Flow,
        frame: FrameId,
        work: impl FnOnce(&mut Connection, &mut Yield),
    ) -> Yield {
        let key = key(flow);
        let known = self.links.take(key).or_else(|| self.unclassified.take(key));
        let mut connection = known.unwrap_or_else(|| Box::new(Connection::new(flow, frame)));
        let mut result = Yield::default();
        work(&mut connection, &mut result);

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
