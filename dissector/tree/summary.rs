//! A payload in one line: the protocol's title, and the Info column.

use std::fmt::{self, Write};

use dtnma_parser::{Role, Severity, bpsec::Status};
use dtnma_traffic::{
    Delivered, Kind, Level, Observation, Problem, Unreadable, records::Outcome, text::clipped,
};

use super::exchange::to_the_second;
use crate::plan::{AGENT_BYTES, Plan, Text};

pub(super) const PROTOCOL: &str = "DTN Asynchronous Management Protocol";

/// The tags for what keeps a payload from being read. Those of an agent's problems are in [`Kind`].
const DAMAGE: [(Problem, &str); 3] =
    [(Problem::BadCrc, "bad CRC"), (Problem::Malformed, "malformed"), (Problem::CutShort, "cut short")];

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
    if !plan.demand.wants_summary {
        return;
    }
    add_verdicts(plan, observation);
    plan.count_messages(observation.sets.len().max(1));
    plan.summarize(|out| write_content(out, observation));
    if let Some(skew) = observation.sets.iter().filter(|set| set.is_first_skewed).find_map(|set| set.skew) {
        plan.summarize(|out| write!(out, " [clock {skew} behind]"));
    }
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

/// The gravest come first.
fn add_verdicts(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    let sets = observation.sets;
    if observation.envelope.status() == Some(Status::Failed) {
        plan.add_verdict(Some(Level::Error), format_args!("authentication failed"));
    }
    add_named_findings(plan, observation, Level::Error);
    let failed = sets.iter().filter(|set| set.outcome == Some(Outcome::Failed));
    if let Some(response) = failed.flat_map(|set| &set.responses).find(|response| response.has_failure) {
        plan.add_verdict(Some(Level::Warning), format_args!("failed in {}", response.frame));
    }
    if observation
        .findings
        .iter()
        .any(|finding| finding.problem == Problem::ExecFailed && !finding.is_handled)
    {
        plan.add_verdict(Some(Level::Warning), format_args!("failed"));
    }
    add_named_findings(plan, observation, Level::Warning);
    if observation.tree.faults().any(|fault| fault.cause.severity() == Severity::Limit) {
        plan.add_verdict(Some(Level::Warning), format_args!("past a limit"));
    }
    add_named_findings(plan, observation, Level::Note);

    // Whether a command that has no answer was executed decides whether to send it again.
    match sets.iter().find(|set| set.outcome == Some(Outcome::Overdue)).and_then(|set| set.delivered) {
        Some(Delivered::Yes) => plan.add_verdict(None, format_args!("delivered")),
        Some(Delivered::No) => plan.add_verdict(None, format_args!("not delivered")),
        _ => {}
    }
    // The dialog Expert Information shows the start of Info for each frame, and nothing else there names the agent.
    if let Some(set) = observation.agents().next().filter(|_| plan.severity() >= Some(Level::Warning)) {
        plan.add_verdict(None, format_args!("{}", clipped(AGENT_BYTES, |name| name.write_str(set.agent))));
    }
    if let Some(first) = observation.duplicate_of {
        plan.add_verdict(None, format_args!("duplicate of {first}"));
    }
}

fn add_named_findings(plan: &mut Plan<'_>, observation: &Observation<'_>, level: Level) {
    if observation.findings.iter().all(|finding| finding.problem.level() != level) {
        return;
    }
    let of_agents = Kind::ALL.iter().filter_map(|kind| kind.problem.zip(kind.tag));
    for (problem, tag) in DAMAGE.into_iter().chain(of_agents).filter(|(problem, _)| problem.level() == level)
    {
        if observation.findings.iter().all(|finding| finding.problem != problem) {
            continue;
        }
        if matches!(problem, Problem::Silent | Problem::Unheard) {
            let since = to_the_second(observation.frame.time);
            plan.add_verdict(Some(level), format_args!("{tag} {since}"));
        } else {
            plan.add_verdict(Some(level), format_args!("{tag}"));
        }
    }
}
