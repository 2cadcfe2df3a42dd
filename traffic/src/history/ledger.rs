//! What only a summary needs of each payload. Times are in nanoseconds.

use super::{agents::PerAgent, labels::Labels, payloads::PayloadId};
use crate::store::{Fingerprint, FingerprintMap};

/// The first copy of a payload that passes its CRC.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub payload_id: PayloadId,
    pub captured: i64,
    /// What a status report would know its bundle by.
    pub bundle: Option<Fingerprint>,
    /// The keys of its sender and its receiver.
    pub flow: [Fingerprint; 2],
}

/// How often something happened, and the payloads and subjects that are kept of that.
#[derive(Clone, Debug, Default)]
pub(crate) struct Occurrences {
    pub count: u64,
    pub kept: Vec<(PayloadId, String)>,
}

/// A few things, each under its name.
pub(crate) type Named<T> = Vec<(&'static str, T)>;

pub(crate) fn named<'n, T: Default>(list: &'n mut Named<T>, name: &'static str) -> &'n mut T {
    let position = list.iter().position(|(own, _)| *own == name).unwrap_or_else(|| {
        list.push((name, T::default()));
        list.len() - 1
    });
    &mut list[position].1
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HoldingKind {
    Model,
    Rule,
    Variable,
}

/// A model, a rule or a variable of an agent.
#[derive(Debug)]
pub(crate) struct Holding {
    pub kind: HoldingKind,
    pub name: String,
    pub description: String,
    pub is_disabled: bool,
    /// Of the bytes that described it, so that a repeated listing costs little.
    pub content: Fingerprint,
    pub last_shown: PayloadId,
}

#[derive(Debug, Default)]
pub(crate) struct AgentLedger {
    pub generations: Named<()>,
    pub authenticity: Named<u64>,
    /// The problems that one pass finds.
    pub problems: Named<Occurrences>,
    pub messages: u64,
    /// How many EXECSETs have a null nonce.
    pub without_nonce: u64,
    pub handled: u64,
    /// When the sets to it were captured, and those from it that answer no request.
    pub commands: Vec<i64>,
    pub reports: Vec<i64>,
    pub clock_offsets: Vec<i64>,
    pub holdings: FingerprintMap<Holding>,
}

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    /// In the order of their payloads.
    pub entries: Vec<Entry>,
    pub payloads: u64,
    pub duplicates: u64,
    pub period: Option<(i64, i64)>,
    pub agents: PerAgent<AgentLedger>,
    pub problems_of_no_agent: Named<Occurrences>,
    pub marked: Named<u64>,
    /// For each request, the key of its targets' label.
    pub targets: Vec<Fingerprint>,
    pub labels: Labels,
}

impl Ledger {
    pub fn entry(&self, payload_id: PayloadId) -> Option<&Entry> {
        self.entries.get(self.entries.binary_search_by_key(&payload_id, |entry| entry.payload_id).ok()?)
    }
}
