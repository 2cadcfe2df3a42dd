//! ECDSA public keys, and what their certificates say of them.

use alloc::{vec, vec::Vec};
use core::ops::RangeInclusive;

use p256::ecdsa::signature::hazmat::PrehashVerifier;

use super::{outcome::Reason, primitives::Curve};
use crate::Time;

/// A point that is known to be on its curve.
#[derive(Clone)]
pub(super) enum Point {
    P256(p256::ecdsa::VerifyingKey),
    P384(p384::ecdsa::VerifyingKey),
    P521(p521::ecdsa::VerifyingKey),
}

impl Point {
    /// Reads the encoding of SEC 1, compressed or not.
    pub fn on(curve: Curve, encoded: &[u8]) -> Option<Self> {
        match curve {
            Curve::P256 => p256::ecdsa::VerifyingKey::from_sec1_bytes(encoded).ok().map(Self::P256),
            Curve::P384 => p384::ecdsa::VerifyingKey::from_sec1_bytes(encoded).ok().map(Self::P384),
            Curve::P521 => p521::ecdsa::VerifyingKey::from_sec1_bytes(encoded).ok().map(Self::P521),
        }
    }

    /// The length of the encoding tells the curve.
    pub fn on_any_curve(encoded: &[u8]) -> Option<Self> {
        [Curve::P256, Curve::P384, Curve::P521].into_iter().find_map(|curve| Self::on(curve, encoded))
    }

    pub fn curve(&self) -> Curve {
        match self {
            Self::P256(_) => Curve::P256,
            Self::P384(_) => Curve::P384,
            Self::P521(_) => Curve::P521,
        }
    }

    /// The bytes of a coordinate, and of each half of a signature.
    pub const fn width(curve: Curve) -> usize {
        match curve {
            Curve::P256 => 32,
            Curve::P384 => 48,
            Curve::P521 => 66,
        }
    }

    /// Whether `signature`, which is `r` and then `s`, is this key's over `digest`.
    pub fn has_signed(&self, digest: &[u8], signature: &[u8]) -> bool {
        // The library refuses a digest that is far shorter than the curve. Leading zeros leave its value as it is.
        let mut padded = vec![0; Self::width(self.curve()).saturating_sub(digest.len())];
        padded.extend_from_slice(digest);
        let checked = match self {
            Self::P256(key) => p256::ecdsa::Signature::from_slice(signature)
                .and_then(|signature| key.verify_prehash(&padded, &signature)),
            Self::P384(key) => p384::ecdsa::Signature::from_slice(signature)
                .and_then(|signature| key.verify_prehash(&padded, &signature)),
            Self::P521(key) => p521::ecdsa::Signature::from_slice(signature)
                .and_then(|signature| key.verify_prehash(&padded, &signature)),
        };
        checked.is_ok()
    }
}

/// A certificate that the user has named, and so trusts as it is.
#[derive(Clone)]
pub(super) struct Certificate {
    pub der: Vec<u8>,
    /// In seconds since 1970.
    pub validity: RangeInclusive<i64>,
}

#[derive(Clone)]
pub(super) struct PublicKey {
    pub point: Point,
    /// The `kid` by which a COSE message may name it.
    pub id: Option<Vec<u8>>,
    pub certificate: Option<Certificate>,
}

impl PublicKey {
    pub fn new(point: Point) -> Self {
        Self { point, id: None, certificate: None }
    }

    /// Refuses a key whose certificate did not hold for a bundle that was made at this time.
    pub fn require_valid_at(&self, created: Option<Time>) -> Result<(), Reason> {
        match (&self.certificate, created) {
            (None, _) => Ok(()),
            (Some(_), None) => Err(Reason::NoCreationTime),
            (Some(certificate), Some(time)) if certificate.validity.contains(&time.seconds()) => Ok(()),
            (Some(_), Some(_)) => Err(Reason::CertificateNotValid),
        }
    }
}
