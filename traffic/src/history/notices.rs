//! What nodes and managers have said about AMP payloads, outside AMP itself.

use std::{collections::BTreeMap, fmt::Write, ops::Range};

use dtnma_parser::bundle::{Header, StatusReport};

use super::payloads::PayloadId;
use crate::{
    frame::FrameId,
    limits::MAX_NAME,
    links::{Reply, RequestId},
    store::Fingerprint,
    text::clipped,
};

/// The most deletions that are kept. Refusals are no more than the payloads.
const MAX_DELETIONS: usize = 100_000;
/// The most commands that wait for the status of their HTTP response.
const MAX_WAITING: usize = 1024;

/// A status report which says that a node deleted a bundle (RFC 9171, 6.1.1; RFC 5050, 6.1.1).
#[derive(Clone, Debug)]
pub(crate) struct Deletion {
    /// The [`bundle_id`] of the bundle that was deleted.
    pub subject: Fingerprint,
    pub frame: FrameId,
    /// The source of the status report.
    pub node: String,
    /// Such as `lifetime expired`.
    pub reason: String,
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
    pub deletions: Vec<Deletion>,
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
    /// Takes in a status report, and the header of the bundle that carried it.
    pub fn note_status_report(&mut self, header: &Header<'_>, report: &StatusReport<'_>, frame: FrameId) {
        if report.is_deleted && self.deletions.len() < MAX_DELETIONS {
            self.deletions.push(Deletion {
                subject: Fingerprint::of((report.source.canonical(), report.created, report.sequence)),
                frame,
                node: clipped(MAX_NAME, |out| write!(out, "{}", header.source)),
                reason: report.reason.to_string(),
            });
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
