//! What the shim is to do once Rust has returned: the tree's items, expert items, tabs of bytes and tap events.

mod item;
mod text;

use std::fmt::{self, Write};

use dtnma_parser::{Span, Str, Time};
use item::Item;
pub use text::{Harmless, Text, clipped};

use crate::{
    epan::{Action, Demand, NONE, Step},
    fields::{Expert, Field},
};

/// Wireshark cuts labels at 240 bytes, without regard to what they say.
const LABEL_BYTES: usize = 200;

/// Which bytes offsets refer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    #[default]
    Offered,
    Reassembled,
    Decrypted,
}

/// Where a span lies: the bytes, and the offset within them that the span counts from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub source: Source,
    pub offset: usize,
}

/// The kinds of subtree. Wireshark remembers for each whether the user has it expanded.
#[derive(Clone, Copy, Debug)]
pub enum Subtree {
    Protocol,
    Message,
    Security,
    Header,
    Report,
    Reference,
    Collection,
    Row,
    Value,
}

impl Subtree {
    pub const COUNT: usize = Self::Value as usize + 1;
}

#[derive(Clone, Copy, Debug)]
pub enum Tap {
    Counts,
    Times,
    Messages,
    Values,
}

/// The item that others go under. It is the nearest one that somebody wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parent(i32);

impl Parent {
    pub const ROOT: Self = Self(NONE);
}

#[derive(Clone, Copy)]
pub enum Datum<'d> {
    None,
    Bool(bool),
    /// A frame number, or a byte of flags.
    Small(u32),
    Uint(u64),
    Int(i64),
    Real(f64),
    Bytes(Str<'d>),
    Time(Time),
    Duration(Time),
    /// It is formatted only if somebody wants the field.
    Text(&'d dyn Fn(&mut Text<'_>) -> fmt::Result),
}

/// The buffers of a plan. They outlive it, so that the shim can read them and the next plan can use them again.
#[derive(Default)]
pub struct Buffers {
    pub steps: Vec<Step>,
    pub data: Vec<u8>,
    pub summary: Vec<u8>,
}

pub struct Plan<'p> {
    buffers: &'p mut Buffers,
    pub demand: &'p Demand<'p>,
    pub origin: Origin,
}

impl<'p> Plan<'p> {
    pub fn new(buffers: &'p mut Buffers, demand: &'p Demand<'p>) -> Self {
        buffers.steps.clear();
        buffers.data.clear();
        buffers.summary.clear();
        Self { buffers, demand, origin: Origin::default() }
    }

    fn step(&self, action: Action, id: i32, parent: Parent, span: Span) -> Step {
        let start = if span.is_empty() { 0 } else { self.origin.offset + span.start() };
        let (action, source, start, length) =
            (action as u8, self.origin.source as u8, start as u32, span.len() as u32);
        Step {
            action,
            source,
            id,
            parent: parent.0,
            subtree: NONE,
            label: NONE,
            start,
            length,
            ..Step::default()
        }
    }

    /// Stores text with a NUL after it, and gives its offset and length.
    fn text(&mut self, room: usize, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) -> (u32, u32) {
        let data = &mut self.buffers.data;
        let start = data.len();
        let _ = write(&mut Text { data, room });
        data.push(0);
        (start as u32, (data.len() - start - 1) as u32)
    }

    fn bytes(&mut self, bytes: Str<'_>) -> (u32, u32) {
        self.text(0, |text| {
            bytes.chunks().for_each(|chunk| text.data.extend_from_slice(chunk));
            Ok(())
        })
    }

    #[inline]
    pub fn add(&mut self, parent: Parent, field: Field, span: Span, datum: Datum<'_>) -> Item<'_, 'p> {
        self.add_by_id(parent, self.demand.ids.fields[field as usize], span, datum)
    }

    /// An item that Wireshark worked out, and that has no bytes of its own.
    #[inline]
    pub fn derive(&mut self, parent: Parent, field: Field, datum: Datum<'_>) -> Item<'_, 'p> {
        self.add(parent, field, Span::default(), datum).generated()
    }

    #[inline]
    pub fn add_by_id(&mut self, parent: Parent, id: i32, span: Span, datum: Datum<'_>) -> Item<'_, 'p> {
        let is_wanted = self.demand.wants(id);
        if is_wanted {
            self.push_item(parent, id, span, datum);
        }
        Item { plan: self, parent, is_wanted }
    }

    fn push_item(&mut self, parent: Parent, id: i32, span: Span, datum: Datum<'_>) {
        let (mut nanos, mut stored) = (0, (0, 0));
        let (action, bits) = match datum {
            Datum::None => (Action::Item, 0),
            Datum::Bool(truth) => (Action::Boolean, truth.into()),
            Datum::Small(number) => (Action::Uint32, number.into()),
            Datum::Uint(number) => (Action::Uint64, number),
            Datum::Int(number) => (Action::Int64, number as u64),
            Datum::Real(number) => (Action::Double, number.to_bits()),
            Datum::Bytes(bytes) => {
                stored = self.bytes(bytes);
                (Action::Bytes, 0)
            }
            Datum::Text(write) => {
                stored = self.text(usize::MAX, write);
                (Action::String, 0)
            }
            Datum::Time(time) | Datum::Duration(time) => {
                // Wireshark gives both parts of a negative difference the sign, but not those of a time before 1970.
                let borrows =
                    time.seconds() < 0 && time.subsec_nanos() > 0 && matches!(datum, Datum::Duration(_));
                nanos = time.subsec_nanos() as i32 - if borrows { 1_000_000_000 } else { 0 };
                (Action::Time, (time.seconds() + i64::from(borrows)) as u64)
            }
        };
        let step = Step {
            bits,
            nanos,
            data: stored.0,
            data_length: stored.1,
            ..self.step(action, id, parent, span)
        };
        self.buffers.steps.push(step);
    }

    /// An expert item goes on the line that has exactly the bytes at fault, or else gets a line of its own.
    pub fn expert(&mut self, parent: Parent, expert: Expert, span: Span, message: impl fmt::Display) {
        const RECENT: usize = 6;
        let (data, data_length) = self.text(LABEL_BYTES, |text| write!(text, "{message}"));
        let mut step = Step { data, data_length, ..self.step(Action::Expert, expert as i32, parent, span) };
        let steps = &mut self.buffers.steps;
        let has_the_bytes = |at: &usize| {
            steps.get(*at).is_some_and(|item| {
                (item.source, item.start, item.length) == (step.source, step.start, step.length)
                    && item.action < Action::Expert as u8
                    && !item.is_hidden
                    && (item.parent == parent.0 || *at == parent.0 as usize)
            })
        };
        let mut candidates = [parent.0 as usize].into_iter().chain((0..steps.len()).rev().take(RECENT));
        if let Some(line) = candidates.find(has_the_bytes) {
            (step.action, step.parent) = (Action::ExpertOnParent as u8, line as i32);
        }
        steps.push(step);
    }

    /// Gives `bytes` a tab of their own, and makes spans count from their start.
    pub fn open_source(&mut self, source: Source, name: &str, bytes: &[u8]) {
        self.origin = Origin { source, offset: 0 };
        let ((data, data_length), label) = (self.bytes(Str::new(bytes)), self.bytes(name.into()).0 as i32);
        let step =
            Step { data, data_length, label, ..self.step(Action::Source, 0, Parent::ROOT, Span::default()) };
        self.buffers.steps.push(step);
    }

    /// Queues an event, if anybody listens to the tap.
    pub fn tap(&mut self, tap: Tap, time: Time, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) {
        if self.demand.is_listening(tap) {
            let (data, data_length) = self.text(usize::MAX, write);
            let step =
                self.step(Action::Tap, self.demand.ids.taps[tap as usize], Parent::ROOT, Span::default());
            let (bits, nanos) = (time.seconds() as u64, time.subsec_nanos() as i32);
            self.buffers.steps.push(Step { data, data_length, bits, nanos, ..step });
        }
    }

    /// Adds to the Info column, if there is one.
    pub fn summarize(&mut self, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) {
        if self.demand.wants_summary {
            let _ = write(&mut Text { data: &mut self.buffers.summary, room: LABEL_BYTES });
        }
    }

    pub fn has_summary(&self) -> bool {
        !self.buffers.summary.is_empty()
    }

    /// The position of the next step, for [`Self::experts_since`].
    pub fn mark(&self) -> usize {
        self.buffers.steps.len()
    }

    /// The position among the expert items, and the message, of each that was planned since `mark`.
    pub fn experts_since(&self, mark: usize) -> impl Iterator<Item = (usize, &str)> {
        let is_expert =
            |step: &&Step| [Action::Expert as u8, Action::ExpertOnParent as u8].contains(&step.action);
        self.buffers.steps[mark..].iter().filter(is_expert).map(|step| {
            let message = &self.buffers.data[step.data as usize..][..step.data_length as usize];
            (step.id as usize, std::str::from_utf8(message).unwrap_or_default())
        })
    }
}
