//! Why a key file, or a key in it, is of no use. Nothing here holds any part of a key.

use core::fmt;
use std::{io, string::String, vec::Vec};

use super::limits::{MAX_FILE_BYTES, MAX_KEYS, MAX_RAW_BYTES};
use crate::bpsec::keys::KeyError;

/// The remedy for a certificate whose conditions rule it out.
const GIVE_BARE_KEY: &str = "give the output of `openssl x509 -in CERTIFICATE -pubkey -noout` as the key of the signer's security source";

/// Something in a key file that is passed over. `Display` gives a noun phrase.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unusable {
    /// A key for an algorithm that is not checked, with the name of that.
    Algorithm(&'static str),
    /// A key of a type that is not known.
    UnknownType,
    /// An elliptic-curve key on another curve than P-256, P-384 or P-521.
    OtherCurve,
    /// A private key without its public half.
    PrivateKey,
    /// A public key in the form of OpenSSH.
    OpenSsh,
    /// PEM or DER that is neither a public key nor a certificate.
    OtherStructure,
    /// A certificate with no node ID among its subject's alternative names.
    NoNode,
    /// A certificate whose key usage or extended key usage rules out signing bundles.
    NotForSigning,
    /// A public key whose point is not on its curve.
    NotOnCurve,
    /// Text that is nearly hex. It is still taken as raw bytes.
    FlawedHex,
    /// A key that is cut short or badly encoded, with the name of its form.
    Damaged(&'static str),
}

impl Unusable {
    /// Whether it is a key that was meant to be used, and is broken.
    pub const fn is_damage(self) -> bool {
        matches!(self, Self::NotOnCurve | Self::FlawedHex | Self::Damaged(_))
    }
}

impl fmt::Display for Unusable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Algorithm(name) => write!(out, "a key for {name}, which is not checked"),
            Self::UnknownType => out.write_str("a key of an unknown type"),
            Self::OtherCurve => out.write_str("a key on another curve than P-256, P-384 or P-521"),
            Self::PrivateKey => out.write_str("a private key, in place of its public key or its certificate"),
            Self::OpenSsh => out.write_str("an OpenSSH key, which `ssh-keygen -e -m PKCS8` turns into PEM"),
            Self::OtherStructure => {
                out.write_str("PEM or DER that is neither a public key nor a certificate")
            }
            Self::NoNode => out.write_str("a certificate that names no node ID in its subjectAltName"),
            Self::NotForSigning => out.write_str("a certificate whose key usage rules out signing bundles"),
            Self::NotOnCurve => out.write_str("a public key that is not on its curve"),
            Self::FlawedHex => {
                out.write_str("hex with a stray or missing character, and taking the file as raw bytes")
            }
            Self::Damaged(form) => write!(out, "a {form} that is incomplete or badly encoded"),
        }
    }
}

/// Why a key file gives no key.
#[derive(Debug)]
#[non_exhaustive]
pub enum KeyFileError {
    /// The row that names the file is at fault.
    Row(KeyError),
    /// No path follows `file:`.
    NoPath,
    /// The file cannot be read.
    Unreadable(io::Error),
    /// It is longer than [`MAX_FILE_BYTES`].
    TooLarge,
    /// It has more than [`MAX_KEYS`].
    TooManyKeys,
    /// It is in no known form, and longer than [`MAX_RAW_BYTES`].
    UnknownForm,
    /// It is empty, has only comments, or is an empty set.
    Empty,
    /// It is a table with a security source, a use and a key on each line.
    Table,
    /// It is JSON with a syntax error.
    BadJson {
        /// The line of the error, from 1.
        line: usize,
        /// The column of the error, from 1.
        column: usize,
    },
    /// It is JSON, but neither a JWK nor a set of them.
    NotJwk,
    /// All that it holds is passed over.
    NoUsableKey(Vec<Unusable>),
    /// It is for BCBs, and holds a lone secret with this wrong number of bytes.
    AesLength(usize),
    /// It is for BCBs, and holds only public keys.
    PublicForBcb,
    /// It holds only certificates for other nodes than the security source, such as this one.
    OtherNode(String),
}

impl From<KeyError> for KeyFileError {
    fn from(error: KeyError) -> Self {
        Self::Row(error)
    }
}

impl fmt::Display for KeyFileError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Row(error) => error.fmt(out),
            Self::NoPath => out.write_str("no path follows file:"),
            Self::Unreadable(error) => write!(out, "the key file cannot be read: {error}"),
            Self::TooLarge => write!(out, "the key file is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20),
            Self::TooManyKeys => write!(out, "the file has more than the limit of {MAX_KEYS} keys"),
            Self::UnknownForm => write!(
                out,
                "the file is not hex, a JWK, a COSE_Key, PEM or DER, and is longer than the limit of \
                 {MAX_RAW_BYTES} bytes for a raw key"
            ),
            Self::Empty => out.write_str("the file holds no key"),
            Self::Table => out.write_str(
                "the file is a table of keys with their sources; give it to --key-file, or copy its rows to dtnma_keys",
            ),
            Self::BadJson { line, column } => {
                write!(out, "the file is not valid JSON at line {line}, column {column}")
            }
            Self::NotJwk => out.write_str("the file is JSON, but neither a JWK with \"kty\" nor a set with \"keys\""),
            Self::NoUsableKey(causes) => {
                out.write_str("the file holds no usable key, only ")?;
                for (position, cause) in causes.iter().enumerate() {
                    write!(out, "{}{cause}", if position == 0 { "" } else { "; and " })?;
                }
                if causes.iter().any(|cause| matches!(cause, Unusable::NoNode | Unusable::NotForSigning)) {
                    write!(out, ". To trust its key all the same, {GIVE_BARE_KEY}")?;
                } else if causes.iter().any(|cause| matches!(cause, Unusable::Algorithm(_) | Unusable::UnknownType | Unusable::OtherCurve)) {
                    out.write_str(". Give a shared key, or a key or a certificate for ECDSA on P-256, P-384 or P-521")?;
                }
                Ok(())
            }
            Self::AesLength(bytes) => {
                write!(out, "{}; a key for HKDF takes the use any", KeyError::AesLength(*bytes))
            }
            Self::PublicForBcb => {
                out.write_str("the file holds only public keys, which cannot decrypt; make the use BIB or any")
            }
            Self::OtherNode(node) => {
                write!(out, "the certificate names {node}, and holds for no other security source. Make the source {node} or *. To trust its key for this source, {GIVE_BARE_KEY}")
            }
        }
    }
}

impl core::error::Error for KeyFileError {}
