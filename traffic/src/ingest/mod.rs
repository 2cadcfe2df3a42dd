//! The first pass over a decoded payload: it writes down facts, and judges nothing.
//!
//! An EXECSET that defines a rule becomes a message, a request with its controls, and an event of that rule. The reports
//! that the rule then sends each become a message and a sample of their series.

mod actions;
mod exchanges;
mod identity;
mod inventory;
mod reports;
mod set;

use dtnma_parser::{Tree, View};
pub(crate) use set::Needs;
use set::NewSet;

use crate::{
    bundles::{Envelope, Peer},
    findings::{Cause, Problem},
    frame::{Frames, nanos},
    links::Link,
    read::{Names, agent_peer, is_from_agent, nonce},
    state::{
        AgentId, Carrier, Direction, Facts, Hop, Message, MessageId, PayloadId, PayloadInfo, PayloadLog,
        ProblemSet, bundle_id,
    },
    store::{Fingerprint, FingerprintMap},
};

/// A payload of the current frame, decoded and named.
#[derive(Clone, Copy)]
pub(crate) struct NewPayload<'n> {
    pub payload_id: PayloadId,
    pub info: PayloadInfo,
    pub envelope: &'n Envelope<'n>,
    pub hop: Hop,
    pub tree: &'n Tree<'n, 'n>,
    pub names: &'n Names<'n>,
    pub frames: &'n Frames,
    pub needs: Needs,
}

impl<'n> NewPayload<'n> {
    fn sets(self, direction: Direction) -> impl Iterator<Item = View<'n, 'n>> + Clone {
        self.tree.messages().filter(move |set| is_from_agent(*set) == (direction == Direction::FromAgent))
    }

    fn capture_time(self) -> i64 {
        nanos(self.frames.current.time)
    }

    fn manager(self, direction: Direction) -> Peer<'n> {
        match direction {
            Direction::ToAgent => self.envelope.from,
            Direction::FromAgent => self.envelope.to,
        }
    }

    /// The first copy of the payload. That of a report which a client fetches is the one that came on a link.
    pub fn find_first_copy(
        self,
        payloads: &PayloadLog,
        sets_on_links: &mut FingerprintMap<PayloadId>,
        facts: &mut Facts,
    ) -> PayloadId {
        let first = payloads.get(payloads.get(self.payload_id).first).first;
        let Some(agent) = self.info.reporter.filter(|_| self.envelope.is_trusted()) else { return first };
        let key = |set| Fingerprint::of((agent, identity::fingerprint(set, self.names.of(Some(agent)))));
        if self.envelope.link != Some(Link::Rest) {
            if first == self.payload_id && self.envelope.header.is_some() {
                sets_on_links.extend(self.sets(Direction::FromAgent).map(|set| (key(set), first)));
            }
            return first;
        }
        let last_fetch = &mut facts.agents.entry(agent).last_fetch;
        *last_fetch = Some(self.capture_time()).max(*last_fetch);
        // Each set of a REST body is a payload of its own.
        let on_link = self.tree.messages().next().and_then(|set| sets_on_links.get(&key(set)).copied());
        let Some(on_link) = on_link.filter(|own| payloads.frame_number(*own, self.frames).is_some()) else {
            return first;
        };
        if let Some(original) = facts.messages_of(on_link).last() {
            let interface = facts.endpoints.find_or_add(self.envelope.to);
            facts.rest_managers.insert(interface, facts.message(original).manager);
        }
        on_link
    }

    /// Notes that a payload has been seen before, as the payload `first`.
    pub fn note_copy(self, first: PayloadId, facts: &mut Facts) {
        facts.duplicates += 1;
        if self.envelope.header.is_none() {
            return;
        }
        let capture = self.frames.captures.current();
        for id in facts.messages_of(first) {
            let original = facts.message(id);
            if (self.frames.capture_of(original.frame), original.hop) != (capture, self.hop) {
                facts.copies.entry((id, capture, self.hop)).or_insert(self.capture_time());
            }
        }
    }

    /// Notes a payload that is new, with the `problems` that it shows by itself.
    pub fn note(self, mut problems: ProblemSet, facts: &mut Facts) {
        if let Some(problem) = Cause::of_payload(self.envelope, self.tree).and_then(Cause::problem) {
            *facts.unreadable.entry(problem).or_default() +=
                u64::from(problems.iter().any(|own| own == problem));
        }
        // Nothing that a bundle with a bad CRC says can be believed.
        if self.envelope.bad_crc.is_some() {
            return;
        }
        if !self.needs.health && !self.tree.messages().any(|set| nonce(set).is_some()) {
            return;
        }
        let mut messages = [None; 2];
        let PayloadInfo { addressee, reporter, .. } = self.info;
        for (direction, agent) in [(Direction::ToAgent, addressee), (Direction::FromAgent, reporter)] {
            if let Some(agent) = agent {
                messages[direction as usize] = Some(self.note_message(direction, agent, problems, facts));
                if addressee == reporter {
                    problems = ProblemSet::default();
                }
            }
        }
        for view in self.tree.messages() {
            let Some(message) = messages[usize::from(is_from_agent(view))] else { continue };
            let agent = facts.message(message).agent;
            let set =
                NewSet { view, meanings: self.names.of(Some(agent)), agent, message, needs: self.needs };
            note_set(set, facts);
        }
    }

    fn note_message(
        self,
        direction: Direction,
        agent: AgentId,
        problems: ProblemSet,
        facts: &mut Facts,
    ) -> MessageId {
        let envelope = self.envelope;
        let carrier = match envelope.header {
            Some(header) => {
                Carrier::Bundle { id: bundle_id(&header), lifetime: header.lifetime.as_secs_f64() as f32 }
            }
            None if envelope.link == Some(Link::Rest) => Carrier::Rest,
            None => Carrier::Bare,
        };
        let own = facts.agents.entry(agent);
        if own.endpoint.is_none() {
            if let peer @ Peer::Bundle(_) = agent_peer(envelope, self.manager(direction.reversed())) {
                own.endpoint = Some(facts.endpoints.find_or_add(peer));
            }
        }
        let sets = self.sets(direction);
        let report_time = sets.clone().flat_map(View::reports).filter_map(|(_, time)| time).max();
        facts.messages.push(Message {
            payload_id: self.payload_id,
            frame: self.frames.id,
            hop: self.hop,
            agent,
            manager: facts.endpoints.find_or_add(self.manager(direction)),
            direction,
            carrier,
            capture_time: self.capture_time(),
            creation_time: envelope.header.and_then(|header| header.created).map_or(0, nanos),
            report_time: report_time.map_or(0, nanos),
            last_set: sets.clone().last().map_or(0, |set| set.index() as u32),
            sets: sets.count() as u32,
            bytes: envelope.carrier.len().max(envelope.sent.len()) as u32,
            generation: self.info.reading.map(|reading| reading.dialect.generation()),
            authenticity: envelope.status(),
            problems,
        });
        MessageId::at(facts.messages.len() - 1)
    }
}

fn note_set(set: NewSet<'_>, facts: &mut Facts) {
    let is_trusted = facts.message(set.message).is_trusted();
    if is_from_agent(set.view) {
        exchanges::note_response(set, facts);
        if set.needs.health {
            reports::note_failures(set, facts);
        }
        if set.needs.health && is_trusted {
            reports::note_reports(set, facts);
        }
    } else {
        exchanges::note_request(set, facts);
        if set.needs.health && is_trusted {
            actions::note_request(set, facts.agents.entry(set.agent));
        }
    }
    if set.needs.summary && is_trusted {
        inventory::note(set, &mut facts.agents.entry(set.agent).holdings);
    }
}

/// The problems among some findings.
pub(crate) fn problem_set(problems: impl Iterator<Item = Problem>) -> ProblemSet {
    let mut set = ProblemSet::default();
    for problem in problems {
        set.insert(problem);
    }
    set
}
