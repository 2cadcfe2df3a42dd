//! Decoding as a stream of nodes, which needs no storage at all.

use crate::{
    Cause, Fault, Node, Role, Severity, Span, Value, WireType,
    limits::{MAX_DEPTH, MAX_INPUT, MAX_NODES},
    tree::fault::Result,
};

/// Receives the nodes of a payload, depth first. Every [`open`](Self::open) gets its [`close`](Self::close).
pub trait Visitor<'a> {
    /// A node without children. Faults come this way too, inside the container that they concern.
    fn leaf(&mut self, node: Node<'a>);

    /// The start of a container. Its span is empty, since its end is not known yet.
    fn open(&mut self, _node: Node<'a>) {}

    /// The end of the innermost open container. It is not `whole` if a fault cut it short.
    fn close(&mut self, _end: usize, _whole: bool) {}

    /// How many nodes the visitor can take.
    fn capacity(&self) -> usize {
        usize::MAX
    }
}

/// A visitor that only counts faults.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub malformed: u32,
    pub nonconformant: u32,
    /// Where the first fault that stops decoding lies.
    pub stopped_at: Option<usize>,
}

impl<'a> Visitor<'a> for Tally {
    #[inline(always)]
    fn leaf(&mut self, node: Node<'a>) {
        let Value::Fault(cause) = node.value else { return };
        match cause.severity() {
            Severity::Nonconformant => return self.nonconformant += 1,
            Severity::Malformed => self.malformed += 1,
            Severity::Limit | Severity::UnknownVersion => {}
        }
        self.stopped_at.get_or_insert(node.span.start());
    }
}

/// Feeds a visitor, keeping its calls balanced and their number bounded.
pub(crate) struct Emitter<'v, V> {
    visitor: &'v mut V,
    depth: usize,
    budget: usize,
    exhausted: Cause,
}

impl<'a, 'v, V: Visitor<'a>> Emitter<'v, V> {
    pub fn new(visitor: &'v mut V) -> Self {
        // One place stays free for the fault that says that the budget is spent.
        let room = visitor.capacity().saturating_sub(1);
        let exhausted = if room < MAX_NODES { Cause::StorageFull } else { Cause::TooManyNodes };
        Self { visitor, depth: 0, budget: room.min(MAX_NODES), exhausted }
    }

    pub fn check_length(input: &[u8]) -> Result<()> {
        if input.len() > MAX_INPUT { Err(Cause::InputTooLong.at(0, 0)) } else { Ok(()) }
    }

    #[inline(always)]
    fn spend(&mut self, span: Span) -> Result<()> {
        if self.budget == 0 {
            return Err(self.exhausted.at(span.start(), span.end()));
        }
        self.budget -= 1;
        Ok(())
    }

    #[inline(always)]
    pub fn leaf(&mut self, role: Role, wire_type: WireType, value: Value<'a>, span: Span) -> Result<()> {
        self.spend(span)?;
        self.visitor.leaf(Node { role, wire_type, value, span });
        Ok(())
    }

    #[inline(always)]
    pub fn untyped(&mut self, role: Role, value: Value<'a>, span: Span) -> Result<()> {
        self.leaf(role, WireType::Untyped, value, span)
    }

    #[inline(always)]
    pub fn open(&mut self, role: Role, wire_type: WireType, value: Value<'a>, start: usize) -> Result<()> {
        let span = Span::new(start, start);
        self.spend(span)?;
        self.depth += 1;
        self.visitor.open(Node { role, wire_type, value, span });
        Ok(())
    }

    /// Opens a structure of an older generation, where nodes measure the depth and not CBOR containers.
    pub fn open_nested(&mut self, role: Role, wire_type: WireType, value: Value<'a>, at: Span) -> Result<()> {
        if self.depth >= MAX_DEPTH {
            return Err(Cause::TooDeep.at(at.start(), at.end()));
        }
        self.open(role, wire_type, value, at.start())
    }

    #[inline(always)]
    pub fn close(&mut self, end: usize) {
        self.depth -= 1;
        self.visitor.close(end, true);
    }

    /// Reports a fault after which decoding goes on.
    #[cold]
    pub fn note(&mut self, cause: Cause, span: Span) -> Result<()> {
        self.untyped(Role::Fault, Value::Fault(cause), span)
    }

    #[inline(always)]
    pub fn note_if(&mut self, wrong: bool, cause: Cause, span: Span) -> Result<()> {
        if wrong { self.note(cause, span) } else { Ok(()) }
    }

    /// The number of open containers.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// Ends a region whose length is known, so that a fault in it does not hide what follows.
    pub fn contain(&mut self, outcome: Result<()>, depth: usize, end: usize) -> Result<()> {
        match outcome {
            Err(fault) if fault.cause.severity() == Severity::Malformed => {
                self.note(fault.cause, fault.span)?;
                self.unwind(depth, end);
                Ok(())
            }
            other => other,
        }
    }

    /// Ends the payload, reporting the fault that stopped decoding if one did.
    #[inline]
    pub fn finish(mut self, outcome: Result<()>, end: usize) {
        if let Err(Fault { cause, span }) = outcome {
            let (role, value) = (Role::Fault, Value::Fault(cause));
            self.visitor.leaf(Node { role, wire_type: WireType::Untyped, value, span });
            self.unwind(0, end);
        }
    }

    fn unwind(&mut self, depth: usize, end: usize) {
        while self.depth > depth {
            self.depth -= 1;
            self.visitor.close(end, false);
        }
    }
}
