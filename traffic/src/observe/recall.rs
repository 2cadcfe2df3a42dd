//! Looking up what the history says of one payload.

use dtnma_parser::{Dialect, MessageKind, Role, Time, Tree, View};

use crate::{
    bundles::Unreadable,
    findings::{self, Finding, Findings, Place, Problem, Standard},
    frame::Pass,
    history::{
        AgentId, Fate, History, Outcome, PayloadEntry, PayloadId, Places, Verdicts, nonce, notices::bundle_id,
    },
    input::Flaw,
    limits::MAX_RESPONSES,
    read::{Names, Payload},
    set::{Request, Response, Set, Skew, is_from_agent},
};

pub(super) struct Recall<'r> {
    pub payload: Payload<'r>,
    pub entry: &'r PayloadEntry,
    pub history: &'r History,
}

impl<'r> Recall<'r> {
    fn frame_number(&self, payload_id: PayloadId) -> Option<u32> {
        self.history.payloads.frame_number(payload_id, self.payload.frames)
    }

    /// Only a later pass has them, and only for the first copy of a sound bundle.
    fn verdicts(&self, agent: Option<AgentId>) -> Option<Verdicts<'r>> {
        let Payload { payload_id, envelope, frames, .. } = self.payload;
        let is_judged =
            frames.pass == Pass::Later && self.entry.first == payload_id && envelope.bad_crc.is_none();
        self.history.verdicts(agent.filter(|_| is_judged)?, frames)
    }

    fn fate(&self, verdicts: &Verdicts<'r>) -> Option<Fate<'r>> {
        verdicts.fate(self.payload.payload_id, self.payload.envelope.header.as_ref().map(bundle_id))
    }

    pub fn sets(&self, tree: &'r Tree<'r, 'r>, names: &'r Names<'r>) -> Vec<Set<'r>> {
        let Payload { payload_id, envelope, .. } = self.payload;
        let History { payloads, agents, exchanges, .. } = self.history;
        let is_duplicate = self.entry.first != payload_id;
        let mut places = payloads.get(self.entry.first).notes.places;
        let mut room_for_responses = Some(MAX_RESPONSES);
        let ([from_key, to_key], mut sets) =
            (envelope.peer_keys, Vec::with_capacity(tree.messages().count()));
        for view in tree.messages() {
            let Some(id) = self.entry.notes.agent_of(view) else { continue };
            let agent = agents.get(id);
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
                stopped_in: None,
                handled: Vec::new(),
                waiting: None,
                targets: Vec::new(),
                standing: None,
                has_more_responses: false,
            };
            let place = next_place(&mut places, view).filter(|_| envelope.bad_crc.is_none());
            match place.filter(|_| is_from_agent(view)) {
                Some(place) if is_duplicate => set.request_of_original = self.request_of(place),
                Some(place) => {
                    set.request = self.request_of(place);
                    set.skew = set.request.and_then(|request| Skew::of(view, request.created));
                }
                None => {}
            }
            if set.meanings.has_remarks() {
                let handled =
                    view.all(Role::Report).filter(|report| exchanges.is_handled(self.entry.first, *report));
                set.handled = handled.map(View::index).collect();
            }
            if let Some(verdicts) = self.verdicts(Some(id)) {
                let request = place.filter(|_| !is_from_agent(view));
                self.add_verdict(&mut set, request, &verdicts);
                request
                    .into_iter()
                    .for_each(|place| self.add_responses(&mut set, place, &mut room_for_responses));
            }
            sets.push(set);
        }
        sets
    }

    fn request_of(&self, response: u32) -> Option<Request> {
        let History { exchanges, copies, .. } = self.history;
        let request = exchanges.request_of(response)?;
        // The clocks of two captures need not agree, so a copy in this one is the better measure.
        let frames = self.payload.frames;
        let own_copy = frames
            .captures
            .are_several()
            .then(|| copies.time_in(request.payload_id, frames.capture_of(frames.id)));
        Some(Request {
            frame: self.frame_number(request.payload_id)?,
            captured: Time::from_nanos(own_copy.flatten().unwrap_or(request.captured)),
            created: request.created().map(Time::from_nanos),
            is_guess: exchanges.response(response)?.is_guess,
        })
    }

    /// `request` is the set's place, if it is an EXECSET with a nonce.
    fn add_verdict(&self, set: &mut Set<'_>, request: Option<u32>, verdicts: &Verdicts<'r>) {
        let (frames, fate) = (self.payload.frames, self.fate(verdicts));
        let is_kept = |payload_id| self.history.is_kept(payload_id, frames);
        if let Some((place, verdict)) =
            request.and_then(|place| Some((place, verdicts.request(place, fate, is_kept)?)))
        {
            let (count, missing) = (set.view.all(Role::Target).count(), verdict.waiting.outcome());
            set.targets = self.history.exchanges.target_outcomes(place, count, verdict.outcome, missing);
            (set.outcome, set.standing, set.waiting) =
                (Some(verdict.outcome), Some(verdict.standing), Some(verdict.waiting));
        } else if set.view.kind() == Some(MessageKind::ExecSet) {
            set.outcome = Some(Outcome::None);
        }
        // An answer shows that some copy of the request got through.
        if request.is_none() || set.outcome.is_some_and(Outcome::is_unanswered) {
            set.stopped_in = fate.and_then(|fate| frames.number(fate.frame()));
        }
    }

    /// `room` is how many more may be listed, or none once a set has said that there are more.
    fn add_responses(&self, set: &mut Set<'_>, place: u32, room: &mut Option<usize>) {
        let exchanges = &self.history.exchanges;
        for response in exchanges.request(place).into_iter().flat_map(|request| exchanges.responses(request))
        {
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

    pub fn findings(&self, tree: &Tree<'_, '_>, names: &Names<'_>, sets: &[Set<'_>]) -> Vec<Finding> {
        let envelope = self.payload.envelope;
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
        if self.payload.frames.pass == Pass::Later {
            self.find_in_history(&mut findings, tree, names, sets);
        }
        findings.into_sorted()
    }

    /// The findings that take the whole capture.
    fn find_in_history(
        &self,
        findings: &mut Findings,
        tree: &Tree<'_, '_>,
        names: &Names<'_>,
        sets: &[Set<'_>],
    ) {
        let (payload_id, notes) = (self.payload.payload_id, self.entry.notes);
        let fate =
            self.verdicts(notes.reporter.or(notes.addressee)).and_then(|verdicts| self.fate(&verdicts));
        if let Some(fate) = fate {
            sets.iter().for_each(|set| findings::note_fate(findings, set, fate));
        }
        let Some(verdicts) = self.verdicts(notes.reporter) else { return };
        let mut nodes = tree.nodes().peekable();
        for (index, judgement) in verdicts.judgements_of(payload_id) {
            while nodes.next_if(|node| node.index() < index).is_some() {}
            if let Some(node) = nodes.peek() {
                let frame_of = |payload_id| self.frame_number(payload_id);
                findings::note_judgement(findings, *node, names.of(notes.reporter), judgement, frame_of);
            }
        }
        let is_last = verdicts.heard.is_some_and(|heard| heard.last.spot.payload_id == payload_id);
        if let Some((set, true)) = sets.iter().rfind(|set| set.is_from_agent()).map(|set| (set, is_last)) {
            verdicts.silence().into_iter().for_each(|silence| findings::note_silence(findings, set, silence));
        }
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
