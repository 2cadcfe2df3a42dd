//! The sender or the receiver of a payload.

use std::fmt;

use dtnma_parser::bundle::Endpoint;

use crate::store::Fingerprint;

/// One end of a conversation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Peer<'p> {
    /// A bundle's endpoint.
    Bundle(Endpoint<'p>),
    /// An address with its port, or the agent in a REST path. It is empty for a log.
    Network(&'p str),
}

impl Peer<'_> {
    /// Whether anything is known of it.
    pub fn is_named(self) -> bool {
        self != Peer::Network("")
    }

    pub(crate) fn key(self) -> Fingerprint {
        match self {
            Self::Bundle(endpoint) if endpoint.is_node_id() => Fingerprint::of(endpoint.node()),
            Self::Bundle(endpoint) => Fingerprint::of(endpoint),
            Self::Network(address) => Fingerprint::of(address),
        }
    }

    /// The [`Self::key`] of the node that it is on.
    pub(crate) fn node_key(self) -> Option<Fingerprint> {
        if let Self::Bundle(endpoint) = self { Some(Fingerprint::of(endpoint.node())) } else { None }
    }
}

impl fmt::Display for Peer<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bundle(endpoint) => endpoint.fmt(out),
            Self::Network(address) => out.write_str(address),
        }
    }
}
