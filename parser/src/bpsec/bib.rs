//! BIB-HMAC-SHA2 (RFC 9173, section 3).

use alloc::vec::Vec;

use ciborium_ll::Header;
use hmac::{Hmac, Mac, digest::KeyInit};
use sha2::{Sha256, Sha384, Sha512};

use super::{
    Outcome, Reason,
    context::{Job, Parameters},
};
use crate::read::cbor::encode_head;

const SHA_256: u64 = 5;
const SHA_384: u64 = 6;
const SHA_512: u64 = 7;

/// Checks the MAC over `content`, which is the target's data in the clear, if that is to be had.
pub(super) fn verify(
    job: &Job<'_, '_>,
    parameters: &Parameters<'_>,
    content: Option<&[u8]>,
) -> Result<Outcome, Reason> {
    if parameters.is_null_suite() {
        return Err(Reason::NullCipher);
    }
    if !matches!(parameters.variant, None | Some(SHA_256..=SHA_512)) {
        return Err(Reason::UnknownVariant);
    }
    let mac = parameters.result.ok_or(Reason::Malformed)?;
    let content = if job.target.is_some() {
        content.ok_or(Reason::TargetEncrypted)?
    } else {
        job.bundle.bytes(job.bundle.primary)
    };

    let mut head = Vec::new();
    encode_head(Header::Bytes(Some(content.len())), &mut head);
    // ION signs a whole block with its flags cleared, and the primary block with no byte string around it.
    let mut ion_head = Vec::new();
    if let Some(target) = job.target {
        encode_head(Header::Array(Some(5)), &mut ion_head);
        [target.type_code, target.number, 0, 0]
            .into_iter()
            .for_each(|field| encode_head(Header::Positive(field), &mut ion_head));
        ion_head.extend_from_slice(&head);
    }
    let ways = [(Outcome::Verified, SHA_384, head), (Outcome::VerifiedAsIon, SHA_256, ion_head)];
    job.try_keys(parameters, |key, associated| {
        let matching = ways.iter().find(|(_, default, head)| {
            let input = [associated, head, content];
            match parameters.variant.unwrap_or(*default) {
                SHA_256 => is_mac::<Hmac<Sha256>>(key, input, mac),
                SHA_384 => is_mac::<Hmac<Sha384>>(key, input, mac),
                _ => is_mac::<Hmac<Sha512>>(key, input, mac),
            }
        });
        matching.map(|way| way.0)
    })
}

/// Compares in constant time, and accepts no shortened MAC.
fn is_mac<M: Mac + KeyInit>(key: &[u8], input: [&[u8]; 3], mac: &[u8]) -> bool {
    mac.len() == M::output_size()
        && <M as KeyInit>::new_from_slice(key)
            .is_ok_and(|state| input.into_iter().fold(state, Mac::chain_update).verify_slice(mac).is_ok())
}
