//! A payload in one line: the protocol's title, and the Info column.

use std::fmt::{self, Write};

use dtnma_parser::{Role, Severity, bpsec::Status};
use dtnma_traffic::{Observation, Problem, Unreadable, records::Outcome};

use crate::plan::{Plan, Text};

pub(super) const PROTOCOL: &str = "DTN Asynchronous Management Protocol";

/// The findings that the Info column names, and how.
const NAMED: [(Problem, &str); 13] = [
    (Problem::BadCrc, "bad CRC"),
    (Problem::CutShort, "cut short"),
    (Problem::Malformed, "malformed"),
    (Problem::PartlyAnswered, "partly answered"),
    (Problem::ReportGap, "reports missing"),
    (Problem::CounterReset, "counter reset"),
    (Problem::Overdue, "overdue"),
    (Problem::Deleted, "deleted"),
    (Problem::Refused, "refused"),
    (Problem::Restart, "restart"),
    (Problem::ItemUndefined, "item undefined"),
    (Problem::Alarm, "alarm"),
    (Problem::Silent, "silent since"),
];

fn describe(observation: &Observation<'_>, unreadable: Unreadable) -> &'static str {
    match unreadable {
        Unreadable::Encrypted if observation.has(Problem::Undecrypted) => "Encrypted payload, perhaps AMP",
        Unreadable::Encrypted => "Encrypted AMP",
        Unreadable::Incomplete | Unreadable::TooLong => "Fragment of AMP",
        Unreadable::TooDeep => "Nested bundles, perhaps AMP",
        _ => "Unreadable AMP",
    }
}

pub(super) fn write_title(out: &mut Text<'_>, observation: &Observation<'_>) -> fmt::Result {
    out.write_str(PROTOCOL)?;
    if let Some(unreadable) = observation.envelope.unreadable {
        return write!(out, ", {}", describe(observation, unreadable));
    }
    for set in observation.sets {
        out.write_str(", ")?;
        set.meanings.write_heading(out, set.view)?;
        for (role, noun) in [(Role::Target, "target"), (Role::Report, "report")] {
            match set.view.all(role).count() {
                0 => {}
                1 => write!(out, ", 1 {noun}")?,
                count => write!(out, ", {count} {noun}s")?,
            }
        }
    }
    Ok(())
}

pub(super) fn summarize(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    plan.summarize(|out| write_content(out, observation));
    // The notes come separately, so that a long summary does not crowd them out.
    plan.summarize(|out| write_notes(out, observation));
    if let Some(header) = observation.envelope.header {
        plan.name_endpoints([header.source, header.destination]);
    }
}

fn write_content(out: &mut Text<'_>, observation: &Observation<'_>) -> fmt::Result {
    if let Some(unreadable) = observation.envelope.unreadable {
        return out.write_str(describe(observation, unreadable));
    }
    if observation.sets.is_empty() {
        return match observation.tree.root(Role::Version).and_then(|version| version.value().as_integer()) {
            Some(version) => write!(out, "AMP version {version}"),
            None => out.write_str("AMP"),
        };
    }
    for (position, set) in observation.sets.iter().enumerate() {
        out.write_str(if position > 0 { " | " } else { "" })?;
        set.meanings.write_brief(out, set.view)?;
    }
    Ok(())
}

fn write_notes(out: &mut Text<'_>, observation: &Observation<'_>) -> fmt::Result {
    let sets = observation.sets;
    if let Some(first) = observation.duplicate_of {
        write!(out, " [duplicate of {first}]")?;
    }
    if let Some(skew) = sets.iter().filter(|set| set.is_first_skewed).find_map(|set| set.skew) {
        write!(out, " [clock {skew} behind]")?;
    }
    let failed = sets.iter().filter(|set| set.outcome == Some(Outcome::Failed));
    if let Some(response) = failed.flat_map(|set| &set.responses).find(|response| response.has_failure) {
        write!(out, " [failed in {}]", response.frame)?;
    }
    if observation.envelope.status() == Some(Status::Failed) {
        out.write_str(" [authentication failed]")?;
    }
    for (_, note) in NAMED.iter().filter(|(problem, _)| observation.has(*problem)) {
        write!(out, " [{note}]")?;
    }
    if observation.tree.faults().any(|fault| fault.cause.severity() == Severity::Limit) {
        out.write_str(" [past a limit]")?;
    }
    Ok(())
}
