//! The keys that a user has configured.

use alloc::{
    collections::BTreeMap,
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use zeroize::Zeroizing;

use super::Service;
use crate::bundle::Endpoint;

const ANY_SOURCE: &str = "*";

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
}

impl fmt::Display for KeyError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Source => out.write_str("the security source must be an endpoint ID such as ipn:2.0, or *"),
            Self::Use => out.write_str("the use must be BIB, BCB or any"),
            Self::Empty => out.write_str("the key is empty"),
            Self::NotHex(position) => write!(out, "character {position} of the key is not a hex digit"),
            Self::OddLength => out.write_str("the key has an odd number of hex digits"),
            Self::AesLength(bytes) => {
                write!(out, "a BCB key must be 16, 24 or 32 bytes long, and this one has {bytes}")
            }
        }
    }
}

impl core::error::Error for KeyError {}

type Key = (KeyUse, Zeroizing<Vec<u8>>);

/// Keys by security source. They are wiped when it is dropped, and `Debug` does not show them.
#[derive(Default)]
pub struct Keyring(BTreeMap<String, Vec<Key>>);

impl Keyring {
    /// Adds a key for an endpoint ID, or for `*`. The hex may be in either case, with `0x`, spaces and colons.
    pub fn add(&mut self, source: &str, key_use: KeyUse, hex: &str) -> Result<(), KeyError> {
        let source = match source.trim() {
            ANY_SOURCE => ANY_SOURCE.into(),
            uri => Endpoint::from_uri(uri).ok_or(KeyError::Source)?.canonical().to_string(),
        };
        let key = decode(hex)?;
        if key_use == KeyUse::Bcb && ![16, 24, 32].contains(&key.len()) {
            return Err(KeyError::AesLength(key.len()));
        }
        self.0.entry(source).or_default().push((key_use, key));
        Ok(())
    }

    pub(super) fn candidates(&self, source: Endpoint<'_>, service: Service) -> impl Iterator<Item = &[u8]> {
        let own = (!self.0.is_empty()).then(|| self.0.get(&source.canonical().to_string())).flatten();
        let other_use = if service == Service::Integrity { KeyUse::Bcb } else { KeyUse::Bib };
        let keys = own.into_iter().chain(self.0.get(ANY_SOURCE)).flatten();
        keys.filter(move |(key_use, _)| *key_use != other_use).map(|(_, key)| key.as_slice())
    }
}

impl fmt::Debug for Keyring {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_set().entries(self.0.keys()).finish()
    }
}

fn decode(hex: &str) -> Result<Zeroizing<Vec<u8>>, KeyError> {
    // Room for all of it at once, since a vector that grows leaves copies behind.
    let mut key = Zeroizing::new(Vec::with_capacity(hex.len()));
    crate::hex::decode(hex, |byte| key.push(byte)).map_err(|error| match error {
        crate::hex::HexError::NotHex { position } => KeyError::NotHex(position),
        crate::hex::HexError::OddLength => KeyError::OddLength,
    })?;
    if key.is_empty() { Err(KeyError::Empty) } else { Ok(key) }
}
