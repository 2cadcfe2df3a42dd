//! What the statistics and the `dtnma` command are told. `wireshark-headers/statistics.c` listens.

use std::fmt::{self, Write};

use dtnma_parser::{
    Role, Time, Value, View, WireType,
    adm::Reported,
    text::{self, Iso8601, Seconds},
};
use serde_json::json;

use crate::{
    fields::EXPERTS,
    payload::Story,
    plan::{Plan, Tap, Text, clipped},
};

/// The most of an agent's or an object's name that is given, since every row repeats it.
const NAME_BYTES: usize = 1000;

/// `mark` is where the plan stood before the payload's tree.
pub fn tell(plan: &mut Plan<'_>, story: &Story<'_>, mark: usize) {
    if plan.demand.is_listening(Tap::Messages) {
        let experts: Vec<_> = plan
            .experts_since(mark)
            .map(|(position, why)| json!({ "name": EXPERTS[position].filter, "why": why }))
            .collect();
        plan.tap(Tap::Messages, Time::default(), |out| writeln!(out, "{}", message_record(story, experts)));
    }
    if story.sighting.duplicate_of != 0 {
        return;
    }
    plan.tap(Tap::Counts, Time::default(), |out| write_counts(out, story));
    plan.tap(Tap::Values, Time::default(), |out| write_values(out, story));
    if plan.demand.is_listening(Tap::Times) {
        for (message, request) in
            story.messages().filter_map(|(message, link)| Some((message, story.request(message, link)?)))
        {
            let source = message
                .child(Role::Report)
                .and_then(|report| story.meanings.referent(report.child(Role::Source)?));
            plan.tap(Tap::Times, request.captured, |out| match source {
                Some(source) => source.write_label(out),
                None => out.write_str("(no object)"),
            });
        }
    }
}

fn write_counts(out: &mut Text<'_>, story: &Story<'_>) -> fmt::Result {
    writeln!(
        out,
        "Generation\t{}",
        story.sighting.reading.map_or("(not read)", |(dialect, _)| dialect.generation().name())
    )?;
    if story.has_agent() {
        writeln!(
            out,
            "Agent\t{}",
            clipped(NAME_BYTES, |agent| story.write_agent(agent)).replace(char::is_control, " ")
        )?;
    }
    story.envelope.status().map_or(Ok(()), |status| writeln!(out, "Authenticity\t{}", status.name()))?;
    story
        .tree
        .messages()
        .filter_map(View::kind)
        .try_for_each(|kind| writeln!(out, "Message\t{}", kind.name()))?;
    story
        .tree
        .nodes()
        .filter(|node| matches!(node.value(), Value::Reference(_)) && node.is_whole())
        .try_for_each(|reference| {
            out.write_str("Object\t")?;
            text::write_path(out, reference, text::Names::path(story.meanings, reference))?;
            out.write_char('\n')
        })
}

fn string(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::new();
    let _ = write(&mut text);
    text
}

fn message_record(story: &Story<'_>, experts: Vec<serde_json::Value>) -> serde_json::Value {
    let header = story.envelope.header;
    let messages = story.messages().map(|(message, link)| {
        json!({
            "text": message.to_string(),
            "named": string(|out| text::write_outermost(out, message, story.meanings)),
            "request_in": story.request(message, link).map(|request| request.frame),
        })
    });
    json!({
        "frame": story.frame.number,
        "generation": story.sighting.reading.map(|(dialect, _)| dialect.generation().name()),
        "src": header.map(|header| header.source.to_string()),
        "dst": header.map(|header| header.destination.to_string()),
        "identity": story.tree.root(Role::Identity).map(|identity| string(|out| story.write_identity(out, identity))),
        "authenticity": story.envelope.status().map(|status| status.name()),
        "duplicate_of": Some(story.sighting.duplicate_of).filter(|frame| *frame != 0),
        "messages": messages.collect::<Vec<_>>(),
        "experts": experts,
    })
}

/// The value's type, and the value as exact text.
fn typed_text(story: &Story<'_>, node: View<'_, '_>) -> (&'static str, String) {
    let scalar = || string(|out| text::write_scalar(out, node.wire_type(), node.value()));
    let named = || string(|out| text::write(out, node, story.meanings));
    match node.value() {
        _ if node.wire_type() == WireType::AriType => ("ari", named()),
        Value::Undefined => ("undefined", String::new()),
        Value::Null => ("null", String::new()),
        Value::Bool(_) => ("bool", scalar()),
        Value::Uint(_) => ("uint", scalar()),
        Value::Int(_) => ("int", scalar()),
        Value::Real(_) => ("real", scalar()),
        Value::Text(text) => ("text", text.to_string()),
        Value::Bytes(bytes) => {
            ("bytes", string(|out| bytes.bytes().try_for_each(|byte| write!(out, "{byte:02x}"))))
        }
        Value::Time(time) => ("time", format!("{:#}", Iso8601(time))),
        Value::Duration(time) => ("duration", Seconds(time).to_string()),
        _ => ("ari", named()),
    }
}

fn write_values(out: &mut Text<'_>, story: &Story<'_>) -> fmt::Result {
    let meanings = story.meanings;
    let (agent, captured) =
        (clipped(NAME_BYTES, |out| story.write_agent(out)), format!("{:#}", Iso8601(story.frame.time)));
    let mut write_row = |reported: Reported<'_, '_>| {
        let object = match (meanings.subject(reported.item), reported.report.child(Role::Source)) {
            (Some(subject), _) => clipped(NAME_BYTES, |out| {
                write!(out, "{subject}").and_then(|()| subject.write_arguments(out))
            }),
            (None, source) => {
                let source = clipped(NAME_BYTES, |out| {
                    source.map_or(Ok(()), |source| text::write(out, source, meanings))
                });
                reported
                    .position
                    .map_or_else(|| source.clone(), |position| format!("{source}[{}]", position + 1))
            }
        };
        let meaning = meanings.get(reported.value);
        let (kind, value) = typed_text(story, reported.value);
        let row = json!({
            "frame": story.frame.number,
            "capture_time": captured,
            "report_time": reported.time.map(|time| format!("{:#}", Iso8601(time))),
            "agent": agent,
            "object": object,
            "row": reported.cell.map(|(row, _)| row + 1),
            "column": reported.cell.map(|(_, column)| meaning.member.map_or_else(|| (column + 1).to_string(), |member| member.name.clone())),
            "type": kind,
            "value": value,
            "unit": meaning.value.and_then(|value| value.unit.as_deref()),
            "authenticity": story.envelope.status().map(|status| status.name()),
        });
        let _ = writeln!(out, "{row}");
    };
    story.tree.messages().for_each(|message| Reported::for_each(message, &mut write_row));
    Ok(())
}
