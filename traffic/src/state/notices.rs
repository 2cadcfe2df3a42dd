//! What nodes and managers have said about AMP payloads, outside AMP itself.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use dtnma_parser::bundle::{self, Header, StatusReason};

use super::{
    endpoints::Endpoints,
    ids::{EndpointId, Hop, StatusId},
    payloads::PayloadId,
};
use crate::{
    bundles::Peer,
    frame::{FrameId, Frames, nanos},
    links::{Reply, RequestId},
    store::{Fingerprint, FingerprintMap},
};

/// The most statuses that are kept. Refusals are no more than the payloads.
const MAX_STATUSES: usize = 1_000_000;
/// The most commands that wait for the status of their HTTP response.
const MAX_WAITING: usize = 1024;

/// What a node reports that it has done with a bundle (RFC 9171, 6.1.1; RFC 5050, 6.1.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum BundleStatus {
    /// It received the bundle.
    Received,
    /// It sent the bundle on.
    Forwarded,
    /// It gave the bundle to the application at its destination.
    Delivered,
    /// It deleted the bundle.
    Deleted,
}

impl BundleStatus {
    /// The word for it, such as `received`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Received => "received",
            Self::Forwarded => "forwarded",
            Self::Delivered => "delivered",
            Self::Deleted => "deleted",
        }
    }
}

/// One status that a status report asserts. Times are in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StatusReport {
    /// The [`bundle_id`] of the bundle that it is about.
    pub subject: Fingerprint,
    pub subject_source: EndpointId,
    pub subject_created: Option<i64>,
    /// The source of the status report.
    pub node: EndpointId,
    pub status: BundleStatus,
    pub reason: StatusReason,
    /// When it happened. If the report does not say, this is when the report was made, or else captured.
    pub time: i64,
    pub frame: FrameId,
    pub capture_time: i64,
}

/// An error status with which a manager's REST interface answered a command.
#[derive(Clone, Debug)]
pub(crate) struct Refusal {
    /// The payloads in the body of the HTTP request.
    pub payloads: Range<PayloadId>,
    pub frame: FrameId,
    pub status: u16,
}

/// In the order of their frames.
#[derive(Debug, Default)]
pub(crate) struct Notices {
    pub statuses: Vec<StatusReport>,
    /// The hops on which each report of a deletion was seen.
    pub deletion_hops: BTreeSet<(StatusId, Hop)>,
    /// Each status by its own bundle, since a status report may pass a capture several times.
    known: FingerprintMap<StatusId>,
    pub refusals: Vec<Refusal>,
    waiting: BTreeMap<RequestId, Half>,
}

/// What has been seen of a command to a REST interface. A server may answer before the body has come.
#[derive(Debug)]
enum Half {
    Body(Range<PayloadId>),
    Status(u16),
}

impl Notices {
    pub fn status(&self, id: StatusId) -> &StatusReport {
        &self.statuses[id.index()]
    }

    /// Takes in a status report of the current frame, and the header of the bundle that carried it.
    pub fn note_status_report(
        &mut self,
        (header, report): (&Header<'_>, &bundle::StatusReport<'_>),
        hop: Hop,
        frames: &Frames,
        endpoints: &mut Endpoints,
    ) {
        let subject = Fingerprint::of((report.source.canonical(), report.created, report.sequence));
        let statuses = [
            (BundleStatus::Received, report.is_received),
            (BundleStatus::Forwarded, report.is_forwarded),
            (BundleStatus::Delivered, report.is_delivered),
            (BundleStatus::Deleted, report.is_deleted),
        ];
        for ((status, is_asserted), time) in statuses.into_iter().zip(report.times) {
            if !is_asserted || self.statuses.len() == MAX_STATUSES {
                continue;
            }
            let key = Fingerprint::of((bundle_id(header), subject, status));
            let id = *self.known.entry(key).or_insert_with(|| {
                self.statuses.push(StatusReport {
                    subject,
                    subject_source: endpoints.find_or_add(Peer::Bundle(report.source.canonical())),
                    subject_created: report.created.map(nanos),
                    node: endpoints.find_or_add(Peer::Bundle(header.source.canonical())),
                    status,
                    reason: report.reason,
                    time: nanos(time.or(header.created).unwrap_or(frames.current.time)),
                    frame: frames.id,
                    capture_time: nanos(frames.current.time),
                });
                StatusId::at(self.statuses.len() - 1)
            });
            if status == BundleStatus::Deleted && hop != Hop::UNKNOWN {
                self.deletion_hops.insert((id, hop));
            }
        }
    }

    pub fn note_command(&mut self, request: RequestId, payloads: Range<PayloadId>, frame: FrameId) {
        self.pair(request, Half::Body(payloads), frame);
    }

    pub fn note_reply(&mut self, reply: Reply, frame: FrameId) {
        self.pair(reply.request, Half::Status(reply.status), frame);
    }

    fn pair(&mut self, request: RequestId, half: Half, frame: FrameId) {
        match (self.waiting.remove(&request), half) {
            (Some(Half::Body(payloads)), Half::Status(status))
            | (Some(Half::Status(status)), Half::Body(payloads)) => {
                // RFC 9110, 15.5 and 15.6.
                if status >= 400 && !payloads.is_empty() {
                    self.refusals.push(Refusal { payloads, frame, status });
                }
            }
            (_, half) => {
                self.waiting.insert(request, half);
                if self.waiting.len() > MAX_WAITING {
                    self.waiting.pop_first();
                }
            }
        }
    }
}

/// The source and the creation timestamp, by which a status report names its subject (RFC 9171, 4.2.7).
pub(crate) fn bundle_id(header: &Header<'_>) -> Fingerprint {
    Fingerprint::of((header.source.canonical(), header.created, header.sequence))
}
