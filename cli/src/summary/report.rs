//! The findings, worst first. The screen, the JSON and the page all show this.

use std::{cmp::Reverse, collections::BTreeMap};

use dtnma_traffic::{Problem, records::Cause};
use serde::Serialize;

use super::{
    filter,
    kind::{self, KINDS, Severity},
    tally::{AgentTally, Occurrences, Problems, Tally, UnreadTally},
    time,
};
use crate::{
    phrases::{counted, list_frames},
    recording::{Capture, list_places},
    unread::{self, Wording},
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
}

#[derive(Serialize)]
pub struct Agent {
    pub agent: String,
    pub generations: Vec<String>,
    pub messages: u64,
    pub requests: u64,
    pub failed: u64,
    pub unanswered: u64,
    pub partly_answered: u64,
    pub missed_reports: u64,
    pub counter_resets: u64,
    pub response_time: Option<Spread>,
    pub clock_offset: Option<Spread>,
    pub authenticity: BTreeMap<String, u64>,
    /// That of its worst problem.
    #[serde(skip)]
    pub severity: Option<Severity>,
}

/// Of some durations, in seconds.
#[derive(Serialize)]
pub struct Spread {
    pub count: usize,
    pub min: f64,
    pub median: f64,
    pub max: f64,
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
    pub advice: Option<&'static str>,
    pub frames: Vec<Frame>,
    pub filter: String,
    #[serde(skip)]
    pub occurrences: Occurrences,
}

/// Within one severity, what cannot be read comes after an agent's problems. In JSON it is a name such as `lost`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(untagged)]
pub enum Subject {
    /// A position among [`KINDS`].
    #[serde(serialize_with = "name_of_kind")]
    Traffic(usize),
    Unread(Cause),
}

fn name_of_kind<S: serde::Serializer>(rank: &usize, out: S) -> Result<S::Ok, S::Error> {
    out.serialize_str(KINDS[*rank].problem.name().trim_start_matches("dtnma."))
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
        Some(Self { count, min, median, max: seconds[count - 1] })
    }
}

impl Agent {
    fn new(name: String, tally: AgentTally) -> Self {
        let count = |problem: Problem| {
            let found = kind::rank_of(problem.name()).and_then(|rank| tally.problems.get(&rank));
            found.map_or(0, |found| found.count)
        };
        Self {
            agent: name,
            messages: tally.messages,
            requests: tally.requests,
            failed: count(Problem::ExecFailed),
            unanswered: count(Problem::Unanswered),
            partly_answered: count(Problem::PartlyAnswered),
            missed_reports: count(Problem::ReportGap),
            counter_resets: count(Problem::CounterReset),
            severity: tally.problems.keys().next().map(|rank| KINDS[*rank].severity),
            generations: tally.generations.into_iter().collect(),
            response_time: Spread::of(tally.response_times),
            clock_offset: Spread::of(tally.clock_offsets),
            authenticity: tally.authenticity,
        }
    }
}

/// The more an agent has of the worst kind of problem, the greater this is. Notes do not count.
fn gravity(agent: &AgentTally) -> Vec<u64> {
    let grave = KINDS.iter().enumerate().filter(|(_, kind)| kind.severity != Severity::Note);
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
        Self {
            subject: Subject::Traffic(rank),
            severity: kind.severity,
            agent: agent.map(str::to_owned),
            link: None,
            count: found.count,
            bytes: None,
            text: kind.headline(found.count),
            advice: None,
            frames: frames(found, captures),
            filter: filter::for_agent(kind.problem, agent.unwrap_or_default()),
            occurrences: found.clone(),
        }
    }

    fn of_link(unread: &UnreadTally, captures: &[Capture]) -> Self {
        let total = &unread.total;
        Self {
            subject: Subject::Unread(total.cause),
            severity: if total.is_amp { Severity::Error } else { Severity::Warning },
            agent: None,
            link: total.link.clone(),
            count: total.count,
            bytes: Some(total.bytes).filter(|bytes| *bytes > 0),
            text: unread::headline(total),
            advice: Some(Wording::of(total.cause).advice),
            frames: frames(&unread.occurrences, captures),
            filter: filter::for_link(unread, captures.len()),
            occurrences: unread.occurrences.clone(),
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
        let mut add_problems = |agent: Option<&str>, own: &Problems| {
            problems
                .extend(own.iter().map(|(rank, found)| Finding::of_traffic(*rank, agent, found, captures)));
        };
        add_problems(None, &tally.problems_of_no_agent);
        for (name, agent) in &tally.agents {
            add_problems(Some(name), &agent.problems);
        }
        problems.sort_by_key(|finding| (finding.severity, finding.subject, Reverse(finding.count)));

        let mut agents: Vec<_> = tally.agents.into_iter().collect();
        agents.sort_by_cached_key(|(_, agent)| Reverse(gravity(agent)));
        Self {
            captures: captures.iter().map(|capture| capture.name.clone()).collect(),
            merged: recordings < captures.len(),
            payloads: tally.payloads,
            duplicates: tally.duplicates,
            first_time: tally.period.map(|(start, _)| time::iso(start)),
            last_time: tally.period.map(|(_, end)| time::iso(end)),
            agents: agents.into_iter().map(|(name, agent)| Agent::new(name, agent)).collect(),
            problems,
            without_amp: tally.without_amp.into_iter().collect(),
            errors,
            period: tally.period,
        }
    }
}
