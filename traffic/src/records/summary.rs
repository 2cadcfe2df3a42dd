//! The record that sums up a capture. All its times are in seconds, and points in time count from 1970.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::{
    analysis::Outcome,
    findings::{Kind, Level, Problem, UNDELIVERED},
};

/// The one line of `-z dtnma,summary`, which is for the command of the same release.
///
/// Duplicates and bundles that fail their CRC count only as far as is said.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SummaryRecord {
    /// In the order in which they were first seen.
    pub agent_summaries: Vec<AgentSummary>,
    /// How many payloads were read.
    pub payloads: u64,
    /// How many more were duplicates.
    pub duplicates: u64,
    /// When the first and the last payload were captured.
    pub period: Option<(f64, f64)>,
    /// The problems of payloads in which no message can be read.
    pub problems: Vec<ProblemSummary>,
    /// How many payloads have each of the findings that keep one from being read, by the first that they have.
    pub marked: BTreeMap<String, u64>,
}

/// All that a capture says of one agent.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct AgentSummary {
    /// Empty if nothing says who it is.
    pub agent: String,
    /// The generations that it speaks.
    pub generations: Vec<String>,
    /// How many payloads have each `dtnma.bpsec.status`.
    pub authenticity: BTreeMap<String, u64>,
    /// How many sets and messages there are, both ways.
    pub messages: u64,
    /// How many EXECSETs have each `dtnma.outcome`.
    pub outcomes: BTreeMap<String, u64>,
    /// How many controls failed inside `catch` or `exec-deadline`.
    pub handled: u64,
    /// How often a counter fell, at a restart or not.
    pub counter_resets: u64,
    /// When its last message was captured.
    pub last_heard: Option<f64>,
    /// When each set or message to it was captured.
    pub commands: Vec<f64>,
    /// When the request of each response was captured, and how long the response took.
    pub responses: Vec<(f64, f64)>,
    /// When each of its other sets or messages was captured.
    pub reports: Vec<f64>,
    /// For each set, by how much its latest report is dated after its bundle's creation, or else its capture.
    pub clock_offsets: Vec<f64>,
    /// The report times before and after each gap in its periodic reports.
    pub outages: Vec<(f64, f64)>,
    /// The report times by which it had restarted.
    pub restarts: Vec<f64>,
    /// One entry for each kind that it has.
    pub problems: Vec<ProblemSummary>,
    /// What may explain its missing answers, for people.
    pub caveat: Option<String>,
    /// Its requests that failed or lack an answer.
    pub open_requests: Vec<OpenRequest>,
    /// What it is known to hold.
    pub inventory: Inventory,
    /// The links of its routes in the contact plan.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub planned_links: Vec<PlannedLink>,
}

impl AgentSummary {
    /// How many payloads, requests, controls or reports have a problem.
    pub fn count(&self, problem: Problem) -> u64 {
        self.problem(problem.name()).map_or(0, |own| own.count)
    }

    /// Its problem of this name, if it has that.
    pub fn problem(&self, name: &str) -> Option<&ProblemSummary> {
        self.problems.iter().find(|own| own.problem == name)
    }

    /// How many EXECSETs have an outcome.
    pub fn with_outcome(&self, outcome: Outcome) -> u64 {
        self.outcomes.get(outcome.name()).copied().unwrap_or(0)
    }

    /// How long its responses took, if it has any.
    pub fn response_time(&self) -> Option<Spread> {
        Spread::of(self.responses.iter().map(|(_, delay)| *delay).collect())
    }

    /// By how much its reports are dated after their bundles, if it has any.
    pub fn clock_offset(&self) -> Option<Spread> {
        Spread::of(self.clock_offsets.clone())
    }

    /// The worst thing that has happened to it, if that is at least a warning or it has gone unheard.
    pub fn worst(&self) -> Option<&'static Kind> {
        let matters = |kind: &&Kind| kind.level() > Level::Note || kind.problem == Some(Problem::Unheard);
        Kind::ALL
            .iter()
            .filter(|kind| kind.title.is_some())
            .filter(matters)
            .find(|kind| self.problem(kind.name()).is_some())
    }

    /// The short name of [`Self::worst`], such as `silent`, or else `ok`.
    pub fn state(&self) -> &'static str {
        self.worst().map_or("ok", Kind::short_name)
    }

    /// Adds what another recording says of the same agent. It leaves out the times that only a timeline needs.
    pub fn merge(&mut self, other: Self) {
        for (totals, counts) in
            [(&mut self.outcomes, other.outcomes), (&mut self.authenticity, other.authenticity)]
        {
            for (name, count) in counts {
                *totals.entry(name).or_default() += count;
            }
        }
        self.generations.extend(other.generations);
        self.generations.sort();
        self.generations.dedup();
        self.messages += other.messages;
        self.handled += other.handled;
        self.counter_resets += other.counter_resets;
        self.responses.extend(other.responses);
        self.clock_offsets.extend(other.clock_offsets);
        self.open_requests.extend(other.open_requests);
        ProblemSummary::merge(&mut self.problems, other.problems);
        self.caveat = self.caveat.take().or(other.caveat);
        if other.last_heard >= self.last_heard {
            (self.last_heard, self.inventory) = (other.last_heard, other.inventory);
        }
        self.agent = other.agent;
    }
}

/// Of some durations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// How many there are.
    pub count: usize,
    /// The least.
    pub min: f64,
    /// The middle one, or the mean of the middle two.
    pub median: f64,
    /// The greatest.
    pub max: f64,
    /// The width of the middle half.
    #[serde(skip)]
    pub scatter: f64,
}

impl Spread {
    fn of(mut seconds: Vec<f64>) -> Option<Self> {
        seconds.sort_unstable_by(f64::total_cmp);
        let (count, min) = (seconds.len(), *seconds.first()?);
        let median = (seconds[(count - 1) / 2] + seconds[count / 2]) / 2.0;
        let scatter = seconds[count * 3 / 4] - seconds[count / 4];
        Some(Self { count, min, median, max: seconds[count - 1], scatter })
    }
}

/// One direction of a link, with the contacts that the plan has for it during the capture.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PlannedLink {
    /// The numbers of the node that sends and of the node that receives.
    pub nodes: (u64, u64),
    /// Whether the agent's messages were captured on it.
    pub is_captured: bool,
    /// The start and the end of each of its first 2,000 contacts.
    pub contacts: Vec<(f64, f64)>,
}

/// One kind of problem.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ProblemSummary {
    /// The name of its expert item, or [`Self::UNDELIVERED`].
    pub problem: String,
    /// How many payloads, requests, controls or reports it concerns.
    pub count: u64,
    /// Where it is. Of a problem that is about a whole payload and is no error, these are only the first few.
    pub occurrences: Vec<Occurrence>,
}

impl ProblemSummary {
    /// Bundles that one of several merged captures has, and another should have had. No one frame can show that.
    pub const UNDELIVERED: &str = UNDELIVERED;
    /// How much that matters.
    pub const UNDELIVERED_LEVEL: Level = Level::Warning;

    /// The problem of this name in a list. It is added if it is not there.
    pub(crate) fn entry<'l>(list: &'l mut Vec<Self>, name: &str) -> &'l mut Self {
        let position = list.iter().position(|own| own.problem == name).unwrap_or_else(|| {
            list.push(Self { problem: name.into(), ..Self::default() });
            list.len() - 1
        });
        &mut list[position]
    }

    /// Adds the problems of another recording to a list.
    pub fn merge(list: &mut Vec<Self>, others: Vec<Self>) {
        for other in others {
            let own = Self::entry(list, &other.problem);
            // An agent has one clock, however many recordings show that it is behind.
            let is_of_clock = other.problem == Problem::ClockSkew.name();
            own.count = if is_of_clock { 1 } else { own.count.saturating_add(other.count) };
            own.occurrences.extend(other.occurrences);
        }
    }
}

/// A problem in one frame.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Occurrence {
    /// The frame.
    pub frame: u32,
    /// When it was captured.
    pub captured: f64,
    /// The control, report or evidence concerned, for people. It may be empty.
    pub subject: String,
    /// When it happened, as `dtnma events` has it.
    #[serde(default)]
    pub time: f64,
    /// As `dtnma.basis`, if it is about a missing message.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<String>,
    /// The verdict in a sentence or two. Only the first few of each problem have it.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub why: String,
    /// The other frames that show what that says.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub evidence: Vec<u32>,
    /// Which recording the frames are of. It is for a caller that [merges](AgentSummary::merge) several to set.
    #[serde(skip)]
    pub recording: u32,
}

/// A request that failed or lacks an answer.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct OpenRequest {
    /// Its frame.
    pub frame: u32,
    /// When it was captured.
    pub captured: f64,
    /// As `dtnma.outcome`.
    pub outcome: String,
    /// Its targets, in brief.
    pub targets: String,
    /// As `dtnma.basis`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<String>,
    /// As `dtnma.delivered`.
    #[serde(default)]
    pub delivered: String,
    /// As [`Occurrence::recording`].
    #[serde(skip)]
    pub recording: u32,
}

/// The objects that an agent has listed, or has been told to define: each one's name, and a description for people.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct Inventory {
    /// Its ADMs and ODMs.
    pub models: BTreeMap<String, String>,
    /// Its time-based and state-based rules.
    pub rules: BTreeMap<String, String>,
    /// Its variables.
    pub variables: BTreeMap<String, String>,
}
