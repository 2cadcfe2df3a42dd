//! One operation to check, whatever its security context.

use alloc::vec::Vec;

use super::{
    blocks::Blocks,
    canonical::Form,
    keys::Candidates,
    outcome::{Outcome, Reason, Service},
};
use crate::bundle::{Block, Bundle, SecurityBlock};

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
    pub keyring: &'j super::keys::Keyring,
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
    pub fn block(&self) -> &'j Block<'j> {
        self.blocks.get(self.index)
    }

    /// The target, unless it is the primary block or absent.
    pub fn target(&self) -> Option<&'j Block<'j>> {
        self.target_index.map(|index| self.blocks.get(index))
    }

    /// Refuses an operation whose target is not all there.
    pub fn require_target(&self) -> Result<(), Reason> {
        if self.bundle.header.fragment.is_some() {
            return Err(Reason::MissingFragment);
        }
        match self.target() {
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
