//! From a sighting to its observation.

use dtnma_parser::{Dialect, Role, Slot, Tree, View};

use crate::{
    bundles::Unreadable,
    findings::{self, Finding, Findings, Place, Problem, Standard},
    frame::{FrameId, Pass},
    history::{Agents, Exchanges, Health, History, Notes, PayloadEntry, PayloadLog, Places, nonce},
    input::Flaw,
    limits::MAX_RESPONSES,
    observation::Observation,
    read::{Names, Payload},
    set::{Request, Response, Set, Skew, is_from_agent},
};

/// Reads the payload and shows its observation. The first pass also adds to the history what a new bundle says.
pub(crate) fn observe(
    payload: Payload<'_>,
    came_from: &[FrameId],
    history: &mut History,
    show: impl FnOnce(&Observation<'_>),
) {
    let Payload { payload_id, envelope, frames, .. } = payload;
    let mut storage = std::mem::take(&mut history.spare_slots);
    let tree = payload.decode(history, &mut storage);
    let notes = match frames.pass {
        Pass::First => payload.identify_agents(&tree, history),
        Pass::Later => history.payloads.get(payload_id).notes,
    };
    let History { payloads, agents, exchanges, health, spare_slots, spare_buffers, .. } = history;
    let is_new = frames.pass == Pass::First
        && payloads.get(payload_id).first == payload_id
        && envelope.bad_crc.is_none();

    let mut names = payload.name(&tree, notes, agents, std::mem::take(spare_buffers));
    if is_new && envelope.is_trusted() {
        let lessons = payload.lessons(&tree, notes, &names);
        if !lessons.is_empty() {
            let buffers = names.into_buffers();
            payload.learn(lessons, agents);
            names = payload.name(&tree, notes, agents, buffers);
        }
    }
    if is_new {
        if let Some(agent) = payload.link(&tree, notes, &names, exchanges, health) {
            agents.get(agent).first_skewed.get_or_init(|| payload_id);
        }
    } else if frames.pass == Pass::Later {
        health.judge(|payload_id| payloads.frame_number(payload_id, frames).is_some());
    }

    let recall = Recall { payload, entry: payloads.get(payload_id), payloads, agents, exchanges, health };
    let sets = recall.sets(&tree, notes, &names);
    let findings = recall.findings(&tree, &names, &sets);
    let others = came_from.iter().filter(|id| **id != frames.id);
    let other_frames: Vec<_> = others.filter_map(|id| frames.number(*id)).collect();
    let first = recall.entry.first;
    show(&Observation {
        frame: frames.current,
        other_frames: &other_frames,
        envelope,
        reading: notes.reading,
        bundle: first,
        duplicate_of: payloads.frame_number(first, frames).filter(|_| first != payload_id),
        tree: &tree,
        meanings: names.first(),
        sets: &sets,
        findings: &findings,
        payloads,
        frames,
    });
    *spare_buffers = names.into_buffers();
    *spare_slots = Slot::recycle(storage);
}

/// Looking up what the history says of one sighting.
struct Recall<'r> {
    payload: Payload<'r>,
    entry: &'r PayloadEntry,
    payloads: &'r PayloadLog,
    agents: &'r Agents,
    exchanges: &'r Exchanges,
    health: &'r Health,
}

impl<'r> Recall<'r> {
    fn frame_number(&self, payload_id: u32) -> Option<u32> {
        self.payloads.frame_number(payload_id, self.payload.frames)
    }

    fn sets(&self, tree: &'r Tree<'r, 'r>, notes: Notes, names: &'r Names<'r>) -> Vec<Set<'r>> {
        let Payload { payload_id, envelope, frames, .. } = self.payload;
        let is_duplicate = self.entry.first != payload_id;
        let mut places = self.payloads.get(self.entry.first).notes.places;
        let mut room_for_responses = Some(MAX_RESPONSES);
        let ([from_key, to_key], mut sets) =
            (envelope.peer_keys, Vec::with_capacity(tree.messages().count()));
        for view in tree.messages() {
            let Some(id) = notes.agent_of(view) else { continue };
            let agent = self.agents.get(id);
            let (own_end, manager) =
                if is_from_agent(view) { (from_key, envelope.to) } else { (to_key, envelope.from) };
            let mut set = Set {
                view,
                meanings: names.of(Some(id)),
                agent: &agent.name,
                is_agent_inferred: envelope.header.is_some() && agent.key != own_end,
                manager,
                request: None,
                request_of_original: None,
                responses: Vec::new(),
                skew: None,
                is_first_skewed: agent.first_skewed.get() == Some(&payload_id),
                outcome: None,
                targets: Vec::new(),
                standing: None,
                has_more_responses: false,
            };
            match next_place(&mut places, view).filter(|_| envelope.bad_crc.is_none()) {
                Some(place) if is_from_agent(view) && is_duplicate => {
                    set.request_of_original = self.request_of(place)
                }
                Some(place) if is_from_agent(view) => {
                    set.request = self.request_of(place);
                    set.skew = set.request.and_then(|request| Skew::of(view, request.created));
                }
                Some(place) if frames.pass == Pass::Later && !is_duplicate => {
                    self.add_responses(&mut set, place, &mut room_for_responses);
                }
                _ => {}
            }
            sets.push(set);
        }
        sets
    }

    fn request_of(&self, response: u32) -> Option<Request> {
        let request = self.exchanges.request_of(response)?;
        Some(Request {
            frame: self.frame_number(request.payload_id)?,
            captured: request.captured(),
            created: request.created(),
        })
    }

    /// `room` is how many more may be listed, or none once a set has said that there are more.
    fn add_responses(&self, set: &mut Set<'_>, place: u32, room: &mut Option<usize>) {
        let Some(request) = self.exchanges.request(place) else { return };
        set.standing =
            Some(self.exchanges.standing(request, |payload_id| self.frame_number(payload_id).is_some()));
        for response in self.exchanges.responses(request) {
            let Some(frame) = self.frame_number(response.payload_id) else { continue };
            match set.responses.last_mut() {
                Some(last) if last.frame == frame => last.has_failure |= response.has_failure,
                _ if matches!(room, None | Some(0)) => {
                    set.has_more_responses = room.take().is_some();
                    return;
                }
                _ => {
                    *room = room.map(|room| room - 1);
                    set.responses.push(Response { frame, has_failure: response.has_failure });
                }
            }
        }
    }

    fn findings(&self, tree: &Tree<'_, '_>, names: &Names<'_>, sets: &[Set<'_>]) -> Vec<Finding> {
        let Payload { payload_id, envelope, frames, .. } = self.payload;
        let mut findings = Findings::default();
        findings::find_in_envelope(&mut findings, envelope);
        findings::find_in_verdict(&mut findings, envelope, self.standard());
        if let Some(identity) = tree.root(Role::Identity).filter(|_| envelope.header.is_some()) {
            findings.add(
                Problem::Nonconformant,
                Place::Node(identity.index()),
                identity.span(),
                Flaw::IdentityInBundle.text(),
            );
        }
        sets.iter().for_each(|set| findings::find_in_exchange(&mut findings, set));

        let has_faults = tree.faults().next().is_some();
        let cut_at = envelope.is_cut_short.then(|| envelope.content().len());
        for root in tree.roots() {
            let meanings = if root.role() == Role::Message {
                names.of(self.entry.notes.agent_of(root))
            } else {
                names.first()
            };
            if has_faults || meanings.has_remarks() {
                findings::find_in_nodes(&mut findings, root, meanings, cut_at);
            }
        }
        if frames.pass == Pass::Later {
            let mut nodes = tree.nodes();
            for (index, judgement) in self.health.judgements_of(payload_id) {
                if let Some(node) = nodes.find(|node| node.index() == index) {
                    findings::note_judgement(&mut findings, node, judgement, |payload_id| {
                        self.frame_number(payload_id)
                    });
                }
            }
        }
        findings.into_sorted()
    }

    fn standard(&self) -> Standard {
        match self.entry.notes.reading {
            None if self.entry.unreadable == Some(Unreadable::Encrypted) && !self.entry.transport.is_amp => {
                Standard::MayBeOther
            }
            Some(reading) if reading.dialect != Dialect::Ietf => Standard::Older,
            _ => Standard::Todays,
        }
    }
}

/// The place of a set among the requests or the responses, if it has a nonce.
fn next_place(places: &mut Places, set: View<'_, '_>) -> Option<u32> {
    nonce(set)?;
    let next = if is_from_agent(set) { &mut places.response } else { &mut places.request };
    Some(std::mem::replace(next, *next + 1))
}
