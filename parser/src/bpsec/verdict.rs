//! What the security operations of a bundle come to.

use alloc::{borrow::Cow, vec::Vec};

use super::{
    keys::KeyHeld,
    operation::Operation,
    outcome::{Proof, Reason, Service, Status},
};
use crate::Span;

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
    /// How many signature checks it took. They are slow, so a verdict with any is worth keeping.
    pub signature_checks: usize,
    /// Whether an operation ended in [`Reason::TooManySignatures`]. Nothing is verified then.
    pub has_too_many_signatures: bool,
}

impl Verdict<'_> {
    /// The same verdict, with no borrow of the bundle.
    pub fn into_owned(self) -> Verdict<'static> {
        Verdict {
            operations: self.operations,
            is_encrypted: self.is_encrypted,
            plaintext: self.plaintext.map(|plaintext| Cow::Owned(plaintext.into_owned())),
            has_encrypted_bib: self.has_encrypted_bib,
            unreadable: self.unreadable,
            has_too_many: self.has_too_many,
            signature_checks: self.signature_checks,
            has_too_many_signatures: self.has_too_many_signatures,
        }
    }

    /// The operations that cover the primary block or the payload.
    pub fn relevant(&self) -> impl Iterator<Item = &Operation> + Clone {
        self.operations.iter().filter(|operation| operation.covers_primary || operation.covers_payload)
    }

    fn block(&self, covers: impl Fn(&Operation) -> bool) -> Status {
        let covering = || self.operations.iter().filter(|operation| covers(operation));
        let is_verified = covering().any(|operation| operation.status() == Status::Verified);
        let is_outweighed = |operation: &Operation| is_verified && operation.fails_only_under_wildcard();
        if covering().any(|operation| operation.status() == Status::Failed && !is_outweighed(operation)) {
            Status::Failed
        } else if is_verified && !self.has_too_many && !self.has_too_many_signatures {
            Status::Verified
        } else if covering().next().is_some() || self.has_too_many {
            Status::Unverified
        } else {
            Status::None
        }
    }

    /// The status of the primary block.
    pub fn primary(&self) -> Status {
        self.block(|operation| operation.covers_primary)
    }

    /// The status of the payload block.
    pub fn payload(&self) -> Status {
        self.block(|operation| operation.covers_payload)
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

    /// Who can have made the message, if it is verified. It is the signer only if signatures cover both blocks.
    pub fn proof(&self) -> Option<Proof> {
        let signatures = self.relevant().filter(|operation| {
            operation.proof == Some(Proof::Signer) && operation.status() == Status::Verified
        });
        let is_signed = signatures.clone().any(|signature| signature.covers_primary)
            && signatures.clone().any(|signature| signature.covers_payload);
        (self.status() == Status::Verified).then_some(if is_signed {
            Proof::Signer
        } else {
            Proof::KeyHolder
        })
    }

    /// Whether both blocks are covered, but by no operation together. The payload and its MAC or signature would
    /// then fit any other covered primary block.
    pub fn is_unbound(&self) -> bool {
        let are_both_covered = self.relevant().any(|operation| operation.covers_primary)
            && self.relevant().any(|operation| operation.covers_payload);
        // Anyone can add an operation that only claims to bind the two.
        let needs_proof = self.status() == Status::Verified;
        let binds = |operation: &Operation| {
            operation.covers_primary
                && operation.covers_payload
                && (!needs_proof || operation.status() == Status::Verified)
        };
        are_both_covered && !self.relevant().any(binds)
    }

    /// Whether there is a key for the source of the encrypted payload, all of it is there, and no key opens it.
    pub fn is_undecrypted(&self) -> bool {
        let was_tried = |operation: &Operation| {
            operation.service == Service::Confidentiality
                && operation.targets_payload
                && operation.key_held != KeyHeld::No
                && !matches!(operation.reason(), Some(Reason::MissingFragment | Reason::CutShort))
        };
        self.plaintext.is_none() && self.operations.iter().any(was_tried)
    }
}
