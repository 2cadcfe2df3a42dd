//! Sums up many differences by their kind.

use std::{cmp::Reverse, collections::BTreeMap};

use dtnma_parser::text::read::Term;

use super::{
    expected::{Message, Payload},
    message_text,
};

const MAX_FRAMES: usize = 3;
const CONTENT: &str = "values or objects in messages";

/// For each kind of difference, the frame of each payload that has it.
#[derive(Default)]
pub struct Tally(BTreeMap<&'static str, Vec<u32>>);

impl Tally {
    pub fn add(&mut self, frame: u32, expected: Option<&Payload>, found: Option<&Payload>) {
        let kinds = match (expected, found) {
            (Some(expected), Some(found)) => payload_kinds(expected, found),
            (Some(_), None) => vec!["expected, but not found"],
            (None, _) => vec!["not expected"],
        };
        for kind in kinds {
            self.0.entry(kind).or_default().push(frame);
        }
    }

    /// A line for each kind, the most frequent first.
    pub fn lines(self) -> Vec<String> {
        let mut kinds: Vec<_> = self.0.into_iter().collect();
        kinds.sort_by_key(|(_, frames)| Reverse(frames.len()));
        let lines = kinds.into_iter().map(|(kind, mut frames)| {
            let payloads = frames.len();
            frames.dedup();
            let first: Vec<_> = frames.iter().take(MAX_FRAMES).map(u32::to_string).collect();
            let noun = if frames.len() == 1 { "frame" } else { "frames" };
            let rest = if frames.len() > MAX_FRAMES { ", ..." } else { "" };
            format!("{payloads:>6}  {kind} ({noun} {}{rest})", first.join(", "))
        });
        lines.collect()
    }
}

fn payload_kinds(expected: &Payload, found: &Payload) -> Vec<&'static str> {
    let members = [
        ("generation", expected.generation != found.generation),
        ("source or destination", expected.src != found.src || expected.dst != found.dst),
        ("identity", expected.identity != found.identity),
        ("authenticity", expected.authenticity != found.authenticity),
        ("duplicates", expected.duplicate_of != found.duplicate_of),
        ("expert items", expected.experts != found.experts),
        ("number of messages", expected.messages.len() != found.messages.len()),
    ];
    let mut kinds: Vec<_> =
        members.into_iter().filter_map(|(kind, differs)| differs.then_some(kind)).collect();
    for (expected, found) in expected.messages.iter().zip(&found.messages) {
        if expected.request_in != found.request_in {
            kinds.push("links to requests");
        }
        kinds.extend(text_kinds(expected, found));
    }
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

fn text_kinds(expected: &Message, found: &Message) -> Vec<&'static str> {
    if expected.text == found.text {
        return if expected.named == found.named { Vec::new() } else { vec!["names"] };
    }
    let mut kinds = Vec::new();
    note_kinds(&message_text::parse(&expected.text), &message_text::parse(&found.text), CONTENT, &mut kinds);
    kinds
}

/// `kind` is what a difference between the terms themselves is called.
fn note_kinds(old: &Term<'_>, new: &Term<'_>, kind: &'static str, kinds: &mut Vec<&'static str>) {
    let shape = |term: &Term<'_>| {
        let names = Vec::from_iter(term.fields.iter().map(|(name, _)| name.to_string()));
        let lengths = Vec::from_iter(term.lists.iter().map(|list| list.entries.len()));
        (term.key.as_ref().map(|key| key.text.to_owned()), names, lengths)
    };
    if old.word != new.word || shape(old) != shape(new) {
        return kinds.push(kind);
    }
    let fields = old.fields.iter().zip(&new.fields).map(|((name, old), (_, new))| (*name, old, new));
    let entries = old.entries().zip(new.entries());
    let entries = entries.map(|(old, new)| (old.key.as_ref().map_or("", |key| key.text), old, new));
    for (name, old, new) in fields.chain(entries) {
        let kind = match name {
            "n" => "nonces",
            "r" | "t" | "time" => "report times",
            _ => CONTENT,
        };
        note_kinds(old, new, kind, kinds);
    }
}
