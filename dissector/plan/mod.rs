//! What the shim is to do once Rust has returned: the tree's items, expert items, tabs of bytes and tap events.

mod demand;
mod step;

use std::fmt::{self, Write};

pub use demand::{Demand, Ids};
use dtnma_parser::{Span, Str, Time, bundle::Endpoint};
pub use dtnma_traffic::text::Bounded as Text;
use dtnma_traffic::{Level, Problem};
pub use step::{Addresses, Content, Highlight, ItemStep, Parent, Source, Step, Stored, Tap};

use crate::fields::Field;

/// Wireshark cuts labels at 240 bytes, without regard to what they say.
const LABEL_BYTES: usize = 200;
/// An expert item starts with its agent, so it gets all the room that leaves space for an ellipsis.
const EXPERT_BYTES: usize = 236;
/// The most of an expert item or a verdict that is the name of its agent.
pub const AGENT_BYTES: usize = 48;
/// The most that a column shows of an endpoint.
const ENDPOINT_BYTES: usize = LABEL_BYTES / 2;

/// Where spans count from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Origin {
    pub source: Source,
    pub offset: usize,
}

/// The kinds of subtree. Wireshark remembers for each whether the user has it expanded.
#[derive(Clone, Copy, Debug)]
pub enum Subtree {
    Protocol,
    Link,
    Message,
    Security,
    Header,
    Outcome,
    Journey,
    Report,
    Reference,
    Collection,
    Row,
    Value,
}

impl Subtree {
    pub const COUNT: usize = Self::Value as usize + 1;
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

/// The buffers of a plan. They outlive it, so that the next plan can use them again.
#[derive(Default)]
pub struct Buffers {
    pub steps: Vec<Step>,
    pub data: Vec<u8>,
    /// What the Info column says first of the payload, with a space at its end, and how grave that is.
    pub verdict: Vec<u8>,
    pub severity: Option<Level>,
    /// What the Info column says of its content, and how many messages that is.
    pub summary: Vec<u8>,
    pub messages: u32,
    /// The bundle's source and destination, which follow the summary unless other columns have them.
    pub endpoints: [Vec<u8>; 2],
    /// Whether the plan is only an expert item on traffic that may not be AMP.
    pub is_mark: bool,
}

/// The plan for one observation.
pub struct Plan<'p> {
    buffers: &'p mut Buffers,
    pub demand: &'p Demand<'p>,
    pub origin: Origin,
}

impl<'p> Plan<'p> {
    pub fn new(buffers: &'p mut Buffers, demand: &'p Demand<'p>) -> Self {
        buffers.steps.clear();
        buffers.data.clear();
        buffers.verdict.clear();
        buffers.summary.clear();
        (buffers.severity, buffers.messages, buffers.is_mark) = (None, 0, false);
        buffers.endpoints.iter_mut().for_each(Vec::clear);
        Self { buffers, demand, origin: Origin::default() }
    }

    fn highlight(&self, span: Span) -> Highlight {
        let start = if span.is_empty() { 0 } else { self.origin.offset + span.start() };
        Highlight { source: self.origin.source, start: start as u32, length: span.len() as u32 }
    }

    fn store(&mut self, write: impl FnOnce(&mut Vec<u8>)) -> Stored {
        let data = &mut self.buffers.data;
        let start = data.len() as u32;
        write(data);
        data.push(0);
        start..data.len() as u32 - 1
    }

    fn store_text(&mut self, room: usize, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) -> Stored {
        self.store(|data| _ = write(&mut Text::new(data, room)))
    }

    /// The protocol's own item. Statistics of the protocol hierarchy need it, even if no filter does.
    pub fn add_protocol(&mut self, span: Span) -> Item<'_, 'p> {
        let is_wanted = self.demand.has_tree;
        if is_wanted {
            self.push_item(Parent::ROOT, self.demand.ids.protocol, span, Datum::None);
        }
        Item { plan: self, parent: Parent::ROOT, is_wanted }
    }

    #[inline]
    pub fn add(&mut self, parent: Parent, field: Field, span: Span, datum: Datum<'_>) -> Item<'_, 'p> {
        self.add_by_id(parent, self.demand.ids.fields[field as usize], span, datum)
    }

    /// An item that was worked out, and that has no bytes of its own.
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

    fn push_item(&mut self, parent: Parent, field: i32, span: Span, datum: Datum<'_>) {
        let content = match datum {
            Datum::None => Content::None,
            Datum::Bool(truth) => Content::Bool(truth),
            Datum::Small(number) => Content::Uint32(number),
            Datum::Uint(number) => Content::Uint64(number),
            Datum::Int(number) => Content::Int64(number),
            Datum::Real(number) => Content::Real(number),
            Datum::Bytes(bytes) => Content::Bytes(
                self.store(|data| bytes.chunks().for_each(|chunk| data.extend_from_slice(chunk))),
            ),
            Datum::Text(write) => Content::Text(self.store_text(usize::MAX, write)),
            Datum::Time(time) => Content::Time(time),
            Datum::Duration(time) => Content::Duration(time),
        };
        let highlight = self.highlight(span);
        let item = ItemStep {
            field,
            parent,
            highlight,
            content,
            label: None,
            subtree: None,
            is_generated: false,
            is_hidden: false,
        };
        self.buffers.steps.push(Step::Item(item));
    }

    /// Gives the message after its agent, since the dialog Expert Information cuts off the end, and the message alone.
    fn store_message(&mut self, agent: &str, message: &str) -> (Stored, Stored) {
        let mut prefix = 0;
        let whole = self.store(|data| {
            let start = data.len();
            if !agent.is_empty() {
                let _ = Text::new(data, AGENT_BYTES).write_str(agent);
                data.extend_from_slice(b": ");
            }
            prefix = data.len() - start;
            let _ = Text::new(data, EXPERT_BYTES - prefix).write_str(message);
        });
        (whole.clone(), whole.start + prefix as u32..whole.end)
    }

    /// An expert item goes on the line that has exactly the bytes at fault, or else gets a line of its own.
    pub fn expert(&mut self, parent: Parent, problem: Problem, span: Span, agent: &str, message: &str) {
        const RECENT: usize = 6;
        let ((message, label), highlight) = (self.store_message(agent, message), self.highlight(span));
        let steps = &mut self.buffers.steps;
        let has_the_bytes = |position: &u32| {
            matches!(&steps[*position as usize], Step::Item(item) if item.highlight == highlight
                && !item.is_hidden
                && (item.parent == parent || Some(*position) == parent.0))
        };
        let mut lines = parent.0.into_iter().chain((0..steps.len() as u32).rev().take(RECENT));
        let step = match lines.find(has_the_bytes) {
            Some(line) => {
                Step::Expert { problem, parent: Parent(Some(line)), highlight: None, message, label }
            }
            None => Step::Expert { problem, parent, highlight: Some(highlight), message, label },
        };
        steps.push(step);
    }

    /// An expert item that explains a line, and so goes on it whatever its bytes are.
    pub fn explain(&mut self, line: Parent, problem: Problem, agent: &str, message: &str) {
        let (message, label) = self.store_message(agent, message);
        self.buffers.steps.push(Step::Expert { problem, parent: line, highlight: None, message, label });
    }

    /// The whole plan for traffic that may not be AMP. It has no item of the protocol, so `dtnma` does not match it.
    pub fn mark(&mut self, problem: Problem, span: Span, message: &str) {
        self.buffers.is_mark = true;
        self.expert(Parent::ROOT, problem, span, "", message);
    }

    /// Moves all that has been planned so far to other bytes.
    pub fn map_highlights(&mut self, map: impl Fn(Span) -> Span) {
        for step in &mut self.buffers.steps {
            let (Step::Item(ItemStep { highlight, .. }) | Step::Expert { highlight: Some(highlight), .. }) =
                step
            else {
                continue;
            };
            if highlight.length > 0 {
                let start = highlight.start as usize;
                let span = map(Span::new(start, start + highlight.length as usize));
                (highlight.start, highlight.length) = (span.start() as u32, span.len() as u32);
            }
        }
    }

    /// Gives `bytes` a tab of their own, and makes spans count from their start.
    pub fn open_source(&mut self, source: Source, name: &str, bytes: &[u8]) {
        self.origin = Origin { source, offset: 0 };
        let bytes = self.store(|data| data.extend_from_slice(bytes));
        let name = self.store(|data| data.extend_from_slice(name.as_bytes()));
        self.buffers.steps.push(Step::Source { source, name, bytes });
    }

    /// Queues an event with what `write` appends, if anybody listens to the tap.
    pub fn tap(&mut self, tap: Tap, bundle: u32, time: Time, write: impl FnOnce(&mut Vec<u8>)) {
        if self.demand.is_listening(tap) {
            let text = self.store(write);
            self.buffers.steps.push(Step::Tap { tap, bundle, time, text });
        }
    }

    pub fn conversation(&mut self, [from, to]: [&str; 2], bytes: usize) {
        let [from, to] = [from, to].map(|end| self.store(|data| data.extend_from_slice(end.as_bytes())));
        self.buffers.steps.push(Step::Conversation { from, to, bytes: bytes as u32 });
    }

    /// Tells the conversation filter of an exchange in this frame.
    pub fn exchange(&mut self, number: u32) {
        self.buffers.steps.push(Step::Exchange(number));
    }

    pub fn export_pdu(&mut self, dissector: &str, bytes: &[u8], addresses: Addresses, is_cut_short: bool) {
        let [dissector, bytes] =
            [dissector.as_bytes(), bytes].map(|part| self.store(|data| data.extend_from_slice(part)));
        self.buffers.steps.push(Step::Pdu { dissector, bytes, addresses, is_cut_short });
    }

    pub fn depend_on(&mut self, frame: u32) {
        self.buffers.steps.push(Step::Dependency(frame));
    }

    /// Adds a verdict in brackets to the start of the Info column. One with no `severity` is only a remark.
    pub fn add_verdict(&mut self, severity: Option<Level>, verdict: fmt::Arguments<'_>) {
        let _ = write!(Text::new(&mut self.buffers.verdict, LABEL_BYTES), "[{verdict}] ");
        self.buffers.severity = self.buffers.severity.max(severity);
    }

    /// That of the gravest verdict so far.
    pub fn severity(&self) -> Option<Level> {
        self.buffers.severity
    }

    /// Adds to what the Info column says of the content.
    pub fn summarize(&mut self, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) {
        let _ = write(&mut Text::new(&mut self.buffers.summary, LABEL_BYTES));
    }

    pub fn count_messages(&mut self, count: usize) {
        self.buffers.messages = count as u32;
    }

    /// Draws an arrow in the Flow Graph, labelled with what has been planned for the Info column.
    pub fn arrow(&mut self, [from, to]: [&str; 2]) {
        let Buffers { verdict, summary, .. } = &*self.buffers;
        let text = [from.as_bytes(), b"\0", to.as_bytes(), b"\0", verdict, summary].concat();
        self.tap(Tap::Flow, 0, Time::default(), |out| out.extend_from_slice(&text));
    }

    pub fn name_endpoints(&mut self, endpoints: [Endpoint<'_>; 2]) {
        for (text, endpoint) in self.buffers.endpoints.iter_mut().zip(endpoints) {
            let _ = write!(Text::new(text, ENDPOINT_BYTES), "{endpoint}");
        }
    }
}

/// An item that has just been planned, or that nobody wants.
pub struct Item<'i, 'p> {
    plan: &'i mut Plan<'p>,
    parent: Parent,
    is_wanted: bool,
}

impl Item<'_, '_> {
    #[inline]
    fn change(self, change: impl FnOnce(&mut ItemStep)) -> Self {
        if let Some(Step::Item(item)) = self.plan.buffers.steps.last_mut().filter(|_| self.is_wanted) {
            change(item);
        }
        self
    }

    /// Replaces the label that Wireshark would make, if anybody can see it.
    #[inline]
    pub fn label(self, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) -> Self {
        if !(self.is_wanted && self.plan.demand.wants_labels) {
            return self;
        }
        let label = self.plan.store_text(LABEL_BYTES, write);
        self.change(|item| item.label = Some(label))
    }

    #[inline]
    pub fn generated(self) -> Self {
        self.change(|item| item.is_generated = true)
    }

    /// For filters only.
    #[inline]
    pub fn hidden(self) -> Self {
        self.change(|item| item.is_hidden = true)
    }

    #[inline]
    pub fn subtree(self, subtree: Subtree) -> Parent {
        let id = self.plan.demand.ids.subtrees[subtree as usize];
        let item = self.change(|item| item.subtree = Some(id));
        if item.is_wanted { Parent(Some(item.plan.buffers.steps.len() as u32 - 1)) } else { item.parent }
    }
}
