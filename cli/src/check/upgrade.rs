//! Takes out of a capture's payloads what the release that wrote the expected file could not have found.
//!
//! What is left is compared as strictly as ever, so an upgrade fails no check and hides no change.

use std::collections::{BTreeMap, BTreeSet};

use dtnma_parser::adm::Model;

use super::{
    expected::{Message, Payload},
    message_text::{self, Reference},
    vocabulary::{BUILT_IN_MODELS, CURRENT, Vocabulary},
};

/// These tell of traffic that cannot be read, of which a release without them may have listed nothing.
const UNREADABLE: [&str; 4] = ["dtnma.lost", CUT_SHORT, "dtnma.bad_crc", "dtnma.undecrypted"];
const CUT_SHORT: &str = "dtnma.cut_short";
/// What a release without `CUT_SHORT` said in its place.
const MALFORMED: &str = "dtnma.malformed";

/// A release without this item judged by waiting.
const UNHEARD: &str = "dtnma.unheard";
/// What such a release said, and what is said in its place if there is no evidence.
const BY_WAITING: [(&str, &str); 2] = [("dtnma.silent", UNHEARD), ("dtnma.overdue", "dtnma.unanswered")];

/// What was found, and was new to the expected file's writer.
#[derive(Default)]
pub struct Additions {
    pub experts: BTreeSet<String>,
    pub has_names: bool,
    /// Whether the writer gave a verdict for which there is no evidence.
    pub has_withdrawn_verdicts: bool,
}

impl Additions {
    pub fn is_empty(&self) -> bool {
        self.experts.is_empty() && !self.has_names && !self.has_withdrawn_verdicts
    }
}

pub struct Upgrade<'u> {
    writer: &'u Vocabulary,
    own_models: &'u [Model],
    additions: Additions,
}

impl<'u> Upgrade<'u> {
    /// `own_models` are the user's, whose names no upgrade explains.
    pub fn since(writer: &'u Vocabulary, own_models: &'u [Model]) -> Self {
        Self { writer, own_models, additions: Additions::default() }
    }

    /// The `found` payloads as the writer would have listed them, and what was taken out.
    pub fn undo(mut self, expected: &[Payload], found: Vec<Payload>) -> (Vec<Payload>, Additions) {
        let mut frames = BTreeMap::<u32, Vec<Payload>>::new();
        for payload in found {
            frames.entry(payload.frame).or_default().push(payload);
        }
        let mut kept = Vec::new();
        for (frame, found) in frames {
            let start = expected.partition_point(|payload| payload.frame < frame);
            let end = expected.partition_point(|payload| payload.frame <= frame);
            self.undo_in_frame(&expected[start..end], found, &mut kept);
        }
        (kept, self.additions)
    }

    fn undo_in_frame(&mut self, expected: &[Payload], found: Vec<Payload>, kept: &mut Vec<Payload>) {
        let mut surplus = found.len().saturating_sub(expected.len());
        let mut expected = expected.iter().peekable();
        for payload in found {
            let undone = expected.peek().map(|counterpart| self.undo_in_payload(counterpart, &payload));
            let is_expected = undone.as_ref() == expected.peek().copied() && undone.is_some();
            if surplus > 0 && !is_expected && self.is_newly_listed(&payload) {
                self.note_experts(&payload);
                surplus -= 1;
            } else {
                kept.push(undone.unwrap_or(payload));
                expected.next();
            }
        }
    }

    fn is_new_expert(&self, name: &str) -> bool {
        CURRENT.has_expert(name) && !self.writer.has_expert(name)
    }

    fn is_newly_listed(&self, payload: &Payload) -> bool {
        let explains = |name: &String| UNREADABLE.contains(&name.as_str()) && self.is_new_expert(name);
        payload.generation.is_none() && payload.messages.is_empty() && payload.experts.iter().any(explains)
    }

    fn note_experts(&mut self, payload: &Payload) {
        for name in &payload.experts {
            if self.is_new_expert(name) {
                self.additions.experts.insert(name.clone());
            }
        }
    }

    fn undo_in_payload(&mut self, expected: &Payload, found: &Payload) -> Payload {
        let count =
            |payload: &Payload, item: &str| payload.experts.iter().filter(|name| *name == item).count();
        let mut payload = found.clone();
        for name in &found.experts {
            if !self.is_new_expert(name) || expected.experts.contains(name) {
                continue;
            }
            self.additions.experts.insert(name.clone());
            payload.experts.retain(|other| other != name);
            if name == CUT_SHORT && count(&payload, MALFORMED) < count(expected, MALFORMED) {
                payload.experts.push(MALFORMED.into());
            }
        }
        let has_waited = self.is_new_expert(UNHEARD);
        for (verdict, without_evidence) in BY_WAITING.into_iter().filter(|_| has_waited) {
            while count(&payload, verdict) < count(expected, verdict).min(count(found, without_evidence)) {
                payload.experts.push(verdict.into());
                self.additions.has_withdrawn_verdicts = true;
            }
        }
        payload.experts.sort();
        for (expected, message) in expected.messages.iter().zip(&mut payload.messages) {
            if expected.named != message.named && self.has_only_new_names(expected, message) {
                message.named.clone_from(&expected.named);
                self.additions.has_names = true;
            }
        }
        payload
    }

    fn has_only_new_names(&self, expected: &Message, found: &Message) -> bool {
        let [sent, old] = [&found.text, expected.named_text()].map(message_text::words);
        let without_new_names = message_text::replace_words(found.named_text(), |at, new| {
            let (sent, old) = sent.get(at).zip(old.get(at))?;
            (*old != new && self.is_new_name(sent, old, new)).then_some(old)
        });
        expected.text == found.text && without_new_names == expected.named_text()
    }

    /// Whether a reference has gained a built-in name that the writer lacked, and is otherwise the same.
    fn is_new_name(&self, sent: &str, old: &str, new: &str) -> bool {
        let [Some(sent), Some(old), Some(new)] = [sent, old, new].map(Reference::parse) else { return false };
        if !new.only_adds_names_to(&old, &sent) || self.own_models.iter().any(|model| new.is_in(model)) {
            return false;
        }
        let models = BUILT_IN_MODELS.iter().filter(|model| new.is_in(model));
        if new.object == old.object {
            return is_none_known(models.map(|model| self.writer.has_model(model)));
        }
        is_none_known(models.flat_map(|model| {
            let objects = model.objects.iter().filter(|object| new.is_to(object));
            objects.map(|object| self.writer.has_object(model, object))
        }))
    }
}

/// Takes whether the writer knew each built-in thing of one name. With no such thing, the name is not built in.
fn is_none_known(was_known: impl Iterator<Item = bool>) -> bool {
    was_known.reduce(|one, other| one || other) == Some(false)
}

#[cfg(test)]
mod tests;
