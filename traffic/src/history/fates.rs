//! Which bundles were deleted, and which commands were refused.

use std::collections::HashMap;

use super::{
    agents::{AgentId, PerAgent},
    notices::{Deletion, Notices, Refusal},
    payloads::PayloadId,
};
use crate::{
    frame::FrameId,
    store::{Fingerprint, FingerprintMap},
};

/// The most requests that are remembered for an agent since it was last heard.
const MAX_UNHEARD: usize = 256;

/// What kept a payload from its destination.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Fate<'f> {
    Deleted(&'f Deletion),
    Refused(&'f Refusal),
}

impl Fate<'_> {
    /// The frame that tells of it.
    pub fn frame(self) -> FrameId {
        match self {
            Self::Deleted(deletion) => deletion.frame,
            Self::Refused(refusal) => refusal.frame,
        }
    }
}

/// An index of the [`Notices`].
#[derive(Debug, Default)]
pub(crate) struct Fates {
    by_bundle: FingerprintMap<usize>,
    by_payload: HashMap<PayloadId, usize>,
    deletions: usize,
    refusals: usize,
    /// The places and the bundles of the requests to each agent since its last message.
    unheard: PerAgent<Vec<(u32, Option<Fingerprint>)>>,
}

impl Fates {
    /// `first_of` gives the first copy of a payload.
    pub fn catch_up(&mut self, notices: &Notices, first_of: impl Fn(PayloadId) -> PayloadId) {
        for (position, deletion) in notices.deletions.iter().enumerate().skip(self.deletions) {
            self.by_bundle.entry(deletion.subject).or_insert(position);
        }
        for (position, refusal) in notices.refusals.iter().enumerate().skip(self.refusals) {
            for payload_id in refusal.payloads.clone() {
                self.by_payload.entry(first_of(payload_id)).or_insert(position);
            }
        }
        (self.deletions, self.refusals) = (notices.deletions.len(), notices.refusals.len());
    }

    pub fn of<'n>(
        &self,
        notices: &'n Notices,
        payload_id: PayloadId,
        bundle: Option<Fingerprint>,
    ) -> Option<Fate<'n>> {
        let deleted = bundle.and_then(|bundle| self.by_bundle.get(&bundle));
        let refused =
            || self.by_payload.get(&payload_id).map(|position| Fate::Refused(&notices.refusals[*position]));
        deleted.map(|position| Fate::Deleted(&notices.deletions[*position])).or_else(refused)
    }

    pub fn note_request(&mut self, agent: AgentId, place: u32, bundle: Option<Fingerprint>) {
        let unheard = self.unheard.entry(agent);
        unheard.extend((unheard.len() < MAX_UNHEARD).then_some((place, bundle)));
    }

    pub fn note_heard(&mut self, agent: AgentId) {
        self.unheard.entry(agent).clear();
    }

    pub fn requests_since_heard(&self, agent: AgentId) -> &[(u32, Option<Fingerprint>)] {
        self.unheard.get(agent).map_or(&[], Vec::as_slice)
    }
}
