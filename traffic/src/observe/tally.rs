//! Entering a payload in the summary's ledger.

use std::fmt::Write;

use dtnma_parser::{MessageKind, Role, Time, View};

use super::inventory;
use crate::{
    findings::{Level, Problem},
    frame::nanos,
    history::{
        MAX_LABEL, Notes, PayloadId,
        ledger::{AgentLedger, Entry, Ledger, Named, Occurrences, named},
        nonce,
        notices::bundle_id,
    },
    observation::Observation,
    set::{Set, Skew},
    store::Fingerprint,
    text::clipped,
};

/// Of a problem that every payload may have, only so many are kept.
const MAX_KEPT: usize = 16;
/// A payload that cannot be read counts under the first of these that it has.
const UNREADABLE: [Problem; 5] =
    [Problem::BadCrc, Problem::CutShort, Problem::Malformed, Problem::UnknownVersion, Problem::Limit];

pub(super) fn note(ledger: &mut Ledger, observation: &Observation<'_>, payload_id: PayloadId, notes: Notes) {
    let (envelope, captured) = (observation.envelope, nanos(observation.frame.time));
    if observation.duplicate_of.is_some() {
        ledger.duplicates += 1;
        return;
    }
    if let Some(problem) = UNREADABLE.into_iter().find(|problem| observation.has(*problem)) {
        *named(&mut ledger.marked, problem.name()) += 1;
    }
    // Nothing that a bundle with a bad CRC says can be trusted.
    if envelope.bad_crc.is_some() {
        return;
    }
    let bundle = envelope.header.as_ref().map(bundle_id);
    ledger.entries.push(Entry { payload_id, captured, bundle, flow: envelope.peer_keys });
    if observation.reading.is_some() {
        ledger.payloads += 1;
        let (start, end) = ledger.period.unwrap_or((captured, captured));
        ledger.period = Some((start.min(captured), end.max(captured)));
    }
    if observation.sets.is_empty() {
        note_findings(&mut ledger.problems_of_no_agent, observation, payload_id);
    }
    let mut agents = [None; 2];
    for set in observation.sets {
        let Some(id) = notes.agent_of(set.view) else { continue };
        if !set.is_from_agent() && nonce(set.view).is_some() {
            note_targets(ledger, set);
        }
        let agent = ledger.agents.entry(id);
        note_set(agent, set, observation, payload_id);
        if envelope.is_trusted() {
            inventory::note(&mut agent.holdings, set, payload_id);
        }
        if agents.contains(&Some(id)) {
            continue;
        }
        agents = [Some(id), agents[0]];
        note_findings(&mut agent.problems, observation, payload_id);
        if let Some(reading) = observation.reading {
            named(&mut agent.generations, reading.dialect.generation().name());
        }
        if let Some(status) = envelope.status() {
            *named(&mut agent.authenticity, status.name()) += 1;
        }
    }
}

/// A payload counts once for each kind of finding. Failures and the clock are counted by set.
fn note_findings(problems: &mut Named<Occurrences>, observation: &Observation<'_>, payload_id: PayloadId) {
    let mut seen = 0_u64;
    for problem in observation.findings.iter().map(|finding| finding.problem) {
        let bit = 1 << problem as u32;
        if seen & bit == 0
            && !matches!(problem, Problem::ExecFailed | Problem::ClockSkew)
            && !UNREADABLE.contains(&problem)
        {
            let own = named(problems, problem.name());
            own.count += 1;
            own.kept.extend(
                (own.kept.len() < MAX_KEPT || problem.level() == Level::Error)
                    .then(|| (payload_id, String::new())),
            );
        }
        seen |= bit;
    }
}

fn note_targets(ledger: &mut Ledger, set: &Set<'_>) {
    let targets = set.view.all(Role::Target);
    let key = Fingerprint::written(|hasher| {
        std::hash::Hash::hash(set.agent, hasher);
        targets.clone().for_each(|target| std::hash::Hasher::write(hasher, target.bytes()));
    });
    ledger.targets.push(key);
    ledger.labels.note(key, |out| {
        targets.enumerate().try_for_each(|(position, target)| {
            out.write_str(if position > 0 { ", " } else { "" })?;
            set.meanings.write_brief(out, target)
        })
    });
}

fn note_set(agent: &mut AgentLedger, set: &Set<'_>, observation: &Observation<'_>, payload_id: PayloadId) {
    let captured = nanos(observation.frame.time);
    agent.messages += 1;
    if !set.is_from_agent() {
        agent.commands.push(captured);
        agent.without_nonce +=
            u64::from(set.view.kind() == Some(MessageKind::ExecSet) && nonce(set.view).is_none());
        return;
    }
    agent.reports.extend(set.request.is_none().then_some(captured));
    let sent = observation.envelope.header.and_then(|header| header.created).map_or(captured, nanos);
    let offset = set.view.reports().filter_map(|(_, time)| time).max().map(|dated| nanos(dated) - sent);
    agent.clock_offsets.extend(offset);
    agent.handled += set.handled.len() as u64;

    if let Some(skew) = set.skew.filter(|_| set.is_first_skewed) {
        // Against its request, the clock seems less behind by the time that the request travelled.
        let skew = Skew(skew.0.max(Time::from_nanos(-offset.unwrap_or(0))));
        *named(&mut agent.problems, Problem::ClockSkew.name()) =
            Occurrences { count: 1, kept: vec![(payload_id, skew.to_string())] };
    }
    let is_failure = |report: &View<'_, '_>| {
        set.meanings.is_failure(*report) && set.handled.binary_search(&report.index()).is_err()
    };
    let failures = set.meanings.has_remarks().then(|| set.view.all(Role::Report).filter(is_failure));
    for source in failures.into_iter().flatten().filter_map(|report| report.child(Role::Source)) {
        let own = named(&mut agent.problems, Problem::ExecFailed.name());
        own.count += 1;
        own.kept.push((payload_id, clipped(MAX_LABEL, |out| set.meanings.write_brief(out, source))));
    }
}
