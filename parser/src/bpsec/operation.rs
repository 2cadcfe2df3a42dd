//! One security operation, and what checking it gave.

use alloc::string::{String, ToString};

use super::{
    cose::algorithm::Algorithms,
    keys::KeyHeld,
    outcome::{Outcome, Proof, Reason, Service, Status},
};
use crate::Span;

/// One security block's protection of one target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// The kind of block.
    pub service: Service,
    /// The security context.
    pub context: i64,
    /// The algorithm that protects the target, if it is known. [`Self::algorithm_name`] tells more.
    pub algorithm: Option<&'static str>,
    /// What it proves if it checks out. It is `None` if the algorithm is unknown, or anyone could have used it.
    pub proof: Option<Proof>,
    /// The security source, as a URI.
    pub source: String,
    /// Whether the security source is another node than the bundle's source.
    pub is_from_gateway: bool,
    /// Another endpoint of the security source's node for which a key was given, if the source itself has none.
    pub key_given_for: Option<String>,
    /// The target's block number.
    pub target: u64,
    /// Whether the target is the payload block.
    pub targets_payload: bool,
    /// Whether the payload block is the target, or its data is within the scope.
    pub covers_payload: bool,
    /// Whether the primary block is the target or within the scope.
    pub covers_primary: bool,
    /// Where the security block is.
    pub span: Span,
    /// What checking it gave.
    pub outcome: Outcome,
    pub(super) cose_algorithms: Algorithms,
    pub(super) key_held: KeyHeld,
}

impl Operation {
    /// The status that this operation alone would give a block.
    pub const fn status(&self) -> Status {
        match self.outcome {
            Outcome::Unverified(_) => Status::Unverified,
            Outcome::Failed(_) => Status::Failed,
            _ => Status::Verified,
        }
    }

    /// The algorithm in full: with the one that gives its key, and by number if it has no known name.
    pub fn algorithm_name(&self) -> Option<String> {
        self.cose_algorithms.name().or_else(|| self.algorithm.map(ToString::to_string))
    }

    /// Whether it failed, but no key was given for its own source. It may then be under a key that the user
    /// lacks, as a relay's BIB is, so it does not outweigh another operation that verifies the same block.
    pub fn fails_only_under_wildcard(&self) -> bool {
        self.key_held == KeyHeld::ForAnySource
            && matches!(self.outcome, Outcome::Failed(reason) if reason != Reason::OtherNodesKey)
    }

    /// Why it did not check out, if it did not.
    pub const fn reason(&self) -> Option<Reason> {
        match self.outcome {
            Outcome::Unverified(reason) | Outcome::Failed(reason) => Some(reason),
            _ => None,
        }
    }
}
