//! The analysis, added up for each agent.

use std::collections::BTreeMap;

use dtnma_parser::Time;

use super::{
    set::Skew,
    words::{ONE_WAY, Words},
};
use crate::{
    analysis::{Analysis, Outcome, Progress, Verdict, VerdictKind},
    findings::{Kind, Level, Problem},
    frame::seconds,
    records::{AgentSummary, Inventory, Occurrence, OpenRequest, PlannedLink, ProblemSummary, SummaryRecord},
    state::{AgentId, Direction, HoldingKind, Message, MessageId, PerAgent, RequestId},
};

/// Of a problem that every payload may have, only so many are listed.
const MAX_LISTED: usize = 16;
/// Only so many verdicts of one kind have their evidence in words.
const MAX_EXPLAINED: usize = 20;
/// The most contacts of one link that are given.
const MAX_CONTACTS: usize = 2000;

/// Adds up one capture.
struct Summer<'s> {
    words: Words<'s>,
    analysis: &'s Analysis,
    agents: PerAgent<AgentSummary>,
    /// The message that shows each agent's last restart.
    last_restarts: PerAgent<Option<MessageId>>,
    record: SummaryRecord,
}

pub(crate) fn summary(words: Words<'_>, analysis: &Analysis) -> SummaryRecord {
    let facts = words.facts();
    let marked = facts.unreadable.iter().map(|(problem, count)| (problem.name().into(), *count));
    let record =
        SummaryRecord { duplicates: facts.duplicates, marked: marked.collect(), ..SummaryRecord::default() };
    let mut summer =
        Summer { words, analysis, agents: PerAgent::default(), last_restarts: PerAgent::default(), record };
    summer.add_messages();
    for id in facts.exchanges.request_ids() {
        summer.add_request(id);
    }
    for verdict in &analysis.verdicts {
        summer.add_verdict(verdict);
    }
    for (id, _) in facts.agents.iter() {
        summer.finish_agent(id);
    }
    summer.record
}

pub(crate) fn agent_summaries(words: Words<'_>, analysis: &Analysis) -> Vec<AgentSummary> {
    summary(words, analysis).agent_summaries
}

impl Summer<'_> {
    fn occurrence(&self, id: MessageId) -> Occurrence {
        let message = self.words.facts().message(id);
        Occurrence {
            frame: self.words.frames.number(message.frame).unwrap_or_default(),
            captured: seconds(message.capture_time),
            time: self.words.made(id),
            ..Occurrence::default()
        }
    }

    fn add_messages(&mut self) {
        let facts = self.words.facts();
        let mut answers = vec![0_u32; facts.messages.len()];
        for id in facts.exchanges.response_ids().filter(|id| self.analysis.matching.answer(*id).is_some()) {
            answers[facts.exchanges.response(id).set.message.index()] += 1;
        }
        let mut previous: Option<&Message> = None;
        for id in facts.message_ids() {
            let message = facts.message(id);
            // A payload whose sets go both ways has two messages.
            let twin = previous.replace(message).filter(|previous| previous.payload_id == message.payload_id);
            match self.analysis.delivery.progress(id) {
                Progress::Dropped => continue,
                Progress::SentOnLink(_) => self.record.duplicates += 1,
                Progress::Arrived | Progress::InFlight | Progress::Undelivered => {
                    if twin.is_none() && message.generation.is_some() {
                        let time = seconds(message.capture_time);
                        let (start, end) = self.record.period.unwrap_or((time, time));
                        self.record.period = Some((start.min(time), end.max(time)));
                        self.record.payloads += 1;
                    }
                    self.add_problems_of_payload(id, message);
                    if message.sets > 0 {
                        let is_new_to_agent = twin.is_none_or(|twin| twin.agent != message.agent);
                        self.add_sets(message, answers[id.index()], is_new_to_agent);
                    }
                }
            }
        }
    }

    fn add_problems_of_payload(&mut self, id: MessageId, message: &Message) {
        // Failures are counted by control, among the verdicts.
        for problem in
            message.problems.iter().filter(|own| *own != Problem::ExecFailed && Kind::of(*own).is_some())
        {
            let occurrence = self.occurrence(id);
            let problems = if message.sets > 0 {
                &mut self.agents.entry(message.agent).problems
            } else {
                &mut self.record.problems
            };
            let own = ProblemSummary::entry(problems, problem.name());
            own.count += 1;
            if own.occurrences.len() < MAX_LISTED || problem.level() == Level::Error {
                own.occurrences.push(occurrence);
            }
        }
    }

    /// `answers` is how many of its sets answer a request.
    fn add_sets(&mut self, message: &Message, answers: u32, is_new_to_agent: bool) {
        let (agent, time) = (self.agents.entry(message.agent), seconds(message.capture_time));
        agent.messages += u64::from(message.sets);
        let times = |count: u32, value: f64| std::iter::repeat_n(value, count as usize);
        match message.direction {
            Direction::ToAgent => agent.commands.extend(times(message.sets, time)),
            Direction::FromAgent => agent.reports.extend(times(message.sets - answers, time)),
        }
        if let Some(reported) = message.reported() {
            let offset = seconds(reported - message.created().unwrap_or(message.capture_time));
            agent.clock_offsets.extend(times(message.sets, offset));
        }
        if let Some(name) = message.generation.map(|own| own.name()) {
            if !agent.generations.iter().any(|known| known == name) {
                agent.generations.push(name.into());
            }
        }
        if let Some(status) = message.authenticity.filter(|_| is_new_to_agent) {
            count(&mut agent.authenticity, status.name());
        }
    }

    fn add_request(&mut self, id: RequestId) {
        let (facts, matching) = (self.words.facts(), &self.analysis.matching);
        let request = facts.exchanges.request(id);
        let Some(verdict) = self.analysis.requests[id.index()].filter(|_| request.is_exec_set) else {
            return;
        };
        let (message, place) = (facts.message(request.set.message), self.occurrence(request.set.message));
        let agent = self.agents.entry(message.agent);
        count(&mut agent.outcomes, verdict.outcome.name());
        let sent = seconds(self.analysis.delivery.time(request.set.message));
        for (_, answer) in matching.answers_to(id).filter(|(_, answer)| answer.has_arrived) {
            agent.responses.push((sent, seconds(answer.delay)));
        }
        if !matches!(verdict.outcome, Outcome::Answered | Outcome::None) {
            agent.open_requests.push(OpenRequest {
                frame: place.frame,
                captured: place.captured,
                outcome: verdict.outcome.name().into(),
                targets: self.words.targets(id).into(),
                basis: verdict
                    .basis
                    .filter(|_| verdict.outcome == Outcome::Overdue)
                    .map(|basis| basis.name().into()),
                delivered: verdict.delivered.name().into(),
                recording: 0,
            });
        }
        if matches!(verdict.outcome, Outcome::Pending | Outcome::Overdue)
            && self.words.is_never_heard(message)
        {
            agent.caveat.get_or_insert_with(|| ONE_WAY.into());
        }
    }

    fn add_verdict(&mut self, verdict: &Verdict) {
        let (words, id) = (self.words, self.words.facts().message(verdict.at.message).agent);
        let mut occurrence = Occurrence { time: words.time(verdict), ..self.occurrence(verdict.at.message) };
        let agent = self.agents.entry(id);
        let mut count = verdict.kind.count();
        match verdict.kind {
            VerdictKind::Excused { .. } => return,
            VerdictKind::PartlyAnswered { .. } => count = 1,
            VerdictKind::Gap(gap) => agent.outages.push(gap.window),
            VerdictKind::Restart { report_time, .. } => {
                agent.restarts.push(report_time);
                *self.last_restarts.entry(id) = Some(verdict.at.message);
            }
            VerdictKind::CounterReset { is_at_restart, .. } => {
                agent.counter_resets += 1;
                // A restart is one problem, however many counters fell.
                if is_at_restart {
                    return;
                }
            }
            _ => {}
        }
        let name = verdict.kind.problem().map_or(ProblemSummary::UNDELIVERED, Problem::name);
        let own = ProblemSummary::entry(&mut agent.problems, name);
        occurrence.subject = words.subject(verdict);
        occurrence.basis = verdict.kind.basis().map(|basis| basis.name().into());
        if own.occurrences.len() < MAX_EXPLAINED {
            (occurrence.why, occurrence.evidence) = (words.sentence(verdict), words.evidence_frames(verdict));
        }
        own.count = own.count.saturating_add(count);
        own.occurrences.push(occurrence);
    }

    fn finish_agent(&mut self, id: AgentId) {
        let mut summary = std::mem::take(self.agents.entry(id));
        let (Some(facts), Some(analysis)) = (self.words.facts().agents.get(id), self.analysis.agents.get(id))
        else {
            return;
        };
        if summary.messages == 0 {
            return;
        }
        summary.agent = self.words.state.agents.short_name(id);
        summary.last_heard = analysis.last_heard.map(|last| seconds(self.analysis.delivery.time(last)));
        let failures = facts.failures.iter().filter(|own| self.analysis.delivery.counts(own.at.message));
        summary.handled = failures.filter(|own| self.analysis.matching.is_handled(own.at)).count() as u64;
        summary.inventory = self.inventory(id);
        if let Some(occurrence) = self.clock_skew(id) {
            let own = ProblemSummary::entry(&mut summary.problems, Problem::ClockSkew.name());
            (own.count, own.occurrences) = (1, vec![occurrence]);
        }
        if let Some((schedule, (start, end))) = self.analysis.schedule.as_ref().zip(self.record.period) {
            for link in &analysis.links {
                let contacts = schedule.contacts_within(link.nodes, start, end).iter().take(MAX_CONTACTS);
                let contacts = contacts.map(|contact| (contact.start, contact.end)).collect();
                summary.planned_links.push(PlannedLink {
                    nodes: link.nodes,
                    is_captured: link.is_captured,
                    contacts,
                });
            }
        }
        self.record.agent_summaries.push(summary);
    }

    /// The agent's first response that is dated before its request.
    fn clock_skew(&self, agent: AgentId) -> Option<Occurrence> {
        let (facts, response) = (self.words.facts(), self.analysis.matching.first_skewed(agent)?);
        let id = facts.exchanges.response(response).set.message;
        let message = facts.message(id);
        // Against its request, the clock seems less behind by the time that the request travelled.
        let behind = message.created().unwrap_or(message.capture_time) - message.dated();
        let skew = Skew(Time::from_nanos(self.analysis.matching.skew(facts, response)?.max(behind)));
        Some(Occurrence { subject: skew.to_string(), ..self.occurrence(id) })
    }

    fn inventory(&self, agent: AgentId) -> Inventory {
        let last_restart = self.last_restarts.get(agent).copied().flatten();
        let mut inventory = Inventory::default();
        let mut holdings: Vec<_> =
            self.words.facts().agents.get(agent).iter().flat_map(|own| own.holdings.values()).collect();
        holdings.sort_by_key(|holding| (holding.last_shown, &holding.description));
        for holding in holdings {
            let state = match last_restart {
                Some(restart) if holding.last_shown < restart => " (not seen since the restart)",
                _ if holding.is_disabled => " (disabled)",
                _ => "",
            };
            let list = match holding.kind {
                HoldingKind::Model => &mut inventory.models,
                HoldingKind::Rule => &mut inventory.rules,
                HoldingKind::Variable => &mut inventory.variables,
            };
            // Two ODMs may each have an object of one name.
            let (mut name, mut count) = (holding.name.clone(), 1);
            while list.contains_key(&name) {
                count += 1;
                name = format!("{} ({count})", holding.name);
            }
            list.insert(name, format!("{}{state}", holding.description));
        }
        inventory
    }
}

fn count(counts: &mut BTreeMap<String, u64>, name: &str) {
    match counts.get_mut(name) {
        Some(count) => *count += 1,
        None => _ = counts.insert(name.into(), 1),
    }
}
