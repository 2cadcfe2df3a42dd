//! COSE's algorithms by number: their names, what they prove, and how those that are checked work.

use alloc::{format, string::String};

use crate::bpsec::{
    outcome::Proof,
    primitives::{Curve, Hash},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Hmac(Hash),
    AesGcm {
        key_length: usize,
    },
    /// The older numbers fix only the hash, and leave the curve to the key.
    Ecdsa(Hash, Option<Curve>),
    Direct,
    KeyWrap {
        key_length: usize,
    },
    Hkdf(Hash),
    /// It is not checked here. It would give this proof.
    Unchecked(Option<Proof>),
}

/// The value of a layer's `alg` header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Algorithm {
    Numbered(i64),
    /// COSE allows a text, and registers none.
    Text,
}

const OTHER_SHARED_KEY: Method = Method::Unchecked(Some(Proof::KeyHolder));
const OTHER_SIGNATURE: Method = Method::Unchecked(Some(Proof::Signer));
/// Anyone can encrypt to a public key.
const ANONYMOUS: Method = Method::Unchecked(None);

const KNOWN: &[(i64, &str, Method)] = &[
    (1, "AES-128-GCM", Method::AesGcm { key_length: 16 }),
    (2, "AES-192-GCM", Method::AesGcm { key_length: 24 }),
    (3, "AES-256-GCM", Method::AesGcm { key_length: 32 }),
    (4, "HMAC-SHA-256/64", OTHER_SHARED_KEY),
    (5, "HMAC-SHA-256", Method::Hmac(Hash::Sha256)),
    (6, "HMAC-SHA-384", Method::Hmac(Hash::Sha384)),
    (7, "HMAC-SHA-512", Method::Hmac(Hash::Sha512)),
    (24, "ChaCha20/Poly1305", OTHER_SHARED_KEY),
    (-3, "AES-128 key wrap", Method::KeyWrap { key_length: 16 }),
    (-4, "AES-192 key wrap", Method::KeyWrap { key_length: 24 }),
    (-5, "AES-256 key wrap", Method::KeyWrap { key_length: 32 }),
    (-6, "a direct key", Method::Direct),
    (-10, "HKDF-SHA-256", Method::Hkdf(Hash::Sha256)),
    (-11, "HKDF-SHA-512", Method::Hkdf(Hash::Sha512)),
    (-7, "ECDSA ES256", Method::Ecdsa(Hash::Sha256, None)),
    (-35, "ECDSA ES384", Method::Ecdsa(Hash::Sha384, None)),
    (-36, "ECDSA ES512", Method::Ecdsa(Hash::Sha512, None)),
    (-9, "ECDSA ESP256", Method::Ecdsa(Hash::Sha256, Some(Curve::P256))),
    (-51, "ECDSA ESP384", Method::Ecdsa(Hash::Sha384, Some(Curve::P384))),
    (-52, "ECDSA ESP512", Method::Ecdsa(Hash::Sha512, Some(Curve::P521))),
    (-8, "EdDSA", OTHER_SIGNATURE),
    (-19, "EdDSA Ed25519", OTHER_SIGNATURE),
    (-53, "EdDSA Ed448", OTHER_SIGNATURE),
    (-37, "RSA-PSS PS256", OTHER_SIGNATURE),
    (-38, "RSA-PSS PS384", OTHER_SIGNATURE),
    (-39, "RSA-PSS PS512", OTHER_SIGNATURE),
    (-48, "ML-DSA-44", OTHER_SIGNATURE),
    (-49, "ML-DSA-65", OTHER_SIGNATURE),
    (-50, "ML-DSA-87", OTHER_SIGNATURE),
    (-25, "ECDH-ES + HKDF-256", ANONYMOUS),
    (-26, "ECDH-ES + HKDF-512", ANONYMOUS),
    (-27, "ECDH-SS + HKDF-256", OTHER_SHARED_KEY),
    (-28, "ECDH-SS + HKDF-512", OTHER_SHARED_KEY),
    (-29, "ECDH-ES + A128KW", ANONYMOUS),
    (-30, "ECDH-ES + A192KW", ANONYMOUS),
    (-31, "ECDH-ES + A256KW", ANONYMOUS),
    (-32, "ECDH-SS + A128KW", OTHER_SHARED_KEY),
    (-33, "ECDH-SS + A192KW", OTHER_SHARED_KEY),
    (-34, "ECDH-SS + A256KW", OTHER_SHARED_KEY),
    (-40, "RSA-OAEP SHA-1", ANONYMOUS),
    (-41, "RSA-OAEP SHA-256", ANONYMOUS),
    (-42, "RSA-OAEP SHA-512", ANONYMOUS),
];

impl Algorithm {
    fn known(self) -> Option<(&'static str, Method)> {
        let (_, name, method) = KNOWN.iter().find(|(number, ..)| self == Self::Numbered(*number))?;
        Some((name, *method))
    }

    pub fn method(self) -> Method {
        self.known().map_or(Method::Unchecked(None), |(_, method)| method)
    }

    pub fn is_checked(self) -> bool {
        !matches!(self.method(), Method::Unchecked(_))
    }

    fn name(self) -> String {
        match (self.known(), self) {
            (Some((name, _)), _) => name.into(),
            (None, Self::Numbered(number)) => format!("COSE algorithm {number}"),
            (None, Self::Text) => "a private COSE algorithm".into(),
        }
    }

    fn proof(self) -> Option<Proof> {
        match self.method() {
            Method::Ecdsa(..) => Some(Proof::Signer),
            Method::Unchecked(proof) => proof,
            _ => Some(Proof::KeyHolder),
        }
    }
}

/// The algorithms of one operation. Both are `None` in another context.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::bpsec) struct Algorithms {
    /// What protects the target.
    pub(super) content: Option<Algorithm>,
    /// What gives a recipient the key for that.
    pub(super) key: Option<Algorithm>,
}

impl Algorithms {
    pub fn name(self) -> Option<String> {
        let content = self.content?.name();
        Some(match self.key {
            Some(key) => format!("{content} with {}", key.name()),
            None => content,
        })
    }

    pub(super) fn content_name(self) -> Option<&'static str> {
        self.content?.known().map(|(name, _)| name)
    }

    /// A MAC or a cipher proves no more than the way in which its key arrives.
    pub(super) fn proof(self) -> Option<Proof> {
        let of_content = self.content?.proof()?;
        self.key.map_or(Some(of_content), |key| key.proof().and(Some(of_content)))
    }
}
