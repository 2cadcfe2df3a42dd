//! BIB-HMAC-SHA2 (RFC 9173, section 3).

use alloc::vec::Vec;

use ciborium_ll::Header;

use super::{
    input::try_keys,
    parameters::{Identifiers, Parameters},
};
use crate::{
    bpsec::{
        job::{Job, Passed},
        outcome::{Outcome, Reason},
        primitives::Hash,
    },
    read::cbor::encode_head,
};

pub(super) const IDENTIFIERS: Identifiers = Identifiers { iv: None, variant: 1, wrapped_key: 2, scope: 3 };

const DEFAULT_HASH: Hash = Hash::Sha384;
const DEFAULT_HASH_OF_ION: Hash = Hash::Sha256;

/// The hash that the operation names, if it names one.
fn stated_hash(parameters: &Parameters<'_>) -> Result<Option<Hash>, Reason> {
    match parameters.variant {
        None => Ok(None),
        Some(5) => Ok(Some(Hash::Sha256)),
        Some(6) => Ok(Some(Hash::Sha384)),
        Some(7) => Ok(Some(Hash::Sha512)),
        Some(_) => Err(Reason::UnknownVariant),
    }
}

pub(super) fn algorithm(parameters: &Parameters<'_>) -> Option<&'static str> {
    let is_as_ion = parameters.result.is_some_and(|mac| mac.len() == DEFAULT_HASH_OF_ION.length());
    let default = if is_as_ion { DEFAULT_HASH_OF_ION } else { DEFAULT_HASH };
    Some(match stated_hash(parameters).ok()?.unwrap_or(default) {
        Hash::Sha256 => "HMAC-SHA-256",
        Hash::Sha384 => "HMAC-SHA-384",
        Hash::Sha512 => "HMAC-SHA-512",
    })
}

pub(super) fn verify(job: &Job<'_>, parameters: &Parameters<'_>) -> Result<Passed, Reason> {
    let stated = stated_hash(parameters)?;
    let mac = parameters.result.ok_or(Reason::Malformed)?;
    try_keys(job, parameters, |key, input| {
        let is_mac = |default: Hash, head: &[u8]| {
            stated.unwrap_or(default).is_hmac(key, &[&input.associated, head, input.data], mac)
        };
        let mut head = Vec::new();
        encode_head(Header::Bytes(Some(input.data.len())), &mut head);
        if is_mac(DEFAULT_HASH, &head) {
            return Some(Passed::VERIFIED);
        }
        is_mac(DEFAULT_HASH_OF_ION, &head_of_ion(job, &head))
            .then_some(Passed { outcome: Outcome::VerifiedAsIon, plaintext: None })
    })
}

/// ION signs a whole block with its flags cleared, and the primary block with no byte string around it.
fn head_of_ion(job: &Job<'_>, string_head: &[u8]) -> Vec<u8> {
    let mut head = Vec::new();
    if let Some(target) = job.target() {
        encode_head(Header::Array(Some(5)), &mut head);
        for field in [target.type_code, target.number, 0, 0] {
            encode_head(Header::Positive(field), &mut head);
        }
        head.extend_from_slice(string_head);
    }
    head
}
