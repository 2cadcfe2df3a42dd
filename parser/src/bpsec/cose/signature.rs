//! ECDSA signatures. Only the user's own keys are tried: one that arrives in the bundle proves nothing.

use alloc::vec::Vec;

use sha2::{Digest, Sha512_256};

use super::{
    algorithm::{Algorithms, Method},
    message::{Layer, header},
    request::{Input, Request, structure, usable},
    work::Work,
};
use crate::bpsec::{
    job::Passed,
    limits::MAX_COSE_ENTRIES,
    outcome::Reason,
    primitives::{Curve, Hash},
    public_key::{Point, PublicKey},
};

pub(super) fn check(
    request: &Request<'_>,
    algorithms: &mut Algorithms,
    work: &mut Work,
) -> Result<Passed, Reason> {
    let Request { job, message, .. } = request;
    let body = message.parties.is_empty().then_some(&message.body);
    let signers = usable(message.parties.iter().chain(body), Signer::read)?;
    let mut checker = Checker { request, inputs: request.inputs()?, work };

    let mut attempts: Vec<(&Signer<'_>, &PublicKey)> =
        job.keys.public().flat_map(|key| signers.iter().map(move |signer| (signer, key))).collect();
    attempts.retain(|(signer, key)| signer.fits(key));
    attempts.sort_by_cached_key(|(signer, key)| !signer.names(key));

    let mut reason = Reason::Mismatch;
    for (signer, key) in attempts {
        if checker.is_signed_by(signer, key)? {
            *algorithms = message.algorithms_for(Some(signer.layer));
            match key.require_valid_at(job.bundle.header.created) {
                Ok(()) => return Ok(Passed::VERIFIED),
                // A renewed certificate may have the same key.
                Err(against_certificate) => reason = against_certificate,
            }
        }
    }
    if reason != Reason::Mismatch {
        return Err(reason);
    }

    // Trying every other node's key on every unknown signer would cost too much, so these must be named.
    for key in job.keyring.public_keys_of_others(job.security.source) {
        for signer in signers.iter().filter(|signer| signer.fits(key) && signer.names(key)) {
            if checker.is_signed_by(signer, key)? {
                return Err(Reason::OtherNodesKey);
            }
        }
    }
    Err(Reason::Mismatch)
}

struct Checker<'c> {
    request: &'c Request<'c>,
    inputs: Vec<Input<'c>>,
    work: &'c mut Work,
}

impl Checker<'_> {
    fn is_signed_by(&mut self, signer: &Signer<'_>, key: &PublicKey) -> Result<bool, Reason> {
        let message = self.request.message;
        for Input { aad, data } in &self.inputs {
            self.work.allow_signature_check()?;
            let signed = if message.parties.is_empty() {
                structure("Signature1", &[message.body.protected, aad, data])
            } else {
                structure("Signature", &[message.body.protected, signer.layer.protected, aad, data])
            };
            if key.point.has_signed(&signer.hash.digest(&signed), signer.layer.value) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

struct Signer<'s> {
    layer: &'s Layer<'s>,
    hash: Hash,
    curve: Option<Curve>,
    /// The certificates that it sends along.
    certificates: Vec<&'s [u8]>,
}

impl<'s> Signer<'s> {
    fn read(layer: &'s Layer<'s>) -> Result<Self, Reason> {
        layer.require_understood()?;
        match layer.algorithm()?.method() {
            Method::Ecdsa(hash, curve) => Ok(Self { layer, hash, curve, certificates: certificates(layer) }),
            Method::Unchecked(_) => Err(Reason::UncheckedAlgorithm),
            _ => Err(Reason::Malformed),
        }
    }

    fn fits(&self, key: &PublicKey) -> bool {
        let curve = key.point.curve();
        self.curve.is_none_or(|fixed| fixed == curve) && self.layer.value.len() == 2 * Point::width(curve)
    }

    /// Whether its headers point to this key. They need not be protected, so they only decide what is tried first.
    fn names(&self, key: &PublicKey) -> bool {
        let is_named = |der: &[u8]| self.certificates.contains(&der) || self.has_hash_of(der) == Some(true);
        self.layer.names(key.id.as_deref())
            || key.certificate.as_ref().is_some_and(|certificate| is_named(&certificate.der))
    }

    fn has_hash_of(&self, certificate: &[u8]) -> Option<bool> {
        const SHA_256_64: i64 = -15;
        const SHA_256: i64 = -16;
        const SHA_512_256: i64 = -17;
        const SHA_384: i64 = -43;
        const SHA_512: i64 = -44;

        let mut reader = self.layer.headers.get(header::CERTIFICATE_HASH)?;
        let mut fields = reader.array().ok()?;
        let digest = match reader.member(&mut fields).ok()?.int().ok()? {
            SHA_256_64 => Hash::Sha256.digest(certificate)[..8].to_vec(),
            SHA_256 => Hash::Sha256.digest(certificate),
            SHA_512_256 => Sha512_256::digest(certificate).to_vec(),
            SHA_384 => Hash::Sha384.digest(certificate),
            SHA_512 => Hash::Sha512.digest(certificate),
            _ => return None,
        };
        Some(reader.member(&mut fields).ok()?.byte_string().ok()? == digest)
    }
}

/// A chain or a bag is one certificate, or an array of them.
fn certificates<'s>(layer: &Layer<'s>) -> Vec<&'s [u8]> {
    let mut certificates = Vec::new();
    for label in [header::CERTIFICATE_CHAIN, header::CERTIFICATE_BAG] {
        certificates.extend(layer.headers.bytes(label));
        let Some(mut reader) = layer.headers.get(label) else { continue };
        let Ok(mut members) = reader.array() else { continue };
        let listed = core::iter::from_fn(|| reader.member(&mut members).ok()?.byte_string().ok());
        certificates.extend(listed.take(MAX_COSE_ENTRIES));
    }
    certificates
}
