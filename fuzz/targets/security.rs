#![no_main]

use std::sync::LazyLock;

use dtnma_parser::{
    bpsec::{KeyUse, Keyring, Status, assess},
    bundle::Bundle,
};

/// The keys of the seeds, so that the fuzzer gets past the cryptography.
static KEYS: LazyLock<Keyring> = LazyLock::new(|| {
    let mut keys = Keyring::default();
    let made =
        include_str!("../../captures/made/bpsec.options").lines().filter_map(|row| row.split('"').nth(5));
    let recorded = [
        include_str!("../../captures/ietf/bcb-gcm.key.hex"),
        include_str!("../../captures/ietf/bib-hmac.key.hex"),
    ];
    made.chain(recorded).for_each(|key| keys.add("*", KeyUse::Any, key).unwrap());
    keys
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(bundle) = Bundle::parse(input) {
        let verdict = assess(&bundle, &KEYS);
        assert!(verdict.is_encrypted || verdict.plaintext.is_none());
        let keyless = assess(&bundle, &Keyring::default());
        assert!(!matches!(keyless.status(), Status::Verified | Status::Failed));
    }
});
