//! Stored captures and keys, and small conversions.

use std::{fs, path::Path};

use dtnma_parser::{
    bpsec::{KeyUse, Keyring, Outcome, Verdict, assess, key_file::KeyFile},
    bundle::Bundle,
};
use serde_json::Value as Json;

pub fn hex(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    dtnma_parser::hex::decode(text, |byte| bytes.push(byte)).unwrap();
    bytes
}

pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

pub fn made(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../captures/made").join(name)).unwrap()
}

/// A certificate that Python's `cryptography` made. It has the key of [`crate::build::sign`], names `ipn:1234.0`
/// and holds through 2025, unless its name says otherwise.
pub fn certificate(name: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/security/certificates").join(name)).unwrap()
}

pub fn expected(capture: &str) -> Vec<Json> {
    let text = String::from_utf8(made(&format!("{capture}.expected.jsonl"))).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The bundle in each frame of a made capture.
pub fn bundles(capture: &str) -> Vec<Vec<u8>> {
    const FILE_HEADER: usize = 24;
    const FRAME_HEADER: usize = 16;

    let file = made(&format!("{capture}.pcap"));
    let is_ethernet = file[20] == 1;
    let before_bundle = if is_ethernet { 14 + 20 + 8 } else { 20 + 8 };
    let mut bundles = Vec::new();
    let mut rest = &file[FILE_HEADER..];
    while !rest.is_empty() {
        let length = u32::from_le_bytes(*rest[8..].first_chunk().unwrap()) as usize;
        bundles.push(rest[FRAME_HEADER + before_bundle..FRAME_HEADER + length].to_vec());
        rest = &rest[FRAME_HEADER + length..];
    }
    bundles
}

/// The bundle of the made COSE capture that has this note.
pub fn cose_bundle(note: &str) -> Vec<u8> {
    let position = expected("cose").iter().position(|line| line["note"] == note).unwrap();
    bundles("cose").swap_remove(position)
}

/// The keys with which a made capture is to be read.
pub fn keys_of(capture: &str) -> Keyring {
    let mut keys = Keyring::default();
    for row in String::from_utf8(made(&format!("{capture}.options"))).unwrap().lines() {
        let [_, source, _, key_use, _, key, _] = row.split('"').collect::<Vec<_>>()[..] else { continue };
        let key_use = key_use.parse().unwrap();
        match key.strip_prefix("file:") {
            Some(path) => keys.add_file(source, key_use, &KeyFile::parse(&made(path)).unwrap()).unwrap(),
            None => keys.add(source, key_use, key).unwrap(),
        }
    }
    keys
}

pub fn keys_from(source: &str, file: impl AsRef<[u8]>) -> Keyring {
    let mut keys = Keyring::default();
    keys.add_file(source, KeyUse::Any, &KeyFile::parse(file.as_ref()).unwrap()).unwrap();
    keys
}

pub fn verdict(bundle: &[u8], keys: &Keyring) -> Verdict<'static> {
    assess(&Bundle::parse(bundle).unwrap(), keys).into_owned()
}

/// The outcome of a bundle's only operation.
#[track_caller]
pub fn outcome(bundle: &[u8], keys: &Keyring) -> Outcome {
    let operations = verdict(bundle, keys).operations;
    assert_eq!(operations.len(), 1);
    operations[0].outcome
}
