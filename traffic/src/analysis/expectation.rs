//! The one question: a message was expected and did not come, so what shows that it should have?
//!
//! An answer, a periodic report and the copy of a bundle in another capture are all judged by [`judge`].
//! Times are in seconds since 1970.

use super::channel::{Channel, Passage};
use crate::{
    findings::Basis,
    state::{MessageId, StatusId},
};

/// What shows that a message should have come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Evidence {
    Overtaken {
        by: MessageId,
    },
    Expired {
        at: f64,
    },
    /// A node deleted it.
    Deleted(StatusId),
    /// One capture has this message, and the next one on its way lacks it.
    NotCaptured(MessageId),
    Plan {
        due: f64,
    },
    Timeout {
        allowed: f64,
    },
}

impl Evidence {
    pub fn basis(self) -> Basis {
        match self {
            Self::Overtaken { .. } => Basis::Overtaken,
            Self::Expired { .. } => Basis::Expired,
            Self::Deleted(_) | Self::NotCaptured(_) => Basis::Undelivered,
            Self::Plan { .. } => Basis::Plan,
            Self::Timeout { .. } => Basis::Timeout,
        }
    }
}

/// Why a message may still come.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Doubt {
    /// The plan has it come at this time, or has no contacts left for it.
    Planned {
        due: Option<f64>,
    },
    WithinTimeout {
        allowed: f64,
    },
    /// The path has stored bundles, so it may be waiting for a contact.
    PathStores,
    /// Too little has come to say that the path is always open.
    PathUnknown,
    /// The agent was told to wait for a condition.
    OpenEnded,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Missed(Evidence),
    Pending(Doubt),
}

impl Status {
    pub fn evidence(self) -> Option<Evidence> {
        match self {
            Self::Missed(evidence) => Some(evidence),
            Self::Pending(_) => None,
        }
    }
}

/// A message that did not come, and all that bears on it but the contact plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Expectation {
    /// What shows that it got no further.
    pub stopped: Option<Evidence>,
    /// The first message to arrive that was made after it.
    pub overtaker: Option<Passage>,
    /// Whether a retransmission may bring it after that one.
    pub may_be_resent: bool,
    /// When no node may hold it any longer.
    pub expires: Option<f64>,
    /// When the wait for it began.
    pub since: f64,
    /// How long it may take, or why time alone proves nothing on its path.
    pub timeout: Result<f64, Doubt>,
}

/// What the contact plan says of a message.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Planned {
    /// There is no plan, or it does not cover this agent or this time.
    Unknown,
    Due(f64),
    /// It has no contacts left that could bring the message.
    Never,
}

/// Gives an expectation its status, by the strongest evidence that there is. The plan is asked only if it is needed.
pub(super) fn judge(expectation: Expectation, channel: &Channel, plan: impl FnOnce() -> Planned) -> Status {
    let Expectation { stopped, overtaker, may_be_resent, expires, since, timeout } = expectation;
    if let Some(evidence) = stopped {
        return Status::Missed(evidence);
    }
    if let Some(overtaker) = overtaker.filter(|overtaker| !may_be_resent || channel.has_outlasted(*overtaker))
    {
        return Status::Missed(Evidence::Overtaken { by: overtaker.message });
    }
    if let Some(at) = expires.filter(|at| *at < channel.end) {
        return Status::Missed(Evidence::Expired { at });
    }
    match (plan(), timeout) {
        (Planned::Due(due), _) if due < channel.end => Status::Missed(Evidence::Plan { due }),
        (Planned::Due(due), _) => Status::Pending(Doubt::Planned { due: Some(due) }),
        (Planned::Never, _) => Status::Pending(Doubt::Planned { due: None }),
        (Planned::Unknown, Ok(allowed)) if since + allowed < channel.end => {
            Status::Missed(Evidence::Timeout { allowed })
        }
        (Planned::Unknown, Ok(allowed)) => Status::Pending(Doubt::WithinTimeout { allowed }),
        (Planned::Unknown, Err(doubt)) => Status::Pending(doubt),
    }
}
