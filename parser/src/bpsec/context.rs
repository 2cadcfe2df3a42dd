//! Checking one operation under its security context.

use alloc::{string::ToString, vec::Vec};

use super::{
    cose::{self, algorithm::Algorithms},
    job::{Job, PRIMARY_NUMBER},
    keys::KeyHeld,
    operation::Operation,
    outcome::{Outcome, Reason, Service},
    rfc9173,
};

const BIB_HMAC_SHA2: i64 = 1;
const BCB_AES_GCM: i64 = 2;
const COSE: i64 = 3;

impl Job<'_> {
    /// Checks the operation, and gives the plaintext of its target if it is a BCB that opens.
    pub fn run(&self, work: &mut cose::Work) -> (Operation, Option<Vec<u8>>) {
        let mut operation = self.describe();
        let checked = match (self.security.context, self.service) {
            (BIB_HMAC_SHA2, Service::Integrity) | (BCB_AES_GCM, Service::Confidentiality) => {
                rfc9173::check(self, &mut operation)
            }
            (COSE, _) => cose::check(self, &mut operation, work),
            _ => Err(Reason::UnknownContext),
        };
        operation.key_held = self.keys.held(operation.proof);
        if operation.key_held == KeyHeld::No {
            operation.key_given_for = self.keys.holder_on_node_of(self.security.source).map(Into::into);
        }
        match checked {
            Ok(passed) => (Operation { outcome: passed.outcome, ..operation }, passed.plaintext),
            Err(reason) => (Operation { outcome: self.judge(&operation, reason), ..operation }, None),
        }
    }

    /// The operation as far as it can be seen without knowing its context.
    fn describe(&self) -> Operation {
        let targets_payload = self.target_index.is_some_and(|index| self.blocks.is_payload(index));
        Operation {
            service: self.service,
            context: self.security.context,
            algorithm: None,
            proof: None,
            source: self.security.source.to_string(),
            is_from_gateway: !self.security.source.is_on_node_of(self.bundle.header.source),
            key_given_for: None,
            target: self.target_number,
            targets_payload,
            covers_payload: targets_payload,
            covers_primary: self.target_number == PRIMARY_NUMBER,
            span: self.block().span,
            outcome: Outcome::Unverified(Reason::NoKey),
            cose_algorithms: Algorithms::default(),
            key_held: KeyHeld::No,
        }
    }

    /// What went wrong is a failure only if the operation could be checked, and there is a key for it.
    fn judge(&self, operation: &Operation, reason: Reason) -> Outcome {
        let has_key = operation.key_held != KeyHeld::No;
        match reason {
            Reason::UnknownContext
            | Reason::UnknownVariant
            | Reason::UncheckedAlgorithm
            | Reason::UnknownCriticalHeader
            | Reason::MissingFragment
            | Reason::CutShort
            | Reason::TargetEncrypted
            | Reason::NoBaseIv
            | Reason::NoCreationTime
            | Reason::TooManySignatures
            | Reason::TooManyEntries => Outcome::Unverified(reason),
            Reason::OtherNodesKey => Outcome::Failed(reason),
            Reason::Mismatch | Reason::WrongWrappingKey if !self.keys.has_kind_for(operation.proof) => {
                if has_key {
                    Outcome::Failed(Reason::WrongKindOfKey)
                } else {
                    Outcome::Unverified(Reason::NoKey)
                }
            }
            _ if has_key => Outcome::Failed(reason),
            _ => Outcome::Unverified(reason),
        }
    }
}
