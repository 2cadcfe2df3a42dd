//! The managers, agents and nodes that facts refer to, each kept once.

use std::fmt::Write;

use dtnma_parser::bundle::Endpoint;

use super::ids::EndpointId;
use crate::{
    bundles::Peer,
    limits::MAX_NAME,
    store::{Fingerprint, FingerprintMap},
    text::clipped,
};

#[derive(Debug)]
pub(crate) struct KnownEndpoint {
    pub name: Box<str>,
    pub key: Fingerprint,
    /// Whether it is an endpoint of the Bundle Protocol.
    pub is_of_bundles: bool,
    /// The key of the node that it is on. For an address outside the Bundle Protocol, that is its own.
    pub node_key: Fingerprint,
    /// The number by which a contact plan knows its node (RFC 9758, 3.3.1).
    pub node_number: Option<u64>,
}

#[derive(Debug, Default)]
pub(crate) struct Endpoints {
    all: Vec<KnownEndpoint>,
    by_key: FingerprintMap<EndpointId>,
}

impl Endpoints {
    pub fn get(&self, id: EndpointId) -> &KnownEndpoint {
        &self.all[id.index()]
    }

    pub fn find_or_add(&mut self, peer: Peer<'_>) -> EndpointId {
        let key = peer.key();
        *self.by_key.entry(key).or_insert_with(|| {
            let node_number = match peer {
                Peer::Bundle(Endpoint::Ipn { allocator, node, .. }) => {
                    Some(allocator.unwrap_or(0) << 32 | node)
                }
                Peer::Bundle(_) | Peer::Network(_) => None,
            };
            let name = clipped(MAX_NAME, |out| write!(out, "{peer}")).into();
            let (is_of_bundles, node_key) = (peer.node_key().is_some(), peer.node_key().unwrap_or(key));
            self.all.push(KnownEndpoint { name, key, is_of_bundles, node_key, node_number });
            EndpointId::at(self.all.len() - 1)
        })
    }

    pub fn are_on_one_node(&self, one: EndpointId, other: EndpointId) -> bool {
        self.get(one).node_key == self.get(other).node_key
    }
}
