//! Linking each response to the request that could have caused it. Times are in nanoseconds.

use dtnma_parser::{Role, Value, View, adm::Meanings};

use super::{
    controls::{self, Control, NONE, Nesting, Signature, Wait},
    reuse::{Arrival, Clue, Match},
    table::{Exchanges, Request, Response},
};
use crate::{
    history::{agents::AgentId, payloads::PayloadId},
    store::Fingerprint,
};

/// The nonce of a set that expects an answer, or is one.
pub(crate) fn nonce(set: View<'_, '_>) -> Option<Fingerprint> {
    match set.children().next().filter(|first| first.role() == Role::Nonce)?.value() {
        Value::Uint(number) => Some(Fingerprint::of(number)),
        Value::Bytes(bytes) => Some(Fingerprint::of(bytes.bytes().collect::<Vec<_>>())),
        _ => None,
    }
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

impl Exchanges {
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
}
