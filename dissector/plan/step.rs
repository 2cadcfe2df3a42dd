//! The steps of a plan, as plain values.

use std::ops::Range;

use dtnma_parser::Time;
use dtnma_traffic::Problem;

/// A range of the plan's data. Text is followed by a NUL.
pub type Stored = Range<u32>;

/// Which bytes offsets refer to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Source {
    /// The bundle, or the bare message.
    #[default]
    Carrier,
    Reassembled,
    Decrypted,
}

/// The bytes that an item stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Highlight {
    pub source: Source,
    pub start: u32,
    pub length: u32,
}

/// The item that others go under: the nearest one that somebody wants, by its position among the steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parent(pub Option<u32>);

impl Parent {
    pub const ROOT: Self = Self(None);
}

#[derive(Clone, Copy, Debug)]
pub enum Tap {
    Counts,
    Times,
    Messages,
    Values,
    Rows,
    Commands,
    Flow,
    Pdus,
}

impl Tap {
    pub const ALL: [Self; 8] = [
        Self::Counts,
        Self::Times,
        Self::Messages,
        Self::Values,
        Self::Rows,
        Self::Commands,
        Self::Flow,
        Self::Pdus,
    ];
}

/// Which of the frame's addresses an exported PDU is written with.
#[derive(Clone, Copy, Debug)]
pub enum Addresses {
    None,
    Hosts,
    Sockets,
}

#[derive(Clone, Debug)]
pub enum Content {
    None,
    Bool(bool),
    Uint32(u32),
    Uint64(u64),
    Int64(i64),
    Real(f64),
    Text(Stored),
    Bytes(Stored),
    Time(Time),
    Duration(Time),
}

#[derive(Clone, Debug)]
pub struct ItemStep {
    pub field: i32,
    pub parent: Parent,
    pub highlight: Highlight,
    pub content: Content,
    pub label: Option<Stored>,
    pub subtree: Option<i32>,
    pub is_generated: bool,
    pub is_hidden: bool,
}

#[derive(Clone, Debug)]
pub enum Step {
    Item(ItemStep),
    /// With no highlight it goes on its parent's own line. Otherwise it gets a line with the label.
    Expert {
        problem: Problem,
        parent: Parent,
        highlight: Option<Highlight>,
        message: Stored,
        label: Stored,
    },
    /// A tab of bytes.
    Source {
        source: Source,
        name: Stored,
        bytes: Stored,
    },
    /// An event. Listeners count each `bundle` once.
    Tap {
        tap: Tap,
        bundle: u32,
        time: Time,
        text: Stored,
    },
    /// One end's share of a conversation between a manager and an agent.
    Conversation {
        from: Stored,
        to: Stored,
        bytes: u32,
    },
    /// The number of an exchange, for the conversation filter.
    Exchange(u32),
    /// A record for Export PDUs, and the name of the dissector that reads it back.
    Pdu {
        dissector: Stored,
        bytes: Stored,
        addresses: Addresses,
        is_cut_short: bool,
    },
    /// A frame that a saved selection needs, to show this payload.
    Dependency(u32),
}
