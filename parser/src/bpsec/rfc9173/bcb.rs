//! BCB-AES-GCM (RFC 9173, section 4).

use super::{
    input::try_keys,
    parameters::{Identifiers, Parameters},
};
use crate::bpsec::{
    job::{Job, Passed},
    outcome::Reason,
    primitives::{IV_LENGTHS, Sealed},
};

pub(super) const IDENTIFIERS: Identifiers = Identifiers { iv: Some(1), variant: 2, wrapped_key: 3, scope: 4 };

struct Variant {
    name: &'static str,
    key_length: usize,
}

fn variant(parameters: &Parameters<'_>) -> Option<Variant> {
    match parameters.variant {
        Some(1) => Some(Variant { name: "AES-128-GCM", key_length: 16 }),
        Some(3) | None => Some(Variant { name: "AES-256-GCM", key_length: 32 }),
        Some(_) => None,
    }
}

pub(super) fn algorithm(parameters: &Parameters<'_>) -> Option<&'static str> {
    variant(parameters).map(|variant| variant.name)
}

pub(super) fn decrypt(job: &Job<'_>, parameters: &Parameters<'_>) -> Result<Passed, Reason> {
    let data = job.target().ok_or(Reason::MissingTarget)?.data;
    let key_length = variant(parameters).ok_or(Reason::UnknownVariant)?.key_length;
    let (ciphertext, tag) = match parameters.result {
        Some(tag) => (data, tag.try_into().map_err(|_| Reason::Malformed)?),
        None => data.split_last_chunk().ok_or(Reason::Malformed)?,
    };
    let iv = parameters.iv.filter(|iv| IV_LENGTHS.contains(&iv.len())).ok_or(Reason::Malformed)?;
    try_keys(job, parameters, |key, input| {
        let sealed = Sealed { iv, associated: &input.associated, ciphertext, tag };
        if key.len() == key_length { sealed.open(key).map(Passed::decrypted) } else { None }
    })
}
