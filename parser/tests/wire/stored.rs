//! The project's stored captures, and small conversions.

use std::{fs, path::Path};

use dtnma_parser::{Dialect, mid::Variant};
use serde_json::Value as Json;

pub fn hex(text: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    dtnma_parser::hex::decode(text, |byte| bytes.push(byte)).unwrap();
    bytes
}

pub fn read(path: &str) -> Vec<u8> {
    fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("../captures").join(path)).unwrap()
}

pub fn json_lines(path: &str) -> Vec<Json> {
    String::from_utf8(read(path)).unwrap().lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub fn payloads(capture: &str) -> Vec<Vec<u8>> {
    json_lines(&format!("{capture}.expected.jsonl"))
        .iter()
        .map(|line| hex(line["adu"].as_str().unwrap()))
        .collect()
}

/// Valid payloads of every dialect.
pub fn samples() -> Vec<(Dialect, Vec<u8>)> {
    let captures = [
        (Dialect::Ietf, "ietf/udp-odm"),
        (Dialect::Ietf, "ietf/udp-basics"),
        (Dialect::Flat, "group/ion413-bpv7-udp-agent"),
        (Dialect::Flat, "group/ion413-bpv7-udp-edge"),
        (Dialect::Wrapped, "group/ion370-bpv6-udp-agent"),
        (Dialect::Mid(Variant::Amp03Ion), "mid/amp03-ion361"),
        (Dialect::Mid(Variant::Amp00Ion), "mid/amp00-ion201509"),
        (Dialect::Mid(Variant::DtnmpIon), "mid/dtnmp00-ion320"),
        (Dialect::Mid(Variant::Amp00Draft), "made/amp00-draft"),
    ];
    captures
        .into_iter()
        .flat_map(|(dialect, capture)| payloads(capture).into_iter().map(move |payload| (dialect, payload)))
        .collect()
}
