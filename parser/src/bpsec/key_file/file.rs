//! Telling the form of a key file, and adding its keys to a keyring.

use std::{string::String, vec, vec::Vec};

use super::{
    bare,
    bare_bytes::BareBytes,
    cose_key,
    entry::{Entry, Key, bare_point},
    error::{KeyFileError, Unusable},
    jwk,
    limits::{MAX_FILE_BYTES, MAX_KEYS},
    text::Text,
    x509,
};
use crate::bpsec::keys::{self, ANY_SOURCE, KeyUse, Keyring, SharedKey, source_name};

/// The keys of one file. There is at least one that can be used.
pub struct KeyFile {
    keys: Vec<Key>,
    passed_over: Vec<Unusable>,
    /// Whether the file is one secret with no structure, so that the keys are the ways to read it.
    is_bare: bool,
}

impl KeyFile {
    /// Reads raw bytes, hex text, a JWK or a set, a COSE_Key or a set, or public keys and certificates in PEM or DER.
    ///
    /// A file that can be read in two ways gives both keys. But one that is or may be public is never a shared key.
    pub fn parse(bytes: &[u8]) -> Result<Self, KeyFileError> {
        Self::parse_as(bytes, BareBytes::PointOrSecret)
    }

    /// Like [`Self::parse`], with what the key's cell says of bare bytes.
    pub fn parse_as(bytes: &[u8], bare: BareBytes) -> Result<Self, KeyFileError> {
        let text = Text::decode(bytes);
        if text.is_table()
            && !x509::is_pem(&text)
            && !jwk::is_json(&text)
            && read_binary(bytes, bare).is_none()
        {
            return Err(KeyFileError::Table);
        }
        if bytes.len() > MAX_FILE_BYTES {
            return Err(KeyFileError::TooLarge);
        }
        if let Some(entries) = read_structured(bytes, &text, bare)? {
            return Self::of_entries(entries);
        }
        let keys = bare::readings(bytes, &text)?.into_iter().map(SharedKey::new).map(Key::Shared).collect();
        let passed_over = Vec::from_iter(text.is_flawed_hex().then_some(Unusable::FlawedHex));
        Ok(Self { keys, passed_over, is_bare: true })
    }

    fn of_entries(entries: Vec<Entry>) -> Result<Self, KeyFileError> {
        if entries.len() > MAX_KEYS {
            return Err(KeyFileError::TooManyKeys);
        }
        let mut file = Self { keys: Vec::new(), passed_over: Vec::new(), is_bare: false };
        for entry in entries {
            match entry {
                Ok(key) => file.keys.push(key),
                Err(cause) if file.passed_over.contains(&cause) => {}
                Err(cause) => file.passed_over.push(cause),
            }
        }
        match (file.keys.is_empty(), file.passed_over.is_empty()) {
            (true, true) => Err(KeyFileError::Empty),
            (true, false) => Err(KeyFileError::NoUsableKey(file.passed_over)),
            (false, _) => Ok(file),
        }
    }

    /// What else the file holds, each kind once.
    pub fn passed_over(&self) -> &[Unusable] {
        &self.passed_over
    }

    /// Refuses a lone secret that cannot be the AES key that its row says it is.
    fn require_aes_length(&self) -> Result<(), KeyFileError> {
        let shared =
            self.keys.iter().filter_map(|key| if let Key::Shared(key) = key { Some(key) } else { None });
        if self.is_bare && !shared.clone().any(SharedKey::fits_aes) {
            return Err(KeyFileError::AesLength(shared.map(|key| key.secret.len()).min().unwrap_or(0)));
        }
        Ok(())
    }
}

impl core::fmt::Debug for KeyFile {
    fn fmt(&self, out: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        out.debug_struct("KeyFile").field("passed_over", &self.passed_over).finish_non_exhaustive()
    }
}

/// The keys of a form with structure, if the bytes have one or spell one in hex or base64.
fn read_structured(bytes: &[u8], text: &Text, bare: BareBytes) -> Result<Option<Vec<Entry>>, KeyFileError> {
    if let Some(entries) = read_form(bytes, text, bare)? {
        return Ok(Some(entries));
    }
    Ok([text.as_hex(), text.as_base64()]
        .iter()
        .flatten()
        .find_map(|spelled| read_form(spelled, &Text::decode(spelled), bare).ok().flatten()))
}

fn read_form(bytes: &[u8], text: &Text, bare: BareBytes) -> Result<Option<Vec<Entry>>, KeyFileError> {
    // A binary form comes first, since a name inside it can look like a line of text.
    if let Some(entries) = read_binary(bytes, bare) {
        Ok(Some(entries))
    } else if x509::is_pem(text) {
        Ok(Some(x509::read_pem(text)))
    } else {
        jwk::is_json(text).then(|| jwk::read(text)).transpose()
    }
}

fn read_binary(bytes: &[u8], bare: BareBytes) -> Option<Vec<Entry>> {
    let entries = x509::read_der(bytes).or_else(|| cose_key::read(bytes));
    if entries.is_some() || bare == BareBytes::Secret {
        return entries;
    }
    Some(vec![bare_point(bytes)?])
}

impl Keyring {
    /// Adds the key that hex spells. That is a shared key, unless it has one of the forms of a public key or a certificate.
    ///
    /// After `secret:` it is never taken for a bare curve point.
    pub fn add_hex(&mut self, source: &str, key_use: KeyUse, hex: &str) -> Result<(), KeyFileError> {
        Self::check_source(source)?;
        let (bare, hex) = BareBytes::split(hex);
        let bytes = keys::decode(hex)?;
        let has_no_secret = |entries: &Vec<Entry>| {
            !entries.is_empty() && !entries.iter().any(|entry| matches!(entry, Ok(Key::Shared(_))))
        };
        match read_structured(&bytes, &Text::decode(&bytes), bare).ok().flatten().filter(has_no_secret) {
            Some(entries) => self.add_file(source, key_use, &KeyFile::of_entries(entries)?),
            None => Ok(self.add_shared(source, key_use, bytes)?),
        }
    }

    /// Adds the keys of a file for an endpoint ID, or for `*`. A certificate holds only for the node that it names.
    pub fn add_file(&mut self, source: &str, key_use: KeyUse, file: &KeyFile) -> Result<(), KeyFileError> {
        let source = source_name(source)?;
        if key_use == KeyUse::Bcb {
            file.require_aes_length()?;
        }
        let mut added = 0;
        let mut other_nodes = Vec::new();
        for key in &file.keys {
            match key {
                Key::Shared(key) => {
                    self.keys_of(source.clone()).shared.push((key_use, key.clone()));
                    added += 1;
                }
                Key::Public(_) | Key::Certified(..) if key_use == KeyUse::Bcb => {}
                Key::Public(key) => {
                    self.keys_of(source.clone()).public.push(key.clone());
                    added += 1;
                }
                Key::Certified(key, nodes) => {
                    for node in nodes {
                        if source == ANY_SOURCE || source == *node {
                            self.keys_of(node.clone()).public.push(key.clone());
                            added += 1;
                        } else {
                            other_nodes.push(node);
                        }
                    }
                }
            }
        }
        if added > 0 {
            return Ok(());
        }
        match other_nodes.first() {
            Some(node) => Err(KeyFileError::OtherNode(String::clone(node))),
            None => Err(KeyFileError::PublicForBcb),
        }
    }
}
