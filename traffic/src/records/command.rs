//! The record of one target of a command.

use std::fmt::Write;

use dtnma_parser::{
    Role, Value,
    text::{self, Iso8601, Seconds},
};
use serde::{Deserialize, Serialize};

use crate::{
    limits::MAX_NAME,
    text::{clipped, written},
    view::Observation,
};

/// A line of `-z dtnma,commands`. It may gain members.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct CommandRecord {
    /// The control or macro with its parameters, with every known identifier as its name.
    pub target: String,
    /// The same with the identifiers as sent.
    pub id: String,
    /// The frame that completes the payload.
    pub frame: u32,
    /// In ISO 8601, with nine decimals.
    pub capture_time: String,
    /// The same in nanoseconds since 1970.
    pub capture_nanos: i64,
    /// The agent's endpoint, or its proxy identity.
    pub agent: String,
    /// The other end.
    pub manager: String,
    /// As `dtnma.nonce`, unless that is null.
    pub nonce: Option<String>,
    /// As `dtnma.outcome`, but for this target alone where that can be told. Only today's AMP has one.
    pub outcome: Option<String>,
    /// The seconds from the capture of the command to that of the first report on this target.
    pub response_time: Option<String>,
    /// As `dtnma.bpsec.status`.
    pub authenticity: Option<String>,
    /// As `dtnma.basis`, if the outcome is `overdue`.
    #[serde(default)]
    pub basis: Option<String>,
    /// As `dtnma.delivered`.
    #[serde(default)]
    pub delivered: Option<String>,
}

impl CommandRecord {
    /// Passes on the record of each target. Only a later pass knows outcomes.
    ///
    /// A duplicate has no records, and neither has a bundle that fails its CRC.
    pub fn for_each(observation: &Observation<'_>, mut each: impl FnMut(&CommandRecord)) {
        if observation.duplicate_of.is_some() || observation.envelope.bad_crc.is_some() {
            return;
        }
        for set in observation.sets.iter().filter(|set| !set.is_from_agent()) {
            let nonce = set.view.child(Role::Nonce).filter(|nonce| nonce.value() != Value::Null);
            let mut record = Self {
                frame: observation.frame.number,
                capture_time: format!("{:#}", Iso8601(observation.frame.time)),
                capture_nanos: crate::frame::nanos(observation.frame.time),
                agent: clipped(MAX_NAME, |out| out.write_str(set.agent)),
                manager: clipped(MAX_NAME, |out| write!(out, "{}", set.manager)),
                nonce: nonce.map(|nonce| clipped(MAX_NAME, |out| text::write(out, nonce, &text::AsSent))),
                authenticity: observation.envelope.status().map(|status| status.name().into()),
                delivered: set.delivered.map(|delivered| delivered.name().into()),
                ..Self::default()
            };
            for (position, target) in set.view.all(Role::Target).enumerate() {
                let own = set.targets.get(position);
                record.target = written(|out| text::write(out, target, set.meanings));
                record.id = written(|out| text::write(out, target, &text::AsSent));
                record.outcome = own.map(|own| own.outcome).or(set.outcome).map(|own| own.name().into());
                record.basis = own.and_then(|own| own.basis).map(|basis| basis.name().into());
                record.response_time =
                    own.and_then(|own| own.response_time).map(|time| Seconds(time).to_string());
                each(&record);
            }
        }
    }
}
