//! Which response answers which request.
//!
//! The first pass feeds a [`Matching`] in the order of the file, so that a response is linked at once. The analysis feeds
//! another in order of time, with only the messages that count.

use std::collections::HashMap;

use dtnma_parser::adm::agent::{Handler, Wait};

use super::{
    reuse::{Arrival, Match, MatchKey, Open, Reused},
    thresholds::{Delays, TOLERATED_SKEW},
};
use crate::{
    frame::seconds,
    state::{
        AgentId, Control, ControlHash, EndpointId, Facts, NodeRef, Nonce, PerAgent, RequestId, ResponseId,
    },
    store::{Fingerprint, FingerprintMap},
};

/// The most controls of one request that are searched for a report whose parameters match none.
const MAX_SEARCHED: usize = 64;

/// When and where a request left its manager, or a response reached it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AtManager {
    pub manager: EndpointId,
    /// In nanoseconds.
    pub time: i64,
    /// False for a response that only a capture further out has.
    pub has_arrived: bool,
}

/// How far a request has been answered.
#[derive(Clone, Copy, Debug, Default)]
struct Progress {
    sent: i64,
    /// Its first response and its last.
    responses: Option<(ResponseId, ResponseId)>,
    /// Whether another request has the same manager, agent and nonce.
    is_reused: bool,
    /// Whether one of its `exec-deadline` has failed, and so has passed on the failure inside it.
    has_failed_deadline: bool,
}

/// What has been reported of one control.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Reported {
    pub response: Option<ResponseId>,
    pub has_failed: bool,
}

/// A response that answers a request.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Answer {
    pub request: RequestId,
    /// The nanoseconds from its request.
    pub delay: i64,
    /// Whether another request could have caused it as well.
    pub is_guess: bool,
    pub has_arrived: bool,
    /// The next response to the same request.
    next: Option<ResponseId>,
}

#[derive(Debug, Default)]
pub(crate) struct Matching {
    requests: Vec<Progress>,
    answers: Vec<Option<Answer>>,
    controls: Vec<Reported>,
    /// The latest request for each manager, agent and nonce.
    latest: FingerprintMap<RequestId>,
    reused: Reused,
    /// The round trips of each agent, without guesses, so that one guess does not lead to the next.
    round_trips: PerAgent<Delays>,
    /// The handler around each failure that has one.
    handlers: HashMap<NodeRef, (Handler, RequestId)>,
    /// The first response of each agent that is dated before its request.
    first_skewed: PerAgent<Option<ResponseId>>,
}

impl Matching {
    /// The key of the requests that a response to this manager may answer, and the latest of them.
    ///
    /// `managers` are the keys of its endpoint and of its node, since a request may come from either.
    pub fn find(
        &self,
        managers: [Fingerprint; 2],
        agent: AgentId,
        nonce: Nonce,
    ) -> Option<(Fingerprint, RequestId)> {
        let mut keys = managers.into_iter().map(|manager| Fingerprint::of((manager, agent, nonce)));
        keys.find_map(|key| Some((key, *self.latest.get(&key)?)))
    }

    /// The same for a response that has been written down.
    pub fn candidates(
        &self,
        facts: &Facts,
        id: ResponseId,
        manager: EndpointId,
    ) -> Option<(Fingerprint, RequestId)> {
        let (response, manager) = (facts.exchanges.response(id), facts.endpoints.get(manager));
        self.find([manager.key, manager.node_key], facts.message(response.set.message).agent, response.nonce)
    }

    fn make_room(&mut self, facts: &Facts) {
        self.requests.resize(facts.exchanges.requests.len(), Progress::default());
        self.answers.resize(facts.exchanges.responses.len(), None);
        self.controls.resize(facts.exchanges.controls.len(), Reported::default());
    }

    pub fn add_request(&mut self, facts: &Facts, id: RequestId, at: AtManager) {
        self.make_room(facts);
        self.requests[id.index()].sent = at.time;
        let request = facts.exchanges.request(id);
        let Some(nonce) = request.nonce else { return };
        let agent = facts.message(request.set.message).agent;
        let key = Fingerprint::of((facts.endpoints.get(at.manager).key, agent, nonce));
        if let Some(previous) = self.latest.insert(key, id) {
            self.note_reuse(facts, key, previous);
            self.note_reuse(facts, key, id);
        }
    }

    fn as_open(&self, facts: &Facts, id: RequestId) -> Open {
        let created = facts.message(facts.exchanges.request(id).set.message).created();
        Open { sent: self.requests[id.index()].sent, request: id, created }
    }

    fn note_reuse(&mut self, facts: &Facts, key: Fingerprint, id: RequestId) {
        if std::mem::replace(&mut self.requests[id.index()].is_reused, true) {
            return;
        }
        let open = self.as_open(facts, id);
        for position in facts.exchanges.controls_of(id) {
            let hash = facts.exchanges.controls[position].hash;
            self.reused.note_latest(key, MatchKey::Exact(hash.exact), open);
            self.reused.note_latest(key, MatchKey::Loose(hash.loose), open);
            if self.controls[position].response.is_none() {
                self.reused.open(key, MatchKey::Exact(hash.exact), open);
            }
        }
        if facts.exchanges.request(id).opaque.has_macro {
            self.reused.note_latest(key, MatchKey::Macro, open);
            if self.requests[id.index()].responses.is_none() {
                self.reused.open(key, MatchKey::Macro, open);
            }
        }
    }

    /// The request that could have caused a response, going by the first control that it reports on.
    fn cause(
        &mut self,
        facts: &Facts,
        id: ResponseId,
        (key, latest): (Fingerprint, RequestId),
        time: i64,
    ) -> Option<Match> {
        let exchanges = &facts.exchanges;
        let is_reused = self.requests[latest.index()].is_reused;
        let Some(source) = exchanges.reports_of(id).iter().find_map(|report| report.control) else {
            return Some(Match { request: latest, is_guess: is_reused });
        };
        let opaque = exchanges.request(latest).opaque;
        let may_run_anything = opaque.has_macro || opaque.has_unknown_control;
        if !is_reused {
            let controls = &exchanges.controls[exchanges.controls_of(latest)];
            let may_be_cause = may_run_anything || controls.iter().any(|own| own.hash.loose == source.loose);
            return may_be_cause.then_some(Match { request: latest, is_guess: false });
        }
        let message = facts.message(exchanges.response(id).set.message);
        let round_trips = self.round_trips.get(message.agent).copied().unwrap_or_default();
        let arrival = Arrival { time, created: message.created(), round_trips };
        let exact = MatchKey::Exact(source.exact);
        let open = [exact, MatchKey::Macro].into_iter().find_map(|own| self.reused.choose(key, own, arrival));
        // Otherwise it is a further report on a macro, or the request was delivered and run twice.
        open.or_else(|| {
            let latest_with = |own| self.reused.latest(key, own);
            let answered = latest_with(exact)
                .max(latest_with(MatchKey::Macro))
                .or_else(|| latest_with(MatchKey::Loose(source.loose)));
            let request = answered.map(|open| open.request).or(may_run_anything.then_some(latest))?;
            Some(Match { request, is_guess: request != latest || answered.is_none() })
        })
    }

    pub fn add_response(&mut self, facts: &Facts, id: ResponseId, at: AtManager) {
        self.make_room(facts);
        let Some(candidates @ (key, _)) = self.candidates(facts, id, at.manager) else { return };
        let Some(Match { request, is_guess }) = self.cause(facts, id, candidates, at.time) else { return };
        let delay = at.time - self.requests[request.index()].sent;
        self.answers[id.index()] =
            Some(Answer { request, delay, is_guess, has_arrived: at.has_arrived, next: None });
        self.note_reports(facts, key, request, id);

        let agent = facts.message(facts.exchanges.response(id).set.message).agent;
        let progress = &mut self.requests[request.index()];
        match progress.responses {
            Some((first, last)) => {
                progress.responses = Some((first, id));
                if let Some(previous) = &mut self.answers[last.index()] {
                    previous.next = Some(id);
                }
            }
            None => {
                progress.responses = Some((id, id));
                if at.has_arrived && !is_guess && facts.exchanges.wait(request) == Wait::NONE {
                    self.round_trips.entry(agent).add(seconds(delay));
                }
            }
        }
        if self.skew(facts, id).is_some() {
            let first = self.first_skewed.entry(agent);
            *first = Some(first.map_or(id, |first| first.min(id)));
        }
    }

    /// Enters the reports of a response among the controls of its request.
    fn note_reports(&mut self, facts: &Facts, key: Fingerprint, request: RequestId, id: ResponseId) {
        let exchanges = &facts.exchanges;
        let (opaque, range) = (exchanges.request(request).opaque, exchanges.controls_of(request));
        let (controls, open) = (&exchanges.controls[range.clone()], self.as_open(facts, request));
        let is_reused = self.requests[request.index()].is_reused;
        for report in exchanges.reports_of(id) {
            let reported = &self.controls[range.clone()];
            let found =
                report.control.and_then(|source| find_control(controls, reported, source, !opaque.has_macro));
            let handler = found.map_or(opaque.macro_handler, |position| controls[position].handler);
            if report.is_failure && handler != Handler::None {
                let at = NodeRef { node: report.node, ..exchanges.response(id).set };
                self.handlers.insert(at, (handler, request));
            }
            let Some(position) = found else { continue };
            let (control, earlier) = (controls[position], reported[position].response);
            let is_reported =
                earlier.and_then(|earlier| self.answer(earlier)).is_some_and(|own| own.has_arrived);
            let reported = &mut self.controls[range.start + position];
            reported.response = if is_reported { earlier } else { Some(id) };
            reported.has_failed |= report.is_failure;
            self.requests[request.index()].has_failed_deadline |= report.is_failure && control.is_deadline;
            if is_reused
                && controls.get(position + 1).is_none_or(|next| next.hash.exact != control.hash.exact)
            {
                self.reused.close(key, MatchKey::Exact(control.hash.exact), open);
            }
        }
        if is_reused && opaque.has_macro {
            self.reused.close(key, MatchKey::Macro, open);
        }
    }

    pub fn answer(&self, id: ResponseId) -> Option<Answer> {
        self.answers.get(id.index()).copied().flatten()
    }

    /// The responses to a request, in the order in which they were added.
    pub fn answers_to(&self, id: RequestId) -> impl Iterator<Item = (ResponseId, Answer)> + Clone {
        let with_answer = move |id: Option<ResponseId>| Some((id?, self.answer(id?)?));
        let first =
            self.requests.get(id.index()).and_then(|progress| progress.responses).map(|(first, _)| first);
        std::iter::successors(with_answer(first), move |(_, answer)| with_answer(answer.next))
    }

    /// Each control of a request, with what has been reported of it.
    pub fn controls_of<'m>(
        &'m self,
        facts: &'m Facts,
        id: RequestId,
    ) -> impl Iterator<Item = (Control, Reported)> {
        let reported = |position| self.controls.get(position).copied().unwrap_or_default();
        facts
            .exchanges
            .controls_of(id)
            .map(move |position| (facts.exchanges.controls[position], reported(position)))
    }

    /// Whether a handler of this request deals with a failure inside it.
    pub fn handles(&self, handler: Handler, id: RequestId) -> bool {
        match handler {
            Handler::None => false,
            Handler::Deadline => !self.requests[id.index()].has_failed_deadline,
            Handler::Catch => true,
        }
    }

    /// Whether the failure in a report was handled.
    pub fn is_handled(&self, report: NodeRef) -> bool {
        self.handlers.get(&report).is_some_and(|(handler, request)| self.handles(*handler, *request))
    }

    /// How many nanoseconds before its request was made a response is dated, if that shows a wrong clock.
    pub fn skew(&self, facts: &Facts, id: ResponseId) -> Option<i64> {
        let request = facts.exchanges.request(self.answer(id)?.request);
        let skew =
            facts.message(request.set.message).created()? - facts.exchanges.response(id).earliest_report?;
        (seconds(skew) > TOLERATED_SKEW).then_some(skew)
    }

    pub fn first_skewed(&self, agent: AgentId) -> Option<ResponseId> {
        self.first_skewed.get(agent).copied().flatten()
    }
}

/// The control that a report is on, among those of one request. Of several equal ones, it is the first with no report.
fn find_control(
    controls: &[Control],
    reported: &[Reported],
    source: ControlHash,
    may_be_loose: bool,
) -> Option<usize> {
    let start = controls.partition_point(|control| control.hash.exact < source.exact);
    let equal = controls[start..].partition_point(|control| control.hash.exact == source.exact);
    if equal > 0 {
        let done = reported[start..start + equal].partition_point(|own| own.response.is_some());
        return Some(start + done.min(equal - 1));
    }
    let searched = 0..if may_be_loose { controls.len().min(MAX_SEARCHED) } else { 0 };
    let alike = searched.filter(|position| controls[*position].hash.loose == source.loose);
    alike.min_by_key(|position| reported[*position].response.is_some())
}
