//! Bundles in TCP, on any port.
//!
//! A `connection` has a `stream` for each direction, and a stream has a `run` for each stretch without a hole.
//! A run that is out of step makes a `search` for a bundle. One that is in step reads messages with a `cursor`.

mod buffer;
mod connection;
mod cursor;
mod framing;
mod http;
mod run;
mod search;
mod sink;
mod stream;

use dtnma_parser::link::transport::Tcp;

use super::{
    found::{Flow, IsAmp, Loss, LossKind, Yield},
    segment::Segment,
};
use crate::{
    frame::FrameId,
    limits::{LINK_BUDGET, STRANGER_BUDGET},
    store::{Budgeted, Fingerprint},
};
use connection::Connection;

pub(super) struct Connections {
    /// Those that have shown a bundle. They have a budget of their own, so that other traffic cannot crowd them out.
    links: Budgeted<Connection>,
    strangers: Budgeted<Connection>,
    /// The losses of connections that are no longer kept.
    closed_losses: Vec<Loss>,
}

impl Default for Connections {
    fn default() -> Self {
        Self {
            links: Budgeted::new(LINK_BUDGET),
            strangers: Budgeted::new(STRANGER_BUDGET),
            closed_losses: Vec::new(),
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
        is_amp: IsAmp<'_>,
    ) -> Yield {
        self.with_connection(flow, frame, is_amp, |connection, closed_losses| {
            if connection.is_replaced_by(flow, header) {
                closed_losses.extend(connection.losses(is_amp));
                *connection = Connection::new(flow, frame);
            }
            let found = connection.follow(flow, header, segment.bytes, segment.missing, frame);
            Yield { found, is_link: connection.is_clear_link() }
        })
    }

    pub fn follow_decrypted(
        &mut self,
        flow: Flow,
        plaintext: &[u8],
        frame: FrameId,
        is_amp: IsAmp<'_>,
    ) -> Yield {
        self.with_connection(flow, frame, is_amp, |connection, _| {
            let found = connection.follow_decrypted(flow, plaintext, frame);
            Yield { found, is_link: connection.is_decrypted_link() }
        })
    }

    fn with_connection(
        &mut self,
        flow: Flow,
        frame: FrameId,
        is_amp: IsAmp<'_>,
        work: impl FnOnce(&mut Connection, &mut Vec<Loss>) -> Yield,
    ) -> Yield {
        let key = key(flow);
        let known = self.links.take(key).or_else(|| self.strangers.take(key));
        let mut connection = known.unwrap_or_else(|| Box::new(Connection::new(flow, frame)));
        let result = work(&mut connection, &mut self.closed_losses);

        let (table, cost) =
            (if connection.is_link() { &mut self.links } else { &mut self.strangers }, connection.cost());
        for evicted in table.put(key, connection, cost) {
            self.closed_losses.extend(evicted.losses(is_amp).into_iter().map(|loss| match loss.kind {
                LossKind::Unfinished => Loss { kind: LossKind::GivenUp, ..loss },
                _ => loss,
            }));
        }
        result
    }

    pub fn note_amp(&mut self, flow: Flow) {
        if let Some(connection) = self.links.get_mut(key(flow)) {
            connection.carries_amp = true;
        }
    }

    pub fn losses(&self, is_amp: IsAmp<'_>) -> impl Iterator<Item = Loss> {
        let connections = self.links.values().chain(self.strangers.values());
        connections
            .flat_map(move |connection| connection.losses(is_amp))
            .chain(self.closed_losses.iter().copied())
    }

    pub fn undecrypted(&self) -> impl Iterator<Item = (Flow, FrameId)> {
        self.links.values().filter_map(Connection::undecrypted)
    }
}
