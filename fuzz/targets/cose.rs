#![no_main]

use std::sync::LazyLock;

use dtnma_parser::{
    bpsec::{KeyUse, Keyring, MAX_SIGNATURE_CHECKS, Status, assess, key_file::KeyFile},
    bundle::Bundle,
    hex,
};

/// The keys of the seeds, so that the fuzzer gets past the cryptography.
static KEYS: LazyLock<Keyring> = LazyLock::new(|| {
    let files: [(&str, &[u8]); 2] = [
        ("ipn:1.0", include_bytes!("../../captures/made/cose-keys/ipn.1.0.cbor")),
        ("ipn:9.0", include_bytes!("../../captures/made/cose-keys/ipn.9.0.crt")),
    ];
    let mut keys = Keyring::default();
    for (source, file) in files {
        keys.add_file(source, KeyUse::Any, &KeyFile::parse(file).unwrap()).unwrap();
    }
    keys
});

/// Every payload that anyone with the keys has protected. Some seeds had their last bit flipped afterwards.
static GENUINE: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let as_protected = |line: &str| {
        let digits = line.split_once(r#""adu": ""#).unwrap().1.split_once('"').unwrap().0;
        let mut payload = Vec::new();
        hex::decode(digits, |byte| payload.push(byte)).unwrap();
        *payload.last_mut().unwrap() ^= u8::from(line.contains("payload changed"));
        payload
    };
    include_str!("../../captures/made/cose.expected.jsonl").lines().map(as_protected).collect()
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Ok(bundle) = Bundle::parse(input) else { return };
    let verdict = assess(&bundle, &KEYS);
    assert!(verdict.signature_checks <= MAX_SIGNATURE_CHECKS);
    assert!(verdict.is_encrypted || verdict.plaintext.is_none());
    if verdict.payload() == Status::Verified {
        let payload = bundle.payload().unwrap().data;
        assert!(GENUINE.iter().any(|genuine| genuine == payload));
    }
    let keyless = assess(&bundle, &Keyring::default());
    assert!(!matches!(keyless.status(), Status::Verified | Status::Failed));
    assert_eq!(keyless.signature_checks, 0);
});
