//! Why a message is called missing.

/// The kind of evidence on which a message is called missing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Basis {
    /// Something made later has come the same way, and enough has come since to outlast a retransmission.
    Overtaken,
    /// The lifetimes of the request and of any answer have run out.
    Expired,
    /// A status report or another node's capture shows that it, or its answer, got no further.
    Undelivered,
    /// The contact plan gave it time at every hop, with a margin for a retransmission.
    Plan,
    /// Only time has passed, on a path that has never been seen to store a bundle.
    Timeout,
}

impl Basis {
    /// The value of `dtnma.basis`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Overtaken => "overtaken",
            Self::Expired => "expired",
            Self::Undelivered => "undelivered",
            Self::Plan => "plan",
            Self::Timeout => "timeout",
        }
    }
}
