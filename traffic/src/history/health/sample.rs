//! One point of a series, and what may be judged of it. Times are in nanoseconds.

use crate::{history::payloads::PayloadId, store::Fingerprint};

/// A node of a payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub payload_id: PayloadId,
    pub node: u32,
}

/// One report. Samples sort by report time, and then by arrival.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Sample {
    /// By the agent's clock.
    pub dated: i64,
    pub spot: Spot,
    pub captured: i64,
}

impl Sample {
    /// By how much longer than `earlier` it took to arrive. The difference between the two clocks cancels out.
    pub fn extra_delay(&self, earlier: &Self) -> i64 {
        (self.captured - earlier.captured).saturating_sub(self.dated - earlier.dated)
    }
}

/// An agent's first and last messages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heard {
    pub first: Sample,
    pub last: Sample,
    /// The least and the greatest report time.
    pub earliest: i64,
    pub latest: i64,
}

/// A span of report time, from after its start up to and including its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub start: i64,
    pub end: i64,
}

/// The period of some reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Period {
    pub length: i64,
    /// Whether only the reports themselves give it, and no rule.
    pub is_inferred: bool,
}

/// What shows that an agent has restarted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum RestartSign {
    /// It sent `hello`, or registered, without being asked.
    Hello,
    /// Its counters fell.
    Counters,
}

/// A `subject` is the key of a label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Judgement {
    /// The capture lacks so many periodic reports before this one.
    Gap {
        missed: u64,
        period: Period,
        window: Window,
        /// The capture time until which they may yet arrive, having been overtaken.
        may_arrive_until: i64,
        subject: Fingerprint,
    },
    /// A counter is lower than it was in the previous report.
    Reset {
        previous: u64,
        previous_payload: PayloadId,
        is_at_restart: bool,
        subject: Fingerprint,
    },
    Restart {
        sign: RestartSign,
        window: Window,
    },
    ItemUndefined {
        subject: Fingerprint,
    },
    Alarm {
        is_worse: bool,
        subject: Fingerprint,
    },
}

pub(super) type Judgements = Vec<(Spot, Judgement)>;
