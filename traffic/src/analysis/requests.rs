//! What became of each request. Its outcome is a fold over its controls. Times are in seconds, by the capture's clock.

use std::collections::BTreeSet;

use super::{
    context::Context,
    delivery::{Progress, expiry},
    expectation::{Doubt, Evidence, Expectation, Status, judge},
    outcome::{Delivered, Outcome},
    path::{Agent, Path},
    thresholds::{HOST_DELAY, LEAST_MISSING_ANSWERS, TURNAROUND_AT_AGENT},
    verdict::{Cause, Verdict, VerdictKind},
};
use crate::{
    findings::Basis,
    frame::{CaptureId, seconds},
    state::{BundleStatus, Direction, Message, MessageId, NodeRef, RequestId, StatusId},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RequestVerdict {
    pub outcome: Outcome,
    /// The evidence that its missing answers should have come. Those that it lacks are pending if there is none.
    pub basis: Option<Basis>,
    pub delivered: Delivered,
}

/// A span of time in which requests may have been lost for a known cause.
#[derive(Clone, Copy, Debug)]
pub(super) struct Trouble {
    pub start: f64,
    pub end: f64,
    pub cause: Cause,
}

/// Judges the requests to one agent.
pub(super) struct RequestJudge<'r> {
    context: &'r Context<'r>,
    agent: &'r Agent<'r>,
    /// In the order of their ends.
    troubles: Vec<Trouble>,
    /// The deleted bundles of the agent that the capture lacks and that are no periodic reports, as they were made.
    deletions: Vec<(f64, StatusId)>,
    /// Those of them that are known to be answers, each to its own request.
    deleted_answers: BTreeSet<StatusId>,
    /// The captures at the agent's node.
    own_captures: Vec<CaptureId>,
}

/// How long a request makes its agent wait, unless that depends on a condition.
pub(super) fn wait(context: &Context<'_>, agent: &Agent<'_>, id: RequestId) -> Option<f64> {
    let (wait, sent) =
        (context.facts.exchanges.wait(id), context.time(context.facts.exchanges.request(id).set.message));
    // `wait-until` goes by the agent's clock, and the agent may or may not be right about its time zone.
    let last = agent.messages.last();
    let behind =
        last.map_or(0.0, |last| agent.made(context, *last) - seconds(context.facts.message(*last).dated()));
    let until = wait.until.map_or(0.0, |until| until.as_secs_f64() + behind.max(0.0) - sent);
    Some(wait.duration?.as_secs_f64() + until.max(0.0))
}

/// The first report of a status of a message's bundle.
fn first_status(context: &Context<'_>, message: &Message, status: BundleStatus) -> Option<StatusId> {
    context
        .statuses
        .of_message(message)
        .iter()
        .copied()
        .find(|id| context.facts.notices.status(*id).status == status)
}

/// The report that a request was deleted, unless another copy of it was delivered.
fn deletion(context: &Context<'_>, message: &Message) -> Option<StatusId> {
    let deleted = first_status(context, message, BundleStatus::Deleted);
    deleted.filter(|_| first_status(context, message, BundleStatus::Delivered).is_none())
}

/// Whether a request is known not to have reached its agent, so that the lack of an answer says nothing of the agent.
pub(super) fn is_stopped(context: &Context<'_>, id: MessageId) -> bool {
    let message = context.facts.message(id);
    deletion(context, message).is_some()
        || context.delivery.refusal(message).is_some()
        || context.delivery.progress(id) == Progress::Undelivered
}

impl<'r> RequestJudge<'r> {
    /// `verdicts` are the agent's others, which may explain a missing answer.
    pub fn new(
        context: &'r Context<'r>,
        agent: &'r Agent<'r>,
        verdicts: &[Verdict],
        deleted_reports: &BTreeSet<StatusId>,
    ) -> Self {
        let mut troubles: Vec<_> =
            verdicts.iter().filter_map(|verdict| trouble(context, agent, verdict)).collect();
        troubles.sort_by(|one, other| one.end.total_cmp(&other.end));
        let mut deletions = Vec::new();
        for (created, id) in context.statuses.unseen_deletions(agent.facts.endpoint) {
            if let Some(made) = agent.clock.of_node(*created).filter(|_| !deleted_reports.contains(id)) {
                deletions.push((made, *id));
            }
        }
        let own_captures = captures_at_agent(context, agent);
        let mut judge =
            Self { context, agent, troubles, deletions, deleted_answers: BTreeSet::new(), own_captures };
        if !judge.deletions.is_empty() {
            let requests = agent.paths.iter().flat_map(|path| &path.requests);
            judge.deleted_answers = requests.filter_map(|id| judge.deleted_answer(*id)).collect();
        }
        judge
    }

    pub fn judge(&self, path: &Path, results: &mut [Option<RequestVerdict>], verdicts: &mut Vec<Verdict>) {
        // Requests reach the agent in order, so each had come, if at all, before it answered any that was sent later.
        let mut reached_by = f64::INFINITY;
        for id in path.requests.iter().rev().copied() {
            for (response, answer) in self.context.matching.answers_to(id) {
                let message = self.context.facts.exchanges.response(response).set.message;
                if !answer.is_guess && self.context.facts.message(message).is_trusted() {
                    reached_by = reached_by.min(self.agent.made(self.context, message));
                }
            }
            results[id.index()] = Some(self.judge_one(path, id, reached_by, verdicts));
        }
    }

    fn judge_one(
        &self,
        path: &Path,
        id: RequestId,
        reached_by: f64,
        verdicts: &mut Vec<Verdict>,
    ) -> RequestVerdict {
        let context = self.context;
        let request = context.facts.exchanges.request(id);
        let (message, delivered) = (context.facts.message(request.set.message), self.delivered(id));
        let mut note = |kind| verdicts.push(Verdict { at: request.set, kind });
        let mut basis = None;
        let outcome = if let Some((has_failed, controls)) = self.completion(id) {
            if controls > 0 {
                note(VerdictKind::PartlyAnswered { request: id, controls });
                basis = self.status(path, id, reached_by).evidence().map(Evidence::basis);
            }
            match (has_failed, controls) {
                (true, _) => Outcome::Failed,
                (false, 0) => Outcome::Answered,
                (false, _) => Outcome::Partly,
            }
        } else {
            let (mut doubt, is_due) = (None, request.nonce.is_some());
            let deletion = deletion(context, message).filter(|_| delivered != Delivered::Yes);
            let (outcome, verdict) = match (deletion, context.delivery.refusal(message)) {
                (Some(report), _) => {
                    (Outcome::Deleted, Some(VerdictKind::Deleted { request: Some(id), report }))
                }
                (None, Some(refusal)) => {
                    (Outcome::Refused, Some(VerdictKind::Refused { request: id, refusal }))
                }
                (None, None) if !is_due => (Outcome::None, None),
                (None, None) => match self.status(path, id, reached_by) {
                    Status::Missed(evidence) => {
                        basis = Some(evidence.basis());
                        let cause =
                            self.cause(path, id, reached_by).filter(|_| basis != Some(Basis::Undelivered));
                        (Outcome::Overdue, Some(VerdictKind::Overdue { request: id, evidence, cause }))
                    }
                    Status::Pending(own) => {
                        doubt = Some(own);
                        (Outcome::Pending, None)
                    }
                },
            };
            if is_due {
                note(VerdictKind::Unanswered { request: id, doubt });
            }
            if let Some(verdict) = verdict {
                note(verdict);
            }
            if is_due { outcome } else { Outcome::None }
        };
        RequestVerdict { outcome, basis, delivered }
    }

    /// If an answer has arrived: whether a control failed unhandled, and how many lack the report that is due.
    fn completion(&self, id: RequestId) -> Option<(bool, u32)> {
        let Context { facts, matching, .. } = self.context;
        let answers = matching.answers_to(id).filter(|(_, answer)| answer.has_arrived);
        answers.clone().next()?;
        let (mut has_failed, mut is_whole) = (false, true);
        for (response, _) in answers {
            let set = facts.exchanges.response(response).set;
            let mut failures = facts.exchanges.reports_of(response).iter().filter(|report| report.is_failure);
            has_failed |= failures.any(|report| !matching.is_handled(NodeRef { node: report.node, ..set }));
            is_whole &= facts.exchanges.response(response).is_whole;
        }
        // Any response answers a lone control, and what could not be read of one may have held the rest.
        let is_lone =
            facts.exchanges.controls_of(id).len() == 1 && !facts.exchanges.request(id).opaque.has_macro;
        let mut lacking = 0;
        for (control, reported) in matching.controls_of(facts, id).filter(|_| is_whole && !is_lone) {
            let has_report =
                reported.response.and_then(|own| matching.answer(own)).is_some_and(|own| own.has_arrived);
            lacking += u32::from(!control.is_nested && !has_report);
        }
        Some((has_failed, lacking))
    }

    /// When the agent's node says that it delivered a request.
    fn delivery_time(&self, message: &Message) -> Option<f64> {
        let report = first_status(self.context, message, BundleStatus::Delivered)?;
        self.agent.clock.of_node(seconds(self.context.facts.notices.status(report).time))
    }

    /// The status of the answers that a request lacks. If it reached the agent, it had done so at `reached_by`.
    fn status(&self, path: &Path, id: RequestId, reached_by: f64) -> Status {
        let context = self.context;
        let message_id = context.facts.exchanges.request(id).set.message;
        let (message, sent) = (context.facts.message(message_id), context.time(message_id));
        let Some(wait) = wait(context, self.agent, id) else {
            return self.stopped(id).map_or(Status::Pending(Doubt::OpenEnded), Status::Missed);
        };
        let made_by =
            self.delivery_time(message).map_or(reached_by, |time| reached_by.min(time + HOST_DELAY)) + wait;
        let expectation = Expectation {
            stopped: self.stopped(id),
            overtaker: path.back.first_made_since(made_by),
            may_be_resent: true,
            expires: expiry(message)
                .zip(path.lifetime.or(message.lifetime()))
                .map(|(own, back)| own + wait + back),
            since: sent + wait,
            timeout: path.timeout(path.was_open_at(sent + wait)),
        };
        judge(expectation, &path.back, || path.planned_answer(context, message, sent, wait))
    }

    /// What shows that a request, or an answer to it, got no further.
    fn stopped(&self, id: RequestId) -> Option<Evidence> {
        let Context { facts, frames, delivery, matching, statuses, .. } = self.context;
        let request = facts.exchanges.request(id).set.message;
        let answers = matching.answers_to(id).filter(|(_, answer)| !answer.has_arrived);
        let mut evidence = None;
        for message in answers.map(|(response, _)| facts.exchanges.response(response).set.message) {
            let is_undelivered = delivery.progress(message) == Progress::Undelivered;
            let deleted = statuses.deletion(facts, message, frames).map(Evidence::Deleted);
            // One answer that is still on its way leaves the request open.
            evidence = Some(deleted.or(is_undelivered.then_some(Evidence::NotCaptured(message)))?);
        }
        if delivery.progress(request) == Progress::Undelivered {
            return Some(Evidence::NotCaptured(request));
        }
        evidence.or_else(|| self.deleted_answer(id).map(Evidence::Deleted))
    }

    /// The bundle that the agent made just as a request was delivered is its answer.
    fn deleted_answer(&self, id: RequestId) -> Option<StatusId> {
        let facts = self.context.facts;
        let delivered = self.delivery_time(facts.message(facts.exchanges.request(id).set.message))?;
        let made = delivered + wait(self.context, self.agent, id)?;
        self.deletion_within(made - HOST_DELAY, made + HOST_DELAY)
    }

    fn deletion_within(&self, start: f64, end: f64) -> Option<StatusId> {
        let first = self.deletions.get(self.deletions.partition_point(|(made, _)| *made < start));
        first.filter(|(made, _)| *made <= end).map(|(_, id)| *id)
    }

    /// What went wrong while a request could have been at the agent.
    fn cause(&self, path: &Path, id: RequestId, reached_by: f64) -> Option<Cause> {
        let message = self.context.facts.exchanges.request(id).set.message;
        let sent = self.context.time(message);
        let (start, reached_by) = match self.delivery_time(self.context.facts.message(message)) {
            Some(time) => (time, time),
            None => (sent, reached_by.min(sent + path.round_trips.max)),
        };
        let end = reached_by + wait(self.context, self.agent, id)? + HOST_DELAY;
        let trouble = self.troubles.get(self.troubles.partition_point(|trouble| trouble.end < start));
        let trouble = trouble.filter(|trouble| trouble.start <= end).map(|trouble| trouble.cause);
        let deletion = self.deletion_within(start, end).filter(|id| !self.deleted_answers.contains(id));
        deletion.map(Cause::Deletion).or(trouble)
    }

    /// It must never be wrong, so it is unknown wherever a copy may have found another way.
    fn delivered(&self, id: RequestId) -> Delivered {
        let Context { facts, delivery, matching, statuses, .. } = self.context;
        let message_id = facts.exchanges.request(id).set.message;
        let message = facts.message(message_id);
        let mut answers = matching.answers_to(id);
        let is_answered = answers.clone().any(|(response, answer)| {
            !answer.is_guess && facts.message(facts.exchanges.response(response).set.message).is_trusted()
        });
        if is_answered || first_status(self.context, message, BundleStatus::Delivered).is_some() {
            return Delivered::Yes;
        }
        if answers.next().is_some() {
            return Delivered::Unknown;
        }
        // Each node that has had the bundle must have deleted it, or have handed it to one that did.
        let reports = statuses.of_message(message).iter().map(|id| facts.notices.status(*id));
        let last_holder = reports.clone().rfind(|report| report.status == BundleStatus::Received);
        let is_final = |deleter| {
            !facts.endpoints.are_on_one_node(deleter, message.manager)
                && last_holder.is_none_or(|holder| holder.node == deleter)
                && !reports
                    .clone()
                    .any(|report| report.status == BundleStatus::Forwarded && report.node == deleter)
        };
        let is_deleted =
            reports.clone().any(|report| report.status == BundleStatus::Deleted && is_final(report.node));
        // A server that fails may have sent the command first (RFC 9110, 15.6).
        let is_refused =
            delivery.refusal(message).is_some_and(|own| facts.notices.refusals[own].status < 500);
        if is_deleted || is_refused || self.expired_outside_agents_node(message_id) {
            Delivered::No
        } else {
            Delivered::Unknown
        }
    }

    /// Whether a capture at the agent's node ran through all of a bundle's lifetime, and lacks it.
    fn expired_outside_agents_node(&self, id: MessageId) -> bool {
        let Context { facts, frames, has_unread, .. } = self.context;
        let message = facts.message(id);
        let Some(expiry) = expiry(message).filter(|_| !has_unread) else { return false };
        let covers = |capture: &CaptureId| {
            let extent = frames.captures.extent(*capture);
            extent.start <= message.capture_time && expiry + HOST_DELAY < seconds(extent.end)
        };
        self.own_captures.iter().any(covers)
            && self.own_captures.iter().all(|capture| facts.time_in(id, *capture, frames).is_none())
    }
}

/// The span of time in which a verdict may explain a missing answer.
fn trouble(context: &Context<'_>, agent: &Agent<'_>, verdict: &Verdict) -> Option<Trouble> {
    let message = verdict.at.message;
    match verdict.kind {
        VerdictKind::Restart { last_alive, .. } => {
            let end = agent.made(context, message);
            let start = last_alive.map_or(end, |last| agent.made(context, last));
            Some(Trouble { start, end, cause: Cause::Restart(message) })
        }
        VerdictKind::Gap(gap) if gap.missed >= LEAST_MISSING_ANSWERS => {
            Some(Trouble { start: gap.start, end: gap.end, cause: Cause::Outage(message) })
        }
        VerdictKind::Silent { quiet, .. } => {
            Some(Trouble { start: quiet.last_alive, end: f64::INFINITY, cause: Cause::Silence(message) })
        }
        _ => None,
    }
}

/// The captures in which answers follow their requests at once, and which have each answered request on just one hop.
///
/// A relay's capture has a request as it comes and again as it leaves.
fn captures_at_agent(context: &Context<'_>, agent: &Agent<'_>) -> Vec<CaptureId> {
    let Context { facts, frames, delivery, matching, .. } = context;
    if !frames.captures.are_several() {
        return Vec::new();
    }
    let mut exchanges = Vec::new();
    for id in agent.paths.iter().flat_map(|path| &path.requests) {
        if let Some((response, _)) = matching.answers_to(*id).next() {
            exchanges.push((
                facts.exchanges.request(*id).set.message,
                facts.exchanges.response(response).set.message,
            ));
        }
    }
    let (mut prompt, mut elsewhere) = (BTreeSet::new(), BTreeSet::new());
    for (request, response) in exchanges {
        for (capture, _, answered) in facts.sightings(response, frames) {
            let hops = facts.sightings(request, frames).filter(|(own, ..)| *own == capture).count();
            match facts.time_in(request, capture, frames) {
                _ if hops > 1 => _ = elsewhere.insert(capture),
                Some(asked) if seconds(answered - asked) <= TURNAROUND_AT_AGENT => _ = prompt.insert(capture),
                None if frames.captures.extent(capture).start <= facts.message(request).capture_time => {
                    elsewhere.insert(capture);
                }
                _ => {}
            }
        }
    }
    let own = prompt.difference(&elsewhere).copied();
    own.filter(|capture| delivery.is_last((agent.id, Direction::ToAgent), *capture)).collect()
}
