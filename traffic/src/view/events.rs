//! The analysis as a story: what happened, in order of time.

use std::collections::{HashMap, HashSet};

use dtnma_parser::text::Iso8601;

use super::{
    times::{Rounded, to_time},
    words::Words,
};
use crate::{
    analysis::{Analysis, Evidence, Verdict, VerdictKind},
    findings::{Kind, Problem},
    frame::{FrameId, seconds},
    records::{EventRecord, ProblemSummary},
    state::{AgentId, Direction, MessageId, NodeRef, Nonce, RequestId, StatusId},
};

struct Story<'s> {
    words: Words<'s>,
    analysis: &'s Analysis,
    events: Vec<(f64, EventRecord)>,
}

/// What an event is about, and where it shows.
#[derive(Clone, Copy)]
struct About {
    agent: AgentId,
    nonce: Option<Nonce>,
    frame: FrameId,
}

pub(crate) fn events(words: Words<'_>, analysis: &Analysis) -> Vec<EventRecord> {
    let mut story = Story { words, analysis, events: Vec::new() };
    for id in words.facts().exchanges.request_ids().filter(|id| analysis.requests[id.index()].is_some()) {
        story.tell_request(id);
    }
    story.tell_answers();
    story.tell_messages();
    story.tell_unseen_deletions();
    for verdict in &analysis.verdicts {
        story.tell_verdict(verdict);
    }
    // A node may stamp a delivery a moment after the agent has stamped its answer, so ties keep the order of causes.
    story.events.sort_by_key(|(time, _)| to_time(*time));
    story.events.into_iter().map(|(_, event)| event).collect()
}

impl Story<'_> {
    fn about(&self, at: NodeRef) -> About {
        let (facts, message) = (self.words.facts(), self.words.facts().message(at.message));
        let nonce = match message.direction {
            Direction::ToAgent => {
                let requests = &facts.exchanges.requests;
                let last = requests[..requests.partition_point(|own| own.set <= at)].last();
                last.filter(|own| own.set.message == at.message).and_then(|own| own.nonce)
            }
            Direction::FromAgent => {
                let responses = &facts.exchanges.responses;
                let last = responses[..responses.partition_point(|own| own.set <= at)].last();
                last.filter(|own| own.set.message == at.message).map(|own| own.nonce)
            }
        };
        About { agent: message.agent, nonce, frame: message.frame }
    }

    /// `identity` tells it from others of its name that are about the same frame.
    fn tell(
        &mut self,
        time: f64,
        event: &str,
        about: About,
        identity: usize,
        text: String,
    ) -> &mut EventRecord {
        let nonce = about.nonce.map(|nonce| match nonce {
            Nonce::Number(number) => number.to_string(),
            Nonce::Bytes(label) => self.words.facts().labels.get(label).into(),
        });
        let frame = self.words.frames.number(about.frame);
        let record = EventRecord {
            event: event.into(),
            time: iso(time),
            agent: self.words.state.agents.short_name(about.agent),
            nonce,
            node: None,
            frame,
            text,
            is_certain: true,
            key: format!("{event} {} {identity}", frame.unwrap_or_default()),
        };
        self.events.push((time, record));
        let last = self.events.len() - 1;
        &mut self.events[last].1
    }

    fn tell_request(&mut self, id: RequestId) {
        let set = self.words.facts().exchanges.request(id).set;
        let about = self.about(set);
        self.tell(self.words.made(set.message), "sent", about, id.index(), self.words.targets(id).into());
        self.tell_journey(set.message, about, "The request", id.index());
    }

    fn tell_journey(&mut self, message: MessageId, about: About, what: &str, identity: usize) {
        for (report, step) in self.words.journey(message) {
            let told = self.tell_status(report, about, format!("{what} was {step}"));
            told.key += &format!(" {identity}");
        }
    }

    fn tell_status(&mut self, id: StatusId, about: About, text: String) -> &mut EventRecord {
        let (facts, time) = (self.words.facts(), self.words.status_time(id));
        let report = facts.notices.status(id);
        let told =
            self.tell(time, report.status.name(), About { frame: report.frame, ..about }, id.index(), text);
        told.node = Some(facts.endpoints.get(report.node).name.to_string());
        told
    }

    /// A request with several responses is answered once, by the first.
    fn tell_answers(&mut self) {
        let (facts, mut told) = (self.words.facts(), HashSet::new());
        for id in facts.exchanges.response_ids() {
            let (response, answer) = (facts.exchanges.response(id), self.analysis.matching.answer(id));
            let about = self.about(response.set);
            if !self.analysis.delivery.counts(response.set.message)
                || !told.insert((about.agent, response.nonce, answer.map(|answer| answer.request)))
            {
                continue;
            }
            let text = match answer {
                Some(answer) if answer.has_arrived => format!(
                    "The answer to {} arrived {} after the request left",
                    self.words.targets(answer.request),
                    Rounded(seconds(answer.delay))
                ),
                Some(answer) => {
                    format!(
                        "The answer to {} has not reached the manager's capture",
                        self.words.targets(answer.request)
                    )
                }
                None => "The capture has this answer, and not its request".into(),
            };
            self.tell(self.words.made(response.set.message), "answered", about, id.index(), text);
        }
    }

    /// The problems that a payload shows by itself, apart from those of the network's set-up.
    fn tell_messages(&mut self) {
        let facts = self.words.facts();
        for id in facts.message_ids().filter(|id| self.analysis.delivery.counts(*id)) {
            for problem in facts.message(id).problems.iter().filter(|own| *own != Problem::ExecFailed) {
                if let Some(kind) = Kind::of(problem).filter(|kind| kind.title.is_some()) {
                    let about = self.about(facts.last_set_of(id));
                    self.tell(
                        self.words.made(id),
                        kind.short_name(),
                        about,
                        id.index(),
                        problem.summary().into(),
                    );
                }
            }
        }
    }

    fn tell_unseen_deletions(&mut self) {
        let facts = self.words.facts();
        let mut answers = HashMap::new();
        for verdict in &self.analysis.verdicts {
            if let VerdictKind::Overdue { request, evidence: Evidence::Deleted(report), .. } = verdict.kind {
                answers.insert(report, facts.exchanges.request(request).nonce);
            }
        }
        for (agent, own) in facts.agents.iter() {
            for (created, id) in self.analysis.statuses.unseen_deletions(own.endpoint) {
                let step = self.words.journey_step(*id, None);
                let what = if answers.contains_key(id) { "The answer" } else { "A bundle" };
                let text = format!("{what} that the agent made at {} was {step}", iso(*created));
                let about =
                    About { agent, nonce: answers.get(id).copied().flatten(), frame: FrameId::default() };
                self.tell_status(*id, about, text);
            }
        }
    }

    fn tell_verdict(&mut self, verdict: &Verdict) {
        let (words, mut about) = (self.words, self.about(verdict.at));
        let (mut time, subject) = (words.time(verdict), words.subject(verdict));
        let text = match verdict.kind {
            VerdictKind::Deleted { request: None, report } => {
                let text = format!("A message of the agent was {}", words.journey_step(report, None));
                self.tell_status(report, about, text);
                return;
            }
            // Its request's journey, its restart or its outcome tells each of these.
            VerdictKind::Deleted { .. }
            | VerdictKind::CounterReset { is_at_restart: true, .. }
            | VerdictKind::Unanswered { doubt: None, .. }
            | VerdictKind::Excused { .. } => return,
            VerdictKind::Unanswered { .. } | VerdictKind::PartlyAnswered { .. } => {
                time = time.max(seconds(words.frames.captures.end_after(&[])));
                format!("{}. The request is {subject}", words.sentence(verdict))
            }
            VerdictKind::Overdue { .. } => format!("{}. The request is {subject}", words.sentence(verdict)),
            VerdictKind::Gap(gap) => format!("{} went missing from here on: {subject}", gap.missed),
            VerdictKind::ReportsStopped { .. } => format!("The last report on {subject}"),
            VerdictKind::Silent { .. } | VerdictKind::Unheard { .. } => {
                format!("The agent was {subject}")
            }
            VerdictKind::CounterReset { .. } => format!("{subject}: {}", words.sentence(verdict)),
            _ => words.sentence(verdict),
        };
        // These are about the agent, and not about the exchange whose answer happens to show them.
        if matches!(
            verdict.kind,
            VerdictKind::Silent { .. }
                | VerdictKind::Unheard { .. }
                | VerdictKind::ContactsMissed { .. }
                | VerdictKind::Restart { .. }
        ) {
            about.nonce = None;
        }
        let name = verdict.kind.problem().map_or(ProblemSummary::UNDELIVERED, Problem::name);
        let identity = verdict.at.node as usize;
        let told = self.tell(time, name.trim_start_matches("dtnma."), about, identity, text);
        match verdict.kind {
            VerdictKind::Unanswered { .. }
            | VerdictKind::PartlyAnswered { .. }
            | VerdictKind::ReportsStopped { .. }
            | VerdictKind::Silent { .. }
            | VerdictKind::Unheard { .. } => {
                told.is_certain = false;
            }
            // The frame that it is shown on changes when the next message comes.
            VerdictKind::ContactsMissed { link, start, .. } => told.key = format!("{name} {link:?} {start}"),
            _ => {}
        }
    }
}

/// `2026-12-24T20:30:03.038Z`.
fn iso(seconds: f64) -> String {
    let text = format!("{:#}", Iso8601(to_time(seconds)));
    format!("{}Z", text.trim_end_matches('Z').strip_suffix("000000").unwrap_or(&text))
}
