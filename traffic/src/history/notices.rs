//! What nodes and managers have said about AMP payloads, outside AMP itself.

use std::ops::Range;

use dtnma_parser::bundle::Header;

use super::payloads::PayloadId;
use crate::{frame::FrameId, store::Fingerprint};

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
}

/// The source and the creation timestamp, by which a status report names its subject (RFC 9171, 4.2.7).
pub(crate) fn bundle_id(header: &Header<'_>) -> Fingerprint {
    Fingerprint::of((header.source.canonical(), header.created, header.sequence))
}
