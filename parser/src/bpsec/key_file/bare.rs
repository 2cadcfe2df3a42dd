//! A file that is one secret and nothing else. ION takes every byte of it, and HDTN reads it as hex.

use std::{vec, vec::Vec};

use zeroize::Zeroizing;

use super::{
    error::{KeyFileError, Unusable},
    limits::{MAX_KEYS, MAX_RAW_BYTES},
    text::Text,
};
use crate::bpsec::{canonical::distinct, keys, primitives::Secret};

/// Whether keys for AES or HMAC come in this length.
pub(super) fn is_usual_length(length: usize) -> bool {
    [16, 20, 24, 32, 48, 64].contains(&length)
}

/// Each key that the file may stand for. Only the cryptography can tell which it is.
pub(super) fn readings(bytes: &[u8], text: &Text) -> Result<Vec<Secret>, KeyFileError> {
    if is_blank(bytes, text) {
        return Err(KeyFileError::Empty);
    }
    if text.values().any(is_open_ssh) {
        return Err(KeyFileError::NoUsableKey(vec![Unusable::OpenSsh]));
    }
    let mut readings = Vec::from_iter(text.as_hex());
    readings.extend(one_on_each_line(text)?);
    if bytes.len() <= MAX_RAW_BYTES {
        readings.push(Zeroizing::new(bytes.to_vec()));
        if text.is_printable() {
            // An editor may have added a line ending to the copy.
            readings.push(Zeroizing::new(text.trimmed().into()));
            readings.extend(text.as_base64().filter(|key| is_usual_length(key.len())));
        }
    }
    if readings.is_empty() { Err(KeyFileError::UnknownForm) } else { Ok(distinct(readings)) }
}

/// Whether it has only white space, empty cells and comments. Anyone could guess a key of those.
fn is_blank(bytes: &[u8], text: &Text) -> bool {
    let is_comment = |line: &str| line == "#" || line.starts_with('#') && line.contains(' ');
    let is_empty_row = |line: &str| line.chars().all(|character| ",;\t\"".contains(character));
    let may_be_raw = !text.is_printable() && is_usual_length(bytes.len()) && !bytes.trim_ascii().is_empty();
    !may_be_raw && text.lines().all(|line| is_comment(line) || is_empty_row(line))
}

fn is_open_ssh(line: &str) -> bool {
    ["ssh-rsa ", "ssh-ed25519 ", "ecdsa-sha2-", "---- BEGIN SSH2"].iter().any(|start| line.starts_with(start))
}

/// Several lines of hex are one key that was wrapped, or else a list of keys if each has the length of one.
fn one_on_each_line(text: &Text) -> Result<Vec<Secret>, KeyFileError> {
    let lines = text.values().map(|line| keys::decode(line).ok().filter(|key| is_usual_length(key.len())));
    let keys = lines.collect::<Option<Vec<_>>>().unwrap_or_default();
    if keys.len() > MAX_KEYS { Err(KeyFileError::TooManyKeys) } else { Ok(keys) }
}
