//! What the statistics and the `dtnma` command are told. `epan/shim/statistics.c` and `listings.c` listen.

use std::fmt::{self, Write};

use dtnma_parser::{Role, Time, Value, text};
use dtnma_traffic::{
    Kind, Observation, Set,
    limits::MAX_NAME,
    records::{CommandRecord, PayloadRecord, ValueRecord},
    text::clipped,
};
use serde::Serialize;

use crate::plan::{Plan, Tap, Text};

/// Appends a record as a line of JSON.
pub fn write_record(out: &mut Vec<u8>, record: &impl Serialize) {
    // Neither can writing to memory fail, nor has any record a key that is not text.
    let _ = serde_json::to_writer(&mut *out, record);
    out.push(b'\n');
}

pub fn queue_events(plan: &mut Plan<'_>, observation: &Observation<'_>) {
    let (bundle, no_time) = (observation.bundle, Time::default());
    plan.tap(Tap::Messages, bundle, no_time, |out| write_record(out, &PayloadRecord::of(observation)));
    let is_skipped_duplicate = observation.duplicate_of.is_some() && !plan.demand.has_filtered_listener;
    if is_skipped_duplicate || observation.envelope.bad_crc.is_some() {
        return;
    }
    plan.tap(Tap::Counts, bundle, no_time, |out| {
        _ = write_counts(&mut Text::new(out, usize::MAX), observation)
    });
    plan.tap(Tap::Values, bundle, no_time, |out| {
        ValueRecord::for_each(observation, |value| write_record(out, value))
    });
    plan.tap(Tap::Rows, bundle, no_time, |out| {
        ValueRecord::for_each_with_empty_tables(observation, |row| write_record(out, row))
    });
    plan.tap(Tap::Commands, bundle, no_time, |out| {
        CommandRecord::for_each(observation, |command| write_record(out, command))
    });
    for set in observation.sets {
        if let Some(request) = set.request.or(set.request_of_original) {
            plan.tap(Tap::Times, bundle, request.captured, |out| {
                _ = write_subject(&mut Text::new(out, MAX_NAME), set);
                // Each agent has rows of its own, since one may answer in 1 ms and another in minutes.
                // There is no space, so that a script finds the other columns where they were.
                if !set.agent.is_empty() {
                    _ = write!(Text::new(out, usize::MAX), "@{}", agent_name(set));
                }
            });
        }
    }
}

fn agent_name(set: &Set<'_>) -> String {
    clipped(MAX_NAME, |name| name.write_str(set.agent)).replace(char::is_control, " ")
}

/// Writes what a response's first report is on.
fn write_subject(out: &mut Text<'_>, set: &Set<'_>) -> fmt::Result {
    match set.view.child(Role::Report).and_then(|report| set.meanings.referent(report.child(Role::Source)?)) {
        Some(source) => source.write_label(out),
        None => out.write_str("(no object)"),
    }
}

/// Each line is a category, a tab and a value.
fn write_counts(out: &mut Text<'_>, observation: &Observation<'_>) -> fmt::Result {
    let generation = observation.reading.map_or("(not read)", |reading| reading.dialect.generation().name());
    writeln!(out, "Generation\t{generation}")?;
    for set in observation.agents() {
        writeln!(out, "Agent\t{}", agent_name(set))?;
    }
    if let Some(status) = observation.envelope.status() {
        writeln!(out, "Authenticity\t{}", status.name())?;
    }
    for finding in observation.findings.iter().filter(|finding| !finding.is_handled) {
        if let Some(title) = Kind::of(finding.problem).and_then(|kind| kind.title) {
            writeln!(out, "Problem\t{title}")?;
        }
    }
    for set in observation.sets {
        writeln!(out, "Message\t{}", set.view.kind().map_or("", |kind| kind.name()))?;
        for reference in set
            .view
            .descendants()
            .filter(|node| matches!(node.value(), Value::Reference(_)) && node.is_whole())
        {
            let path = clipped(MAX_NAME, |path| {
                text::write_path(path, reference, text::Names::path(set.meanings, reference))
            });
            writeln!(out, "Object\t{path}")?;
        }
    }
    Ok(())
}
