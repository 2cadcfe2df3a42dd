//! The record of one payload.

use dtnma_parser::{Role, text};
use serde::{Deserialize, Serialize};

use crate::{
    observation::Observation,
    set::Set,
    text::{write_identity, written},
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
}

/// A finding.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct FindingRecord {
    /// Its name, such as `dtnma.malformed`.
    pub name: String,
    /// Its message.
    pub why: String,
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
                })
                .collect(),
            frame: observation.frame.number,
            generation: observation.reading.map(|reading| reading.dialect.generation().name().into()),
            identity: tree
                .root(Role::Identity)
                .map(|identity| written(|out| write_identity(out, identity, meanings))),
            messages: observation.sets.iter().map(SetRecord::of).collect(),
            src: envelope.header.map(|header| header.source.to_string()),
            link: envelope.link.map(|link| link.name().into()),
        }
    }
}

impl SetRecord {
    fn of(set: &Set<'_>) -> Self {
        Self {
            named: written(|out| text::write_outermost(out, set.view, set.meanings)),
            request_in: set.request.map(|request| request.frame),
            text: set.view.to_string(),
        }
    }
}
