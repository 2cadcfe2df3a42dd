//! Summing up a capture, from its ledger and from the judgements that a later pass would show.

use std::{collections::BTreeMap, fmt::Write};

use dtnma_parser::Time;

use crate::{
    findings::{Problem, wording::ONE_WAY},
    frame::Frames,
    history::{
        AgentId, Departure, Fate, History, Judgement, Outcome, PayloadId, Standing, Verdicts,
        ledger::{AgentLedger, HoldingKind, Ledger, Named, Occurrences, named},
    },
    limits::MAX_NAME,
    records::{AgentSummary, Inventory, Occurrence, OpenRequest, ProblemSummary, SummaryRecord},
    text::clipped,
};

fn seconds(nanos: i64) -> f64 {
    Time::from_nanos(nanos).as_secs_f64()
}

fn all_seconds(nanos: &[i64]) -> Vec<f64> {
    nanos.iter().copied().map(seconds).collect()
}

fn counts(list: &Named<u64>) -> BTreeMap<String, u64> {
    list.iter().map(|(name, count)| (name.to_string(), *count)).collect()
}

pub(super) fn of(history: &mut History, frames: &Frames) -> Option<SummaryRecord> {
    if frames.captures.are_several() {
        let History { payloads, copies, ledger, health, agents, .. } = history;
        let departures =
            ledger.as_mut()?.get_mut().entries.iter().filter(|entry| entry.bundle.is_some()).map(|entry| {
                let capture = frames.capture_of(payloads.get(entry.payload_id).frame);
                Departure {
                    payload_id: entry.payload_id,
                    capture,
                    captured: entry.captured,
                    flow: entry.flow,
                }
            });
        copies.find_undelivered(departures, &frames.captures);
        agents.ids().for_each(|agent| health.reconsider(agent));
    }
    history.agents.ids().for_each(|agent| history.judge(agent, frames));
    let ledger = &*history.ledger.as_ref()?.borrow();
    let context = Context { history, frames, ledger };

    let drafts = history.agents.ids().filter_map(|id| Some((id, Draft::new(context, id)?)));
    let mut drafts: BTreeMap<_, _> = drafts.collect();
    for (place, request) in history.exchanges.requests() {
        let agent = history.payloads.get(request.payload_id).notes.addressee;
        agent
            .and_then(|agent| drafts.get_mut(&agent))
            .into_iter()
            .for_each(|draft| draft.note_request(place));
    }
    for entry in &ledger.entries {
        let notes = history.payloads.get(entry.payload_id).notes;
        let draft = notes.reporter.or(notes.addressee).and_then(|agent| drafts.get_mut(&agent));
        draft.into_iter().for_each(|draft| draft.note_delivery(entry.payload_id));
    }
    Some(SummaryRecord {
        agent_summaries: drafts.into_values().map(Draft::finish).collect(),
        payloads: ledger.payloads,
        duplicates: ledger.duplicates,
        period: ledger.period.map(|(start, end)| (seconds(start), seconds(end))),
        problems: context.problems(ledger.problems_of_no_agent.clone()),
        marked: counts(&ledger.marked),
    })
}

#[derive(Clone, Copy)]
struct Context<'c> {
    history: &'c History,
    frames: &'c Frames,
    ledger: &'c Ledger,
}

impl Context<'_> {
    /// The frame and the time of a payload, unless a read filter dropped it.
    fn place(&self, payload_id: PayloadId) -> Option<(u32, f64)> {
        let frame = self.history.payloads.frame_number(payload_id, self.frames)?;
        Some((frame, seconds(self.ledger.entry(payload_id)?.captured)))
    }

    fn problems(&self, problems: Named<Occurrences>) -> Vec<ProblemSummary> {
        let summary = |(name, mut own): (&str, Occurrences)| {
            own.kept.sort_by_key(|(payload_id, _)| *payload_id);
            let occurrences = own.kept.into_iter().filter_map(|(payload_id, subject)| {
                self.place(payload_id).map(|(frame, captured)| Occurrence { frame, captured, subject })
            });
            ProblemSummary { problem: name.into(), count: own.count, occurrences: occurrences.collect() }
        };
        problems.into_iter().map(summary).collect()
    }
}

/// The summary of one agent, while it is put together.
struct Draft<'d> {
    context: Context<'d>,
    own: &'d AgentLedger,
    verdicts: Verdicts<'d>,
    outcomes: Named<u64>,
    problems: Named<Occurrences>,
    /// The payloads with a request that has a nonce, in ascending order.
    requests: Vec<PayloadId>,
    summary: AgentSummary,
}

impl<'d> Draft<'d> {
    fn new(context: Context<'d>, id: AgentId) -> Option<Self> {
        let (own, verdicts) = (context.ledger.agents.get(id)?, context.history.verdicts(id, context.frames)?);
        let summary = AgentSummary {
            agent: clipped(MAX_NAME, |out| out.write_str(&context.history.agents.get(id).name)),
            generations: own.generations.iter().map(|(name, ())| name.to_string()).collect(),
            authenticity: counts(&own.authenticity),
            messages: own.messages,
            handled: own.handled,
            last_heard: verdicts.heard.map(|heard| seconds(heard.last.captured)),
            commands: all_seconds(&own.commands),
            reports: all_seconds(&own.reports),
            clock_offsets: all_seconds(&own.clock_offsets),
            ..AgentSummary::default()
        };
        let outcomes = vec![(Outcome::None.name(), own.without_nonce)];
        Some(Self {
            context,
            own,
            verdicts,
            outcomes,
            problems: own.problems.clone(),
            requests: Vec::new(),
            summary,
        })
    }

    fn add(&mut self, problem: &'static str, payload_id: PayloadId, count: u64, subject: String) {
        let own = named(&mut self.problems, problem);
        own.count = own.count.saturating_add(count);
        own.kept.push((payload_id, subject));
    }

    fn fate(&self, payload_id: PayloadId) -> Option<Fate<'d>> {
        let bundle =
            self.context.ledger.entry(payload_id).filter(|_| !self.verdicts.notices.deletions.is_empty());
        self.verdicts.fate(payload_id, bundle.and_then(|entry| entry.bundle))
    }

    fn note_request(&mut self, place: u32) {
        let Context { history, frames, ledger } = self.context;
        let Some(request) = history.exchanges.request(place) else { return };
        let (payload_id, fate) = (request.payload_id, self.fate(request.payload_id));
        let is_kept = |payload_id| history.is_kept(payload_id, frames);
        let Some(verdict) = self.verdicts.request(place, fate, is_kept) else { return };
        self.requests.push(payload_id);
        *named(&mut self.outcomes, verdict.outcome.name()) += 1;

        // A response that only a capture at the far end has is still on its way.
        let capture_of = |payload_id| frames.capture_of(history.payloads.get(payload_id).frame);
        let has_arrived = |response| {
            let capture = capture_of(payload_id);
            !frames.captures.overlap(capture, capture_of(response))
                || history.copies.time_in(response, capture).is_some()
        };
        let responses =
            history.exchanges.responses(request).filter(|response| has_arrived(response.payload_id));
        self.summary
            .responses
            .extend(responses.map(|response| (seconds(request.captured), seconds(response.delay))));
        if verdict.outcome == Outcome::Answered {
            return;
        }

        let targets = ledger.targets.get(place as usize).map_or("", |key| ledger.labels.get(*key));
        match verdict.standing {
            Standing::Unanswered => self.add(Problem::Unanswered.name(), payload_id, 1, targets.into()),
            Standing::Partly(_) => self.add(Problem::PartlyAnswered.name(), payload_id, 1, targets.into()),
            Standing::Answered => {}
        }
        match fate {
            _ if verdict.outcome == Outcome::Overdue => {
                self.add(Problem::Overdue.name(), payload_id, 1, targets.into())
            }
            Some(fate) if verdict.outcome.is_unanswered() => {
                self.note_fate(payload_id, fate, format!("{targets} was {fate}"))
            }
            _ => {}
        }
        if let Some((frame, captured)) = self.context.place(payload_id) {
            let (outcome, targets) = (verdict.outcome.name().into(), targets.into());
            self.summary.open_requests.push(OpenRequest { frame, captured, outcome, targets });
        }
    }

    fn note_fate(&mut self, payload_id: PayloadId, fate: Fate<'_>, subject: String) {
        let problem = if matches!(fate, Fate::Deleted(_)) { Problem::Deleted } else { Problem::Refused };
        self.add(problem.name(), payload_id, 1, subject);
    }

    fn note_delivery(&mut self, payload_id: PayloadId) {
        let Context { history, .. } = self.context;
        if history.copies.is_undelivered(payload_id) {
            let is_from_agent = history.payloads.get(payload_id).notes.reporter.is_some();
            let way = if is_from_agent { "from the agent" } else { "to the agent" };
            self.add(ProblemSummary::UNDELIVERED, payload_id, 1, way.into());
        }
        let has_notices = !(history.notices.deletions.is_empty() && history.notices.refusals.is_empty());
        if has_notices && self.requests.binary_search(&payload_id).is_err() {
            self.fate(payload_id)
                .into_iter()
                .for_each(|fate| self.note_fate(payload_id, fate, fate.to_string()));
        }
    }

    /// Returns the payload that shows the last restart.
    fn note_judgements(&mut self) -> Option<PayloadId> {
        let (labels, mut last_restart) = (&self.context.history.health.labels, None);
        for (spot, judgement) in self.verdicts.judgements() {
            let (count, subject) = match judgement {
                Judgement::Gap { missed, period, window, subject, .. } => {
                    self.summary.outages.push((seconds(window.start), seconds(window.end)));
                    (missed, format!("{} every {period}", labels.get(subject)))
                }
                Judgement::Reset { is_at_restart, subject, .. } => {
                    self.summary.counter_resets += 1;
                    if is_at_restart {
                        continue;
                    }
                    (1, labels.get(subject).into())
                }
                Judgement::Restart { sign, window } => {
                    self.summary.restarts.push(seconds(window.end));
                    last_restart = Some(spot.payload_id);
                    (1, sign.to_string())
                }
                Judgement::ItemUndefined { subject } | Judgement::Alarm { subject, .. } => {
                    (1, labels.get(subject).into())
                }
            };
            self.add(judgement.problem().name(), spot.payload_id, count, subject);
        }
        last_restart
    }

    fn inventory(&self, last_restart: Option<PayloadId>) -> Inventory {
        let mut inventory = Inventory::default();
        let mut holdings: Vec<_> = self.own.holdings.values().collect();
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
            let names = (1..).map(|count| {
                if count == 1 { holding.name.clone() } else { format!("{} ({count})", holding.name) }
            });
            let name = names.into_iter().find(|name| !list.contains_key(name)).unwrap_or_default();
            list.insert(name, format!("{}{state}", holding.description));
        }
        inventory
    }

    fn finish(mut self) -> AgentSummary {
        let last_restart = self.note_judgements();
        if let Some((heard, silence)) = self.verdicts.heard.zip(self.verdicts.silence()) {
            self.add(Problem::Silent.name(), heard.last.spot.payload_id, 1, silence.to_string());
        }
        let is_awaited =
            |(outcome, _): &(&str, u64)| [Outcome::Pending.name(), Outcome::Overdue.name()].contains(outcome);
        let is_one_way = self.verdicts.heard.is_none() && self.outcomes.iter().any(is_awaited);
        AgentSummary {
            caveat: is_one_way.then(|| ONE_WAY.into()),
            inventory: self.inventory(last_restart),
            outcomes: counts(&self.outcomes),
            problems: self.context.problems(self.problems),
            ..self.summary
        }
    }
}
