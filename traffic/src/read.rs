//! Reading one payload: decode it, say whose it is, learn from it and name it.

use dtnma_parser::{
    Dialect, MessageKind, Options, Role, Slot, Time, Tree, Value, View,
    adm::{Buffers, Lessons, Meanings, Moment, Resolver},
    bpsec::Status,
    bundle::Endpoint,
};

use crate::{
    analysis::Matching,
    bundles::{Envelope, Peer},
    findings::is_unprotected,
    frame::Frames,
    links::Link,
    settings::Settings,
    state::{AgentId, Agents, CaptureState, Nonce, PayloadId, PayloadInfo, RequestId, ResponseId},
    store::Fingerprint,
    text::{write_identity, written},
};

pub(crate) fn is_from_agent(set: View<'_, '_>) -> bool {
    set.kind().is_some_and(MessageKind::is_from_agent)
}

/// The nonce of a set that expects an answer, or is one.
pub(crate) fn nonce(set: View<'_, '_>) -> Option<Nonce> {
    match set.children().next().filter(|first| first.role() == Role::Nonce)?.value() {
        Value::Uint(number) => Some(Nonce::Number(number)),
        Value::Bytes(bytes) => Some(Nonce::Bytes(Fingerprint::of(bytes.bytes().collect::<Vec<_>>()))),
        _ => None,
    }
}

/// The end of a payload that is an agent. A REST interface names it in its path by its endpoint on the link.
pub(crate) fn agent_peer<'p>(envelope: &Envelope<'_>, peer: Peer<'p>) -> Peer<'p> {
    match peer {
        Peer::Network(name) if envelope.link == Some(Link::Rest) => {
            Endpoint::from_uri(name).map_or(peer, |endpoint| Peer::Bundle(endpoint.canonical()))
        }
        Peer::Network(_) | Peer::Bundle(_) => peer,
    }
}

/// One payload, and what its reading depends on.
#[derive(Clone, Copy)]
pub(crate) struct Payload<'s> {
    pub payload_id: PayloadId,
    pub envelope: &'s Envelope<'s>,
    pub settings: &'s Settings,
    pub frames: &'s Frames,
}

/// The names of a tree's nodes, as each of its two possible agents has them.
pub(crate) struct Names<'n> {
    first: (Option<AgentId>, Meanings<'n>),
    second: Option<Meanings<'n>>,
}

impl<'n> Names<'n> {
    /// Those of the first set's agent.
    pub fn first(&self) -> &Meanings<'n> {
        &self.first.1
    }

    pub fn into_buffers(self) -> Buffers {
        self.first.1.into_buffers()
    }

    pub fn of(&self, agent: Option<AgentId>) -> &Meanings<'n> {
        self.second.as_ref().filter(|_| agent != self.first.0).unwrap_or(&self.first.1)
    }
}

impl PayloadInfo {
    pub(crate) fn agent_of(&self, set: View<'_, '_>) -> Option<AgentId> {
        if is_from_agent(set) { self.reporter } else { self.addressee }
    }
}

impl<'s> Payload<'s> {
    /// The agent that a payload comes from, if it comes from one, before it has been decoded.
    pub fn likely_sender(self, state: &CaptureState) -> Option<AgentId> {
        let reading = state.payloads.get(self.payload_id).info.reading;
        reading.filter(|reading| matches!(reading.dialect, Dialect::Mid(_)))?;
        let from = self.envelope.from;
        state.agents.behind_node_id(from, |_| false).or_else(|| state.agents.find(from.key()))
    }

    /// The oldest generations cannot be decoded without the templates that the `sender` has been given.
    pub fn decode<'t>(
        self,
        state: &CaptureState,
        sender: Option<AgentId>,
        storage: &'t mut Vec<Slot<'s>>,
    ) -> Tree<'t, 's> {
        let (info, content) = (state.payloads.get(self.payload_id).info, self.envelope.content());
        let Some(reading) = info.reading else { return Tree::EMPTY };
        let sender = sender.filter(|_| matches!(reading.dialect, Dialect::Mid(_)));
        let knowledge = sender.and_then(|sender| state.agents.get(sender).knowledge.as_deref());
        let learned = knowledge.map(|knowledge| knowledge.recall(self.payload_id));
        let mut options = Options::default();
        options.big_endian_host = self.settings.big_endian_host;
        options.custom_reports = learned.as_ref().map(|learned| learned as _);
        options.epoch = self.settings.epoch;
        let captured = Some(self.frames.current.time).filter(|time| *time != Time::default());
        options.created = self.envelope.header.and_then(|header| header.created).or(captured);
        reading.parse(content, options, storage)
    }

    fn resolver(self) -> Resolver<'s> {
        let mut resolver = Resolver::new(&self.settings.catalog);
        if let Some(header) = self.envelope.header {
            resolver.bundle_version = header.version;
        }
        resolver
    }

    pub fn name<'n>(
        self,
        tree: &Tree<'_, 'n>,
        info: PayloadInfo,
        agents: &'n Agents,
        buffers: Buffers,
    ) -> Names<'n>
    where
        's: 'n,
    {
        let meanings = |agent: Option<AgentId>, buffers| {
            let mut resolver = self.resolver();
            let knowledge = agent.and_then(|agent| agents.get(agent).knowledge.as_deref());
            resolver.learned = knowledge.map(|knowledge| knowledge.recall(self.payload_id));
            Meanings::reusing(buffers, tree, resolver)
        };
        let first = tree.messages().next().map_or(info.addressee, |set| info.agent_of(set));
        let second =
            [info.reporter, info.addressee].into_iter().flatten().find(|agent| Some(*agent) != first);
        Names {
            first: (first, meanings(first, buffers)),
            second: second.map(|agent| meanings(Some(agent), Buffers::default())),
        }
    }

    /// Decides on the first pass whose the sets are, and whether BPSec is to be expected of their source.
    pub fn identify(self, tree: &Tree<'_, 's>, state: &mut CaptureState, matching: &Matching) -> PayloadInfo {
        let CaptureState { agents, facts, payloads, protected_sources, .. } = state;
        let Envelope { header, peer_keys: [source, manager], .. } = *self.envelope;
        let [from, to] = [self.envelope.from, self.envelope.to].map(|peer| agent_peer(self.envelope, peer));
        // Behind a proxy, the identity tells one agent from another. In a bundle, it could be anybody's claim.
        let identity = tree.roots().next().filter(|first| first.role() == Role::Identity && header.is_none());
        let identity_key = identity.map(|identity| Fingerprint::of(identity.to_string()));
        let agent_at = |peer: Peer<'_>, agents: &mut Agents| {
            let key = identity_key.map_or(peer.key(), |identity| Fingerprint::of((peer.key(), identity)));
            agents.find_or_add(key, || match identity {
                Some(identity) => {
                    written(|out| write_identity(out, identity, &Meanings::of(tree, self.resolver())))
                }
                None => peer.to_string(),
            })
        };

        let mut info = payloads.get(self.payload_id).info;
        info.first_request = RequestId::at(facts.exchanges.requests.len());
        info.first_response = ResponseId::at(facts.exchanges.responses.len());
        if let Some(header) = header.filter(|_| is_unprotected(self.envelope)) {
            info.is_protection_expected =
                protected_sources.contains(&source) || self.settings.keys.has_key_for_node_of(header.source);
        } else if self.envelope.status().is_some_and(|status| status != Status::Failed)
            && self.envelope.is_trusted()
        {
            protected_sources.insert(source);
        }
        if let Some(report) = tree.messages().find(|set| is_from_agent(*set)) {
            let managers = || [manager, to.node_key().unwrap_or(manager)];
            let was_asked =
                |agent| nonce(report).is_some_and(|nonce| matching.find(managers(), agent, nonce).is_some());
            let behind_node_id = agents.behind_node_id(self.envelope.from, was_asked);
            info.reporter = Some(behind_node_id.unwrap_or_else(|| agent_at(from, agents)));
        }
        if info.reporter.is_none() || tree.messages().any(|set| !is_from_agent(set)) {
            let addressee = agent_at(to, agents);
            if tree.messages().next().is_some() && self.envelope.is_trusted() {
                agents.note_addressed(addressee, to);
            }
            info.addressee = Some(addressee);
        }
        payloads.get_mut(self.payload_id).info = info;
        info
    }

    /// What each set teaches its agent's names, if anything.
    pub fn lessons<'t>(
        self,
        tree: &'t Tree<'t, 's>,
        info: PayloadInfo,
        names: &Names<'_>,
    ) -> Vec<(AgentId, Lessons<'s>)> {
        let lessons = tree.messages().filter_map(|set| {
            let agent = info.agent_of(set)?;
            Some((agent, Lessons::of(set, names.of(Some(agent))))).filter(|(_, lessons)| !lessons.is_empty())
        });
        lessons.collect()
    }

    pub fn learn(self, lessons: Vec<(AgentId, Lessons<'_>)>, agents: &mut Agents) {
        // A read filter may yet drop the frame, so a lesson is known by its payload.
        let now = Moment { order: self.payload_id, frame: self.payload_id };
        for (agent, lessons) in lessons {
            agents.get_mut(agent).knowledge.get_or_insert_default().learn(
                lessons,
                &self.settings.catalog,
                now,
            );
        }
    }
}
