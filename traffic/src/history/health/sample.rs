//! One point of a series, and what may be judged of it.

use dtnma_parser::{Time, View};

use crate::history::payloads::PayloadId;

/// A node of a sighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Spot {
    pub payload_id: PayloadId,
    pub node: u32,
}

/// Samples sort by report time, and then by arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sample {
    pub nanos: i64,
    pub spot: Spot,
}

impl Sample {
    pub fn new(time: Time, payload_id: PayloadId, node: View<'_, '_>) -> Self {
        Self { nanos: nanos(time), spot: Spot { payload_id, node: node.index() as u32 } }
    }
}

/// Held to a range in which no difference overflows.
pub(super) fn nanos(time: Time) -> i64 {
    time.as_nanos().clamp((i64::MIN / 2).into(), (i64::MAX / 2).into()) as i64
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    /// The capture lacks so many periodic reports before this one.
    Gap { missed: u64, period: Time, is_period_inferred: bool },
    /// A counter is lower than it was in the previous report.
    Reset { previous: u64, previous_order: PayloadId },
}
