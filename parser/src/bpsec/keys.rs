//! The keys that a user has configured.

use alloc::{
    collections::BTreeMap,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use zeroize::Zeroizing;

use super::outcome::{Proof, Service};
#[cfg(feature = "ecdsa")]
use super::public_key::{Point, PublicKey};
use crate::bundle::Endpoint;

pub(super) const ANY_SOURCE: &str = "*";

/// Which security blocks a key is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyUse {
    /// Integrity blocks.
    Bib,
    /// Confidentiality blocks.
    Bcb,
    /// Both.
    Any,
}

impl core::str::FromStr for KeyUse {
    type Err = KeyError;

    fn from_str(name: &str) -> Result<Self, KeyError> {
        let uses = [("BIB", Self::Bib), ("BCB", Self::Bcb), ("any", Self::Any)];
        uses.into_iter()
            .find(|entry| entry.0.eq_ignore_ascii_case(name.trim()))
            .map(|entry| entry.1)
            .ok_or(KeyError::Use)
    }
}

/// Why a key was refused. It never holds any part of the key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyError {
    /// The security source is neither an endpoint ID nor `*`.
    Source,
    /// The use is not one of the three.
    Use,
    /// The key has no digits.
    Empty,
    /// The character at this position, from 1, is not hexadecimal.
    NotHex(usize),
    /// The digits do not make whole bytes.
    OddLength,
    /// An AES key has this wrong number of bytes.
    AesLength(usize),
    /// A public key is no point of P-256, P-384 or P-521.
    NotOnCurve,
    /// The hex is a public key or a certificate that cannot serve this source and use.
    UnusablePublicKey,
}

impl fmt::Display for KeyError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Source => out.write_str("the security source must be an endpoint ID such as ipn:2.0, or *"),
            Self::Use => out.write_str("the use must be BIB, BCB or any"),
            Self::Empty => out.write_str("the key is empty"),
            Self::NotHex(position) => {
                write!(
                    out,
                    "character {position} of the key is not a hex digit (a key file is written file:PATH)"
                )
            }
            Self::OddLength => out.write_str("the key has an odd number of hex digits"),
            Self::AesLength(bytes) => {
                write!(out, "a BCB key must be 16, 24 or 32 bytes long, and this one has {bytes}")
            }
            Self::NotOnCurve => out.write_str("the public key is no point of P-256, P-384 or P-521"),
            Self::UnusablePublicKey => out.write_str("the hex is no shared key, but a public key or a certificate that cannot serve this source and use"),
        }
    }
}

impl core::error::Error for KeyError {}

/// A secret that the sender and the receiver both hold.
#[derive(Clone)]
pub(super) struct SharedKey {
    pub secret: Zeroizing<Vec<u8>>,
    /// The `kid` by which a COSE message may name it.
    pub id: Option<Vec<u8>>,
    /// What completes a COSE message's partial IV.
    pub base_iv: Option<Vec<u8>>,
}

impl SharedKey {
    pub fn new(secret: Zeroizing<Vec<u8>>) -> Self {
        Self { secret, id: None, base_iv: None }
    }

    pub fn fits_aes(&self) -> bool {
        [16, 24, 32].contains(&self.secret.len())
    }
}

/// The keys of one security source, or of `*`.
#[derive(Default)]
pub(super) struct SourceKeys {
    pub shared: Vec<(KeyUse, SharedKey)>,
    /// These serve BIBs only.
    #[cfg(feature = "ecdsa")]
    pub public: Vec<PublicKey>,
}

impl SourceKeys {
    fn shared_for(&self, service: Service) -> impl Iterator<Item = &SharedKey> + Clone {
        let other_use = if service == Service::Integrity { KeyUse::Bcb } else { KeyUse::Bib };
        self.shared.iter().filter(move |(key_use, _)| *key_use != other_use).map(|(_, key)| key)
    }

    /// Whether it has a key for operations that give this proof, or any proof if that is not known.
    fn has_key(&self, service: Service, proof: Option<Proof>) -> bool {
        #[cfg(feature = "ecdsa")]
        if service == Service::Integrity && proof != Some(Proof::KeyHolder) && !self.public.is_empty() {
            return true;
        }
        proof != Some(Proof::Signer) && self.shared_for(service).next().is_some()
    }
}

/// Keys by security source. They are wiped when it is dropped, and `Debug` does not show them.
#[derive(Default)]
pub struct Keyring(BTreeMap<String, SourceKeys>);

/// The one spelling of a security source, or `*`.
pub(super) fn source_name(source: &str) -> Result<String, KeyError> {
    match source.trim() {
        ANY_SOURCE => Ok(ANY_SOURCE.into()),
        uri => Ok(Endpoint::from_uri(uri).ok_or(KeyError::Source)?.canonical().to_string()),
    }
}

impl Keyring {
    pub(super) fn add_shared(
        &mut self,
        source: &str,
        key_use: KeyUse,
        secret: Zeroizing<Vec<u8>>,
    ) -> Result<(), KeyError> {
        let source = source_name(source)?;
        let key = SharedKey::new(secret);
        if key_use == KeyUse::Bcb && !key.fits_aes() {
            return Err(KeyError::AesLength(key.secret.len()));
        }
        self.keys_of(source).shared.push((key_use, key));
        Ok(())
    }

    /// Adds an ECDSA public key for an endpoint ID, or for `*`. It is a point in the encoding of SEC 1.
    #[cfg(feature = "ecdsa")]
    pub fn add_public_key(&mut self, source: &str, point: &[u8]) -> Result<(), KeyError> {
        let source = source_name(source)?;
        let point = Point::on_any_curve(point).ok_or(KeyError::NotOnCurve)?;
        self.keys_of(source).public.push(PublicKey::new(point));
        Ok(())
    }

    /// Whether there is a key for any endpoint on the node of `endpoint`, or for `*`.
    pub fn has_key_for_node_of(&self, endpoint: Endpoint<'_>) -> bool {
        let is_on_node = |name: &str| Endpoint::from_uri(name).is_some_and(|it| it.is_on_node_of(endpoint));
        self.0.keys().any(|name| name == ANY_SOURCE || is_on_node(name))
    }

    /// Refuses a security source that is neither an endpoint ID nor `*`.
    pub fn check_source(source: &str) -> Result<(), KeyError> {
        source_name(source).map(drop)
    }

    pub(super) fn keys_of(&mut self, source_name: String) -> &mut SourceKeys {
        self.0.entry(source_name).or_default()
    }

    pub(super) fn candidates(&self, source: Endpoint<'_>, service: Service) -> Candidates<'_> {
        let own = if self.0.is_empty() { None } else { self.0.get(&source.canonical().to_string()) };
        Candidates { all: self, own, for_any_source: self.0.get(ANY_SOURCE), service }
    }

    /// The public keys that were given for other nodes than that of `source`.
    #[cfg(feature = "ecdsa")]
    pub(super) fn public_keys_of_others(&self, source: Endpoint<'_>) -> impl Iterator<Item = &PublicKey> {
        let is_other = move |name: &str| Endpoint::from_uri(name).is_some_and(|it| !it.is_on_node_of(source));
        let others = self.0.iter().filter(move |(name, held)| !held.public.is_empty() && is_other(name));
        others.flat_map(|(_, held)| &held.public)
    }
}

/// Whether the user has given a key that an operation ought to check out under.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum KeyHeld {
    No,
    ForAnySource,
    ForItsSource,
}

/// The keys for the source and the service of one security block.
#[derive(Clone, Copy)]
pub(super) struct Candidates<'k> {
    all: &'k Keyring,
    own: Option<&'k SourceKeys>,
    for_any_source: Option<&'k SourceKeys>,
    service: Service,
}

impl<'k> Candidates<'k> {
    fn sources(self) -> impl Iterator<Item = &'k SourceKeys> + Clone {
        self.own.into_iter().chain(self.for_any_source)
    }

    pub fn shared(self) -> impl Iterator<Item = &'k SharedKey> + Clone {
        self.sources().flat_map(move |keys| keys.shared_for(self.service))
    }

    #[cfg(feature = "ecdsa")]
    pub fn public(self) -> impl Iterator<Item = &'k PublicKey> {
        self.sources().flat_map(|keys| &keys.public)
    }

    /// An endpoint on the node of `source` that has a key for this service.
    pub fn holder_on_node_of(self, source: Endpoint<'_>) -> Option<&'k str> {
        let is_on_node = |name: &str| Endpoint::from_uri(name).is_some_and(|it| it.is_on_node_of(source));
        let holder =
            self.all.0.iter().find(|(name, keys)| is_on_node(name) && keys.has_key(self.service, None));
        holder.map(|(name, _)| name.as_str())
    }

    pub fn has_kind_for(self, proof: Option<Proof>) -> bool {
        self.sources().any(|keys| keys.has_key(self.service, proof))
    }

    /// A key of the wrong kind counts if it was given for the source, so that a forger gains nothing by
    /// choosing the other kind.
    pub fn held(self, proof: Option<Proof>) -> KeyHeld {
        if self.own.is_some_and(|own| own.has_key(self.service, None)) {
            KeyHeld::ForItsSource
        } else if self.has_kind_for(proof) {
            KeyHeld::ForAnySource
        } else {
            KeyHeld::No
        }
    }
}

impl fmt::Debug for Keyring {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.0.keys()).finish()
    }
}

pub(super) fn decode(hex: &str) -> Result<Zeroizing<Vec<u8>>, KeyError> {
    // Room for all of it at once, since a vector that grows leaves copies behind.
    let mut key = Zeroizing::new(Vec::with_capacity(hex.len()));
    crate::hex::decode(hex, |byte| key.push(byte)).map_err(|error| match error {
        crate::hex::HexError::NotHex { position } => KeyError::NotHex(position),
        crate::hex::HexError::OddLength => KeyError::OddLength,
    })?;
    if key.is_empty() { Err(KeyError::Empty) } else { Ok(key) }
}
