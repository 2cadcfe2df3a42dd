//! From an observation to the records of its values.
//!
//! One record serves a whole payload, and only the members that change are written again.

use std::{
    borrow::Cow,
    collections::BTreeMap,
    fmt::{self, Write},
};

use dtnma_parser::{
    Role, Time, Value, View, WireType,
    adm::{Meanings, Reported, Type},
    text::{self, Iso8601, Seconds},
};

use super::record::ValueRecord;
use crate::{
    bundles::Envelope, findings::advice::distinct, limits::MAX_NAME, text::USUAL_LENGTH, view::Observation,
    view::Set,
};

impl ValueRecord<'_> {
    /// Passes on the record of each value that an observation reports. A bundle that fails its CRC has none.
    ///
    /// A duplicate has the values of its original again.
    pub fn for_each(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        for_each_row(observation, true, &mut |record| {
            if record.kind != Self::EMPTY_TABLE {
                each(record);
            }
        });
    }

    /// The same, with a record also for each table that has no rows.
    pub fn for_each_with_empty_tables(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        for_each_row(observation, true, &mut each);
    }

    /// As [`Self::for_each_with_empty_tables`], but quicker, since `id` stays empty.
    pub fn for_each_without_id(observation: &Observation<'_>, mut each: impl FnMut(&ValueRecord<'_>)) {
        for_each_row(observation, false, &mut each);
    }
}

fn for_each_row(observation: &Observation<'_>, has_id: bool, each: &mut dyn FnMut(&ValueRecord<'_>)) {
    let envelope = observation.envelope;
    if envelope.bad_crc.is_some() || !observation.sets.iter().any(Set::is_from_agent) {
        return;
    }
    let mut record = ValueRecord {
        frame: observation.frame.number,
        captured: observation.frame.time,
        authenticity: envelope.status().map(|status| status.name().into()),
        src: envelope.header.map(|header| name(|out| write!(out, "{}", header.source))),
        security_source: security_sources(envelope),
        ..ValueRecord::default()
    };
    let _ = write_time(cleared(&mut record.capture_time), observation.frame.time);
    let mut objects = Objects { has_id, last_item: None, sources: BTreeMap::new() };
    for set in observation.sets.iter().filter(|set| set.is_from_agent()) {
        let nonce = set.view.child(Role::Nonce).filter(|nonce| nonce.value() != Value::Null);
        record.nonce = nonce.map(|nonce| name(|out| text::write(out, nonce, &text::AsSent)));
        record.agent =
            if set.agent.len() <= MAX_NAME { set.agent.into() } else { name(|out| out.write_str(set.agent)) };
        Reported::for_each_with_empty_tables(set.view, |reported| {
            objects.name(&mut record, &reported, set.meanings);
            describe(&mut record, &reported, set.meanings);
            each(&record);
        });
    }
}

fn describe<'r>(record: &mut ValueRecord<'r>, reported: &Reported<'_, '_>, meanings: &'r Meanings<'r>) {
    if record.reported != reported.time {
        record.reported = reported.time;
        let mut text = record.report_time.take().unwrap_or_default();
        record.report_time = reported.time.map(|time| {
            let _ = write_time(cleared(&mut text), time);
            text
        });
    }
    let (meaning, value) = (meanings.get(reported.value), cleared(&mut record.value));
    let kind = if reported.is_empty_table() {
        ValueRecord::EMPTY_TABLE
    } else {
        write_value(value, reported.value, meanings)
    };
    record.kind = kind.into();
    record.row = reported.cell.map(|(row, _)| row as u64 + 1);
    record.column = reported.cell.map(|(_, column)| match meaning.member {
        Some(member) => Cow::Borrowed(&member.name[..]),
        None => (column + 1).to_string().into(),
    });
    record.unit = meaning.value.and_then(|value| value.unit.as_deref()).map(Cow::Borrowed);
    record.label = meaning.value.and_then(|own| label(own, reported.value.value())).map(Cow::Borrowed);
}

/// The member as an empty string, with the memory that it had.
fn cleared<'m>(member: &'m mut Cow<'_, str>) -> &'m mut String {
    if let Cow::Borrowed(_) = member {
        *member = String::with_capacity(USUAL_LENGTH).into();
    }
    let text = member.to_mut();
    text.clear();
    text
}

/// A name that every row repeats. It ends with an ellipsis where it reaches [`MAX_NAME`], and then takes no more.
struct Name<'n>(&'n mut String);

impl Write for Name<'_> {
    #[inline]
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        if self.0.len() + piece.len() <= MAX_NAME {
            return self.0.write_str(piece);
        }
        if let Some(room) = MAX_NAME.checked_sub(self.0.len()).filter(|_| !self.0.ends_with('…')) {
            self.0.extend([(0..=room).rev().find_map(|end| piece.get(..end)).unwrap_or_default(), "…"]);
        }
        Err(fmt::Error)
    }

    #[inline]
    fn write_char(&mut self, character: char) -> fmt::Result {
        if self.0.len() + character.len_utf8() <= MAX_NAME {
            return self.0.write_char(character);
        }
        self.write_str(character.encode_utf8(&mut [0; 4]))
    }
}

fn name(write: impl FnOnce(&mut Name<'_>) -> fmt::Result) -> Cow<'static, str> {
    let mut text = Cow::default();
    let _ = write(&mut Name(cleared(&mut text)));
    text
}

/// Names what values are of. The cells of a table share their item's name, and items share their report's source.
struct Objects {
    has_id: bool,
    last_item: Option<usize>,
    /// By the index of the report, and whether it is named. Reports nest, so an earlier one may come up again.
    sources: BTreeMap<(usize, bool), Cow<'static, str>>,
}

impl Objects {
    fn name(&mut self, record: &mut ValueRecord<'_>, reported: &Reported<'_, '_>, meanings: &Meanings<'_>) {
        if self.last_item.replace(reported.item.index()) == Some(reported.item.index()) {
            return;
        }
        if self.has_id {
            self.write_by_position(cleared(&mut record.id), reported, None);
        }
        let object = cleared(&mut record.object);
        match meanings.subject(reported.item) {
            Some(subject) => {
                let out = &mut Name(object);
                let _ = subject.write_path(out).and_then(|()| subject.write_arguments(out));
            }
            None => self.write_by_position(object, reported, Some(meanings)),
        }
    }

    /// Writes the report's source, as it was sent unless there are `meanings`, and the item's position.
    fn write_by_position(
        &mut self,
        out: &mut String,
        reported: &Reported<'_, '_>,
        meanings: Option<&Meanings<'_>>,
    ) {
        let write_source = |out: &mut Name<'_>| match (reported.report.child(Role::Source), meanings) {
            (Some(source), Some(meanings)) => text::write(out, source, meanings),
            (Some(source), None) => text::write(out, source, &text::AsSent),
            (None, _) => Ok(()),
        };
        match reported.position {
            Some(position) => {
                let source = self
                    .sources
                    .entry((reported.report.index(), meanings.is_some()))
                    .or_insert_with(|| name(write_source));
                out.extend([source, "[", itoa::Buffer::new().format(position + 1), "]"]);
            }
            None => _ = write_source(&mut Name(out)),
        }
    }
}

fn write_time(out: &mut String, time: Time) -> fmt::Result {
    write!(out, "{:#}", Iso8601(time))
}

fn security_sources(envelope: &Envelope<'_>) -> Option<Cow<'static, str>> {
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
