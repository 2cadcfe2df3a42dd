//! Reading one payload: decode it, learn from it, name it and link it. The plugin and the command both come here.

use dtnma_parser::{
    Dialect, Options, Role, Slot, Time, Tree, View,
    adm::{Buffers, Lessons, Meanings, Moment, Resolver},
};

use crate::{
    bundles::{Envelope, Peer},
    frame::{Frames, Pass, nanos},
    history::{
        AgentId, Agents, Exchanges, Fates, Health, History, NewSet, Notes, PayloadId, nonce,
        notices::bundle_id,
    },
    set::{Skew, is_from_agent},
    settings::Settings,
    store::Fingerprint,
    text::{write_identity, written},
};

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

impl Notes {
    pub(crate) fn agent_of(&self, set: View<'_, '_>) -> Option<AgentId> {
        if is_from_agent(set) { self.reporter } else { self.addressee }
    }
}

impl<'s> Payload<'s> {
    pub fn decode<'t>(self, history: &History, storage: &'t mut Vec<Slot<'s>>) -> Tree<'t, 's> {
        let (notes, content) = (history.payloads.get(self.payload_id).notes, self.envelope.content());
        let Some(reading) = notes.reading else { return Tree::EMPTY };
        // The oldest generations cannot be decoded without the templates that the sender has been given.
        let sender = match self.frames.pass {
            _ if !matches!(reading.dialect, Dialect::Mid(_)) => None,
            Pass::First => {
                let from = self.envelope.from;
                history.agents.behind_node_id(from, |_| false).or_else(|| history.agents.find(from.key()))
            }
            Pass::Later => notes.reporter,
        };
        let knowledge = sender.and_then(|sender| history.agents.get(sender).knowledge.as_deref());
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
        notes: Notes,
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
        let first = tree.messages().next().map_or(notes.addressee, |set| notes.agent_of(set));
        let second =
            [notes.reporter, notes.addressee].into_iter().flatten().find(|agent| Some(*agent) != first);
        Names {
            first: (first, meanings(first, buffers)),
            second: second.map(|agent| meanings(Some(agent), Buffers::default())),
        }
    }

    /// The keys under which the receiver of a response may have sent its request.
    fn managers(self) -> impl Iterator<Item = Fingerprint> {
        let manager = self.envelope.to;
        [self.envelope.peer_keys[1]]
            .into_iter()
            .chain(std::iter::once_with(move || manager.node_key()).flatten())
    }

    /// Decides on the first pass whose the sets are.
    pub fn identify_agents(self, tree: &Tree<'_, 's>, history: &mut History) -> Notes {
        let History { agents, exchanges, payloads, .. } = history;
        let Envelope { from, to, header, .. } = *self.envelope;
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

        let mut notes = payloads.get(self.payload_id).notes;
        notes.places = exchanges.next_places();
        if let Some(report) = tree.messages().find(|set| is_from_agent(*set)) {
            let was_asked = |agent| {
                nonce(report).and_then(|nonce| exchanges.find(self.managers(), agent, nonce)).is_some()
            };
            notes.reporter =
                Some(agents.behind_node_id(from, was_asked).unwrap_or_else(|| agent_at(from, agents)));
        }
        if notes.reporter.is_none() || tree.messages().any(|set| !is_from_agent(set)) {
            let addressee = agent_at(to, agents);
            if tree.messages().next().is_some() && self.envelope.is_trusted() {
                agents.note_addressed(addressee, to);
            }
            notes.addressee = Some(addressee);
        }
        *payloads.notes_mut(self.payload_id) = notes;
        notes
    }

    /// What each set teaches its agent's names, if anything.
    pub fn lessons<'t>(
        self,
        tree: &'t Tree<'t, 's>,
        notes: Notes,
        names: &Names<'_>,
    ) -> Vec<(AgentId, Lessons<'s>)> {
        let lessons = tree.messages().filter_map(|set| {
            let agent = notes.agent_of(set)?;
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

    /// Enters the sets among the exchanges and the agents' series. Returns the agent whose clock they show to be behind.
    pub fn link(
        self,
        tree: &Tree<'_, 's>,
        notes: Notes,
        names: &Names<'_>,
        (exchanges, health, fates): (&mut Exchanges, &mut Health, &mut Fates),
    ) -> Option<AgentId> {
        let Envelope { header, peer_keys: [from, to], .. } = *self.envelope;
        let (payload_id, captured) = (self.payload_id, nanos(self.frames.current.time));
        let created = header.and_then(|header| header.created).map(nanos);
        let mut skewed = None;
        for view in tree.messages() {
            let Some(agent) = notes.agent_of(view) else { continue };
            let set = NewSet { view, meanings: names.of(Some(agent)), agent, payload_id, captured, created };
            match (nonce(view), is_from_agent(view)) {
                (Some(nonce), true) => {
                    let request = exchanges.add_response(exchanges.find(self.managers(), agent, nonce), set);
                    let asked = request.and_then(|request| request.created()).map(Time::from_nanos);
                    skewed = skewed.or(Skew::of(view, asked).map(|_| agent));
                }
                (Some(nonce), false) => {
                    fates.note_request(
                        agent,
                        exchanges.next_places().request,
                        header.as_ref().map(bundle_id),
                    );
                    exchanges.add_request(from, nonce, set);
                }
                (None, _) => {}
            }
            match is_from_agent(view) {
                _ if health.is_off => {}
                _ if !self.envelope.is_trusted() => health.reconsider(agent),
                true => {
                    fates.note_heard(agent);
                    health.note_reports(to, set);
                }
                false => health.note_request(set),
            }
        }
        skewed
    }

    /// Notes on the first pass which capture has the payload, and times a response in the capture of its request.
    pub fn note_capture(self, tree: &Tree<'_, 's>, notes: Notes, history: &mut History) {
        let History { payloads, exchanges, health, copies, .. } = history;
        let (frames, capture) = (self.frames, self.frames.captures.current());
        [notes.reporter, notes.addressee]
            .into_iter()
            .flatten()
            .for_each(|agent| copies.note_agent(agent, capture));
        let (first, captured) = (payloads.get(self.payload_id).first, nanos(frames.current.time));
        let capture_of = |payload_id| frames.capture_of(payloads.get(payload_id).frame);
        if first == self.payload_id
            || capture_of(first) == capture
            || !copies.note_copy(first, capture, captured)
        {
            return;
        }
        let Notes { reporter: Some(agent), places, .. } = payloads.get(first).notes else { return };
        let responses = tree.messages().filter(|set| is_from_agent(*set) && nonce(*set).is_some());
        for (place, _) in (places.response..).zip(responses) {
            if exchanges.request_of(place).is_some_and(|request| capture_of(request.payload_id) == capture) {
                exchanges.time_response(agent, place, captured);
                health.reconsider(agent);
            }
        }
    }
}
