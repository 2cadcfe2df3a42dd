//! What became of a request.

use dtnma_parser::Time;

use crate::findings::Basis;

/// What became of an EXECSET, or of one of its targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Outcome {
    /// The nonce is null, so no answer is due.
    None,
    /// It has all its responses.
    Answered,
    /// It has only some.
    Partly,
    /// A response is a failure that nothing handled.
    Failed,
    /// A status report says that a node deleted its bundle, and no answer came.
    Deleted,
    /// The manager's REST interface refused it.
    Refused,
    /// It has no answer, and nothing shows that one should have come.
    Pending,
    /// It has no answer, and there is evidence that one should have come.
    Overdue,
}

impl Outcome {
    /// The value of `dtnma.outcome`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Answered => "answered",
            Self::Partly => "partly",
            Self::Failed => "failed",
            Self::Deleted => "deleted",
            Self::Refused => "refused",
            Self::Pending => "pending",
            Self::Overdue => "overdue",
        }
    }

    /// Whether it has a nonce and no response.
    pub const fn is_unanswered(self) -> bool {
        matches!(self, Self::Deleted | Self::Refused | Self::Pending | Self::Overdue)
    }
}

/// What became of one target of an EXECSET.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TargetOutcome {
    pub outcome: Outcome,
    pub basis: Option<Basis>,
    pub response_time: Option<Time>,
}

/// Whether a request reached its agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Delivered {
    /// An answer or a status report shows that the agent got it.
    Yes,
    /// It was deleted or refused, or its lifetime ran out while a capture at the agent's node lacked it.
    No,
    /// Nothing shows either.
    Unknown,
}

impl Delivered {
    /// The value of `dtnma.delivered`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Yes => "yes",
            Self::No => "no",
            Self::Unknown => "unknown",
        }
    }
}
