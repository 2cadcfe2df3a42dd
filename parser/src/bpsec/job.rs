//! One operation to check, whatever its security context.

use alloc::{string::ToString, vec::Vec};

use super::{
    Operation, Outcome, Reason, Service,
    blocks::Blocks,
    canonical::Form,
    cose,
    keys::{Candidates, KeyHeld},
    rfc9173,
};
use crate::bundle::{Block, Bundle, SecurityBlock};

const BIB_HMAC_SHA2: i64 = 1;
const BCB_AES_GCM: i64 = 2;
const COSE: i64 = 3;

pub(super) const PRIMARY_NUMBER: u64 = 0;

pub(super) struct Job<'j> {
    pub bundle: &'j Bundle<'j>,
    pub forms: &'j [Form<'j>],
    pub blocks: &'j Blocks<'j>,
    /// The index of the security block.
    pub index: usize,
    pub service: Service,
    pub security: SecurityBlock<'j>,
    /// The place of the target among those of the security block.
    pub position: usize,
    pub target_number: u64,
    /// The index of the target, unless it is the primary block or absent.
    pub target_index: Option<usize>,
    #[cfg(feature = "ecdsa")]
    pub keyring: &'j super::Keyring,
    pub keys: Candidates<'j>,
}

/// The cryptography ran and passed.
pub(super) struct Passed {
    pub outcome: Outcome,
    pub plaintext: Option<Vec<u8>>,
}

impl Passed {
    pub const VERIFIED: Self = Self { outcome: Outcome::Verified, plaintext: None };

    pub fn decrypted(plaintext: Vec<u8>) -> Self {
        Self { outcome: Outcome::Verified, plaintext: Some(plaintext) }
    }
}

impl<'j> Job<'j> {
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
            target: self.target_number,
            targets_payload,
            covers_payload: targets_payload,
            covers_primary: self.target_number == PRIMARY_NUMBER,
            span: self.block().span,
            outcome: Outcome::Unverified(Reason::NoKey),
            cose_algorithms: cose::Algorithms::default(),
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

    pub fn block(&self) -> &'j Block<'j> {
        self.blocks.get(self.index)
    }

    /// The target, unless it is the primary block or absent.
    pub fn target(&self) -> Option<&'j Block<'j>> {
        self.target_index.map(|index| self.blocks.get(index))
    }

    /// Refuses an operation whose target is not all there.
    pub fn require_target(&self) -> Result<(), Reason> {
        match self.target() {
            _ if self.bundle.header.fragment.is_some() => Err(Reason::MissingFragment),
            Some(target) if target.is_cut_short => Err(Reason::CutShort),
            Some(_) => Ok(()),
            None if self.target_number == PRIMARY_NUMBER && self.service == Service::Integrity => Ok(()),
            None => Err(Reason::MissingTarget),
        }
    }

    /// What the operation protects: for a BIB the data in the clear or the primary block, for a BCB the ciphertext.
    pub fn target_data(&self, form: &'j Form<'j>) -> Result<&'j [u8], Reason> {
        match (self.target_index, self.service) {
            (None, _) => Ok(&form.primary),
            (Some(index), Service::Integrity) => {
                self.blocks.in_the_clear(index).ok_or(Reason::TargetEncrypted)
            }
            (Some(index), Service::Confidentiality) => Ok(self.blocks.get(index).data),
        }
    }
}
