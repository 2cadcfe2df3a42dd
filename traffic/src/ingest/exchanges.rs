//! Writing down a request with the controls that it runs, and a response with the controls that it reports on.

use std::{fmt::Write, hash::Hash};

use dtnma_parser::{
    MessageKind, Role,
    adm::agent::{self, AgentControl, StepKind, Wait},
    text,
};

use super::{
    identity::{control_hash, fingerprint, object_id},
    set::NewSet,
};
use crate::{
    frame::nanos,
    read::nonce,
    state::{Control, ControlReport, Facts, Nonce, OpaqueTargets, Request, RequestId, Response},
    store::Fingerprint,
};

pub(super) fn note_request(set: NewSet<'_>, facts: &mut Facts) {
    let NewSet { view, meanings, .. } = set;
    let first_control = facts.exchanges.controls.len();
    let mut request = Request {
        set: set.at(view),
        nonce: nonce(view),
        is_exec_set: view.kind() == Some(MessageKind::ExecSet),
        targets: Fingerprint::written(|hasher| {
            (set.agent, view.kind().map(MessageKind::name)).hash(hasher);
            for target in view.all(Role::Target) {
                fingerprint(target, meanings).hash(hasher);
            }
        }),
        opaque: OpaqueTargets { has_macro: !view.is_whole(), ..OpaqueTargets::default() },
        first_control: first_control as u32,
    };
    if request.nonce.is_some() {
        let wait = note_controls(set, &mut request.opaque, facts);
        if wait != Wait::NONE {
            facts.exchanges.waits.insert(RequestId::at(facts.exchanges.requests.len()), wait);
        }
        let controls = &mut facts.exchanges.controls[first_control..];
        controls.sort_by_key(|control| (control.hash.exact, control.is_nested));
    }
    if set.needs.summary {
        note_labels(set, &request, facts);
    }
    facts.exchanges.requests.push(request);
}

/// Returns the longest that any target waits. An agent runs the targets of a set side by side.
fn note_controls(set: NewSet<'_>, opaque: &mut OpaqueTargets, facts: &mut Facts) -> Wait {
    let meanings = set.meanings;
    let (macros, controls) = (&facts.agents.entry(set.agent).macros, &mut facts.exchanges.controls);
    let mut longest = Wait::NONE;
    for (position, target) in set.view.all(Role::Target).enumerate() {
        let wait = agent::walk(target, meanings, &mut |step| {
            let is_control = matches!(step.kind, StepKind::Agent(_) | StepKind::Control);
            let Some(hash) = control_hash(step.node, meanings).filter(|_| is_control) else {
                opaque.has_macro = true;
                opaque.macro_handler = opaque.macro_handler.max(step.guard.handler);
                let held = object_id(step.node, meanings).and_then(|key| macros.get(&key));
                return held.map_or(Wait::NONE, |action| action.wait);
            };
            opaque.has_unknown_control |= meanings.referent(step.node).is_none_or(|own| own.place.is_none());
            controls.push(Control {
                hash,
                target: position.try_into().unwrap_or(u16::MAX),
                is_nested: step.guard.is_nested,
                handler: step.guard.handler,
                is_deadline: matches!(step.kind, StepKind::Agent(AgentControl::ExecDeadline { .. })),
            });
            Wait::NONE
        });
        longest = longest.or(wait);
    }
    longest
}

fn note_labels(set: NewSet<'_>, request: &Request, facts: &mut Facts) {
    facts.labels.note(request.targets, |out| {
        let mut separator = "";
        for target in set.view.all(Role::Target) {
            out.write_str(std::mem::replace(&mut separator, ", "))?;
            set.meanings.write_brief(out, target)?;
        }
        if separator.is_empty() {
            out.write_str(set.view.kind().map_or("", MessageKind::name))
        } else {
            Ok(())
        }
    });
    note_nonce_label(set, facts);
}

fn note_nonce_label(set: NewSet<'_>, facts: &mut Facts) {
    if let (Some(Nonce::Bytes(key)), Some(node)) = (nonce(set.view), set.view.child(Role::Nonce)) {
        facts.labels.note(key, |out| text::write(out, node, &text::AsSent));
    }
}

/// Does nothing for a set without a nonce.
pub(super) fn note_response(set: NewSet<'_>, facts: &mut Facts) {
    let NewSet { view, meanings, .. } = set;
    let Some(nonce) = nonce(view) else { return };
    let exchanges = &mut facts.exchanges;
    exchanges.responses.push(Response {
        set: set.at(view),
        nonce,
        earliest_report: view.reports().filter_map(|(_, time)| time).min().map(nanos),
        is_whole: view.is_whole(),
        first_report: exchanges.reports.len() as u32,
    });
    for report in view.all(Role::Report) {
        let control = report.child(Role::Source).and_then(|source| control_hash(source, meanings));
        let is_failure = meanings.has_remarks() && meanings.is_failure(report);
        if control.is_some() || is_failure {
            exchanges.reports.push(ControlReport { control, node: report.index() as u32, is_failure });
        }
    }
    if set.needs.summary {
        note_nonce_label(set, facts);
    }
}
