//! The requests and the responses of a capture. Times are in nanoseconds.

use std::collections::{HashMap, HashSet};

use dtnma_parser::View;

use super::{
    controls::{Control, Unseen, Wait},
    reuse::{Open, Reused},
};
use crate::{
    history::{
        agents::{AgentId, PerAgent},
        delays::Delays,
        payloads::PayloadId,
    },
    store::FingerprintMap,
};

/// A position among the requests, and one among the responses.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Places {
    pub request: u32,
    pub response: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub payload_id: PayloadId,
    pub captured: i64,
    /// 0 stands for a source without a clock.
    pub(super) created: i64,
    pub(super) first_response: u32,
    pub(super) last_response: u32,
    /// Where its controls start. They end where those of the next request start.
    pub(super) controls: u32,
    /// How many of the controls that it names directly have no report yet.
    pub(super) unanswered_controls: u32,
    pub(super) unseen: Unseen,
    /// Whether another request has the same manager, agent and nonce.
    pub(super) is_reused: bool,
}

impl Request {
    pub fn created(&self) -> Option<i64> {
        (self.created != 0).then_some(self.created)
    }

    pub(super) fn as_open(&self, place: u32) -> Open {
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
    pub(super) has_unhandled_failure: bool,
    pub is_guess: bool,
    pub(super) request: u32,
    /// The next response to the same request.
    pub(super) next: u32,
}

/// The exchanges of one agent.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RoundTrips {
    pub(super) requests: usize,
    /// How many had been sent when the latest was answered, and how many are answered.
    pub requests_when_last_answered: usize,
    pub answered: usize,
    /// Those of requests that name no wait, up to their first response.
    pub all: Delays,
    /// The same without guesses, so that one guess does not lead to the next.
    pub(super) certain: Delays,
}

#[derive(Debug, Default)]
pub(crate) struct Exchanges {
    pub(super) requests: Vec<Request>,
    pub(super) responses: Vec<Response>,
    pub(super) controls: Vec<Control>,
    /// By the request's place.
    pub(super) waits: HashMap<u32, Wait>,
    /// The latest request for each manager, agent and nonce.
    pub(super) latest: FingerprintMap<u32>,
    pub(super) reused: Reused,
    pub(super) round_trips: PerAgent<RoundTrips>,
    /// The reports on failures that were handled, by their payload and node.
    pub(super) handled: HashSet<(PayloadId, usize)>,
}

impl Exchanges {
    /// The places that the next request and the next response will have.
    pub fn next_places(&self) -> Places {
        Places { request: self.requests.len() as u32, response: self.responses.len() as u32 }
    }

    pub(super) fn controls_of(&self, place: u32) -> std::ops::Range<usize> {
        let end = self.request(place + 1).map_or(self.controls.len(), |next| next.controls as usize);
        self.requests[place as usize].controls as usize..end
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
}
