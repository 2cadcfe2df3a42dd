//! The sentences and the table of agents that the screen and the page have in common.

use dtnma_traffic::records::Spread;

use super::{
    detail::Section,
    report::{Agent, Report},
    time,
};
use crate::{escape, phrases::counted, unread::NO_AMP};

/// Stands where there is nothing to count or measure.
pub const NOTHING: &str = "-";

/// A column of the table of agents, after their names.
pub struct Column {
    /// In two lines, to keep the table narrow.
    pub title: [&'static str; 2],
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
        title: ["AMP", ""],
        meaning: "The generation of the protocol",
        style: Style::Words,
        cell: |agent| agent.generations.join(","),
    },
    Column {
        title: ["Requests", "sent"],
        meaning: "EXECSETs sent to the agent",
        style: Style::Figure,
        cell: |agent| of_exchanges(agent, agent.requests),
    },
    Column {
        title: ["Failed", "controls"],
        meaning: "Controls whose result is undefined, unless catch or exec-deadline handled that",
        style: Style::Fault,
        cell: |agent| of_exchanges(agent, agent.failed),
    },
    Column {
        title: ["Overdue", "answers"],
        meaning: "Requests with no response, and with evidence that none is on its way",
        style: Style::Fault,
        cell: |agent| of_exchanges(agent, agent.overdue),
    },
    Column {
        title: ["Pending", "answers"],
        meaning: "Requests whose response may still come when the capture ends",
        style: Style::Figure,
        cell: |agent| of_exchanges(agent, agent.pending),
    },
    Column {
        title: ["Missed", "reports"],
        meaning: "Periodic reports that the capture lacks",
        style: Style::Fault,
        cell: |agent| agent.missed_reports.to_string(),
    },
    Column {
        title: ["Restarts", ""],
        meaning: "How often the agent started anew",
        style: Style::Fault,
        cell: |agent| agent.restarts.to_string(),
    },
    Column {
        title: ["Median", "response"],
        meaning: "The median time from a request to a response",
        style: Style::Figure,
        cell: |agent| of_spread(&agent.response_time, |times| time::duration(times.median)),
    },
    Column {
        title: ["Clock", "offset"],
        meaning: "The median time by which reports are dated after their bundle was made",
        style: Style::Figure,
        cell: |agent| of_spread(&agent.clock_offset, |offsets| time::offset(offsets.median)),
    },
    Column {
        title: ["Unheard", "at end"],
        meaning: "The time from the agent's last message to the last payload of all",
        style: Style::Figure,
        cell: |agent| agent.unheard_for.map_or("always".into(), time::duration),
    },
    Column {
        title: ["BPSec", "status"],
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

/// What is shown of an agent beyond its row, if it was asked for.
pub fn sections(agent: &Agent) -> Vec<Section> {
    let Some(detail) = &agent.detail else { return Vec::new() };
    let times = |times: &Spread| {
        let [min, median, max] = [times.min, times.median, times.max].map(time::duration);
        format!("{min} at least, {median} in the median, {max} at most")
    };
    let facts = [
        ["Last heard".into(), agent.last_heard.clone().unwrap_or("never".into())],
        ["Response time".into(), of_spread(&agent.response_time, times)],
        ["Handled failures".into(), of_exchanges(agent, agent.handled)],
    ];
    [Section::new("Exchanges", "", facts.into_iter())].into_iter().chain(detail.sections()).collect()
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
        counted(report.agent_count as u64, "agent")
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
    caveats.extend(report.plan_remarks.iter().map(|remark| format!("{}.", escape::controls(remark))));
    caveats
}

/// The sentence in place of an empty list of problems. It is not said of captures that were not read.
pub fn all_clear(report: &Report) -> Option<&'static str> {
    (report.problems.is_empty() && report.payloads > 0).then_some("No problem was found.")
}
