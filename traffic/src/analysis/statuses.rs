//! What bundle status reports say of each message, and of the bundles that the capture lacks.

use std::collections::HashMap;

use crate::{
    frame::{Frames, seconds},
    state::{BundleStatus, EndpointId, Facts, Message, MessageId, StatusId},
    store::{FingerprintMap, FingerprintSet},
};

#[derive(Debug, Default)]
pub(crate) struct Statuses {
    /// In the order of their times.
    by_subject: FingerprintMap<Vec<StatusId>>,
    /// The deletions of bundles that the capture lacks, by their source. Each has its bundle's creation time, in order.
    unseen_deletions: HashMap<EndpointId, Vec<(f64, StatusId)>>,
}

impl Statuses {
    pub(super) fn of(facts: &Facts) -> Self {
        let (all, mut statuses) = (&facts.notices.statuses, Self::default());
        if all.is_empty() {
            return statuses;
        }
        let mut ids: Vec<_> = (0..all.len()).map(StatusId::at).collect();
        ids.sort_by_key(|id| (all[id.index()].time, all[id.index()].status));
        let mut known: FingerprintSet = facts.messages.iter().filter_map(Message::bundle_id).collect();
        for id in ids {
            let report = facts.notices.status(id);
            statuses.by_subject.entry(report.subject).or_default().push(id);
            if let (BundleStatus::Deleted, Some(created)) = (report.status, report.subject_created) {
                if known.insert(report.subject) {
                    statuses
                        .unseen_deletions
                        .entry(report.subject_source)
                        .or_default()
                        .push((seconds(created), id));
                }
            }
        }
        for deletions in statuses.unseen_deletions.values_mut() {
            deletions.sort_by(|one, other| one.0.total_cmp(&other.0));
        }
        statuses
    }

    /// What the nodes have reported of a message's bundle, in order of time.
    pub fn of_message(&self, message: &Message) -> &[StatusId] {
        message.bundle_id().and_then(|bundle| self.by_subject.get(&bundle)).map_or(&[], Vec::as_slice)
    }

    /// The deletions of the bundles from an endpoint that the capture lacks, with the times at which those were made.
    pub fn unseen_deletions(&self, source: Option<EndpointId>) -> &[(f64, StatusId)] {
        source.and_then(|source| self.unseen_deletions.get(&source)).map_or(&[], Vec::as_slice)
    }

    /// The report that a message was deleted, unless it is known to have got past the node that did so.
    ///
    /// A node that sends a bundle on and hears no acknowledgement deletes its own copy. The report of that then follows
    /// the bundle over the same hop.
    pub(super) fn deletion(&self, facts: &Facts, id: MessageId, frames: &Frames) -> Option<StatusId> {
        let is_deletion = |report: &StatusId| facts.notices.status(*report).status == BundleStatus::Deleted;
        let has_passed = |report: &StatusId| {
            facts
                .sightings(id, frames)
                .any(|(_, hop, _)| facts.notices.deletion_hops.contains(&(*report, hop)))
        };
        self.of_message(facts.message(id))
            .iter()
            .copied()
            .find(|report| is_deletion(report) && !has_passed(report))
    }
}
