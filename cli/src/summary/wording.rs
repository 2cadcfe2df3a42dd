//! The sentences and the table of agents that the screen and the page have in common.

use super::{
    report::{Agent, Report, Spread},
    time,
};
use crate::{escape, phrases::counted, unread::NO_AMP};

/// Stands where there is nothing to count or measure.
pub const NOTHING: &str = "-";

/// A column of the table of agents, after their names.
pub struct Column {
    pub title: &'static str,
    pub meaning: &'static str,
    pub style: Style,
    pub cell: fn(&Agent) -> String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    Words,
    Figure,
    /// A figure that should be 0.
    Fault,
}

pub const COLUMNS: [Column; 11] = [
    Column {
        title: "AMP",
        meaning: "The generation of the protocol",
        style: Style::Words,
        cell: |agent| agent.generations.join(","),
    },
    Column {
        title: "Requests",
        meaning: "EXECSETs sent to the agent",
        style: Style::Figure,
        cell: |agent| of_exchanges(agent, agent.requests),
    },
    Column {
        title: "Failed",
        meaning: "Controls whose result is undefined",
        style: Style::Fault,
        cell: |agent| of_exchanges(agent, agent.failed),
    },
    Column {
        title: "Unanswered",
        meaning: "Requests with no response",
        style: Style::Fault,
        cell: |agent| of_exchanges(agent, agent.unanswered),
    },
    Column {
        title: "Partly",
        meaning: "Requests with a response for only some of their controls",
        style: Style::Fault,
        cell: |agent| of_exchanges(agent, agent.partly_answered),
    },
    Column {
        title: "Missed",
        meaning: "Periodic reports that the capture lacks",
        style: Style::Fault,
        cell: |agent| agent.missed_reports.to_string(),
    },
    Column {
        title: "Resets",
        meaning: "Counters that were lower than in the report before",
        style: Style::Fault,
        cell: |agent| agent.counter_resets.to_string(),
    },
    Column {
        title: "Response",
        meaning: "The median time from a request to a response",
        style: Style::Figure,
        cell: |agent| of_spread(&agent.response_time, |times| time::duration(times.median)),
    },
    Column {
        title: "Slowest",
        meaning: "The longest time from a request to a response",
        style: Style::Figure,
        cell: |agent| of_spread(&agent.response_time, |times| time::duration(times.max)),
    },
    Column {
        title: "Clock",
        meaning: "The median time by which reports are dated after their bundle was made",
        style: Style::Figure,
        cell: |agent| of_spread(&agent.clock_offset, |offsets| time::offset(offsets.median)),
    },
    Column {
        title: "Authenticity",
        meaning: "What BPSec says of the payloads",
        style: Style::Words,
        cell: authenticity,
    },
];

/// Only today's AMP ties responses to requests, so for an older agent a 0 would claim too much.
fn of_exchanges(agent: &Agent, count: u64) -> String {
    let is_todays = agent.generations.iter().any(|name| name == dtnma_parser::Generation::Ietf.name());
    if is_todays || count > 0 { count.to_string() } else { NOTHING.into() }
}

fn of_spread(spread: &Option<Spread>, text: impl Fn(&Spread) -> String) -> String {
    spread.as_ref().map_or(NOTHING.into(), text)
}

fn authenticity(agent: &Agent) -> String {
    let statuses: Vec<_> = agent.authenticity.iter().collect();
    match statuses[..] {
        [] => NOTHING.into(),
        [(only, _)] => only.clone(),
        _ => {
            statuses.iter().map(|(status, count)| format!("{count} {status}")).collect::<Vec<_>>().join(", ")
        }
    }
}

/// A name from a packet, harmless and no longer than `room` characters.
pub fn name(text: &str, room: usize) -> String {
    let characters: Vec<_> = escape::controls(text).chars().collect();
    match characters.len() {
        0 => "(unnamed)".into(),
        length if length <= room => characters.into_iter().collect(),
        // Names tend to differ at either end.
        length => {
            let kept = (room - 1) / 2;
            characters[..kept].iter().chain(&['…']).chain(&characters[length - kept..]).collect()
        }
    }
}

pub fn title(report: &Report) -> String {
    match &report.captures[..] {
        [only] => escape::controls(only).into(),
        several if report.merged => format!("{} merged captures", several.len()),
        several => format!("{} captures", several.len()),
    }
}

/// How much traffic there is, and when.
pub fn extent(report: &Report) -> String {
    let mut text = format!(
        "{} of {}",
        counted(report.payloads, "AMP payload"),
        counted(report.agents.len() as u64, "agent")
    );
    if report.duplicates > 0 {
        text += &format!(" (and {})", counted(report.duplicates, "duplicate"));
    }
    if let Some((start, end)) = report.period {
        text += &format!(", {}", time::period(start, end));
    }
    text
}

/// What is to be said of whole captures that have given nothing, or not all.
pub fn caveats(report: &Report) -> Vec<String> {
    let mut caveats = Vec::new();
    if !report.errors.is_empty() {
        let errors = counted(report.errors.len() as u64, "error");
        caveats.push(format!("This summary is incomplete, after {errors} in reading the captures."));
    }
    if let Some((first, others)) = report.without_amp.split_first() {
        let first = escape::controls(first);
        caveats.push(match others.len() as u64 {
            0 => format!("In {first}, {NO_AMP}."),
            others => format!("In {first} and {}, {NO_AMP}.", counted(others, "other capture")),
        });
    }
    caveats
}

/// The sentence in place of an empty list of problems. It is not said of captures that were not read.
pub fn all_clear(report: &Report) -> Option<&'static str> {
    (report.problems.is_empty() && report.payloads > 0).then_some("No problem was found.")
}
