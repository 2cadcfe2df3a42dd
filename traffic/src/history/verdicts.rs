//! The judgements that depend on when the capture ends. Times are in nanoseconds.

use super::{
    agents::AgentId,
    delays::beyond_chance,
    exchanges::{Exchanges, Request, Standing},
    fates::{Fate, Fates},
    health::{Assessment, Heard, Judgement, Period, Spot},
    notices::Notices,
    outcome::Outcome,
    payloads::PayloadId,
};
use crate::store::Fingerprint;

/// How long the capture has waited for an answer, and how long one may take.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Waiting {
    pub elapsed: i64,
    /// For the way there and back.
    pub timeout: i64,
    /// What the request itself names.
    pub wait: i64,
    /// The longest that the agent has taken, if it has answered anything.
    pub slowest: Option<i64>,
    pub is_agent_heard: bool,
}

impl Waiting {
    pub fn outcome(self) -> Outcome {
        if self.elapsed > self.timeout.saturating_add(self.wait) {
            Outcome::Overdue
        } else {
            Outcome::Pending
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct RequestVerdict {
    pub outcome: Outcome,
    pub standing: Standing,
    pub waiting: Waiting,
}

/// Why an agent should have been heard.
#[derive(Clone, Copy, Debug)]
pub(crate) enum SilenceSign {
    Reports(Period),
    /// So many requests since its last message are overdue.
    Requests(usize),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Silence {
    pub duration: i64,
    pub sign: SilenceSign,
}

/// Those of one agent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Verdicts<'v> {
    pub agent: AgentId,
    pub assessment: &'v Assessment,
    pub heard: Option<Heard>,
    /// Until when it could have been heard.
    pub end: i64,
    pub exchanges: &'v Exchanges,
    pub fates: &'v Fates,
    pub notices: &'v Notices,
}

impl<'v> Verdicts<'v> {
    pub fn fate(&self, payload_id: PayloadId, bundle: Option<Fingerprint>) -> Option<Fate<'v>> {
        self.fates.of(self.notices, payload_id, bundle)
    }

    /// `is_kept` says whether a payload counts.
    pub fn request(
        &self,
        place: u32,
        fate: Option<Fate<'_>>,
        is_kept: impl Fn(PayloadId) -> bool,
    ) -> Option<RequestVerdict> {
        let request = self.exchanges.request(place)?;
        let waiting = self.waiting(place, request);
        let outcome = self.exchanges.outcome(request, &is_kept).unwrap_or(match fate {
            Some(Fate::Deleted(_)) => Outcome::Deleted,
            Some(Fate::Refused(_)) => Outcome::Refused,
            None => waiting.outcome(),
        });
        Some(RequestVerdict { outcome, standing: self.exchanges.standing(request, is_kept), waiting })
    }

    fn waiting(&self, place: u32, request: &Request) -> Waiting {
        let wait = self.exchanges.wait(place).unwrap_or_default();
        // `wait-until` goes by the agent's clock, and the agent may or may not be right about its time zone.
        let behind = self.heard.map_or(0, |heard| (heard.last.captured - heard.last.dated).max(0));
        let until = wait.until.map_or(0, |until| (until - request.captured).saturating_add(behind).max(0));
        let round_trips = self.exchanges.round_trips(self.agent).all;
        Waiting {
            elapsed: (self.end - request.captured).max(0),
            timeout: self.assessment.timeout,
            wait: wait.duration.saturating_add(until),
            slowest: (round_trips.count > 0).then_some(round_trips.max),
            is_agent_heard: self.heard.is_some(),
        }
    }

    pub fn silence(&self) -> Option<Silence> {
        let duration = self.end - self.heard?.last.captured;
        if let Some(expectation) =
            self.assessment.expectation.filter(|expectation| duration > expectation.within)
        {
            return Some(Silence { duration, sign: SilenceSign::Reports(expectation.period) });
        }
        let requests = self.fates.requests_since_heard(self.agent);
        let is_overdue = |(place, bundle): &&(u32, Option<Fingerprint>)| {
            self.exchanges.request(*place).is_some_and(|request| {
                self.fate(request.payload_id, *bundle).is_none()
                    && self.waiting(*place, request).outcome() == Outcome::Overdue
            })
        };
        let overdue = requests.iter().filter(is_overdue).count();
        let round_trips = self.exchanges.round_trips(self.agent);
        let earlier = round_trips.requests_when_last_answered;
        let is_silent =
            overdue as i64 >= beyond_chance(earlier.saturating_sub(round_trips.answered), earlier);
        is_silent.then_some(Silence { duration, sign: SilenceSign::Requests(overdue) })
    }

    /// In the order of their spots.
    pub fn judgements(&self) -> impl Iterator<Item = (Spot, Judgement)> + use<'v> {
        self.settled(&self.assessment.judgements)
    }

    /// What was judged of one payload, each with the index of its node, in ascending order.
    pub fn judgements_of(&self, payload_id: PayloadId) -> impl Iterator<Item = (usize, Judgement)> + use<'v> {
        let all = &self.assessment.judgements;
        let own = all.partition_point(|(spot, _)| spot.payload_id < payload_id)
            ..all.partition_point(|(spot, _)| spot.payload_id <= payload_id);
        self.settled(&all[own]).map(|(spot, judgement)| (spot.node as usize, judgement))
    }

    fn settled(
        &self,
        judgements: &'v [(Spot, Judgement)],
    ) -> impl Iterator<Item = (Spot, Judgement)> + use<'v> {
        let end = self.end;
        let is_open = move |judgement| matches!(judgement, Judgement::Gap { may_arrive_until, .. } if may_arrive_until > end);
        judgements.iter().copied().filter(move |(_, judgement)| !is_open(*judgement))
    }
}
