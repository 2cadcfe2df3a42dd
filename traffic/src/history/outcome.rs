//! What became of a request.

use dtnma_parser::Time;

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
    /// The capture ends sooner than an answer could be expected.
    Pending,
    /// The capture goes on for longer than that.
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
    pub response_time: Option<Time>,
}
