//! What one capture has shown so far. The first pass writes it, and later passes only read it.

mod agents;
mod dialects;
mod exchanges;
mod health;
pub(crate) mod notices;
mod outcome;
mod payloads;
mod targets;

pub(crate) use agents::{AgentId, Agents};
pub use dialects::Reading;
pub(crate) use dialects::{Dialects, Recognition};
pub(crate) use exchanges::{Exchanges, Places, Standing, nonce};
pub(crate) use health::{Health, Judgement};
pub use outcome::Outcome;
pub(crate) use outcome::TargetOutcome;
pub(crate) use payloads::{InputId, Kept, PayloadId};

pub(crate) type PayloadEntry = payloads::PayloadEntry<Notes>;
pub(crate) type PayloadLog = payloads::PayloadLog<Notes>;

/// What the first pass decided when it read a payload.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Notes {
    /// None if it could not be read.
    pub reading: Option<Reading>,
    /// The agent of the sets that come from one.
    pub reporter: Option<AgentId>,
    /// The agent of the sets that go to one.
    pub addressee: Option<AgentId>,
    /// Where its sets with a nonce start among the exchanges.
    pub places: Places,
}

#[derive(Default)]
pub(crate) struct History {
    pub payloads: PayloadLog,
    pub dialects: Dialects,
    pub agents: Agents,
    pub exchanges: Exchanges,
    pub health: Health,
    pub notices: notices::Notices,
    /// The memory in which the last payload was decoded and named, for the next one.
    pub spare_slots: Vec<dtnma_parser::Slot<'static>>,
    pub spare_buffers: dtnma_parser::adm::Buffers,
}
