//! What one input decoded to. `Display` gives the text form, and `Serialize` the JSON.

use std::{
    borrow::Cow,
    fmt::{self, Write},
};

use dtnma_parser::{
    Basis, Dialect, Fault, MessageKind, Role, Span, Value, View, adm::Meanings, bpsec::Status,
    bundle::Header, group::TimeNote, text,
};
use dtnma_traffic::{Flaw, Form, Observation, Reading, Unreadable, records::Cause, text::written};
use serde::Serialize;

use super::item::Place;
use crate::{
    ari_text::{self, Ari},
    escape, status,
};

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
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct Message {
    kind: &'static str,
    text: String,
    pub named: String,
    pub items: Vec<ReportedItem>,
}

/// A reported item whose object is known. A message's own text does not say which that is.
#[derive(Serialize)]
pub struct ReportedItem {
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
    #[serde(skip)]
    length: usize,
    kind: &'static str,
    cause: Cow<'static, str>,
    /// The bytes around the fault, over a line that marks it.
    #[serde(skip)]
    pub pointer: String,
}

impl Decoded<'_> {
    pub fn status(&self) -> status::Status {
        if self.faults.is_empty() { status::Status::Success } else { status::Status::Findings }
    }

    pub fn name_endpoints(&mut self, header: Header<'_>) {
        self.src = Some(header.source.to_string());
        self.dst = Some(header.destination.to_string());
    }

    /// Adds what the traffic made of the input, or of its part from `start` on.
    pub fn describe(&mut self, observation: &Observation<'_>, start: usize) {
        let Observation { envelope, tree, meanings, .. } = *observation;
        if let Some(header) = envelope.header {
            self.name_endpoints(header);
        }
        let is_todays_ari = |reading: &Reading| reading.form == Form::Ari && reading.dialect == Dialect::Ietf;
        if let Some(reading) = observation.reading.filter(|reading| !is_todays_ari(reading)) {
            self.generation = Some(reading.dialect.generation().name());
            self.guessed = reading.basis == Basis::Guess;
        }
        self.authenticity = envelope.status().map(Status::name);
        self.identity = tree.root(Role::Identity).map(|identity| match identity.value() {
            Value::Text(name) => name.to_string(),
            _ => written(|out| text::write(out, identity, meanings)),
        });

        // A plaintext is as long as its ciphertext, so offsets in it count as in the input.
        let carrier = start + envelope.carrier_offset.unwrap_or(0);
        let origin = if envelope.is_reassembled { 0 } else { carrier + envelope.own_payload.start() };
        self.faults.extend(Problem::of_envelope(observation, carrier, origin));
        if self.identity.is_some() && envelope.header.is_some() {
            self.faults.push(Problem::of_payload("nonconformant", Flaw::IdentityInBundle.text(), origin));
        }
        self.faults.extend(tree.faults().map(|fault| Problem::of_fault(fault, envelope.content(), origin)));
        self.note_doubts(observation);

        let mut sets = observation.sets.iter();
        for root in tree.roots().filter(|root| matches!(root.role(), Role::Message | Role::Element)) {
            let set = (root.role() == Role::Message).then(|| sets.next()).flatten();
            let meanings = set.map_or(meanings, |set| set.meanings);
            self.messages.push(Message {
                kind: root.kind().map_or("ari", MessageKind::name),
                text: root.to_string(),
                named: written(|out| text::write_outermost(out, root, meanings)),
                items: root.descendants().filter_map(|node| ReportedItem::of(node, meanings)).collect(),
            });
        }
    }

    /// Says why a name or a time is inferred, or is left as it was sent.
    fn note_doubts(&mut self, observation: &Observation<'_>) {
        let is_doubt = |problem| matches!(problem, dtnma_traffic::Problem::AmbiguousModel);
        let doubts = observation.findings.iter().filter(|finding| is_doubt(finding.problem));
        let times = observation.tree.nodes().filter_map(TimeNote::of).map(|note| note.to_string());
        self.notes.extend(doubts.map(|finding| finding.message.to_string()).chain(times));
    }
}

impl ReportedItem {
    fn of(node: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Self> {
        let is_value = node.role() == Role::Item && node.is_whole() && node.value() != Value::Report;
        let subject = meanings.subject(node).filter(|_| is_value)?;
        Some(Self {
            object: subject.to_string(),
            value: written(|out| text::write(out, node, meanings)),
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
        self.notes.iter().try_for_each(|note| writeln!(out, "# {}", escape::controls(note)))?;
        for message in &self.messages {
            writeln!(out, "{}", escape::controls(&message.named))?;
            message.items.iter().try_for_each(|item| write!(out, "{item}"))?;
        }
        Ok(())
    }
}

impl fmt::Display for ReportedItem {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let value = self.quoted.as_ref().unwrap_or(&self.value);
        let line = format!("{} = {value} {}", self.object, self.unit.as_deref().unwrap_or_default());
        writeln!(out, "    {}", escape::controls(line.trim_end()))
    }
}

impl Problem {
    /// The fault is in `bytes`, which start at `origin` in the input.
    pub fn of_fault(fault: Fault, bytes: &[u8], origin: usize) -> Self {
        let kind = Cause::of_fault(fault).map_or("nonconformant", Cause::name);
        let pointer = written(|out| write_pointer(out, fault, bytes));
        Self {
            offset: origin + fault.span.start(),
            length: fault.span.len(),
            kind,
            cause: fault.cause.text().into(),
            pointer,
        }
    }

    /// Why the payload at `origin` cannot be read or trusted, if it cannot.
    fn of_envelope(observation: &Observation<'_>, carrier: usize, origin: usize) -> Option<Self> {
        let envelope = observation.envelope;
        if envelope.bad_crc.is_none() && envelope.status() == Some(Status::Failed) {
            return Some(Self::of_payload("auth_failed", "No given key verifies the bundle", origin));
        }
        let cause = envelope.cause()?;
        let finding = observation.findings.iter().find(|finding| Some(finding.problem) == cause.problem());
        let offset = envelope.bad_crc.map_or(origin, |block| carrier + block.start());
        if envelope.unreadable == Some(Unreadable::Encrypted) && cause != Cause::BadCrc {
            return Some(Self::of_payload(
                "undecoded",
                "The payload is encrypted; give its key with --key-file",
                origin,
            ));
        }
        let words = finding.map_or(cause.description().into(), |finding| finding.message.clone());
        Some(Self::of_payload(cause.name(), words, offset))
    }

    pub fn of_payload(kind: &'static str, cause: impl Into<Cow<'static, str>>, offset: usize) -> Self {
        Self { offset, length: 0, kind, cause: cause.into(), pointer: String::new() }
    }

    /// Makes it point at the ARI's text. A set was decoded with a version before it.
    pub fn point_into(&mut self, ari: &Ari<'_>) {
        let start = self.offset.saturating_sub(usize::from(ari.is_set()));
        let span = ari.spans.in_text(Span::new(start, start + self.length));
        (self.offset, self.pointer) = (span.start(), ari_text::pointer(ari.text, span));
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
