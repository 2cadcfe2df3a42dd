//! One security operation, and what checking it gave.

use alloc::string::{String, ToString};
use core::fmt;

use super::{Status, cose, keys::KeyHeld};
use crate::Span;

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

/// Who can have made an operation that checks out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proof {
    /// Anyone who holds the shared key, the receiver included.
    KeyHolder,
    /// Only the owner of the private key.
    Signer,
}

/// Why an operation did not check out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// There is no key for its source and use.
    NoKey,
    /// Its security context is neither one of RFC 9173 nor the COSE context.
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
    /// Its MAC, tag or signature is not what the keys give.
    Mismatch,
    /// Its COSE algorithm is not one of those that are checked. [`Operation::algorithm_name`] says which it is.
    UncheckedAlgorithm,
    /// Its COSE message marks an unknown header as critical.
    UnknownCriticalHeader,
    /// Its scope names a block that is not in the bundle.
    MissingScopeBlock,
    /// It has a partial IV, and no key has the Base IV that completes it.
    NoBaseIv,
    /// It is a signature and its source has only shared keys, or it is a MAC and its source has only public keys.
    WrongKindOfKey,
    /// Its signature is good, but by a key or a certificate that is held for another node.
    OtherNodesKey,
    /// Its signature is good, but the certificate was not valid when the bundle was made.
    CertificateNotValid,
    /// Its signature is good, but the bundle has no creation time to hold the certificate's validity against.
    NoCreationTime,
    /// It is past [`MAX_SIGNATURE_CHECKS`](super::MAX_SIGNATURE_CHECKS), or has more signers than
    /// [`MAX_COSE_ENTRIES`](super::MAX_COSE_ENTRIES).
    TooManySignatures,
    /// It has more recipients, headers or blocks in its scope than [`MAX_COSE_ENTRIES`](super::MAX_COSE_ENTRIES),
    /// or its recipients take the bundle past [`MAX_SHARED_KEY_CHECKS`](super::MAX_SHARED_KEY_CHECKS).
    TooManyEntries,
}

/// What checking an operation gave.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// It checks out as its security context has it.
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
    /// The algorithm that protects the target, if it is known. [`Self::algorithm_name`] tells more.
    pub algorithm: Option<&'static str>,
    /// What it proves if it checks out. It is `None` if the algorithm is unknown, or anyone could have used it.
    pub proof: Option<Proof>,
    /// The security source, as a URI.
    pub source: String,
    /// Whether the security source is another node than the bundle's source.
    pub is_from_gateway: bool,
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
    pub(super) cose_algorithms: cose::Algorithms,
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
