//! What the security operations of a bundle come to.

use alloc::{borrow::Cow, string::String, vec::Vec};
use core::fmt;

use crate::Span;

/// How far a block or a message can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// No operation covers it.
    None,
    /// Only one of the primary and payload blocks is covered. A single block never has this status.
    Partial,
    /// It is covered, but nothing could be checked.
    Unverified,
    /// The cryptography ran and passed.
    Verified,
    /// There is a key for an operation that covers it, and none checks out.
    Failed,
}

impl Status {
    /// The status as filters spell it.
    pub const fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Partial => "partial",
            Self::Unverified => "unverified",
            Self::Verified => "verified",
            Self::Failed => "failed",
        }
    }
}

/// What a security block provides. `Display` gives `BIB` or `BCB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Service {
    /// A BIB.
    Integrity,
    /// A BCB.
    Confidentiality,
}

impl fmt::Display for Service {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if *self == Self::Integrity { "BIB" } else { "BCB" })
    }
}

/// Why an operation did not check out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// There is no key for its source and use.
    NoKey,
    /// Its security context is not one of RFC 9173.
    UnknownContext,
    /// Its hash or cipher is not one of RFC 9173.
    UnknownVariant,
    /// Its result is all zeros.
    NullCipher,
    /// The bundle is a fragment.
    MissingFragment,
    /// The input ends before the block that it targets does.
    CutShort,
    /// The block that it targets is not in the bundle.
    MissingTarget,
    /// The block that it targets could not be decrypted.
    TargetEncrypted,
    /// Its parameters or results cannot be read.
    Malformed,
    /// No key unwraps its wrapped key.
    WrongWrappingKey,
    /// Its MAC or tag is not what the keys give.
    Mismatch,
}

/// What checking an operation gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It checks out as RFC 9173 has it.
    Verified,
    /// It checks out, but only with the input that ION gives the MAC.
    VerifiedAsIon,
    /// It checks out, but only with the block number that ION's fragmentation erased.
    VerifiedRenumbered,
    /// It could not be checked.
    Unverified(Reason),
    /// There is a key, and it does not check out.
    Failed(Reason),
}

/// One security block's protection of one target.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Operation {
    /// The kind of block.
    pub service: Service,
    /// The security context.
    pub context: i64,
    /// The algorithm, if it is known.
    pub algorithm: Option<&'static str>,
    /// The security source, as a URI.
    pub source: String,
    /// Whether the security source is another node than the bundle's source.
    pub is_from_gateway: bool,
    /// The target's block number.
    pub target: u64,
    /// Whether the target is the payload block.
    pub targets_payload: bool,
    /// Whether the primary block is the target or within the scope.
    pub covers_primary: bool,
    /// Where the security block is.
    pub span: Span,
    /// What checking it gave.
    pub outcome: Outcome,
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

    /// Why it did not check out, if it did not.
    pub const fn reason(&self) -> Option<Reason> {
        match self.outcome {
            Outcome::Unverified(reason) | Outcome::Failed(reason) => Some(reason),
            _ => None,
        }
    }
}

/// The authenticity of a bundle's primary and payload blocks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict<'a> {
    /// Every operation that could be read.
    pub operations: Vec<Operation>,
    /// Whether a BCB targets the payload.
    pub is_encrypted: bool,
    /// The encrypted payload in the clear. It is borrowed when the null cipher suite left it so.
    pub plaintext: Option<Cow<'a, [u8]>>,
    /// Whether a BIB stayed encrypted, so that what it covers is not known.
    pub has_encrypted_bib: bool,
    /// The first security block that could not be read, if there is one.
    pub unreadable: Option<Span>,
    /// Whether there are more than [`MAX_OPERATIONS`](super::MAX_OPERATIONS). Nothing is verified then.
    pub has_too_many: bool,
}

impl Verdict<'_> {
    /// The operations that cover the primary block or the payload.
    pub fn relevant(&self) -> impl Iterator<Item = &Operation> + Clone {
        self.operations.iter().filter(|operation| operation.covers_primary || operation.targets_payload)
    }

    fn block(&self, covers: impl Fn(&Operation) -> bool) -> Status {
        let has = |status| {
            self.operations.iter().any(|operation| covers(operation) && operation.status() == status)
        };
        match [Status::Failed, Status::Verified, Status::Unverified].into_iter().find(|status| has(*status)) {
            Some(Status::Verified) | None if self.has_too_many => Status::Unverified,
            status => status.unwrap_or(Status::None),
        }
    }

    /// The status of the primary block.
    pub fn primary(&self) -> Status {
        self.block(|operation| operation.covers_primary)
    }

    /// The status of the payload block.
    pub fn payload(&self) -> Status {
        self.block(|operation| operation.targets_payload)
    }

    /// The status of the message: of both blocks together.
    pub fn status(&self) -> Status {
        match (self.primary(), self.payload()) {
            (Status::Failed, _) | (_, Status::Failed) => Status::Failed,
            (Status::None, Status::None) => Status::None,
            (Status::None, _) | (_, Status::None) => Status::Partial,
            (Status::Verified, Status::Verified) => Status::Verified,
            _ => Status::Unverified,
        }
    }
}
