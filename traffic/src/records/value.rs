//! The record of one reported value.

use std::{
    borrow::Cow,
    collections::BTreeMap,
    fmt::{self, Write},
};

use dtnma_parser::{
    Role, Time, Value, View, WireType,
    adm::{Meanings, Reported, Type},
    bpsec::Status,
    text::{self, Iso8601, Seconds},
};
use serde::{Deserialize, Deserializer, Serialize};

use crate::{
    bundles::Envelope,
    findings::advice::distinct,
    frame::Frame,
    limits::MAX_NAME,
    observation::Observation,
    set::Set,
    text::{Bounded, USUAL_LENGTH, clipped},
};

/// A line of `-z dtnma,values`. It may gain members. Those after `value` are left out where they have nothing to say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[non_exhaustive]
pub struct ValueRecord<'r> {
    /// The agent's endpoint, or its proxy identity.
    #[serde(borrow)]
    pub agent: Cow<'r, str>,
    /// As `dtnma.bpsec.status`.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub authenticity: Option<Cow<'r, str>>,
    /// In ISO 8601, with nine decimals.
    #[serde(borrow)]
    pub capture_time: Cow<'r, str>,
    /// For a cell of a table, its column's name or number.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub column: Option<Cow<'r, str>>,
    /// The frame that completes the payload.
    pub frame: u32,
    /// What the value is of.
    #[serde(borrow)]
    pub object: Cow<'r, str>,
    /// In ISO 8601, with nine decimals.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub report_time: Option<Cow<'r, str>>,
    /// For a cell of a table, its row from 1.
    pub row: Option<u64>,
    /// `uint`, `int`, `real`, `bool`, `text`, `bytes`, `time`, `duration`, `null`, `undefined` or `ari`.
    #[serde(borrow, rename = "type")]
    pub kind: Cow<'r, str>,
    /// From the data model.
    #[serde(borrow, default, deserialize_with = "borrowed")]
    pub unit: Option<Cow<'r, str>>,
    /// Exact text, even for a number, since many JSON readers round past 53 bits.
    #[serde(borrow)]
    pub value: Cow<'r, str>,
    /// The name that the data model gives to this value of an enumeration.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub label: Option<Cow<'r, str>>,
    /// As `dtnma.nonce`, unless that is null.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub nonce: Option<Cow<'r, str>>,
    /// The bundle's source.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub src: Option<Cow<'r, str>>,
    /// Each `dtnma.bpsec.source`, with spaces between them.
    #[serde(borrow, default, deserialize_with = "borrowed", skip_serializing_if = "Option::is_none")]
    pub security_source: Option<Cow<'r, str>>,
    /// The report's source as it was sent, and the item's position. It stays the same when a name is learned.
    #[serde(borrow, default)]
    pub id: Cow<'r, str>,
    /// The same as `capture_time`. In JSON it is the seconds since 1970 and the nanoseconds.
    #[serde(default, with = "exact_time")]
    pub captured: Time,
    /// The same as `report_time`, in that form.
    #[serde(default, with = "exact_time::optional", skip_serializing_if = "Option::is_none")]
    pub reported: Option<Time>,
}

mod exact_time {
    use dtnma_parser::Time;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<S: Serializer>(time: &Time, out: S) -> Result<S::Ok, S::Error> {
        (time.seconds(), time.subsec_nanos()).serialize(out)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(member: D) -> Result<Time, D::Error> {
        let (seconds, nanos) = <(i64, u32)>::deserialize(member)?;
        Ok(Time::from_seconds(seconds).plus(Time::from_nanos(nanos.into())))
    }

    pub mod optional {
        use super::{Deserializer, Serializer, Time};

        pub fn serialize<S: Serializer>(time: &Option<Time>, out: S) -> Result<S::Ok, S::Error> {
            super::serialize(&time.unwrap_or_default(), out)
        }

        pub fn deserialize<'de, D: Deserializer<'de>>(member: D) -> Result<Option<Time>, D::Error> {
            super::deserialize(member).map(Some)
        }
    }
}

/// Serde borrows a `Cow` from the line only where it is a whole member, and would copy one inside an `Option`.
fn borrowed<'de: 'r, 'r, D: Deserializer<'de>>(member: D) -> Result<Option<Cow<'r, str>>, D::Error> {
    #[derive(Deserialize)]
    struct Text<'t>(#[serde(borrow)] Cow<'t, str>);
    Ok(Option::<Text<'de>>::deserialize(member)?.map(|text| text.0))
}

impl ValueRecord<'_> {
    /// The `kind` of the record that stands for a table with no rows.
    pub const EMPTY_TABLE: &'static str = "empty_table";

    /// Passes on the record of each value that an observation reports. A bundle that fails its CRC has none.
    ///
    /// A duplicate has the values of its original again.
    pub fn for_each(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        Self::for_each_with_empty_tables(observation, |record| {
            if record.kind != Self::EMPTY_TABLE {
                each(record);
            }
        });
    }

    /// The same, with a record also for each table that has no rows.
    pub fn for_each_with_empty_tables(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        let envelope = observation.envelope;
        if envelope.bad_crc.is_some() || !observation.sets.iter().any(Set::is_from_agent) {
            return;
        }
        let mut capture_time = String::with_capacity(USUAL_LENGTH);
        let _ = write_time(&mut capture_time, observation.frame.time);
        let source = envelope.header.map(|header| name(|out| write!(out, "{}", header.source)));
        let security_source = security_sources(envelope);
        let of_payload = OfPayload {
            frame: observation.frame,
            capture_time: &capture_time,
            authenticity: envelope.status().map(Status::name),
            src: source.as_deref(),
            security_source: security_source.as_deref(),
        };
        for set in observation.sets.iter().filter(|set| set.is_from_agent()) {
            for_each_in_set(set, &of_payload, &mut each);
        }
    }

    /// The value as a JSON number, if it is a finite number or a duration.
    pub fn number(&self) -> Option<&str> {
        let is_numeric = matches!(&*self.kind, "uint" | "int" | "real" | "duration");
        // NaN and the infinities are words.
        (is_numeric && self.value.ends_with(|last: char| last.is_ascii_digit())).then_some(&self.value)
    }
}

/// The members that all the values of a payload share.
struct OfPayload<'p> {
    frame: Frame,
    capture_time: &'p str,
    authenticity: Option<&'p str>,
    src: Option<&'p str>,
    security_source: Option<&'p str>,
}

fn for_each_in_set(set: &Set<'_>, of_payload: &OfPayload<'_>, each: &mut impl FnMut(&ValueRecord<'_>)) {
    let meanings = set.meanings;
    let agent = name(|out| out.write_str(set.agent));
    let nonce = set.view.child(Role::Nonce).filter(|nonce| nonce.value() != Value::Null);
    let nonce = nonce.map(|nonce| name(|out| text::write(out, nonce, &text::AsSent)));
    let mut objects = Objects::default();
    let mut report_time = LastTime::default();
    let mut value = String::with_capacity(USUAL_LENGTH);
    Reported::for_each_with_empty_tables(set.view, |reported| {
        let meaning = meanings.get(reported.value);
        let column_name = |(_, column): (usize, usize)| match meaning.member {
            Some(member) => Cow::Borrowed(&member.name[..]),
            None => (column + 1).to_string().into(),
        };
        value.clear();
        let kind = if reported.is_empty_table() {
            ValueRecord::EMPTY_TABLE
        } else {
            write_value(&mut value, reported.value, meanings)
        };
        objects.name(reported, meanings);
        each(&ValueRecord {
            agent: agent.as_str().into(),
            column: reported.cell.map(column_name),
            object: objects.name.as_str().into(),
            id: objects.id.as_str().into(),
            report_time: reported.time.map(|time| report_time.text(time).into()),
            row: reported.cell.map(|(row, _)| row as u64 + 1),
            kind: kind.into(),
            unit: meaning.value.and_then(|value| value.unit.as_deref()).map(Cow::Borrowed),
            value: value.as_str().into(),
            label: meaning.value.and_then(|own| label(own, reported.value.value())).map(Cow::Borrowed),
            nonce: nonce.as_deref().map(Cow::Borrowed),
            frame: of_payload.frame.number,
            captured: of_payload.frame.time,
            reported: reported.time,
            capture_time: of_payload.capture_time.into(),
            authenticity: of_payload.authenticity.map(Cow::Borrowed),
            src: of_payload.src.map(Cow::Borrowed),
            security_source: of_payload.security_source.map(Cow::Borrowed),
        });
    });
}

/// What `write` writes, cut to the length that every row may repeat.
fn name(write: impl FnOnce(&mut Bounded<'_>) -> fmt::Result) -> String {
    clipped(MAX_NAME, write)
}

/// Names what values are of. The cells of a table share their item's name, and items share their report's source.
#[derive(Default)]
struct Objects {
    last_item: Option<usize>,
    name: String,
    id: String,
    /// Each as sent and named, by the index of its report. Reports nest, so an earlier one may come up again.
    sources: BTreeMap<usize, (String, Option<String>)>,
}

impl Objects {
    /// Sets `name` and `id` for a value.
    fn name(&mut self, reported: Reported<'_, '_>, meanings: &Meanings<'_>) {
        if self.last_item.replace(reported.item.index()) == Some(reported.item.index()) {
            return;
        }
        let source = reported.report.child(Role::Source);
        let (sent, named) = self.sources.entry(reported.report.index()).or_insert_with(|| {
            (name(|out| source.map_or(Ok(()), |source| text::write(out, source, &text::AsSent))), None)
        });
        set_by_position(&mut self.id, sent, reported.position);
        if let Some(subject) = meanings.subject(reported.item) {
            self.name = name(|out| subject.write_path(out).and_then(|()| subject.write_arguments(out)));
        } else {
            let named = named.get_or_insert_with(|| {
                name(|out| source.map_or(Ok(()), |source| text::write(out, source, meanings)))
            });
            set_by_position(&mut self.name, named, reported.position);
        }
    }
}

fn set_by_position(out: &mut String, source: &str, position: Option<usize>) {
    out.clear();
    out.push_str(source);
    if let Some(position) = position {
        out.extend(["[", itoa::Buffer::new().format(position + 1), "]"]);
    }
}

/// The text of the last time, which all values of a report share.
#[derive(Default)]
struct LastTime {
    time: Option<Time>,
    text: String,
}

impl LastTime {
    fn text(&mut self, time: Time) -> &str {
        if self.time != Some(time) {
            self.time = Some(time);
            self.text.clear();
            self.text.reserve(USUAL_LENGTH);
            let _ = write_time(&mut self.text, time);
        }
        &self.text
    }
}

fn write_time(out: &mut String, time: Time) -> fmt::Result {
    write!(out, "{:#}", Iso8601(time))
}

fn security_sources(envelope: &Envelope<'_>) -> Option<String> {
    let mut operations = distinct(envelope.verdict.as_ref()?, |operation| &operation.source);
    let first = operations.next()?;
    Some(name(|out| {
        out.write_str(&first.source)?;
        operations.try_for_each(|operation| write!(out, " {}", operation.source))
    }))
}

fn label<'t>(own_type: &'t Type, value: Value<'_>) -> Option<&'t str> {
    let labels = own_type.labels.as_deref()?;
    let number = value.as_integer()?;
    labels.iter().find(|(labelled, _)| i128::from(*labelled) == number).map(|(_, label)| label.as_str())
}

/// Writes the value as exact text, and returns its type.
fn write_value(out: &mut String, node: View<'_, '_>, meanings: &Meanings<'_>) -> &'static str {
    let scalar = |out: &mut String| text::write_scalar(out, node.wire_type(), node.value());
    // Writing to a string cannot fail.
    let (kind, _) = match node.value() {
        _ if node.wire_type() == WireType::AriType => ("ari", text::write(out, node, meanings)),
        Value::Undefined => ("undefined", Ok(())),
        Value::Null => ("null", Ok(())),
        Value::Bool(_) => ("bool", scalar(out)),
        Value::Uint(_) => ("uint", scalar(out)),
        Value::Int(_) => ("int", scalar(out)),
        Value::Real(_) => ("real", scalar(out)),
        Value::Text(text) => match text.as_str() {
            Some(whole) => ("text", out.write_str(whole)),
            None => ("text", write!(out, "{text}")),
        },
        Value::Bytes(bytes) => {
            let digits = bytes.bytes().flat_map(|byte| [byte >> 4, byte & 15]);
            out.extend(digits.filter_map(|digit| char::from_digit(digit.into(), 16)));
            ("bytes", Ok(()))
        }
        Value::Time(time) => ("time", write_time(out, time)),
        Value::Duration(time) => ("duration", write!(out, "{}", Seconds(time))),
        _ => ("ari", text::write(out, node, meanings)),
    };
    kind
}
