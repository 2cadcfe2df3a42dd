//! COSE bundles that other programs made: the draft's examples, the made capture, and both after tampering.

use std::{fs, ops::Range};

use ciborium::Value;
use dtnma_parser::{
    bpsec::{
        KeyUse, Keyring, Outcome, Proof, Reason, Status, assess,
        key_file::{KeyFile, KeyFileError},
    },
    bundle::{Block, Bundle, SecurityBlock},
};
use serde_json::Value as Json;

use crate::{skip::published, stored::*};

const CHECKED_ALGORITHMS: [i64; 18] =
    [1, 2, 3, 5, 6, 7, -3, -4, -5, -6, -10, -11, -7, -35, -36, -9, -51, -52];

fn examples() -> Option<Json> {
    Some(serde_json::from_slice(&fs::read(published("vectors/bpsec-cose.json")?).unwrap()).unwrap())
}

#[test]
fn the_drafts_examples_verify_if_their_revision_and_algorithms_are_those_that_are_checked() {
    let Some(examples) = examples() else { return };
    let mut verified_of_17 = 0;
    for example in examples["vectors"].as_array().unwrap() {
        let name = format!("{} of revision {}", example["section"], example["revision"]);
        let bytes = |member: &str| hex(example[member].as_str().unwrap());
        let mut keys = Keyring::default();
        match KeyFile::parse(&bytes("keys")) {
            Ok(file) => {
                keys.add_file(example["security_source"].as_str().unwrap(), KeyUse::Any, &file).unwrap()
            }
            Err(error) => assert!(matches!(error, KeyFileError::NoUsableKey(_)), "{name}: {error}"),
        }
        let verdict = verdict(&bytes("bundle"), &keys);
        let algorithms: Vec<i64> = serde_json::from_value(example["algorithms"].clone()).unwrap();
        let is_checked = algorithms.iter().all(|algorithm| CHECKED_ALGORITHMS.contains(algorithm));
        // Revision 7 changed the AAD, and revision 16 what HKDF is given.
        let first_revision = if algorithms.contains(&-11) { 16 } else { 7 };
        let revision = example["revision"].as_u64().unwrap();
        if is_checked && revision >= first_revision {
            assert_eq!(verdict.status().name(), example["outcome"], "{name}");
            let sent = Bundle::parse(&bytes("bundle")).unwrap().payload().unwrap().data.to_vec();
            assert_eq!(verdict.plaintext.map_or(sent, Vec::from), bytes("payload"), "{name}");
            verified_of_17 += usize::from(revision == 17);
        } else {
            assert!(verdict.operations.iter().all(|it| it.status() != Status::Verified), "{name}");
            assert_eq!(verdict.plaintext, None, "{name}");
            if !is_checked {
                assert_eq!(verdict.status(), Status::Unverified, "{name}");
                assert_eq!(verdict.operations[0].reason(), Some(Reason::UncheckedAlgorithm), "{name}");
            }
        }
    }
    // A.1, A.2, A.4, A.5, A.6, A.11 and A.12.
    assert_eq!(verified_of_17, 7);
}

#[test]
fn the_drafts_certificates_verify_its_signature() {
    let Some(examples) = examples() else { return };
    let certificates = examples["certificates"].as_array().unwrap().iter();
    let chain: String = certificates.map(|certificate| certificate["pem"].as_str().unwrap()).collect();
    let signed = examples["vectors"].as_array().unwrap().iter().find(|it| it["section"] == "A.2").unwrap();
    let verdict = verdict(&hex(signed["bundle"].as_str().unwrap()), &keys_from("*", chain));
    assert_eq!(verdict.proof(), Some(Proof::Signer));
}

#[test]
fn the_made_capture_has_its_statuses_with_a_cose_key_set_and_with_a_jwk_set() {
    for (own, gateway) in [("cbor", "crt"), ("jwks", "pem")] {
        let mut keys = keys_from("ipn:1.0", made(&format!("cose-keys/ipn.1.0.{own}")));
        let gateway = KeyFile::parse(&made(&format!("cose-keys/ipn.9.0.{gateway}"))).unwrap();
        keys.add_file("ipn:9.0", KeyUse::Bib, &gateway).unwrap();
        let bundles = bundles("cose");
        assert_eq!(bundles.len(), 64);
        for (bundle, line) in bundles.iter().zip(expected("cose")) {
            let verdict = verdict(bundle, &keys);
            let expect = &line["expect"];
            assert_eq!(verdict.status().name(), expect["dtnma.bpsec.status"][0], "{line}");
            assert_eq!(verdict.primary().name(), expect["dtnma.bpsec.primary"][0], "{line}");
            assert_eq!(verdict.payload().name(), expect["dtnma.bpsec.payload"][0], "{line}");
            assert_eq!(verdict.operations[0].source, expect["dtnma.bpsec.source"][0], "{line}");
            assert_eq!(verdict.is_encrypted, expect["dtnma.bpsec.encrypted"], "{line}");
            let is_readable = !verdict.is_encrypted || verdict.plaintext.is_some();
            assert_eq!(is_readable, expect["dtnma.nonce"] != false, "{line}");
        }
    }
}

#[test]
fn a_changed_payload_fails_for_its_flipped_bit_alone() {
    let (keys, mut restored) = (keys_of("cose"), 0);
    for (mut bundle, line) in bundles("cose").into_iter().zip(expected("cose")) {
        if line["note"].as_str().unwrap().ends_with("payload changed") {
            let end = Bundle::parse(&bundle).unwrap().payload().unwrap().data_span.end();
            bundle[end - 1] ^= 1;
            assert_eq!(verdict(&bundle, &keys).status(), Status::Verified, "{line}");
            restored += 1;
        }
    }
    assert_eq!(restored, 15);
}

#[test]
fn without_keys_the_coverage_is_the_same_and_nothing_is_checked() {
    for (bundle, line) in bundles("cose").iter().zip(expected("cose")) {
        let verdict = verdict(bundle, &Keyring::default());
        let is_partial = line["expect"]["dtnma.bpsec.status"][0] == "partial";
        assert_eq!(verdict.status(), if is_partial { Status::Partial } else { Status::Unverified }, "{line}");
        assert!(verdict.signature_checks == 0 && !verdict.is_undecrypted(), "{line}");
    }
}

#[test]
fn an_operation_names_its_algorithm_and_what_that_proves() {
    let keys = keys_of("cose");
    for (note, name, proof) in [
        ("algorithm 5", "HMAC-SHA-256", Some(Proof::KeyHolder)),
        ("algorithm -52", "ECDSA ESP512", Some(Proof::Signer)),
        ("algorithm COSE_Sign over -51", "ECDSA ESP384", Some(Proof::Signer)),
        ("second recipient", "AES-256-GCM with AES-256 key wrap", Some(Proof::KeyHolder)),
        ("algorithm -38, which is not checked", "RSA-PSS PS384", Some(Proof::Signer)),
        ("algorithm 3 over -25, which is not checked", "AES-256-GCM with ECDH-ES + HKDF-256", None),
        ("unknown algorithm", "COSE algorithm -70000", None),
    ] {
        let operation = verdict(&cose_bundle(note), &keys).operations.remove(0);
        assert_eq!(operation.algorithm_name().unwrap(), name);
        assert_eq!(operation.proof, proof, "{note}");
    }
    let proof = |note| verdict(&cose_bundle(note), &keys).proof();
    assert_eq!(proof("signed, then encrypted"), Some(Proof::Signer));
    assert_eq!(proof("algorithm 1"), Some(Proof::KeyHolder));
    assert_eq!(proof("algorithm -8, which is not checked"), None);
    let forged = outcome(&cose_bundle("another node's certificate"), &keys);
    assert_eq!(forged, Outcome::Failed(Reason::OtherNodesKey));
}

/// The byte strings of a COSE layer that the cryptography depends on. Key identifiers and certificates are hints.
fn covered_strings(layer: &Value, found: &mut Vec<Vec<u8>>) {
    const IV_PARTIAL_IV_AND_SALT: [i64; 3] = [5, 6, -20];
    match layer {
        Value::Bytes(bytes) if !bytes.is_empty() => found.push(bytes.clone()),
        Value::Array(items) => items.iter().for_each(|item| covered_strings(item, found)),
        Value::Map(headers) => {
            for (label, value) in headers {
                if IV_PARTIAL_IV_AND_SALT.map(Value::from).contains(label) {
                    covered_strings(value, found);
                }
            }
        }
        _ => {}
    }
}

/// The primary block, the payload, and of the security block its source, parameters and cryptographic values.
fn covered(bytes: &[u8]) -> Vec<Range<usize>> {
    let bundle = Bundle::parse(bytes).unwrap();
    let mut covered = vec![bundle.primary.range(), bundle.payload().unwrap().data_span.range()];
    let block = bundle.blocks().flatten().find(Block::is_security).unwrap();
    let security = SecurityBlock::parse(block.data).unwrap();
    let mut strings = Vec::new();
    for position in 0..security.targets().count() {
        let (_, dtnma_parser::Value::Bytes(message)) =
            security.results(position).unwrap().iter().next().unwrap()
        else {
            panic!("the result is no byte string");
        };
        covered_strings(&ciborium::from_reader(message.as_bytes().unwrap()).unwrap(), &mut strings);
    }
    if let Some(dtnma_parser::Value::Bytes(protected)) = security.parameters().unwrap().get(3) {
        strings.push(protected.as_bytes().unwrap().to_vec());
    }
    let mut after_flags = block.data;
    for _targets_context_and_flags in 0..3 {
        ciborium::from_reader::<Value, _>(&mut after_flags).unwrap();
    }
    strings.push(crate::build::encode(&ciborium::from_reader(after_flags).unwrap()));
    for string in strings {
        let start = block.data.windows(string.len()).position(|window| window == string).unwrap();
        covered.push(block.data_span.start() + start..block.data_span.start() + start + string.len());
    }
    covered
}

fn assert_that_every_change_is_noticed(bytes: &[u8], keys: &Keyring, changes: &mut dyn FnMut() -> Vec<u8>) {
    assert_eq!(verdict(bytes, keys).status(), Status::Verified);
    for at in covered(bytes).into_iter().flatten() {
        for change in changes() {
            let mut changed = bytes.to_vec();
            changed[at] ^= change;
            let status = Bundle::parse(&changed).map(|bundle| assess(&bundle, keys).status());
            assert_ne!(status, Ok(Status::Verified), "byte {at} ^ {change:02x} of {}", to_hex(bytes));
        }
    }
}

#[test]
fn no_change_to_a_covered_byte_leaves_a_mac_or_a_ciphertext_verified() {
    let keys = keys_of("cose");
    let mut random = fastrand::Rng::with_seed(9052);
    let mut count = 0;
    for (bytes, line) in bundles("cose").iter().zip(expected("cose")) {
        // One good recipient is enough, so the other one's bytes are not covered.
        if verdict(bytes, &keys).proof() == Some(Proof::KeyHolder) && line["note"] != "second recipient" {
            assert_that_every_change_is_noticed(bytes, &keys, &mut || vec![0x01, 0x80, random.u8(1..)]);
            count += 1;
        }
    }
    assert_eq!(count, 11);
}

/// Signatures are slow to check, so each byte changes once, in one bundle for each curve and kind of message.
#[test]
fn no_change_to_a_covered_byte_leaves_a_signature_verified() {
    let mut set: Json = serde_json::from_slice(&made("cose-keys/ipn.1.0.jwks")).unwrap();
    set["keys"].as_array_mut().unwrap().retain(|key| key["kid"] != "static");
    let keys = keys_from("ipn:1.0", set.to_string());
    let mut random = fastrand::Rng::with_seed(9053);
    for note in
        ["algorithm -7", "algorithm COSE_Sign over -51", "algorithm -52", "payload covered through the scope"]
    {
        assert_that_every_change_is_noticed(&cose_bundle(note), &keys, &mut || vec![random.u8(1..)]);
    }
}
