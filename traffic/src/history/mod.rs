//! What one capture has shown so far. The first pass writes it, and later passes only read it.

mod agents;
mod copies;
mod delays;
mod dialects;
mod exchanges;
mod fates;
mod health;
mod labels;
pub(crate) mod ledger;
pub(crate) mod notices;
mod outcome;
mod payloads;
pub(crate) mod targets;
mod verdicts;

use std::cell::RefCell;

pub(crate) use agents::{AgentId, Agents};
pub(crate) use copies::Departure;
pub use dialects::Reading;
pub(crate) use dialects::{Dialects, Recognition};
pub(crate) use exchanges::{Exchanges, NewSet, Places, Standing, nonce};
pub(crate) use fates::{Fate, Fates};
pub(crate) use health::{Health, Judgement, Period, RestartSign, write_alarm};
pub(crate) use labels::MAX_LABEL;
pub use outcome::Outcome;
pub(crate) use outcome::TargetOutcome;
pub(crate) use payloads::{InputId, Kept, PayloadId};
pub(crate) use verdicts::{Silence, SilenceSign, Verdicts, Waiting};

use crate::frame::Frames;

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
    pub fates: Fates,
    pub copies: copies::Copies,
    /// Only a summary needs it. It is written from an observation, which borrows the rest.
    pub ledger: Option<RefCell<ledger::Ledger>>,
    /// The memory in which the last payload was decoded and named, for the next one.
    pub spare_slots: Vec<dtnma_parser::Slot<'static>>,
    pub spare_buffers: dtnma_parser::adm::Buffers,
}

impl History {
    /// Whether a payload counts. One does not if a read filter dropped it, or if it never reached its destination.
    pub fn is_kept(&self, payload_id: PayloadId, frames: &Frames) -> bool {
        self.payloads.frame_number(payload_id, frames).is_some() && !self.copies.is_undelivered(payload_id)
    }

    /// Brings the judgements of an agent up to date, as [`Self::verdicts`] needs them.
    pub fn judge(&mut self, agent: AgentId, frames: &Frames) {
        self.fates.catch_up(&self.notices, |payload_id| self.payloads.get(payload_id).first);
        if self.health.assessment(agent).is_none() {
            let mut health = std::mem::take(&mut self.health);
            health.judge(agent, self.exchanges.round_trips(agent).all, |payload_id| {
                self.is_kept(payload_id, frames)
            });
            self.health = health;
        }
    }

    /// None if the agent has changed since it was judged.
    pub fn verdicts(&self, agent: AgentId, frames: &Frames) -> Option<Verdicts<'_>> {
        Some(Verdicts {
            agent,
            assessment: self.health.assessment(agent)?,
            heard: self.health.heard(agent),
            end: frames.captures.end_after(self.copies.captures_of(agent)),
            exchanges: &self.exchanges,
            fates: &self.fates,
            notices: &self.notices,
        })
    }
}
