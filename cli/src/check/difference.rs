//! Says in a few lines how a capture's payloads differ from the expected ones.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use serde_json::Value;

use super::{
    expected::{Message, Payload},
    outcome,
    tally::Tally,
};

/// How many characters of a long text are shown before the first that differs, and in all.
const LEAD: usize = 40;
const WIDTH: usize = 100;
/// From this many differing payloads on, they no longer fit a screen and are summed up first.
const MANY: usize = 8;
const LINES_OF_ONE_DIFFERENCE: usize = 3;

/// By frame and then by place in the frame, so that one lost payload does not make all later ones differ.
fn by_place(payloads: &[Payload]) -> BTreeMap<(u32, usize), &Payload> {
    let frames = payloads.chunk_by(|left, right| left.frame == right.frame);
    frames
        .flat_map(|frame| frame.iter().enumerate().map(|(at, payload)| ((payload.frame, at), payload)))
        .collect()
}

/// `how_to_diff` is the command that compares the two as different recordings.
pub fn describe(expected: &[Payload], found: &[Payload], how_to_diff: &str) -> Vec<String> {
    let other_recording = other_recording(expected, found);
    let (expected, found) = (by_place(expected), by_place(found));
    let places: BTreeSet<_> = expected.keys().chain(found.keys()).collect();
    let (mut findings, mut tally) = (Vec::new(), Tally::default());
    for place @ &(frame, at) in places {
        let (expected, found) = (expected.get(place).copied(), found.get(place).copied());
        let title =
            if at == 0 { format!("frame {frame}") } else { format!("frame {frame}, payload {}", at + 1) };
        findings.push(match (expected, found) {
            (Some(expected), Some(found)) if expected != found => compare(&title, expected, found),
            (Some(lost), None) => vec![format!("{title}: expected, but not found: {}", first_message(lost))],
            (None, Some(new)) => vec![format!("{title}: not expected: {}", first_message(new))],
            _ => continue,
        });
        tally.add(frame, expected, found);
    }
    if let Some(evidence) = other_recording {
        // One example shows if the cause is rather a setting that changes how every message is read.
        let example = findings.into_iter().flatten().take(LINES_OF_ONE_DIFFERENCE);
        let advice =
            format!("To compare two recordings, whatever their times and nonces, run: {how_to_diff}");
        return [evidence].into_iter().chain(example).chain([advice]).collect();
    }
    let count = findings.len();
    let mut lines = Vec::new();
    if count >= MANY {
        lines.push(format!("{count} payloads differ, in these ways:"));
        lines.extend(tally.lines());
    }
    lines.extend(outcome::first_few(findings));
    lines
}

/// The evidence that the capture is another recording than the expected one, if there is enough.
///
/// A script that is recorded again sends the same commands, and gets reports with other times. So half of the
/// messages may well be the same. A capture that is only shorter or longer has all its messages on the other side.
fn other_recording(expected: &[Payload], found: &[Payload]) -> Option<String> {
    fn texts(payloads: &[Payload]) -> HashSet<&str> {
        payloads.iter().flat_map(|payload| &payload.messages).map(|message| &*message.text).collect()
    }
    let (expected, found) = (texts(expected), texts(found));
    let shared = expected.intersection(&found).count();
    let (lost, new) = (expected.len() - shared, found.len() - shared);
    let is_enough =
        if shared == 0 { lost > 1 && new > 1 } else { lost.min(new) >= shared && lost + new >= MANY };
    is_enough.then(|| {
        format!(
            "This seems to be another recording: it has {shared} of the {} expected messages, and {new} others. \
             The first difference:",
            expected.len()
        )
    })
}

fn first_message(payload: &Payload) -> String {
    let first = payload.messages.first().map(Message::named_text);
    first.map_or("a payload with no readable message".into(), |text| excerpt(text, 0))
}

/// Each member as text, under a name such as `message 2 text`.
fn members(payload: &Payload) -> BTreeMap<String, String> {
    fn text(value: &Value) -> String {
        match value {
            Value::String(text) => text.clone(),
            Value::Array(items) => items.iter().map(text).collect::<Vec<_>>().join(", "),
            other => other.to_string(),
        }
    }
    let (whole, mut members) = (serde_json::json!(payload), BTreeMap::new());
    let messages = whole["messages"].as_array().into_iter().flatten().zip(1..);
    let messages = messages.map(|(message, number)| (message, format!("message {number} ")));
    for (object, prefix) in messages.chain([(&whole, String::new())]) {
        let own = object.as_object().into_iter().flatten().filter(|(name, _)| *name != "messages");
        members.extend(own.map(|(name, value)| (format!("{prefix}{name}"), text(value))));
    }
    members
}

fn compare(title: &str, expected: &Payload, found: &Payload) -> Vec<String> {
    let (expected, found) = (members(expected), members(found));
    let differs = |name: &str| expected.get(name) != found.get(name);
    // The two texts of a message mostly change together, and the named one reads better.
    let is_repeated = |name: &str| {
        let named = name.strip_suffix("text").map(|message| format!("{message}named"));
        named.is_some_and(|named| {
            differs(&named) && expected.contains_key(&named) && found.contains_key(&named)
        })
    };
    let names: BTreeSet<_> = expected.keys().chain(found.keys()).collect();
    let mut lines = Vec::new();
    for name in names.into_iter().filter(|name| differs(name) && !is_repeated(name)) {
        let [old, new] =
            [&expected, &found].map(|members| members.get(name).map_or("(absent)", String::as_str));
        let [old, new] = contrast(old, new);
        lines.push(format!("{title}: {name}"));
        lines.push(format!("  expected: {old}"));
        lines.push(format!("  found:    {new}"));
    }
    lines
}

/// Both texts, or of long ones the part in which they start to differ.
pub fn contrast(old: &str, new: &str) -> [String; 2] {
    let shared = old.chars().zip(new.chars()).take_while(|(old, new)| old == new).count();
    let start = if old.len().max(new.len()) <= WIDTH { 0 } else { shared.saturating_sub(LEAD) };
    [excerpt(old, start), excerpt(new, start)]
}

pub fn excerpt(text: &str, start: usize) -> String {
    let mut rest = text.chars().skip(start);
    let shown: String = rest.by_ref().take(WIDTH).collect();
    let dots = |is_cut| if is_cut { "..." } else { "" };
    format!("{}{shown}{}", dots(start > 0), dots(rest.next().is_some()))
}
