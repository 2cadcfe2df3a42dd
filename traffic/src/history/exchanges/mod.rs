//! Which RPTSET answers which EXECSET. Times are in nanoseconds.

mod controls;
mod reuse;

use std::collections::{HashMap, HashSet};

use dtnma_parser::{Role, Time, Value, View, adm::Meanings};

use super::{
    agents::{AgentId, PerAgent},
    delays::Delays,
    outcome::{Outcome, TargetOutcome},
    payloads::PayloadId,
};
use crate::store::{Fingerprint, FingerprintMap};
use controls::{Control, NONE, Nesting, Signature, Unseen, Wait};
use reuse::{Arrival, Clue, Match, Open, Reused};

/// The nonce of a set that expects an answer, or is one.
pub(crate) fn nonce(set: View<'_, '_>) -> Option<Fingerprint> {
    match set.children().next().filter(|first| first.role() == Role::Nonce)?.value() {
        Value::Uint(number) => Some(Fingerprint::of(number)),
        Value::Bytes(bytes) => Some(Fingerprint::of(bytes.bytes().collect::<Vec<_>>())),
        _ => None,
    }
}

/// A position among the requests, and one among the responses.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Places {
    pub request: u32,
    pub response: u32,
}

/// A set as it is first seen.
#[derive(Clone, Copy)]
pub(crate) struct NewSet<'n> {
    pub view: View<'n, 'n>,
    pub meanings: &'n Meanings<'n>,
    pub agent: AgentId,
    pub payload_id: PayloadId,
    pub captured: i64,
    /// When its bundle was made, if its source has a clock.
    pub created: Option<i64>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub payload_id: PayloadId,
    pub captured: i64,
    /// 0 stands for a source without a clock.
    created: i64,
    first_response: u32,
    last_response: u32,
    /// Where its controls start. They end where those of the next request start.
    controls: u32,
    /// How many of the controls that it names directly have no report yet.
    unanswered_controls: u32,
    unseen: Unseen,
    /// Whether another request has the same manager, agent and nonce.
    is_reused: bool,
}

impl Request {
    pub fn created(&self) -> Option<i64> {
        (self.created != 0).then_some(self.created)
    }

    fn as_open(&self, place: u32) -> Open {
        Open { captured: self.captured, request: place, created: self.created() }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Response {
    pub payload_id: PayloadId,
    /// From the capture of its request, and within that capture if it has both.
    pub delay: i64,
    pub has_failure: bool,
    /// Whether one of its failures is outside `catch` and `exec-deadline`.
    has_unhandled_failure: bool,
    pub is_guess: bool,
    request: u32,
    /// The next response to the same request.
    next: u32,
}

/// How far a request has been answered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    Unanswered,
    /// So many of its controls have no report.
    Partly(u32),
    Answered,
}

/// The exchanges of one agent.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RoundTrips {
    requests: usize,
    /// How many had been sent when the latest was answered, and how many are answered.
    pub requests_when_last_answered: usize,
    pub answered: usize,
    /// Those of requests that name no wait, up to their first response.
    pub all: Delays,
    /// The same without guesses, so that one guess does not lead to the next.
    certain: Delays,
}

#[derive(Debug, Default)]
pub(crate) struct Exchanges {
    requests: Vec<Request>,
    responses: Vec<Response>,
    controls: Vec<Control>,
    /// By the request's place.
    waits: HashMap<u32, Wait>,
    /// The latest request for each manager, agent and nonce.
    latest: FingerprintMap<u32>,
    reused: Reused,
    round_trips: PerAgent<RoundTrips>,
    /// The reports on failures that were handled, by their payload and node.
    handled: HashSet<(PayloadId, usize)>,
}

impl Exchanges {
    /// The places that the next request and the next response will have.
    pub fn next_places(&self) -> Places {
        Places { request: self.requests.len() as u32, response: self.responses.len() as u32 }
    }

    /// The key of the requests with this nonce from the first of the `managers` that has sent one, and the latest.
    pub fn find(
        &self,
        managers: impl IntoIterator<Item = Fingerprint>,
        agent: AgentId,
        nonce: Fingerprint,
    ) -> Option<(Fingerprint, u32)> {
        let mut keys = managers.into_iter().map(|manager| Fingerprint::of((manager, agent, nonce)));
        keys.find_map(|key| Some((key, *self.latest.get(&key)?)))
    }

    pub fn add_request(&mut self, manager: Fingerprint, nonce: Fingerprint, set: NewSet<'_>) {
        let (own, start) = (self.next_places().request, self.controls.len());
        let (wait, unseen) = controls::read(set.view, set.meanings, &mut self.controls);
        if wait != Wait::default() {
            self.waits.insert(own, wait);
        }
        let direct =
            self.controls[start..].iter().filter(|control| control.nesting == Nesting::Direct).count();
        // Any response to a lone control answers it.
        let is_lone = self.controls.len() == start + 1 && !unseen.has_macro;
        self.requests.push(Request {
            payload_id: set.payload_id,
            captured: set.captured,
            created: set.created.unwrap_or(0),
            first_response: NONE,
            last_response: NONE,
            controls: start as u32,
            unanswered_controls: if is_lone { 0 } else { direct as u32 },
            unseen,
            is_reused: false,
        });
        self.round_trips.entry(set.agent).requests += 1;
        let key = Fingerprint::of((manager, set.agent, nonce));
        if let Some(previous) = self.latest.insert(key, own) {
            self.note_reuse(key, previous);
            self.note_reuse(key, own);
        }
    }

    fn controls_of(&self, place: u32) -> std::ops::Range<usize> {
        let end = self.request(place + 1).map_or(self.controls.len(), |next| next.controls as usize);
        self.requests[place as usize].controls as usize..end
    }

    fn note_reuse(&mut self, key: Fingerprint, place: u32) {
        let controls = &self.controls[self.controls_of(place)];
        let request = &mut self.requests[place as usize];
        if std::mem::replace(&mut request.is_reused, true) {
            return;
        }
        for Control { signature, response, .. } in controls {
            self.reused.note_latest(key, Clue::Exact(signature.exact), place);
            self.reused.note_latest(key, Clue::Loose(signature.loose), place);
            if *response == NONE {
                self.reused.open(key, Clue::Exact(signature.exact), request.as_open(place));
            }
        }
        if request.unseen.has_macro {
            self.reused.note_latest(key, Clue::Macro, place);
            if request.first_response == NONE {
                self.reused.open(key, Clue::Macro, request.as_open(place));
            }
        }
    }

    /// The request that could have caused a response whose first report on a control has this `source`.
    fn cause(
        &mut self,
        (key, latest): (Fingerprint, u32),
        source: Option<Signature>,
        set: NewSet<'_>,
    ) -> Option<Match> {
        let request = &self.requests[latest as usize];
        let Some(source) = source else {
            return Some(Match { request: latest, is_guess: request.is_reused });
        };
        let may_run_anything = request.unseen.has_macro || request.unseen.has_unknown_control;
        if !request.is_reused {
            let controls = &self.controls[self.controls_of(latest)];
            let may_be_cause =
                may_run_anything || controls.iter().any(|own| own.signature.loose == source.loose);
            return may_be_cause.then_some(Match { request: latest, is_guess: false });
        }
        let round_trips = self.round_trips(set.agent).certain;
        let arrival = Arrival { captured: set.captured, created: set.created, round_trips };
        let exact = Clue::Exact(source.exact);
        let open = [exact, Clue::Macro].into_iter().find_map(|clue| self.reused.choose(key, clue, arrival));
        // Otherwise it is a further report on a macro, or the request was delivered and run twice.
        open.or_else(|| {
            let latest_with = |clue| self.reused.latest(key, clue);
            let answered = latest_with(exact)
                .max(latest_with(Clue::Macro))
                .or_else(|| latest_with(Clue::Loose(source.loose)));
            let request = answered.or(may_run_anything.then_some(latest))?;
            Some(Match { request, is_guess: request != latest || answered.is_none() })
        })
    }

    /// `candidates` is what [`Self::find`] gave. Returns the request that it answers.
    pub fn add_response(
        &mut self,
        candidates: Option<(Fingerprint, u32)>,
        set: NewSet<'_>,
    ) -> Option<&Request> {
        let (own, meanings) = (self.next_places().response, set.meanings);
        let is_failure = |report| meanings.has_remarks() && meanings.is_failure(report);
        let mut reports = set
            .view
            .all(Role::Report)
            .filter_map(|report| Some((report, Signature::of(report.child(Role::Source)?, meanings)?)))
            .peekable();
        let first_source = reports.peek().map(|(_, source)| *source);
        let cause = candidates.and_then(|found| Some((found.0, self.cause(found, first_source, set)?)));
        let has_failure = set.view.all(Role::Report).any(is_failure);
        self.responses.push(Response {
            payload_id: set.payload_id,
            delay: cause
                .map_or(0, |(_, cause)| set.captured - self.requests[cause.request as usize].captured),
            has_failure,
            has_unhandled_failure: false,
            is_guess: cause.is_some_and(|(_, cause)| cause.is_guess),
            request: cause.map_or(NONE, |(_, cause)| cause.request),
            next: NONE,
        });
        let (key, Match { request: place, .. }) = cause?;

        for (report, source) in reports {
            let is_guarded = self.note_report((key, place), own, source, is_failure(report));
            if is_failure(report) && is_guarded {
                self.handled.insert((set.payload_id, report.index()));
            } else if is_failure(report) {
                self.responses[own as usize].has_unhandled_failure = true;
            }
        }
        let request = &mut self.requests[place as usize];
        // What could not be read of a response may have held the rest.
        if !set.view.is_whole() {
            request.unanswered_controls = 0;
        }
        if request.is_reused && request.unseen.has_macro {
            self.reused.close(key, Clue::Macro, request.as_open(place));
        }
        match std::mem::replace(&mut request.last_response, own) {
            NONE => {
                request.first_response = own;
                let round_trips = self.round_trips.entry(set.agent);
                round_trips.answered += 1;
                round_trips.requests_when_last_answered = round_trips.requests;
                self.note_round_trip(set.agent, own);
            }
            previous => self.responses[previous as usize].next = own,
        }
        self.request(place)
    }

    /// Enters a report among its request's controls. Returns whether a failure of its control is handled.
    fn note_report(
        &mut self,
        (key, place): (Fingerprint, u32),
        response: u32,
        source: Signature,
        is_failure: bool,
    ) -> bool {
        let range = self.controls_of(place);
        let (request, controls) = (&mut self.requests[place as usize], &mut self.controls[range]);
        let Some(position) = controls::find(controls, source, !request.unseen.has_macro) else {
            return request.unseen.has_guarded_macro;
        };
        let control = &mut controls[position];
        let (exact, is_guarded) = (control.signature.exact, control.nesting == Nesting::Guarded);
        control.has_failed |= is_failure && !is_guarded;
        if control.response == NONE {
            control.response = response;
            let is_due = control.nesting == Nesting::Direct;
            request.unanswered_controls = request.unanswered_controls.saturating_sub(is_due.into());
        }
        if request.is_reused && controls.get(position + 1).is_none_or(|next| next.signature.exact != exact) {
            self.reused.close(key, Clue::Exact(exact), request.as_open(place));
        }
        is_guarded
    }

    fn note_round_trip(&mut self, agent: AgentId, place: u32) {
        let response = &self.responses[place as usize];
        if self.requests[response.request as usize].first_response == place
            && self.wait(response.request).is_none()
        {
            let round_trips = self.round_trips.entry(agent);
            round_trips.all.add(response.delay);
            if !response.is_guess {
                round_trips.certain.add(response.delay);
            }
        }
    }

    /// Times a response anew, since the capture that has its request has now had it too.
    pub fn time_response(&mut self, agent: AgentId, place: u32, captured: i64) {
        if let Some(request) = self.request_of(place) {
            self.responses[place as usize].delay = captured - request.captured;
            self.note_round_trip(agent, place);
        }
    }

    pub fn round_trips(&self, agent: AgentId) -> RoundTrips {
        self.round_trips.get(agent).copied().unwrap_or_default()
    }

    pub fn wait(&self, request: u32) -> Option<Wait> {
        self.waits.get(&request).copied()
    }

    /// Whether a report is on a failure inside `catch` or `exec-deadline`.
    pub fn is_handled(&self, payload_id: PayloadId, report: View<'_, '_>) -> bool {
        self.handled.contains(&(payload_id, report.index()))
    }

    pub fn request(&self, place: u32) -> Option<&Request> {
        self.requests.get(place as usize)
    }

    pub fn response(&self, place: u32) -> Option<&Response> {
        self.responses.get(place as usize)
    }

    /// The request that the response at `place` answers.
    pub fn request_of(&self, place: u32) -> Option<&Request> {
        self.request(self.response(place)?.request)
    }

    /// Each with its place.
    pub fn requests(&self) -> impl Iterator<Item = (u32, &Request)> {
        (0..).zip(&self.requests)
    }

    pub fn responses(&self, request: &Request) -> impl Iterator<Item = &Response> {
        std::iter::successors(self.response(request.first_response), |response| self.response(response.next))
    }

    /// `is_kept` says whether a payload counts, which one that a read filter has dropped does not.
    pub fn standing(&self, request: &Request, is_kept: impl Fn(PayloadId) -> bool) -> Standing {
        match request.unanswered_controls {
            _ if !self.responses(request).any(|response| is_kept(response.payload_id)) => {
                Standing::Unanswered
            }
            0 => Standing::Answered,
            controls => Standing::Partly(controls),
        }
    }

    /// The outcome of a request that has a response.
    pub fn outcome(&self, request: &Request, is_kept: impl Fn(PayloadId) -> bool) -> Option<Outcome> {
        let is_failure = |response: &Response| response.has_unhandled_failure && is_kept(response.payload_id);
        match self.standing(request, &is_kept) {
            Standing::Unanswered => None,
            _ if self.responses(request).any(is_failure) => Some(Outcome::Failed),
            Standing::Partly(_) => Some(Outcome::Partly),
            Standing::Answered => Some(Outcome::Answered),
        }
    }

    /// The outcomes of the `count` targets of a request whose own is `whole`. One that lacks its report is `missing`.
    pub fn target_outcomes(
        &self,
        place: u32,
        count: usize,
        whole: Outcome,
        missing: Outcome,
    ) -> Vec<TargetOutcome> {
        let request = &self.requests[place as usize];
        let response_time =
            |response| self.response(response).map(|response| Time::from_nanos(response.delay));
        if count == 1 || whole.is_unanswered() {
            return vec![
                TargetOutcome {
                    outcome: whole,
                    response_time: response_time(request.first_response)
                };
                count
            ];
        }
        // For each target: its first response, whether it names a control, and whether one of those failed.
        let mut targets = vec![(NONE, false, false); count];
        let controls = &self.controls[self.controls_of(place)];
        for control in controls.iter().filter(|control| control.target < u16::MAX) {
            let Some((response, has_control, has_failed)) = targets.get_mut(usize::from(control.target))
            else {
                continue;
            };
            (*response, *has_control) = (control.response.min(*response), true);
            *has_failed |= control.has_failed;
        }
        let outcomes = targets.into_iter().map(|(response, has_control, has_failed)| {
            let outcome = match (response, has_control, has_failed) {
                // Nothing ties a report to the macro that ran its control.
                (_, false, _) => whole,
                (NONE, ..) => missing,
                (.., true) => Outcome::Failed,
                _ => Outcome::Answered,
            };
            TargetOutcome { outcome, response_time: response_time(response) }
        });
        outcomes.collect()
    }
}
