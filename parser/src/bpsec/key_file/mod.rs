//! Keys in the files in which people hold them. The content tells the form, and the file's name is of no account.
//!
//! ```
//! use dtnma_parser::bpsec::{KeyUse, Keyring, key_file::KeyFile};
//!
//! let file = KeyFile::parse(br#"{"keys": [{"kty": "oct", "k": "GisaKxorGisaKxorGisaKw"}]}"#)?;
//! let mut keys = Keyring::default();
//! keys.add_file("ipn:1.0", KeyUse::Any, &file)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bare;
mod cose_key;
mod error;
mod jwk;
mod location;
mod text;
mod x509;

use std::{string::String, vec, vec::Vec};

pub use error::{KeyFileError, Unusable};
pub use location::{KeyLocation, read_start, shown_path};

use super::{
    KeyUse, Keyring,
    cose::Curve,
    keys::{ANY_SOURCE, SharedKey, source_name},
    public_key::{Point, PublicKey},
};
use text::Text;

/// The longest key file, in bytes.
pub const MAX_FILE_BYTES: usize = 1 << 20;

/// The most keys and certificates in one file.
pub const MAX_KEYS: usize = 1024;

/// The longest file that is taken as the raw bytes of a key.
pub const MAX_RAW_BYTES: usize = 1024;

enum Key {
    Shared(SharedKey),
    Public(PublicKey),
    /// It holds for these security sources alone.
    Certified(PublicKey, Vec<String>),
}

/// A key of a file, or why it is passed over.
type Entry = Result<Key, Unusable>;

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
        let text = Text::decode(bytes);
        // A binary form comes first, since a name inside it can look like a line of text.
        let binary = read_binary(bytes);
        let is_pem = x509::is_pem(&text);
        let is_json = jwk::is_json(&text);
        if binary.is_none() && !is_pem && !is_json && text.is_table() {
            return Err(KeyFileError::Table);
        }
        if bytes.len() > MAX_FILE_BYTES {
            return Err(KeyFileError::TooLarge);
        }
        let entries = match binary {
            Some(entries) => Some(entries),
            None if is_pem => Some(x509::read_pem(&text)),
            None if is_json => Some(jwk::read(&text)?),
            None => {
                [text.as_hex(), text.as_base64()].iter().flatten().find_map(|spelled| read_binary(spelled))
            }
        };
        if let Some(entries) = entries {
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

/// The keys of a binary form with structure, if the bytes have one.
fn read_binary(bytes: &[u8]) -> Option<Vec<Entry>> {
    x509::read_der(bytes).or_else(|| cose_key::read(bytes)).or_else(|| {
        // Half of all strings of the right length are a compressed point, so only the long form tells.
        let point = Point::on_any_curve(bytes).filter(|_| bytes.first() == Some(&UNCOMPRESSED))?;
        Some(vec![Ok(Key::Public(PublicKey::new(point)))])
    })
}

/// The first byte of a point in SEC 1.
const UNCOMPRESSED: u8 = 4;
const COMPRESSED_WITH_EVEN_Y: u8 = 2;
const COMPRESSED_WITH_ODD_Y: u8 = 3;

/// The second coordinate of a point.
enum Y<'y> {
    Whole(&'y [u8]),
    Even,
    Odd,
}

/// The public key with these coordinates. Some libraries leave out their leading zeros, or add one.
fn public_key(curve: Curve, x: &[u8], y: Y<'_>, id: Option<&[u8]>) -> Entry {
    let (first_byte, y) = match y {
        Y::Whole(y) => (UNCOMPRESSED, Some(y)),
        Y::Even => (COMPRESSED_WITH_EVEN_Y, None),
        Y::Odd => (COMPRESSED_WITH_ODD_Y, None),
    };
    let mut encoded = vec![first_byte];
    for coordinate in [x].into_iter().chain(y) {
        let digits = &coordinate[coordinate.iter().take_while(|byte| **byte == 0).count()..];
        let zeros = Point::width(curve).checked_sub(digits.len()).ok_or(Unusable::NotOnCurve)?;
        encoded.resize(encoded.len() + zeros, 0);
        encoded.extend_from_slice(digits);
    }
    let point = Point::on(curve, &encoded).ok_or(Unusable::NotOnCurve)?;
    Ok(Key::Public(PublicKey { id: id.map(<[u8]>::to_vec), ..PublicKey::new(point) }))
}

impl Keyring {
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
                    self.holding(source.clone()).shared.push((key_use, key.clone()));
                    added += 1;
                }
                Key::Public(_) | Key::Certified(..) if key_use == KeyUse::Bcb => {}
                Key::Public(key) => {
                    self.holding(source.clone()).public.push(key.clone());
                    added += 1;
                }
                Key::Certified(key, nodes) => {
                    for node in nodes {
                        if source == ANY_SOURCE || source == *node {
                            self.holding(node.clone()).public.push(key.clone());
                            added += 1;
                        } else {
                            other_nodes.push(node);
                        }
                    }
                }
            }
        }
        match other_nodes.first() {
            _ if added > 0 => Ok(()),
            Some(node) => Err(KeyFileError::OtherNode(String::clone(node))),
            None => Err(KeyFileError::PublicForBcb),
        }
    }
}
