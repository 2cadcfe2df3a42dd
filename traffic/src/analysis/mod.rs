//! Judging a capture's facts. [`analyse`] is a pure function, and every view only filters its result.
//!
//! In a DTN the next gap between contacts may be longer than any before it, so waiting proves little. The absence of a
//! message counts only against evidence that it should have come.
//!
//! Take a request with no answer. `delivery` settles that it counts and when it left, and `matching` finds no response
//! to it. `path` shows that its agent is reached by scheduled contacts, so no timeout applies. `requests` finds that a
//! later request was answered, and `expectation::judge` calls it overdue on the basis `overtaken`, once a further
//! message shows that a retransmission would have come too. A missing report takes the same way, after `rules` and
//! `schedule` have said that it was due. `thresholds` has every number that any of this depends on.

mod channel;
mod context;
mod delivery;
mod detectors;
mod expectation;
mod intervals;
mod matching;
mod missed_contacts;
mod outcome;
mod path;
mod reports;
mod requests;
mod reuse;
mod rules;
mod schedule;
mod series;
mod silence;
mod so_far;
mod statuses;
mod thresholds;
mod verdict;

use std::sync::Arc;

use context::Context;
pub(crate) use delivery::{Delivery, Progress};
use detectors::{Detectors, Restarts};
pub(crate) use expectation::{Doubt, Evidence};
use matching::AtManager;
pub(crate) use matching::Matching;
use missed_contacts::MissedContacts;
pub(crate) use missed_contacts::PlannedLink;
pub(crate) use outcome::TargetOutcome;
pub use outcome::{Delivered, Outcome};
use path::Agent;
pub(crate) use path::Clock;
use reports::ReportJudge;
use requests::RequestJudge;
pub(crate) use requests::RequestVerdict;
use series::Series;
pub(crate) use so_far::SoFar;
pub(crate) use statuses::Statuses;
pub(crate) use verdict::{Cause, Due, Excuse, Gap, Period, Quiet, RestartSign, Verdict, VerdictKind};

use crate::{
    contacts::{NodePair, Router, Schedule},
    frame::{Frames, seconds},
    state::{AgentId, CaptureState, Direction, Facts, MessageId, PerAgent, RequestId, ResponseId},
};

/// All that is concluded of a capture.
#[derive(Debug, Default)]
pub(crate) struct Analysis {
    pub delivery: Delivery,
    pub matching: Matching,
    pub statuses: Statuses,
    /// A request that does not count has none.
    pub requests: Vec<Option<RequestVerdict>>,
    /// In the order of their nodes.
    pub verdicts: Vec<Verdict>,
    pub agents: PerAgent<AgentAnalysis>,
    pub schedule: Option<Arc<Schedule>>,
    pub plan_limits: Vec<PlanLimit>,
}

#[derive(Debug, Default)]
pub(crate) struct AgentAnalysis {
    pub clock: Clock,
    pub last_heard: Option<MessageId>,
    /// The links of its routes in the contact plan.
    pub links: Vec<PlannedLink>,
}

/// Where the contact plan could not be used as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PlanLimit {
    /// The plan runs from `start` to `end`, and the capture has more than that.
    Time { start: f64, end: f64 },
    /// It has no route from this agent to a manager.
    Agent(AgentId),
    /// It has contacts of this pair and no range.
    Range(NodePair),
    /// The searches for routes reached their limit.
    Work,
}

/// `has_unread` says whether any traffic could not be read.
pub(crate) fn analyse(
    state: &CaptureState,
    frames: &Frames,
    schedule: Option<Arc<Schedule>>,
    has_unread: bool,
) -> Analysis {
    let facts = &state.facts;
    let mut delivery = Delivery::of(state, frames);
    let matching = match_in_order_of_time(facts, &mut delivery);
    let statuses = Statuses::of(facts);
    let router = schedule.as_deref().map(Router::new);
    let context = Context {
        facts,
        frames,
        delivery: &delivery,
        matching: &matching,
        statuses: &statuses,
        router,
        has_unread,
    };

    let mut traffic = PerAgent::<(Vec<MessageId>, Vec<RequestId>)>::default();
    for id in facts.message_ids().filter(|id| delivery.counts(*id)) {
        traffic.entry(facts.message(id).agent).0.push(id);
    }
    for id in facts.exchanges.request_ids() {
        let message = facts.exchanges.request(id).set.message;
        if delivery.counts(message) {
            traffic.entry(facts.message(message).agent).1.push(id);
        }
    }

    let mut analysis =
        Analysis { requests: vec![None; facts.exchanges.requests.len()], ..Analysis::default() };
    let mut contacts = MissedContacts::default();
    for own @ (id, _) in facts.agents.iter() {
        let (messages, requests) = std::mem::take(traffic.entry(id));
        let agent = Agent::new(&context, own, messages, requests);
        judge_agent(&context, &agent, &mut contacts, &mut analysis);
    }
    contacts.judge(&context, &mut analysis.verdicts);
    judge_bundles(&context, &mut analysis.verdicts);
    note_plan_limits(&context, &mut analysis.plan_limits);
    analysis.verdicts.sort_by_key(|verdict| verdict.at);
    Analysis { delivery, matching, statuses, schedule, ..analysis }
}

/// Links the responses that count to their requests, whatever their order in the file.
fn match_in_order_of_time(facts: &Facts, delivery: &mut Delivery) -> Matching {
    #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
    enum Set {
        Request(RequestId),
        Response(ResponseId),
    }
    let exchanges = &facts.exchanges;
    let requests = exchanges.request_ids().map(|id| (exchanges.request(id).set, Set::Request(id)));
    let responses = exchanges.response_ids().map(|id| (exchanges.response(id).set, Set::Response(id)));
    let mut sets: Vec<_> = requests.chain(responses).filter(|(at, _)| delivery.counts(at.message)).collect();
    sets.sort_unstable_by_key(|(at, _)| (facts.message(at.message).capture_time, *at));

    let at_manager = |id| AtManager {
        manager: delivery.manager(facts.message(id).manager),
        time: delivery.time(id),
        has_arrived: delivery.progress(id) == Progress::Arrived,
    };
    let mut matching = Matching::default();
    for (at, set) in &sets {
        match set {
            Set::Request(id) => matching.add_request(facts, *id, at_manager(at.message)),
            Set::Response(id) => matching.add_response(facts, *id, at_manager(at.message)),
        }
    }
    // Two interfaces may stamp an answer a moment before its request. If the file has them in order, that order counts.
    for id in exchanges.response_ids() {
        let set = exchanges.response(id).set;
        if delivery.counts(set.message) && matching.answer(id).is_none() {
            let latest =
                matching.candidates(facts, id, at_manager(set.message).manager).map(|(_, request)| request);
            let is_open = |own: RequestId| {
                exchanges.request(own).set < set && matching.answers_to(own).next().is_none()
            };
            if latest.is_some_and(is_open) {
                matching.add_response(facts, id, at_manager(set.message));
            }
        }
    }
    for id in
        exchanges.request_ids().filter(|id| matching.answers_to(*id).any(|(_, answer)| !answer.is_guess))
    {
        delivery.note_answered(exchanges.request(id).set.message);
    }
    matching
}

fn judge_agent(
    context: &Context<'_>,
    agent: &Agent<'_>,
    contacts: &mut MissedContacts,
    analysis: &mut Analysis,
) {
    let mut verdicts = Vec::new();
    let all_series = Series::all(context, agent);
    let restarts = detect(context, agent, &all_series, &mut verdicts);
    let mut reports = ReportJudge::new(context, agent, &all_series, &restarts);
    for series in &all_series {
        reports.judge(series, &mut verdicts);
    }
    verdicts.extend(silence::judge_silence(context, agent, &reports.awaited));

    let mut links = Vec::new();
    for path in agent.paths.iter().filter(|path| path.nodes.is_some()) {
        links.extend(contacts.watch(context, agent, path, &reports.missing_runs(path, &verdicts)));
    }
    if context.router.is_some()
        && !agent.paths.is_empty()
        && agent.paths.iter().all(|path| path.nodes.is_none())
    {
        analysis.plan_limits.push(PlanLimit::Agent(agent.id));
    }
    let requests = RequestJudge::new(context, agent, &verdicts, &reports.deleted_reports);
    for path in &agent.paths {
        requests.judge(path, &mut analysis.requests, &mut verdicts);
    }
    for failure in &agent.facts.failures {
        if context.delivery.counts(failure.at.message) && !context.matching.is_handled(failure.at) {
            verdicts.push(Verdict { at: failure.at, kind: VerdictKind::Failed { label: failure.control } });
        }
    }
    analysis.verdicts.append(&mut verdicts);
    *analysis.agents.entry(agent.id) =
        AgentAnalysis { clock: agent.clock, last_heard: agent.last_heard(context), links };
}

/// Runs the detectors over an agent's samples in order of report time, and returns its restarts.
fn detect(
    context: &Context<'_>,
    agent: &Agent<'_>,
    all_series: &[Series<'_>],
    verdicts: &mut Vec<Verdict>,
) -> Restarts {
    let Context { facts, delivery, .. } = context;
    let is_beacon = |series: &&Series<'_>| {
        agent.facts.series[series.position as usize].is_hello && series.intervals.inferred_period(0).is_some()
    };
    let mut detectors =
        Detectors::with_beacons(all_series.iter().filter(is_beacon).map(|own| own.position).collect());
    for message in &agent.messages {
        detectors.note_message(facts, *message);
    }
    let mut samples: Vec<_> =
        agent.facts.samples.iter().filter(|sample| delivery.counts(sample.at.message)).collect();
    samples.sort_by(|one, other| one.report_time.total_cmp(&other.report_time));
    for sample in samples {
        detectors.note_sample(facts, agent.facts, *sample);
    }
    detectors.take_verdicts(verdicts);

    let mut by_report_time =
        if detectors.restarts.0.is_empty() { Vec::new() } else { agent.messages.clone() };
    by_report_time.sort_by_key(|id| facts.message(*id).dated());
    for restart in &detectors.restarts.0 {
        let before =
            by_report_time.partition_point(|id| seconds(facts.message(*id).dated()) <= restart.start);
        let last_alive = by_report_time[..before].last().copied();
        let kind = VerdictKind::Restart { sign: restart.sign, report_time: restart.end, last_alive };
        verdicts.push(Verdict { at: restart.at, kind });
    }
    detectors.restarts
}

/// The verdicts on bundles that got no further, apart from the deletions of requests.
fn judge_bundles(context: &Context<'_>, verdicts: &mut Vec<Verdict>) {
    let Context { facts, frames, delivery, statuses, .. } = context;
    for (id, evidence) in
        delivery.undelivered.iter().filter(|(id, _)| delivery.progress(*id) == Progress::Undelivered)
    {
        verdicts.push(Verdict {
            at: facts.last_set_of(*id),
            kind: VerdictKind::Undelivered { evidence: *evidence },
        });
    }
    for id in facts.message_ids().filter(|id| facts.message(*id).direction == Direction::FromAgent) {
        if let Some(report) = statuses.deletion(facts, id, frames).filter(|_| delivery.counts(id)) {
            verdicts.push(Verdict {
                at: facts.last_set_of(id),
                kind: VerdictKind::Deleted { request: None, report },
            });
        }
    }
}

fn note_plan_limits(context: &Context<'_>, limits: &mut Vec<PlanLimit>) {
    let Some(router) = &context.router else { return };
    let Some((start, end)) = router.schedule.span() else { return };
    let bundles = context.facts.messages.iter().filter(|message| message.bundle_id().is_some());
    let first = bundles.map(|message| seconds(message.capture_time)).fold(start, f64::min);
    if first < start - thresholds::CONTACT_SLACK || end < seconds(context.frames.captures.end_after(&[])) {
        limits.insert(0, PlanLimit::Time { start, end });
    }
    limits.extend(router.schedule.without_range.map(PlanLimit::Range));
    if router.is_exhausted() {
        limits.retain(|limit| !matches!(limit, PlanLimit::Agent(_)));
        limits.push(PlanLimit::Work);
    }
}

#[cfg(test)]
mod tests;
