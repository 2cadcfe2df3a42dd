//! Verifying and decrypting: public vectors, and tampering.

use std::{fs, ops::Range};

use dtnma_parser::{
    bpsec::{KeyUse, Keyring, Outcome, Status, assess},
    bundle::{Block, Bundle, SecurityBlock},
};
use serde_json::Value as Json;

use crate::{
    skip::published,
    stored::{hex, read},
};

/// For each vector, whether all its operations verify and give its plaintext.
fn verify(vectors: &Json) -> Vec<bool> {
    let verifies = |vector: &Json| {
        let bytes = hex(vector["bundle_hex"].as_str().unwrap());
        let bundle = Bundle::parse(&bytes).unwrap();
        // The keys are given for each source, since a failure under `*` alone can be outweighed.
        let mut keys = Keyring::default();
        for operation in assess(&bundle, &Keyring::default()).operations {
            for (name, key) in vector["keys_hex"].as_object().unwrap() {
                keys.add(&operation.source, name[..3].parse().unwrap(), key.as_str().unwrap()).unwrap();
            }
        }
        let verdict = assess(&bundle, &keys);
        if verdict.operations.iter().any(|operation| operation.outcome != Outcome::Verified) {
            assert_eq!(verdict.status(), Status::Failed);
            return false;
        }
        assert_eq!(verdict.operations.len(), vector["operations"].as_array().unwrap().len());
        assert_eq!(
            verdict.plaintext.as_deref().unwrap_or(bundle.payload().unwrap().data),
            hex(vector["expected_plaintext_hex"].as_str().unwrap())
        );
        true
    };
    vectors.as_array().unwrap().iter().map(verifies).collect()
}

#[test]
fn public_vectors() {
    let Some(vectors) = published("vectors") else { return };
    let load = |name| serde_json::from_slice::<Json>(&fs::read(vectors.join(name)).unwrap()).unwrap();
    let (rfc, hardy) = (load("rfc9173.json"), load("hardy-pics.json"));
    assert_eq!(verify(&rfc["vectors"]), [true; 4]);
    assert_eq!(verify(&hardy["vectors"]), [true; 8]);
    assert_eq!(verify(&hardy["does_not_verify"]), [false; 2]);
}

/// The bundles of a stored capture of UDP.
fn bundles(capture: &str) -> Vec<Vec<u8>> {
    let file = read(&format!("{capture}.pcap"));
    let is_ethernet = file[20] == 1;
    let (headers, mut rest) = (if is_ethernet { 14 + 20 + 8 } else { 20 + 8 }, &file[24..]);
    std::iter::from_fn(|| {
        let (frame, after) = rest.get(16..)?.split_at(u32::from_le_bytes(*rest[8..].first_chunk()?) as usize);
        rest = after;
        Some(frame[headers..].to_vec())
    })
    .collect()
}

/// The primary block, the payload, and every byte string among the security blocks' parameters and results.
fn covered(bytes: &[u8]) -> Vec<Range<usize>> {
    let bundle = Bundle::parse(bytes).unwrap();
    let mut covered = vec![bundle.primary.range(), bundle.payload().unwrap().data_span.range()];
    for block in bundle.blocks().flatten().filter(Block::is_security) {
        let security = SecurityBlock::parse(block.data).unwrap();
        let results = (0..security.targets().count()).map(|position| security.results(position).unwrap());
        for (_, value) in results.chain(security.parameters()).flat_map(|pairs| pairs.iter()) {
            if let dtnma_parser::Value::Bytes(content) = value {
                let start = content.as_bytes().unwrap().as_ptr().addr() - bytes.as_ptr().addr();
                covered.push(start..start + content.len());
            }
        }
    }
    covered
}

#[test]
fn no_change_to_a_covered_byte_leaves_a_bundle_verified() {
    let mut keys = Keyring::default();
    for row in String::from_utf8(read("made/bpsec.options"))
        .unwrap()
        .lines()
        .filter(|line| line.contains("dtnma_keys"))
    {
        let cells: Vec<_> = row.split('"').collect();
        keys.add(cells[1], cells[3].parse().unwrap(), cells[5]).unwrap();
    }
    let mut all = bundles("made/bpsec");
    for name in ["ietf/bib-hmac", "ietf/bib-hmac-primary", "ietf/bcb-gcm"] {
        keys.add("ipn:1.0", KeyUse::Any, std::str::from_utf8(&read(&format!("{name}.key.hex"))).unwrap())
            .unwrap();
        all.push(bundles(name).swap_remove(1));
    }
    let is_verified = |bytes: &[u8]| {
        Bundle::parse(bytes).is_ok_and(|bundle| assess(&bundle, &keys).status() == Status::Verified)
    };
    all.retain(|bytes| is_verified(bytes));
    // Six of the made bundles are verified without reassembly.
    assert_eq!(all.len(), 6 + 3);

    let mut random = fastrand::Rng::with_seed(9173);
    for bytes in all {
        for at in covered(&bytes).into_iter().flatten() {
            for change in [0x01, 0x80, random.u8(1..)] {
                let mut changed = bytes.clone();
                changed[at] ^= change;
                assert!(!is_verified(&changed), "byte {at} of {bytes:02x?}");
            }
        }
    }
}

#[test]
fn debug_output_has_no_key() {
    let mut keys = Keyring::default();
    keys.add("ipn:2.0", KeyUse::Bib, "c8c8c8c8").unwrap();
    assert_eq!(format!("{keys:?}"), r#"{"ipn:2.0"}"#);
}
