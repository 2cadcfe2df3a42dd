//! Tries what some bytes may be. It has no traffic, so a wrong try teaches nothing.

use std::ops::Range;

use dtnma_parser::{Basis, Dialect, Generation, Options, Role, Value, View, WireType, ari, group::Lone};
use dtnma_traffic::{Form, Reading};

use super::{
    bundle_faults,
    packet::Packet,
    paste::{Fit, Found, Paste},
};
use crate::ari_text::{self, as_message};

/// Shorter bytes decode by chance too often to be taken out of other text.
const MIN_DISTINCTIVE_BYTES: usize = 4;

#[derive(Clone, Copy)]
pub struct Trial {
    /// [`Form::Ari`] or [`Form::MessageOrAri`].
    pub form: Form,
    pub generation: Option<Generation>,
}

/// ARIs that follow one another.
pub struct AriSequence {
    /// The last is the rest of the bytes, if that is no ARI.
    pub pieces: Vec<Range<usize>>,
    fit: Fit,
}

/// The ARI that some bytes start with.
struct First {
    length: usize,
    is_distinctive: bool,
}

impl Trial {
    pub fn fit(self, bytes: &[u8]) -> Fit {
        if self.form != Form::Ari {
            if Packet::parse(bytes).is_some() {
                return Fit::Clean;
            }
            if let Some(bundle) = bundle_faults::examine(bytes) {
                return if bundle.problems.is_empty() { Fit::Clean } else { Fit::Damaged };
            }
        }
        let Some(reading) = Reading::without_fault(bytes, self.form, self.generation) else {
            let opens = [Dialect::Ietf, Dialect::Flat].iter().any(|dialect| dialect.opens(bytes));
            let otherwise = if opens { Fit::Damaged } else { Fit::Nothing };
            return self.ari_sequence(bytes).map_or(otherwise, |sequence| sequence.fit);
        };
        let is_chance = match reading {
            Reading { form: Form::Ari, .. } => {
                !reading.parse(bytes, Options::default(), &mut Vec::new()).roots().all(is_distinctive)
            }
            Reading { form: Form::Message, basis: Basis::Content, .. } => false,
            _ => bytes.len() < MIN_DISTINCTIVE_BYTES,
        };
        if is_chance { Fit::Chance } else { Fit::Clean }
    }

    pub fn holds_hex(self, line: &str) -> bool {
        Paste::of_line(line, &|bytes| self.fit(bytes))
            .iter()
            .any(|found| matches!(found, Found::Bytes { .. }))
    }

    /// Whether the bytes are one EXECSET or RPTSET that would be a message with no fault.
    pub fn is_set(self, bytes: &[u8]) -> bool {
        let is_todays = |bytes: &[u8], form| {
            let reading = Reading::without_fault(bytes, Form::MessageOrAri, self.generation);
            reading.is_some_and(|reading| (reading.dialect, reading.form) == (Dialect::Ietf, form))
        };
        ari_text::opens_set(bytes)
            && is_todays(bytes, Form::Ari)
            && is_todays(&as_message(bytes), Form::Message)
    }

    /// Only today's AMP has a text form.
    pub fn allows_text(self) -> bool {
        self.generation.is_none_or(|only| only == Generation::Ietf)
    }

    /// Whether the bytes are a whole payload with no fault.
    pub fn is_message(self, bytes: &[u8]) -> bool {
        Reading::without_fault(bytes, self.form, self.generation)
            .is_some_and(|reading| reading.form == Form::Message)
    }

    /// The ARIs, if the bytes start with two or more and are nothing better.
    ///
    /// Unless the user says that they are ARIs, a plain number or string is none: a damaged message is full of them.
    pub fn ari_sequence(self, bytes: &[u8]) -> Option<AriSequence> {
        let is_message = self.form != Form::Ari && Dialect::Ietf.opens(bytes);
        if is_message || Reading::without_fault(bytes, self.form, self.generation).is_some() {
            return None;
        }
        let dialects = [Dialect::Ietf, Dialect::Flat, Dialect::Wrapped].into_iter();
        let allowed =
            dialects.filter(|dialect| self.generation.is_none_or(|only| only == dialect.generation()));
        allowed
            .filter_map(|dialect| self.sequence_in(dialect, bytes))
            .rev()
            .max_by_key(|sequence| sequence.fit)
    }

    fn sequence_in(self, dialect: Dialect, bytes: &[u8]) -> Option<AriSequence> {
        let mut sequence = AriSequence { pieces: Vec::new(), fit: Fit::Clean };
        let mut start = 0;
        while let Some(first) = first_ari(dialect, &bytes[start..]) {
            let piece = start..start + first.length;
            let is_sound =
                Reading::without_fault(&bytes[piece.clone()], Form::Ari, self.generation).is_some();
            if !is_sound || !(first.is_distinctive || self.form == Form::Ari) {
                break;
            }
            sequence.fit = if first.is_distinctive { sequence.fit } else { Fit::Chance };
            start = piece.end;
            sequence.pieces.push(piece);
        }
        if sequence.pieces.len() < 2 {
            return None;
        }
        if start < bytes.len() {
            sequence.pieces.push(start..bytes.len());
            sequence.fit = if sequence.fit == Fit::Clean { Fit::Damaged } else { Fit::Nothing };
        }
        Some(sequence)
    }
}

fn first_ari(dialect: Dialect, bytes: &[u8]) -> Option<First> {
    let mut storage = Vec::new();
    let tree = match dialect {
        Dialect::Ietf => ari::parse(bytes, &mut storage),
        _ => Lone::Ari.parse(bytes, dialect, Options::default(), &mut storage),
    };
    let root = tree.root(Role::Element).filter(|root| root.is_whole() && !root.span().is_empty())?;
    Some(First { length: root.span().end(), is_distinctive: is_distinctive(root) })
}

/// Whether an ARI is more than any few bytes would be: a reference, or a literal that is an array with its type.
fn is_distinctive(ari: View<'_, '_>) -> bool {
    let is_typed_array = ari.wire_type() != WireType::Untyped && matches!(ari.bytes(), [0x82 | 0x9f, ..]);
    is_typed_array
        || (matches!(ari.value(), Value::Reference(_)) && ari.bytes().len() >= MIN_DISTINCTIVE_BYTES)
}
