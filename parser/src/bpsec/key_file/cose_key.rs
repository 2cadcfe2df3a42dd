//! A COSE_Key or a COSE_KeySet (RFC 9052, section 7).

use std::{vec, vec::Vec};

use zeroize::Zeroizing;

use super::{
    bare::is_usual_length,
    entry::{Entry, Key, Y, public_key},
    error::Unusable,
    limits::MAX_KEYS,
};
use crate::{
    bpsec::{cose::label_map::LabelMap, keys::SharedKey, primitives::Curve},
    read::cbor::{Item, Reader},
};

const DAMAGED: Unusable = Unusable::Damaged("COSE_Key");

/// No public key fits a COSE_Key of this many bytes.
const TOO_SHORT_FOR_PUBLIC_KEY: usize = 32;

mod label {
    pub const TYPE: i64 = 1;
    pub const ID: i64 = 2;
    pub const BASE_IV: i64 = 5;
    pub const SECRET: i64 = -1;
    pub const CURVE: i64 = -1;
    pub const X: i64 = -2;
    pub const Y: i64 = -3;
    pub const PRIVATE: i64 = -4;
}

mod key_type {
    pub const OCTET_PAIR: i64 = 1;
    pub const ELLIPTIC: i64 = 2;
    pub const RSA: i64 = 3;
    pub const SYMMETRIC: i64 = 4;
    pub const ALGORITHM_PAIR: i64 = 7;
}

/// The keys, unless the bytes are in another form.
pub(super) fn read(bytes: &[u8]) -> Option<Vec<Entry>> {
    let Some(maps) = read_maps(bytes) else {
        // Random bytes may start as a key does, but then they have the length of a raw one.
        return (starts_as_key(bytes) && !is_usual_length(bytes.len())).then(|| vec![Err(DAMAGED)]);
    };
    let mut entries: Vec<Entry> = maps.iter().map(read_key).collect();
    let is_all_secret = entries.iter().all(|entry| matches!(entry, Ok(Key::Shared(_))));
    // A raw key may happen to be well-formed.
    if is_usual_length(bytes.len()) && (is_all_secret || bytes.len() <= TOO_SHORT_FOR_PUBLIC_KEY) {
        entries.push(Ok(Key::Shared(SharedKey::new(Zeroizing::new(bytes.to_vec())))));
    }
    Some(entries)
}

/// A reader that is past any tags, such as the one with which a file says that it is CBOR.
fn untagged(bytes: &[u8]) -> Reader<'_> {
    let mut reader = Reader::new(bytes);
    while let Some(Item::Tag(_)) = reader.peek_item() {
        _ = reader.item();
    }
    reader
}

/// The maps of keys and of sets, which may follow each other as in files that were joined.
fn read_maps(bytes: &[u8]) -> Option<Vec<LabelMap<'_>>> {
    let mut reader = untagged(bytes);
    let mut maps = Vec::new();
    loop {
        if let Item::Array(_) = reader.peek_item()? {
            let mut members = reader.array().ok()?;
            while maps.len() <= MAX_KEYS && reader.more(&mut members).ok()? {
                maps.push(LabelMap::read(&mut reader).ok()?);
            }
        } else {
            maps.push(LabelMap::read(&mut reader).ok()?);
        }
        if maps.len() > MAX_KEYS || reader.rest().trim_ascii().is_empty() {
            let has_key = maps.is_empty() || maps.iter().any(|map| map.get(label::TYPE).is_some());
            return has_key.then_some(maps);
        }
    }
}

/// Whether the bytes start with a map, alone or in an array, that soon gives a type of key.
fn starts_as_key(bytes: &[u8]) -> bool {
    let mut reader = untagged(bytes);
    if let Some(Item::Array(_)) = reader.peek_item() {
        _ = reader.item();
    }
    let Ok(Item::Map(mut pairs)) = reader.item() else { return false };
    while let (Ok(true), Ok(label)) = (reader.more(&mut pairs), reader.int()) {
        if label == label::TYPE {
            return reader
                .int()
                .is_ok_and(|it| (key_type::OCTET_PAIR..=key_type::ALGORITHM_PAIR).contains(&it));
        }
        if reader.skip(0).is_err() {
            break;
        }
    }
    false
}

fn read_key(key: &LabelMap<'_>) -> Entry {
    match key.get(label::TYPE).ok_or(DAMAGED)?.int() {
        Ok(key_type::SYMMETRIC) => {
            let secret = key.bytes(label::SECRET).filter(|secret| !secret.is_empty()).ok_or(DAMAGED)?;
            Ok(Key::Shared(SharedKey {
                secret: Zeroizing::new(secret.to_vec()),
                id: key.bytes(label::ID).map(<[u8]>::to_vec),
                base_iv: key.bytes(label::BASE_IV).map(<[u8]>::to_vec),
            }))
        }
        Ok(key_type::ELLIPTIC) => read_elliptic(key),
        Ok(key_type::OCTET_PAIR) => Err(Unusable::Algorithm("EdDSA or ECDH")),
        Ok(key_type::RSA) => Err(Unusable::Algorithm("RSA")),
        Ok(key_type::ALGORITHM_PAIR) => Err(Unusable::Algorithm("ML-DSA")),
        _ => Err(Unusable::UnknownType),
    }
}

fn read_elliptic(key: &LabelMap<'_>) -> Entry {
    let curve = match key.get(label::CURVE).ok_or(DAMAGED)?.int() {
        Ok(1) => Curve::P256,
        Ok(2) => Curve::P384,
        Ok(3) => Curve::P521,
        _ => return Err(Unusable::OtherCurve),
    };
    if key.get(label::X).is_none() && key.get(label::PRIVATE).is_some() {
        return Err(Unusable::PrivateKey);
    }
    let y = match key.get(label::Y).and_then(|value| value.peek_item()) {
        Some(Item::Bool(false)) => Y::Even,
        Some(Item::Bool(true)) => Y::Odd,
        _ => Y::Whole(key.bytes(label::Y).ok_or(DAMAGED)?),
    };
    public_key(curve, key.bytes(label::X).ok_or(DAMAGED)?, y, key.bytes(label::ID))
}
