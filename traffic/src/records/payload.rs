//! The record of one payload.

use std::fmt::Write;

use dtnma_parser::{
    MessageKind, Role, Value, View,
    adm::{Base, Meanings, Type},
    bpsec::{Reason, Status, Verdict},
    text,
};
use serde::{Deserialize, Serialize};

use crate::{
    findings::advice::{Advice, coverage_gap},
    limits::MAX_NAME,
    text::{clipped, write_identity, written},
    view::Observation,
    view::Set,
};

/// A line of `-z dtnma,messages`. It may gain members, and the wording of its findings may change.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct PayloadRecord {
    /// As `dtnma.bpsec.status`.
    pub authenticity: Option<String>,
    /// The bundle's destination.
    pub dst: Option<String>,
    /// The frame in which its bundle was first seen, if that is an earlier one.
    pub duplicate_of: Option<u32>,
    /// Its findings.
    pub experts: Vec<FindingRecord>,
    /// The frame that completes it.
    pub frame: u32,
    /// None if it could not be read.
    pub generation: Option<String>,
    /// A proxy's identity.
    pub identity: Option<String>,
    /// Its sets or messages.
    pub messages: Vec<SetRecord>,
    /// The bundle's source.
    pub src: Option<String>,
    /// As `dtnma.link`.
    pub link: Option<String>,
    /// When it was captured, in seconds since 1970.
    pub captured: f64,
    /// Why it is not `verified`, if it has security blocks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub why_not_verified: Option<String>,
    /// Whether it is not `verified` and has a security block for which no key was given.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub lacks_key: bool,
}

/// A finding.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct FindingRecord {
    /// Its name, such as `dtnma.malformed`.
    pub name: String,
    /// Its message.
    pub why: String,
    /// As `dtnma.basis`, if it calls a message missing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub basis: Option<String>,
    /// For `dtnma.unanswered`, whether the request's outcome is `pending`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_pending: bool,
    /// For `dtnma.exec_failed`, whether `catch` or `exec-deadline` handled the failure.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_handled: bool,
}

/// A set, or an older generation's message.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct SetRecord {
    /// Its text, with every known identifier as its name.
    pub named: String,
    /// The frame of the request that it answers.
    pub request_in: Option<u32>,
    /// Its text, with the identifiers as sent.
    pub text: String,
    /// As `dtnma.message`.
    pub kind: String,
    /// Its agent. Empty if nothing says who that is.
    pub agent: String,
    /// Whether the agent sent it.
    pub is_from_agent: bool,
    /// As `dtnma.nonce`, unless that is null.
    pub nonce: Option<String>,
    /// How many of its reports say that a control failed.
    pub failures: u32,
    /// How many of those failures `catch` or `exec-deadline` handled.
    #[serde(default)]
    pub handled: u32,
    /// The seconds from the capture of the request that it answers.
    pub response_time: Option<f64>,
    /// The seconds by which its latest report is dated after its bundle's creation, or else after its capture.
    pub clock_offset: Option<f64>,
    /// What its text does not say of its reports, one for each.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub labels: Vec<LabelRecord>,
}

/// What the models say of a report, of one of its items, or of a table's column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LabelRecord {
    /// The object whose value an item is, or a column's name. Empty if that is unknown.
    #[serde(skip_serializing_if = "String::is_empty")]
    pub name: String,
    /// Whether it is a counter, or a list of them.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_counter: bool,
    /// Whether it is a point in time or a duration, even if it is sent as a number.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_time: bool,
    /// The items of a report, or the columns of a table.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts: Vec<LabelRecord>,
}

impl PayloadRecord {
    /// The record of an observation.
    pub fn of(observation: &Observation<'_>) -> Self {
        let Observation { envelope, tree, meanings, .. } = *observation;
        let findings = observation.findings.iter();
        Self {
            authenticity: envelope.status().map(|status| status.name().into()),
            dst: envelope.header.map(|header| header.destination.to_string()),
            duplicate_of: observation.duplicate_of,
            experts: findings
                .map(|finding| FindingRecord {
                    name: finding.problem.name().into(),
                    why: finding.message.to_string(),
                    basis: finding.basis.map(|basis| basis.name().into()),
                    is_pending: finding.is_pending,
                    is_handled: finding.is_handled,
                })
                .collect(),
            frame: observation.frame.number,
            generation: observation.reading.map(|reading| reading.dialect.generation().name().into()),
            identity: tree
                .root(Role::Identity)
                .map(|identity| written(|out| write_identity(out, identity, meanings))),
            messages: observation.sets.iter().map(|set| SetRecord::of(set, observation)).collect(),
            src: envelope.header.map(|header| header.source.to_string()),
            link: envelope.link.map(|link| link.name().into()),
            captured: observation.frame.time.as_secs_f64(),
            why_not_verified: envelope.verdict.as_ref().and_then(why_not_verified),
            lacks_key: envelope.verdict.as_ref().is_some_and(lacks_key),
        }
    }

    /// The same as [`Self::of`].
    #[deprecated(note = "use `of`")]
    pub fn outline_of(observation: &Observation<'_>) -> Self {
        Self::of(observation)
    }
}

impl SetRecord {
    fn of(set: &Set<'_>, observation: &Observation<'_>) -> Self {
        let captured = observation.frame.time;
        let sent = observation.envelope.header.and_then(|header| header.created).unwrap_or(captured);
        let nonce = set.view.child(Role::Nonce).filter(|nonce| nonce.value() != Value::Null);
        Self {
            request_in: set.request.map(|request| request.frame),
            kind: set.view.kind().map_or("", MessageKind::name).into(),
            agent: clipped(MAX_NAME, |out| out.write_str(set.agent)),
            is_from_agent: set.is_from_agent(),
            nonce: nonce.map(|nonce| written(|out| text::write(out, nonce, &text::AsSent))),
            failures: set.view.all(Role::Report).filter(|report| set.meanings.is_failure(*report)).count()
                as u32,
            response_time: set.request.map(|request| captured.minus(request.captured).as_secs_f64()),
            clock_offset: set
                .view
                .reports()
                .filter_map(|(_, time)| time)
                .max()
                .map(|dated| dated.minus(sent).as_secs_f64()),
            handled: set.handled.len() as u32,
            text: set.view.to_string(),
            named: written(|out| text::write_outermost(out, set.view, set.meanings)),
            labels: set
                .view
                .reports()
                .map(|(report, _)| LabelRecord::of_report(report, set.meanings))
                .collect(),
        }
    }
}

impl LabelRecord {
    fn of_report(report: View<'_, '_>, meanings: &Meanings<'_>) -> Self {
        let parts = report.all(Role::Item).map(|item| Self::of_item(item, meanings)).collect();
        Self { parts, ..Self::default() }
    }

    fn of_item(item: View<'_, '_>, meanings: &Meanings<'_>) -> Self {
        if item.value() == Value::Report {
            return Self::of_report(item, meanings);
        }
        let name = meanings.subject(item).map_or_else(String::new, |subject| {
            clipped(MAX_NAME, |out| subject.write_path(out).and_then(|()| subject.write_arguments(out)))
        });
        let mut label = Self::typed(name, meanings.get(item).value);
        if let Some(row) = item.child(Role::Row) {
            let columns = row.all(Role::Element).map_while(|cell| meanings.get(cell).member);
            label.parts =
                columns.map(|column| Self::typed(column.name.clone(), Some(&column.value))).collect();
        }
        label
    }

    fn typed(name: String, value: Option<&Type>) -> Self {
        let value = value.map(|value| value.element.as_deref().unwrap_or(value));
        Self {
            name,
            is_counter: value.is_some_and(|value| value.is_counter),
            is_time: value.is_some_and(|value| matches!(value.base, Base::Time | Base::Duration)),
            parts: Vec::new(),
        }
    }
}

fn lacks_key(verdict: &Verdict<'_>) -> bool {
    let mut reasons = verdict.relevant().filter_map(|operation| operation.reason());
    verdict.status() != Status::Verified
        && (verdict.has_encrypted_bib
            || reasons.any(|reason| matches!(reason, Reason::NoKey | Reason::TargetEncrypted)))
}

fn why_not_verified(verdict: &Verdict<'_>) -> Option<String> {
    let status = verdict.status();
    if status == Status::Verified || (verdict.operations.is_empty() && verdict.unreadable.is_none()) {
        return None;
    }
    let decisive = verdict.relevant().find(|operation| operation.status() == status);
    match decisive.and_then(|operation| Some(Advice(operation, operation.reason()?))) {
        Some(advice) => Some(advice.to_string()),
        None => coverage_gap(verdict).map(String::from),
    }
}
