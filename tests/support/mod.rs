//! What the tests and the benchmark share: running tshark, and making captures for it.
#![allow(dead_code, reason = "each test program uses a part")]

pub mod bundles;
pub mod pdml;
#[path = "../../parser/tests/support/skip.rs"]
pub mod skip;
pub mod tshark;

use std::{
    fs,
    path::{Path, PathBuf},
};

pub use serde_json::Value as Json;

pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A stored capture, such as `ietf/udp-odm`.
pub fn capture(name: &str) -> PathBuf {
    project(&format!("captures/{name}.pcap"))
}

/// The stored captures in a folder of `captures/`.
pub fn captures(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(project("captures").join(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut captures: Vec<_> =
        entries.filter(|path| path.extension().is_some_and(|end| end == "pcap")).collect();
    captures.sort();
    captures
}

pub fn json_lines(path: &Path) -> Vec<Json> {
    fs::read_to_string(path).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The lines of the expected file that came with a capture.
pub fn expected(capture: &Path) -> Vec<Json> {
    json_lines(&capture.with_extension("expected.jsonl"))
}

pub fn texts(list: &Json) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap()).collect()
}

pub fn hex(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    dtnma_parser::hex::decode(text, |byte| bytes.push(byte)).unwrap();
    bytes
}

pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

/// The payload of each recorded message in a folder, with the ciphertexts in the clear.
pub fn recorded_payloads(folder: &str) -> Vec<Vec<u8>> {
    captures(folder)
        .iter()
        .flat_map(|capture| expected(capture))
        .map(|line| hex(line["adu"].as_str().unwrap()))
        .collect()
}
