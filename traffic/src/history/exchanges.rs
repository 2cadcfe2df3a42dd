//! Which RPTSET answers which EXECSET. Each step is constant work, however often a nonce is used.

use std::collections::hash_map::Entry;

use dtnma_parser::{ObjectKind, Role, Time, Value, View, adm::Meanings};

use super::{
    agents::AgentId,
    payloads::PayloadId,
    targets::{Parameters, fingerprint},
};
use crate::store::{Fingerprint, FingerprintMap};

const NONE: u32 = u32::MAX;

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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub payload_id: PayloadId,
    /// In nanoseconds.
    captured: i64,
    /// When its bundle was made, in nanoseconds. 0 stands for a source without a clock.
    created: i64,
    first_response: u32,
    last_response: u32,
    /// How many of the controls that it names directly have no report yet.
    pub unanswered_controls: u32,
    /// What tells a report on one of those from a report on a control inside a macro.
    parameters: Parameters,
}

impl Request {
    pub fn captured(&self) -> Time {
        Time::from_nanos(self.captured)
    }

    pub fn created(&self) -> Option<Time> {
        (self.created != 0).then(|| Time::from_nanos(self.created))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Response {
    pub payload_id: PayloadId,
    pub has_failure: bool,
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

#[derive(Default)]
pub(crate) struct Exchanges {
    requests: Vec<Request>,
    responses: Vec<Response>,
    /// The latest request for each manager, agent and nonce.
    latest: FingerprintMap<u32>,
    /// For each request and control, how many reports are still to come.
    awaited: FingerprintMap<u32>,
}

fn nanos(time: Time) -> i64 {
    time.as_nanos().clamp(i64::MIN.into(), i64::MAX.into()) as i64
}

impl Exchanges {
    /// The places that the next request and the next response will have.
    pub fn next_places(&self) -> Places {
        Places { request: self.requests.len() as u32, response: self.responses.len() as u32 }
    }

    /// The latest request with this nonce, from the first of the `managers` that has sent one.
    pub fn find(
        &self,
        managers: impl IntoIterator<Item = Fingerprint>,
        agent: AgentId,
        nonce: Fingerprint,
    ) -> Option<u32> {
        managers
            .into_iter()
            .find_map(|manager| self.latest.get(&Fingerprint::of((manager, agent, nonce))).copied())
    }

    /// `times` are when it was captured and, if that is known, when its bundle was made.
    pub fn add_request(
        &mut self,
        (manager, agent, nonce): (Fingerprint, AgentId, Fingerprint),
        set: View<'_, '_>,
        meanings: &Meanings<'_>,
        payload_id: PayloadId,
        (captured, created): (Time, Option<Time>),
    ) {
        let own = self.next_places().request;
        self.latest.insert(Fingerprint::of((manager, agent, nonce)), own);
        let kind = |node: View<'_, '_>| meanings.referent(node).and_then(|subject| subject.kind());
        let is_control = |node: &View<'_, '_>| node.is_whole() && kind(*node) == Some(ObjectKind::Ctrl);
        let (targets, controls) = (set.all(Role::Target).count(), set.all(Role::Target).filter(is_control));
        // An agent may write parameters in its own way, so they count only where other controls may report too.
        let is_plain =
            controls.clone().count() == targets && set.descendants().filter(is_control).count() == targets;
        let parameters = if is_plain { Parameters::Ignored } else { Parameters::Count };
        let mut unanswered_controls = 0;
        // Any response to a lone plain control answers it.
        for control in controls.filter(|_| !(is_plain && targets == 1)) {
            *self
                .awaited
                .entry(Fingerprint::of((own, fingerprint(control, meanings, parameters))))
                .or_default() += 1;
            unanswered_controls += 1;
        }
        self.requests.push(Request {
            payload_id,
            captured: nanos(captured),
            created: created.map_or(0, nanos),
            first_response: NONE,
            last_response: NONE,
            unanswered_controls,
            parameters,
        });
    }

    pub fn add_response(
        &mut self,
        request: Option<u32>,
        set: View<'_, '_>,
        meanings: &Meanings<'_>,
        payload_id: PayloadId,
    ) {
        let own = self.next_places().response;
        let has_failure =
            meanings.has_remarks() && set.all(Role::Report).any(|report| meanings.is_failure(report));
        self.responses.push(Response {
            payload_id,
            has_failure,
            request: request.unwrap_or(NONE),
            next: NONE,
        });
        let Some(place) = request else { return };
        let request = &mut self.requests[place as usize];
        match std::mem::replace(&mut request.last_response, own) {
            NONE => request.first_response = own,
            previous => self.responses[previous as usize].next = own,
        }
        // What could not be read of a response may have held the rest.
        if !set.is_whole() {
            request.unanswered_controls = 0;
        }
        for source in set.all(Role::Report).filter_map(|report| report.child(Role::Source)) {
            if request.unanswered_controls == 0 {
                break;
            }
            let control = Fingerprint::of((place, fingerprint(source, meanings, request.parameters)));
            if let Entry::Occupied(mut awaited) = self.awaited.entry(control) {
                request.unanswered_controls -= 1;
                *awaited.get_mut() -= 1;
                if *awaited.get() == 0 {
                    awaited.remove();
                }
            }
        }
    }

    pub fn request(&self, place: u32) -> Option<&Request> {
        self.requests.get(place as usize)
    }

    /// The request that the response at `place` answers.
    pub fn request_of(&self, place: u32) -> Option<&Request> {
        self.request(self.responses.get(place as usize)?.request)
    }

    pub fn requests(&self) -> impl Iterator<Item = &Request> {
        self.requests.iter()
    }

    pub fn responses(&self, request: &Request) -> impl Iterator<Item = &Response> {
        let at = |place: u32| self.responses.get(place as usize);
        std::iter::successors(at(request.first_response), move |response| at(response.next))
    }

    /// `is_kept` says whether a read filter has left a sighting in the capture.
    pub fn standing(&self, request: &Request, is_kept: impl Fn(PayloadId) -> bool) -> Standing {
        match request.unanswered_controls {
            _ if !self.responses(request).any(|response| is_kept(response.payload_id)) => {
                Standing::Unanswered
            }
            0 => Standing::Answered,
            controls => Standing::Partly(controls),
        }
    }
}
