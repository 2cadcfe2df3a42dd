//! Whether a bundle is authentic: BIB-HMAC-SHA2 and BCB-AES-GCM (RFC 9173), and ION's ways with them.
//!
//! ```
//! use dtnma_parser::{bpsec, bundle::Bundle};
//! # let bytes = b"\x9f\x88\x07\x00\x00\x82\x02\x82\x02\x06\x82\x02\x82\x01\x07\x82\x01\x00\x82\x00\x00\x00\x85\x01\x01\x00\x00\x40\xff";
//!
//! let mut keys = bpsec::Keyring::default();
//! keys.add("ipn:1.0", bpsec::KeyUse::Any, "1a2b1a2b1a2b1a2b1a2b1a2b1a2b1a2b")?;
//! let verdict = bpsec::assess(&Bundle::parse(bytes)?, &keys);
//! assert_eq!(verdict.status(), bpsec::Status::None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bcb;
mod bib;
mod context;
mod keys;
mod verdict;

use alloc::{borrow::Cow, vec::Vec};

pub use keys::{KeyError, KeyUse, Keyring};
pub use verdict::{Operation, Outcome, Reason, Service, Status, Verdict};

use crate::bundle::{Block, Bundle, SecurityBlock};
use context::Job;

/// The most security operations of one bundle that are checked.
pub const MAX_OPERATIONS: usize = 64;

/// Checks every security operation of a bundle that there is a key for, and decrypts what it can.
pub fn assess<'a>(bundle: &Bundle<'a>, keys: &Keyring) -> Verdict<'a> {
    let mut verdict = Verdict::default();
    if !bundle.blocks().flatten().any(|block| block.is_security()) {
        return verdict;
    }
    let blocks: Vec<Block<'a>> = bundle.blocks().flatten().collect();
    let payload = blocks.iter().position(|block| block.type_code == Block::PAYLOAD);
    // Target 1 is the payload that is shown, whatever other block claims that number.
    let find = |target: u64| match target {
        0 => None,
        1 => payload.filter(|index| blocks[*index].number == 1),
        _ => blocks.iter().position(|block| block.number == target && block.type_code != Block::PAYLOAD),
    };
    let mut clear: Vec<Option<Cow<'a, [u8]>>> = blocks.iter().map(|block| Some(block.data.into())).collect();
    let mut encrypted = alloc::vec![false; blocks.len()];

    // A BIB can itself be encrypted, so all decryption comes first.
    for (type_code, service) in [(Block::BCB, Service::Confidentiality), (Block::BIB, Service::Integrity)] {
        for (index, block) in blocks.iter().enumerate().filter(|(_, block)| block.type_code == type_code) {
            let data =
                if service == Service::Integrity { clear[index].clone() } else { Some(block.data.into()) };
            let Some(data) = data else {
                verdict.has_encrypted_bib = true;
                continue;
            };
            let Ok(security) = SecurityBlock::parse(&data) else {
                verdict.unreadable.get_or_insert(block.span);
                continue;
            };
            for (position, target) in security.targets().enumerate() {
                if verdict.operations.len() == MAX_OPERATIONS {
                    verdict.has_too_many = true;
                    return verdict;
                }
                let found = find(target);
                let job = Job {
                    bundle,
                    block,
                    security,
                    position,
                    target: found.map(|index| &blocks[index]),
                    keys,
                };
                let mut operation = job.describe(service, target, found.is_some() && found == payload);
                if service == Service::Integrity {
                    let content = found.map_or(Some(&[][..]), |index| clear[index].as_deref());
                    operation.outcome =
                        job.run(&operation, |parameters| bib::verify(&job, parameters, content));
                } else {
                    let mut plaintext = None;
                    operation.outcome =
                        job.run(&operation, |parameters| bcb::decrypt(&job, parameters, &mut plaintext));
                    if let Some(index) = found {
                        if !core::mem::replace(&mut encrypted[index], true) || plaintext.is_some() {
                            clear[index] = plaintext;
                        }
                        if operation.targets_payload {
                            (verdict.is_encrypted, verdict.plaintext) = (true, clear[index].clone());
                        }
                    }
                }
                verdict.operations.push(operation);
            }
        }
    }
    verdict
}
