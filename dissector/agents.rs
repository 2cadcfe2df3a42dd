//! The table of agents, for `-z dtnma,agents` and the Statistics menu. `epan/shim/agents.c` shows it.

use std::{collections::BTreeMap, fmt::Write};

use dtnma_traffic::{
    Kind, Problem,
    records::{AgentSummary, Outcome},
};

use crate::tree::address;

pub const HEADINGS: [&str; 14] = [
    "Agent",
    "State",
    "AMP",
    "BPSec",
    "Requests",
    "Failed",
    "Overdue",
    "Deleted",
    "Pending",
    "Missed reports",
    "Restarts",
    "Median response (s)",
    "Clock offset (s)",
    "Unheard at end (s)",
];
/// The first columns hold words, and the others hold numbers.
pub const COLUMNS_OF_WORDS: usize = 4;
const NO_VALUE: &str = "-";

/// The agents of all sessions so far.
#[derive(Default)]
pub struct Table(BTreeMap<String, AgentSummary>);

impl Table {
    pub fn add(&mut self, agents: Vec<AgentSummary>) {
        for agent in agents {
            let last_command = agent.commands.iter().copied().reduce(f64::max);
            let total = self.0.entry(agent.agent.clone()).or_default();
            total.merge(agent);
            total.commands.extend(last_command);
        }
    }

    /// A line for each agent, worst first, with tabs between its cells.
    pub fn lines(&self) -> String {
        let times = self.0.values().flat_map(|agent| agent.commands.iter().chain(&agent.last_heard));
        let end = times.copied().fold(0.0, f64::max);
        let mut agents: Vec<_> = self.0.values().collect();
        agents.sort_by_key(|agent| Kind::rank_of(agent.worst().map_or("", Kind::name)).unwrap_or(usize::MAX));
        let mut lines = String::new();
        for agent in agents {
            let _ = writeln!(lines, "{}", cells(agent, end).join("\t"));
        }
        lines
    }
}

/// `end` is when the last payload of any agent was captured.
fn cells(agent: &AgentSummary, end: f64) -> [String; HEADINGS.len()] {
    let seconds = |value: Option<f64>, decimals: usize| match value {
        Some(value) => format!("{value:.decimals$}"),
        None => NO_VALUE.into(),
    };
    let list = |words: Vec<&str>| if words.is_empty() { NO_VALUE.into() } else { words.join(",") };
    [
        address(&agent.agent),
        agent.state().into(),
        list(agent.generations.iter().map(String::as_str).collect()),
        list(agent.authenticity.keys().map(String::as_str).collect()),
        agent.outcomes.values().sum::<u64>().to_string(),
        agent.count(Problem::ExecFailed).to_string(),
        agent.with_outcome(Outcome::Overdue).to_string(),
        agent.with_outcome(Outcome::Deleted).to_string(),
        agent.with_outcome(Outcome::Pending).to_string(),
        agent.count(Problem::ReportGap).to_string(),
        agent.count(Problem::Restart).to_string(),
        seconds(agent.response_time().map(|times| times.median), 4),
        seconds(agent.clock_offset().map(|offsets| offsets.median), 1),
        seconds(agent.last_heard.map(|heard| end - heard), 1),
    ]
}
