//! The findings, worst first. The screen, the JSON and the page all show this.

use std::{cmp::Reverse, collections::BTreeMap};

use anyhow::{Result, bail};
use dtnma_traffic::{
    Level, Problem,
    records::{Cause, Inventory, OpenRequest, Outcome, ProblemSummary},
};
use serde::Serialize;

use super::{
    detail::{Detail, LastValues},
    filter,
    kind::{self, KINDS, Kind, Severity},
    names,
    tally::{AgentTally, Occurrences, Tally, UnreadTally},
    time,
};
use crate::{
    phrases::{counted, list_frames},
    recording::{Capture, Place, list_places},
    unread,
};

#[derive(Serialize)]
pub struct Report {
    pub captures: Vec<String>,
    pub merged: bool,
    pub payloads: u64,
    pub duplicates: u64,
    pub first_time: Option<String>,
    pub last_time: Option<String>,
    pub agents: Vec<Agent>,
    pub problems: Vec<Finding>,
    pub without_amp: Vec<String>,
    /// Why captures could not be read to their end.
    pub errors: Vec<String>,
    #[serde(skip)]
    pub period: Option<(f64, f64)>,
    /// How many there are, even if only one is shown.
    #[serde(skip)]
    pub agent_count: usize,
}

#[derive(Serialize)]
pub struct Agent {
    pub agent: String,
    pub generations: Vec<String>,
    pub messages: u64,
    pub requests: u64,
    pub failed: u64,
    pub handled: u64,
    pub unanswered: u64,
    pub pending: u64,
    pub overdue: u64,
    pub deleted: u64,
    pub refused: u64,
    pub partly_answered: u64,
    pub missed_reports: u64,
    pub counter_resets: u64,
    pub restarts: u64,
    pub undelivered: u64,
    pub last_heard: Option<String>,
    pub silent: bool,
    pub response_time: Option<Spread>,
    pub clock_offset: Option<Spread>,
    pub authenticity: BTreeMap<String, u64>,
    #[serde(flatten)]
    pub detail: Option<Detail>,
    /// That of its worst problem, apart from those of its set-up.
    #[serde(skip)]
    pub severity: Option<Severity>,
    /// The seconds from its last message to the last payload of all.
    #[serde(skip)]
    pub unheard_for: Option<f64>,
    #[serde(skip)]
    inventory: Inventory,
    #[serde(skip)]
    open_requests: Vec<(Place, OpenRequest)>,
}

/// Of some durations, in seconds.
#[derive(Serialize)]
pub struct Spread {
    pub count: usize,
    pub min: f64,
    pub median: f64,
    pub max: f64,
    /// The width of the middle half.
    #[serde(skip)]
    pub scatter: f64,
}

/// One kind of problem, of one agent or on one link.
#[derive(Clone, Serialize)]
pub struct Finding {
    #[serde(rename = "problem")]
    pub subject: Subject,
    pub severity: Severity,
    pub agent: Option<String>,
    pub link: Option<String>,
    pub count: u64,
    pub bytes: Option<u64>,
    pub text: String,
    /// The controls, the reports or the evidence.
    pub subjects: Vec<String>,
    pub advice: Option<String>,
    pub frames: Vec<Frame>,
    pub filter: String,
    #[serde(skip)]
    pub occurrences: Occurrences,
    /// Whether the agent's other findings say all of it.
    #[serde(skip)]
    pub is_redundant: bool,
}

/// Within one severity, what cannot be read comes first, since it may explain the rest. In JSON it is a name such as `lost`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
pub enum Subject {
    Unread(Cause),
    /// A position among [`KINDS`].
    #[serde(serialize_with = "name_of_kind")]
    Traffic(usize),
}

fn name_of_kind<S: serde::Serializer>(rank: &usize, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(KINDS[*rank].name().trim_start_matches("dtnma."))
}

#[derive(Clone, Serialize)]
pub struct Frame {
    pub file: String,
    pub frame: u32,
}

impl Spread {
    fn of(mut seconds: Vec<f64>) -> Option<Self> {
        seconds.sort_unstable_by(f64::total_cmp);
        let count = seconds.len();
        let min = *seconds.first()?;
        let median = (seconds[(count - 1) / 2] + seconds[count / 2]) / 2.0;
        Some(Self {
            count,
            min,
            median,
            max: seconds[count - 1],
            scatter: seconds[count * 3 / 4] - seconds[count / 4],
        })
    }
}

impl Agent {
    fn new(name: String, tally: AgentTally, end: f64) -> Self {
        let count = |name| {
            kind::rank_of(name).and_then(|rank| tally.problems.get(&rank)).map_or(0, |found| found.count)
        };
        let with = |outcome: Outcome| tally.outcomes.get(outcome.name()).copied().unwrap_or(0);
        let events = tally.problems.keys().map(|rank| &KINDS[*rank]).filter(|kind| kind.lane.is_some());
        Self {
            agent: name,
            messages: tally.messages,
            requests: tally.outcomes.values().sum(),
            failed: count(Problem::ExecFailed.name()),
            handled: tally.handled,
            unanswered: count(Problem::Unanswered.name()),
            pending: with(Outcome::Pending),
            overdue: with(Outcome::Overdue),
            deleted: with(Outcome::Deleted),
            refused: with(Outcome::Refused),
            partly_answered: count(Problem::PartlyAnswered.name()),
            missed_reports: count(Problem::ReportGap.name()),
            counter_resets: tally.counter_resets,
            restarts: count(Problem::Restart.name()),
            undelivered: count(ProblemSummary::UNDELIVERED),
            last_heard: tally.last_heard.map(time::iso),
            silent: count(Problem::Silent.name()) > 0,
            severity: events.map(|kind| kind.severity()).min(),
            unheard_for: tally.last_heard.map(|heard| end - heard),
            generations: tally.generations.into_iter().collect(),
            response_time: Spread::of(tally.response_times),
            clock_offset: Spread::of(tally.clock_offsets),
            authenticity: tally.authenticity,
            detail: None,
            inventory: tally.inventory,
            open_requests: tally.open_requests,
        }
    }
}

/// The more an agent has of the worst kind of problem, the greater this is. Those of its set-up do not count.
fn gravity(agent: &AgentTally) -> Vec<u64> {
    let grave = KINDS.iter().enumerate().filter(|(_, kind)| kind.lane.is_some());
    grave.map(|(rank, _)| agent.problems.get(&rank).map_or(0, |found| found.count)).collect()
}

fn frames(occurrences: &Occurrences, captures: &[Capture]) -> Vec<Frame> {
    let places = occurrences.first_places.iter();
    places
        .map(|place| Frame { file: captures[place.capture as usize].name.clone(), frame: place.frame })
        .collect()
}

impl Finding {
    /// With no agent, the filter finds the problem whoever has it.
    pub fn of_traffic(rank: usize, agent: Option<&str>, found: &Occurrences, captures: &[Capture]) -> Self {
        let kind = &KINDS[rank];
        let subjects: Vec<_> = found.subjects.iter().map(|(_, subject)| subject.clone()).collect();
        Self {
            subject: Subject::Traffic(rank),
            severity: kind.severity(),
            agent: agent.map(str::to_owned),
            link: None,
            count: found.count,
            bytes: None,
            text: kind.headline(found.count, &subjects),
            subjects,
            advice: None,
            frames: frames(found, captures),
            filter: filter::for_agent(kind.problem, agent.unwrap_or_default()),
            occurrences: found.clone(),
            is_redundant: false,
        }
    }

    /// Adds what the rest of the agent's tally, and traffic that could not be read, say of a problem.
    fn qualify(&mut self, kind: &Kind, agent: &AgentTally, has_unread_amp: bool) {
        let is_missing_answer =
            matches!(kind.problem, Some(Problem::Overdue | Problem::Unanswered | Problem::PartlyAnswered));
        let pending = agent.outcomes.get(Outcome::Pending.name());
        if kind.problem == Some(Problem::Unanswered) {
            self.is_redundant = pending.is_none();
            let headline = kind.headline(self.count, &[]);
            let outcomes =
                [Outcome::Overdue, Outcome::Deleted, Outcome::Refused, Outcome::Pending].map(Outcome::name);
            let counts =
                outcomes.iter().filter_map(|name| Some(format!("{} {name}", agent.outcomes.get(*name)?)));
            self.text = format!("{headline}: {}", counts.collect::<Vec<_>>().join(", "));
        }
        if has_unread_amp
            && (is_missing_answer || matches!(kind.problem, Some(Problem::ReportGap | Problem::Silent)))
        {
            self.advice = Some(
                "Some AMP could not be read, so the agent may have sent what seems to be missing".into(),
            );
        } else if is_missing_answer {
            self.advice.clone_from(&agent.caveat);
        }
    }

    fn of_link(unread: &UnreadTally, captures: &[Capture]) -> Self {
        let total = &unread.total;
        let level = total.cause.level();
        Self {
            subject: Subject::Unread(total.cause),
            severity: if total.is_amp { level } else { level.min(Level::Warning) }.into(),
            agent: None,
            link: total.link.clone(),
            count: total.count,
            bytes: Some(total.bytes).filter(|bytes| *bytes > 0),
            text: unread::headline(total),
            subjects: total.security_sources.iter().map(|source| source.endpoint.clone()).collect(),
            advice: Some(total.cause.advice().into()),
            frames: frames(&unread.occurrences, captures),
            filter: filter::for_link(unread, captures.len()),
            occurrences: unread.occurrences.clone(),
            is_redundant: false,
        }
    }

    /// Its size and its first frames: `120 bytes; frames 3, 8`.
    pub fn evidence(&self, captures: &[Capture]) -> String {
        let Occurrences { first_places, has_more_places, .. } = &self.occurrences;
        let frames = match captures {
            [_] => list_frames(&first_places.iter().map(|place| place.frame).collect::<Vec<_>>()),
            several => list_places(first_places, several),
        };
        let size = self.bytes.map(|bytes| format!("{}; ", counted(bytes, "byte"))).unwrap_or_default();
        format!("{size}{}{frames}", if *has_more_places { "first in " } else { "" })
    }
}

impl Report {
    pub fn new(tally: Tally, captures: &[Capture], recordings: usize, errors: Vec<String>) -> Self {
        let mut problems: Vec<_> = tally.unread.values().map(|own| Finding::of_link(own, captures)).collect();
        let has_unread_amp = tally.unread.values().any(|unread| unread.total.is_amp);
        let of_no_agent = tally.problems_of_no_agent.iter();
        problems.extend(of_no_agent.map(|(rank, found)| Finding::of_traffic(*rank, None, found, captures)));
        for (name, agent) in &tally.agents {
            for (rank, found) in &agent.problems {
                let mut finding = Finding::of_traffic(*rank, Some(name), found, captures);
                finding.qualify(&KINDS[*rank], agent, has_unread_amp);
                // Of several recordings, the agent may be last heard in another than the one where it fell silent.
                if let (Some(Problem::Silent), Some(heard), 1) =
                    (KINDS[*rank].problem, agent.last_heard, recordings)
                {
                    let (date, clock) = time::date_and_clock(heard);
                    finding.text =
                        format!("silent since {date} {clock} UTC: {}", finding.subjects.join("; "));
                }
                problems.push(finding);
            }
        }
        problems.sort_by_key(|finding| (finding.severity, finding.subject, Reverse(finding.count)));

        let mut agents: Vec<_> = tally.agents.into_iter().collect();
        agents.sort_by_cached_key(|(_, agent)| Reverse(gravity(agent)));
        let end = tally.period.map_or(0.0, |(_, end)| end);
        Self {
            agent_count: agents.len(),
            captures: captures.iter().map(|capture| capture.name.clone()).collect(),
            merged: recordings < captures.len(),
            payloads: tally.payloads,
            duplicates: tally.duplicates,
            first_time: tally.period.map(|(start, _)| time::iso(start)),
            last_time: tally.period.map(|(_, end)| time::iso(end)),
            agents: agents.into_iter().map(|(name, agent)| Agent::new(name, agent, end)).collect(),
            problems,
            without_amp: tally.without_amp.into_iter().collect(),
            errors,
            period: tally.period,
        }
    }

    /// Leaves one agent, in detail. What could not be read stays too, since it may be that agent's.
    pub fn narrow_to(&mut self, name: &str, last_values: LastValues, captures: &[Capture]) -> Result<()> {
        const MAX_NAMED: usize = 10;
        let Some(position) = self.agents.iter().position(|agent| agent.agent == name) else {
            let known = self.agents.iter().take(MAX_NAMED).map(|agent| names::name(&agent.agent, 60));
            let known = match known.collect::<Vec<_>>().join(", ") {
                none if none.is_empty() => "no agent at all could be read".into(),
                some if self.agents.len() > MAX_NAMED => format!("its agents include {some}"),
                all => format!("it has {all}"),
            };
            bail!("the agent {} is not in the traffic; {known}", names::name(name, 60));
        };
        let mut agent = self.agents.swap_remove(position);
        let (inventory, requests) =
            (std::mem::take(&mut agent.inventory), std::mem::take(&mut agent.open_requests));
        agent.detail = Some(Detail::new(inventory, last_values, requests, captures));
        self.agents = vec![agent];
        self.problems.retain(|finding| finding.agent.as_ref().is_none_or(|own| own == name));
        Ok(())
    }

    /// The problems that people are shown.
    pub fn distinct_problems(&self) -> Vec<&Finding> {
        self.problems.iter().filter(|finding| !finding.is_redundant).collect()
    }
}
