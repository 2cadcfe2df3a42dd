//! The words in which the result of a check is told.

use core::fmt;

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
    /// Its COSE algorithm is not one of those that are checked. `Operation::algorithm_name` says which it is.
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
