//! JSON Web Keys (RFC 7517 and 7518). Their `alg`, `use` and `key_ops` vary between programs, and are ignored.

use std::vec::Vec;

use serde_json::Value as Json;

use super::{
    entry::{Entry, Key, Y, public_key},
    error::{KeyFileError, Unusable},
    limits::MAX_KEYS,
    text::{Text, decode_base64},
};
use crate::bpsec::{keys::SharedKey, primitives::Curve};

const DAMAGED: Unusable = Unusable::Damaged("JWK");

/// Whether the file is JSON, or was meant to be. A raw key may start with a brace too.
pub(super) fn is_json(text: &Text) -> bool {
    let content = text.trimmed();
    let starts_so = content.strip_prefix(['{', '[']).is_some_and(|rest| {
        let rest = rest.trim_start();
        matches!(rest, "" | "}" | "]")
            || rest.starts_with(['"', '{']) && text.is_printable() && rest.contains("\":")
    });
    starts_so || ["\"kty\"", "\"keys\"", "'kty'", "“kty”"].iter().any(|name| has_member(content, name))
}

fn has_member(content: &str, name: &str) -> bool {
    content.split(name).skip(1).any(|after| after.trim_start().starts_with(':'))
}

pub(super) fn read(text: &Text) -> Result<Vec<Entry>, KeyFileError> {
    let json: Json = serde_json::from_str(text.whole())
        .map_err(|error| KeyFileError::BadJson { line: error.line(), column: error.column() })?;
    let keys = match (&json, &json["keys"]) {
        (Json::Array(keys), _) | (_, Json::Array(keys)) => keys.as_slice(),
        _ if json.get("kty").is_some() => core::slice::from_ref(&json),
        _ => return Err(KeyFileError::NotJwk),
    };
    Ok(keys.iter().take(MAX_KEYS + 1).map(read_key).collect())
}

fn read_key(key: &Json) -> Entry {
    let bytes = |name: &str| key[name].as_str().and_then(decode_base64).ok_or(DAMAGED);
    let id = key["kid"].as_str().map(str::as_bytes);
    match key["kty"].as_str().ok_or(DAMAGED)? {
        "oct" => Ok(Key::Shared(SharedKey { id: id.map(<[u8]>::to_vec), ..SharedKey::new(bytes("k")?) })),
        "EC" => {
            let curve = match key["crv"].as_str().ok_or(DAMAGED)? {
                "P-256" => Curve::P256,
                "P-384" => Curve::P384,
                "P-521" => Curve::P521,
                _ => return Err(Unusable::OtherCurve),
            };
            if key.get("x").is_none() && key.get("d").is_some() {
                return Err(Unusable::PrivateKey);
            }
            public_key(curve, &bytes("x")?, Y::Whole(&bytes("y")?), id)
        }
        "RSA" => Err(Unusable::Algorithm("RSA")),
        "OKP" => Err(Unusable::Algorithm("EdDSA or ECDH")),
        "AKP" => Err(Unusable::Algorithm("ML-DSA")),
        _ => Err(Unusable::UnknownType),
    }
}
