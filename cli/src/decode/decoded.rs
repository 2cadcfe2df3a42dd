//! What one input decoded to. `Display` gives the text form, and `Serialize` the JSON.

use std::fmt::{self, Write};

use dtnma_parser::{Fault, MessageKind, Role, Severity, Tree, Value, View, adm::Meanings, text};
use serde::Serialize;

use super::input::Place;
use crate::escape;

#[derive(Default, Serialize)]
pub struct Decoded<'p> {
    #[serde(flatten)]
    pub place: Place<'p>,
    pub generation: Option<&'static str>,
    pub guessed: bool,
    pub src: Option<String>,
    pub dst: Option<String>,
    pub authenticity: Option<&'static str>,
    pub identity: Option<String>,
    pub messages: Vec<Message>,
    pub faults: Vec<Problem>,
}

#[derive(Serialize)]
pub struct Message {
    kind: &'static str,
    text: String,
    named: String,
    items: Vec<Item>,
}

/// A reported item whose object is known. A message's own text does not say which that is.
#[derive(Serialize)]
struct Item {
    object: String,
    value: String,
    /// Text in quotes, which reads better than the percent signs of an ARI.
    #[serde(skip)]
    quoted: Option<String>,
    unit: Option<String>,
}

#[derive(Serialize)]
pub struct Problem {
    offset: usize,
    kind: &'static str,
    cause: &'static str,
    /// The bytes around the fault, over a line that marks it.
    #[serde(skip)]
    pub pointer: String,
}

fn string(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::new();
    let _ = write(&mut text);
    text
}

impl Decoded<'_> {
    pub fn describe(&mut self, tree: &Tree<'_, '_>, meanings: &Meanings<'_>) {
        self.identity = tree.root(Role::Identity).map(|identity| match identity.value() {
            Value::Text(name) => name.to_string(),
            _ => string(|out| text::write(out, identity, meanings)),
        });
        let shown = tree.roots().filter(|root| matches!(root.role(), Role::Message | Role::Element));
        self.messages.extend(shown.map(|message| Message {
            kind: message.kind().map_or("ari", MessageKind::name),
            text: message.to_string(),
            named: string(|out| text::write_outermost(out, message, meanings)),
            items: message.descendants().filter_map(|node| Item::of(node, meanings)).collect(),
        }));
    }
}

impl Item {
    fn of(node: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Self> {
        let is_value = node.role() == Role::Item && node.is_whole() && node.value() != Value::Report;
        let subject = meanings.subject(node).filter(|_| is_value)?;
        Some(Self {
            object: subject.to_string(),
            value: string(|out| text::write(out, node, meanings)),
            quoted: if let Value::Text(text) = node.value() {
                Some(escape::json(&text.to_string()))
            } else {
                None
            },
            unit: meanings.get(node).value.and_then(|value| value.unit.as_deref()).map(str::to_owned),
        })
    }
}

impl fmt::Display for Decoded<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guessed = if self.guessed { " (guessed)" } else { "" };
        let facts = [
            self.generation.map(|generation| format!("{generation}{guessed}")),
            self.src.as_ref().zip(self.dst.as_ref()).map(|(src, dst)| format!("bundle from {src} to {dst}")),
            self.authenticity.map(|status| format!("authenticity {status}")),
            self.identity.as_ref().map(|identity| format!("identity {identity}")),
        ];
        let facts = facts.into_iter().flatten().collect::<Vec<_>>().join(", ");
        if !facts.is_empty() {
            writeln!(out, "# {}", escape::controls(&(self.place.prefix() + &facts)))?;
        }
        for message in &self.messages {
            writeln!(out, "{}", escape::controls(&message.named))?;
            for Item { object, value, quoted, unit } in &message.items {
                let value = quoted.as_ref().unwrap_or(value);
                let line = format!("{object} = {value} {}", unit.as_deref().unwrap_or_default());
                writeln!(out, "    {}", escape::controls(line.trim_end()))?;
            }
        }
        Ok(())
    }
}

impl Problem {
    /// The fault is in `bytes`, which start at `origin` in the input.
    pub fn of_fault(fault: Fault, bytes: &[u8], origin: usize) -> Self {
        let kind = match fault.cause.severity() {
            Severity::Nonconformant => "nonconformant",
            Severity::UnknownVersion => "unknown_version",
            Severity::Limit => "limit",
            _ => "malformed",
        };
        let pointer = string(|out| write_pointer(out, fault, bytes));
        Self { offset: origin + fault.span.start(), kind, cause: fault.cause.text(), pointer }
    }

    pub fn of_payload(kind: &'static str, cause: &'static str, offset: usize) -> Self {
        Self { offset, kind, cause, pointer: String::new() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "offset {}: {}: {}", self.offset, self.kind, self.cause)
    }
}

fn write_pointer(out: &mut String, fault: Fault, bytes: &[u8]) -> fmt::Result {
    const CONTEXT: usize = 12;
    let at = fault.span.start().min(bytes.len());
    let (first, last) = (at.saturating_sub(CONTEXT), bytes.len().min(at + CONTEXT));
    out.push_str(if first > 0 { "    ..." } else { "       " });
    let indent = out.len() + 3 * (at - first);
    bytes[first..last].iter().try_for_each(|byte| write!(out, " {byte:02x}"))?;
    out.push_str(if last < bytes.len() { " ...\n" } else { "\n" });
    writeln!(out, "{:indent$}{}", "", " ^^".repeat(fault.span.len().min(last - at).max(1)))
}
