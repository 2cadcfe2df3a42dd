//! The record that sums up a capture. All its times are in seconds, and points in time count from 1970.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::findings::Level;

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
    pub const UNDELIVERED: &str = "undelivered";
    /// How much that matters.
    pub const UNDELIVERED_LEVEL: Level = Level::Warning;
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
