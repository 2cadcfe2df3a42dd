//! Going through the security blocks of a bundle.

use alloc::vec::Vec;

use super::{
    blocks::{Blocks, Content},
    canonical::{self, Form},
    cose::Work,
    job::Job,
    keys::Keyring,
    limits::MAX_OPERATIONS,
    outcome::{Reason, Service},
    verdict::Verdict,
};
use crate::bundle::{Block, Bundle, SecurityBlock};

struct Assessment<'s, 'a> {
    bundle: &'s Bundle<'a>,
    forms: Vec<Form<'a>>,
    keyring: &'s Keyring,
    work: Work,
    verdict: Verdict<'a>,
}

/// Checks every security operation of a bundle that there is a key for, and decrypts what it can.
pub fn assess<'a>(bundle: &Bundle<'a>, keys: &Keyring) -> Verdict<'a> {
    if bundle.blocks().flatten().any(|block| block.is_security()) {
        assess_secured(bundle, keys)
    } else {
        Verdict::default()
    }
}

fn assess_secured<'a>(bundle: &Bundle<'a>, keyring: &Keyring) -> Verdict<'a> {
    let mut blocks = Blocks::of(bundle);
    let forms = canonical::forms(bundle);
    let mut assessment =
        Assessment { bundle, forms, keyring, work: Work::default(), verdict: Verdict::default() };
    // A BIB can itself be encrypted, so all decryption comes first.
    for index in blocks.indices_of(Block::BCB) {
        let data = blocks.get(index).data;
        for (target, content) in assessment.check_block(&blocks, index, data) {
            blocks.learn(target, content);
        }
    }
    for index in blocks.indices_of(Block::BIB) {
        match blocks.in_the_clear(index) {
            Some(data) => _ = assessment.check_block(&blocks, index, data),
            None => assessment.verdict.has_encrypted_bib = true,
        }
    }

    let mut verdict = assessment.verdict;
    verdict.signature_checks = assessment.work.signature_checks;
    verdict.is_encrypted = blocks.is_payload_encrypted();
    verdict.plaintext = blocks.into_plaintext();
    verdict
}

impl Assessment<'_, '_> {
    /// Checks the operations of the block at `index`. For a BCB, returns what became of each target, by its index.
    fn check_block(&mut self, blocks: &Blocks<'_>, index: usize, data: &[u8]) -> Vec<(usize, Content)> {
        let block = blocks.get(index);
        let service =
            if block.type_code == Block::BIB { Service::Integrity } else { Service::Confidentiality };
        let mut contents = Vec::new();
        let Ok(security) = SecurityBlock::parse(data) else {
            self.verdict.unreadable.get_or_insert(block.span);
            return contents;
        };
        for (position, target_number) in security.targets().enumerate() {
            if self.verdict.operations.len() == MAX_OPERATIONS {
                self.verdict.has_too_many = true;
                break;
            }
            let job = Job {
                bundle: self.bundle,
                forms: &self.forms,
                blocks,
                index,
                service,
                security,
                position,
                target_number,
                target_index: blocks.find(target_number),
                #[cfg(feature = "ecdsa")]
                keyring: self.keyring,
                keys: self.keyring.candidates(security.source, service),
            };
            let (operation, plaintext) = job.run(&mut self.work);
            if let (Service::Confidentiality, Some(target)) = (service, job.target_index) {
                let content = match plaintext {
                    Some(plaintext) => Content::Decrypted(plaintext),
                    None if operation.reason() == Some(Reason::NullCipher) => Content::UnderNullCipher,
                    None => Content::Encrypted,
                };
                contents.push((target, content));
            }
            self.verdict.has_too_many_signatures |= operation.reason() == Some(Reason::TooManySignatures);
            self.verdict.operations.push(operation);
        }
        contents
    }
}
