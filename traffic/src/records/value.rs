//! The record of one reported value.

use std::{borrow::Cow, fmt::Write};

use dtnma_parser::{
    Role, Value, View, WireType,
    adm::{Meanings, Reported},
    text::{self, Iso8601, Seconds},
};
use serde::{Deserialize, Serialize};

use crate::{
    limits::MAX_NAME,
    observation::Observation,
    text::{clipped, written},
};

/// A line of `-z dtnma,values`. It may gain members.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ValueRecord<'r> {
    /// The agent's endpoint, or its proxy identity.
    #[serde(borrow)]
    pub agent: Cow<'r, str>,
    /// As `dtnma.bpsec.status`.
    pub authenticity: Option<Cow<'r, str>>,
    /// In ISO 8601, with nine decimals.
    #[serde(borrow)]
    pub capture_time: Cow<'r, str>,
    /// For a cell of a table, its column's name or number.
    pub column: Option<Cow<'r, str>>,
    /// The frame that completes the payload.
    pub frame: u32,
    /// What the value is of.
    #[serde(borrow)]
    pub object: Cow<'r, str>,
    /// In ISO 8601, with nine decimals.
    pub report_time: Option<Cow<'r, str>>,
    /// For a cell of a table, its row from 1.
    pub row: Option<u64>,
    /// `uint`, `int`, `real`, `bool`, `text`, `bytes`, `time`, `duration`, `null`, `undefined` or `ari`.
    #[serde(borrow, rename = "type")]
    pub kind: Cow<'r, str>,
    /// From the data model.
    pub unit: Option<Cow<'r, str>>,
    /// Exact text, even for a number, since many JSON readers round past 53 bits.
    #[serde(borrow)]
    pub value: Cow<'r, str>,
}

/// Remembers the text for the last key, since the rows of one report or one item share much of theirs.
struct Last<K>(Option<K>, String);

impl<K: PartialEq> Last<K> {
    fn get(&mut self, key: K, text: impl FnOnce() -> String) -> &str {
        if self.0.as_ref() != Some(&key) {
            *self = Self(Some(key), text());
        }
        &self.1
    }
}

impl ValueRecord<'_> {
    /// Passes on the record of each value that an observation reports. A bundle that fails its CRC has none.
    pub fn for_each(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        let envelope = observation.envelope;
        let (mut capture_time, mut report_time) = (Last(None, String::new()), Last(None, String::new()));
        let (mut source, mut object) = (Last(None, String::new()), Last(None, String::new()));
        for set in observation.sets.iter().filter(|set| set.is_from_agent() && envelope.bad_crc.is_none()) {
            let (meanings, agent) = (set.meanings, clipped(MAX_NAME, |out| out.write_str(set.agent)));
            Reported::for_each(set.view, |reported| {
                let object = object.get(reported.item.index(), || match meanings.subject(reported.item) {
                    Some(subject) => clipped(MAX_NAME, |out| {
                        write!(out, "{subject}").and_then(|()| subject.write_arguments(out))
                    }),
                    None => {
                        let source =
                            source.get(reported.report.index(), || source_text(reported.report, meanings));
                        reported
                            .position
                            .map_or_else(|| source.into(), |position| format!("{source}[{}]", position + 1))
                    }
                });
                let meaning = meanings.get(reported.value);
                let column_name = |(_, column): (usize, usize)| match meaning.member {
                    Some(member) => Cow::Borrowed(&member.name[..]),
                    None => (column + 1).to_string().into(),
                };
                let (kind, value) = typed_text(reported.value, meanings);
                each(&ValueRecord {
                    agent: agent.as_str().into(),
                    authenticity: envelope.status().map(|status| status.name().into()),
                    capture_time: capture_time
                        .get((), || format!("{:#}", Iso8601(observation.frame.time)))
                        .into(),
                    column: reported.cell.map(column_name),
                    frame: observation.frame.number,
                    object: object.into(),
                    report_time: reported
                        .time
                        .map(|time| report_time.get(time, || format!("{:#}", Iso8601(time))).into()),
                    row: reported.cell.map(|(row, _)| row as u64 + 1),
                    kind: kind.into(),
                    unit: meaning.value.and_then(|value| value.unit.as_deref()).map(Cow::Borrowed),
                    value,
                });
            });
        }
    }
}

fn source_text(report: View<'_, '_>, meanings: &Meanings<'_>) -> String {
    clipped(MAX_NAME, |out| {
        report.child(Role::Source).map_or(Ok(()), |source| text::write(out, source, meanings))
    })
}

/// The value's type, and the value as exact text.
fn typed_text<'a>(node: View<'_, 'a>, meanings: &Meanings<'_>) -> (&'static str, Cow<'a, str>) {
    let scalar = || written(|out| text::write_scalar(out, node.wire_type(), node.value())).into();
    let named = || written(|out| text::write(out, node, meanings)).into();
    match node.value() {
        _ if node.wire_type() == WireType::AriType => ("ari", named()),
        Value::Undefined => ("undefined", "".into()),
        Value::Null => ("null", "".into()),
        Value::Bool(_) => ("bool", scalar()),
        Value::Uint(_) => ("uint", scalar()),
        Value::Int(_) => ("int", scalar()),
        Value::Real(_) => ("real", scalar()),
        Value::Text(text) => ("text", text.as_str().map_or_else(|| text.to_string().into(), Cow::Borrowed)),
        Value::Bytes(bytes) => {
            ("bytes", written(|out| bytes.bytes().try_for_each(|byte| write!(out, "{byte:02x}"))).into())
        }
        Value::Time(time) => ("time", format!("{:#}", Iso8601(time)).into()),
        Value::Duration(time) => ("duration", Seconds(time).to_string().into()),
        _ => ("ari", named()),
    }
}
