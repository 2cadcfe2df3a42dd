//! COSE messages that the recordings do not have: unusual, malformed and greedy ones.

use aes_gcm::{AeadInPlace, Aes256Gcm, KeyInit};
use ciborium::Value;
use dtnma_parser::bpsec::{
    Keyring, MAX_SIGNATURE_CHECKS,
    Outcome::{Failed, Unverified, Verified},
    Reason, Status,
};

use crate::{build::*, stored::*};

#[test]
fn the_default_scope_covers_the_primary_block_and_both_headers() {
    let keys = shared_key_for(SOURCE);
    let genuine = bundle_with_mac(SHARED_KEY);
    assert_eq!(verdict(&genuine, &keys).status(), Status::Verified);
    for block in [1, 2] {
        let mut blocks = blocks_of(&genuine);
        blocks[block].as_array_mut().unwrap()[2] = 0x04.into();
        assert_eq!(outcome(&bundle(&blocks), &keys), Failed(Reason::Mismatch));
        blocks[block].as_array_mut().unwrap()[2] = 0x48.into();
        assert_eq!(outcome(&bundle(&blocks), &keys), Verified, "only reserved flags were set");
    }
}

#[test]
fn a_message_that_breaks_the_rules_fails_although_its_mac_is_right() {
    let aad = default_aad(&primary());
    let good = || Security::cose(MAC0, &mac0(&aad, PAYLOAD));
    let with_field = |position: usize, value: Value| {
        let mut message = mac0(&aad, PAYLOAD);
        message.as_array_mut().unwrap()[position] = value;
        Security::cose(MAC0, &message)
    };
    let result = array![MAC0, encode(&mac0(&aad, PAYLOAD))];
    let hint = encode(&map! {4 => &b"id"[..]});
    let scope = array![5, map! {0 => 1, -1 => 1, -2 => 1}];
    for (flaw, security) in [
        ("a payload inside", with_field(2, PAYLOAD.into())),
        ("a label in both header maps", with_field(1, map! {1 => HMAC_256})),
        ("a tag", Security::cose(MAC0, &Value::Tag(MAC0, mac0(&aad, PAYLOAD).into()))),
        ("a MAC as a signature", Security::cose(SIGN1, &mac0(&aad, PAYLOAD))),
        ("a BCB's result", Security::cose(16, &mac0(&aad, PAYLOAD))),
        ("two results", Security { results: vec![array![result.clone(), result]], ..good() }),
        ("a parameter twice", Security { parameters: array![scope.clone(), scope], ..good() }),
        (
            "a label in both parameters",
            Security { parameters: array![array![3, &hint[..]], array![4, hint]], ..good() },
        ),
        ("a block twice", Security { parameters: array![array![5, map! {0 => 1, 0 => 1}]], ..good() }),
    ] {
        assert_eq!(
            outcome(&security.in_bundle(), &shared_key_for(SOURCE)),
            Failed(Reason::Malformed),
            "{flaw}"
        );
    }
    let absent = Security { parameters: array![array![5, map! {0 => 1, 9 => 1}]], ..good() };
    assert_eq!(outcome(&absent.in_bundle(), &shared_key_for(SOURCE)), Failed(Reason::MissingScopeBlock));
}

#[test]
fn a_critical_header_must_be_a_known_one() {
    for (label, expected) in [
        (Value::from(1), Verified),
        (99.into(), Unverified(Reason::UnknownCriticalHeader)),
        ("name".into(), Unverified(Reason::UnknownCriticalHeader)),
    ] {
        let protected = map! {1 => HMAC_256, 2 => array![label]};
        let message = mac0_with(SHARED_KEY, &protected, &default_aad(&primary()), PAYLOAD);
        assert_eq!(outcome(&Security::cose(MAC0, &message).in_bundle(), &shared_key_for(SOURCE)), expected);
    }
}

#[test]
fn the_primary_block_as_the_target_can_bind_the_payload_through_the_scope() {
    let scope = map! {1 => 2};
    let aad = [sequence(&[node(1234), scope.clone(), PAYLOAD.into()]), vec![0x40]].concat();
    let operation = Security::cose(MAC0, &mac0(&aad, &encode(&primary())));
    let bundle = Security { targets: vec![0], parameters: array![array![5, scope]], ..operation }.in_bundle();
    let whole = verdict(&bundle, &shared_key_for(SOURCE));
    assert!(whole.status() == Status::Verified && !whole.is_unbound());
    assert_eq!(outcome(&bundle[..bundle.len() - 3], &shared_key_for(SOURCE)), Unverified(Reason::CutShort));
}

#[test]
fn a_partial_iv_needs_the_base_iv_of_a_cose_key() {
    let protected = encode(&map! {1 => 3});
    let aad = [sequence(&[node(1234), map! {0 => 1}, primary()]), vec![0x40]].concat();
    let associated = encode(&array!["Encrypt0", &protected[..], aad]);
    let iv = hex("0f0f0f0f0f0f0f0f0f0f 0e0d");
    let cipher = Aes256Gcm::new_from_slice(SHARED_KEY).unwrap();
    let mut ciphertext = PAYLOAD.to_vec();
    let tag = cipher.encrypt_in_place_detached(iv[..].into(), &associated, &mut ciphertext).unwrap();
    ciphertext.extend(tag);
    let operation = Security::cose(16, &array![protected, map! {6 => hex("0102")}, Value::Null]);
    let security = Security { parameters: array![array![5, map! {0 => 1}]], ..operation };
    let bundle = bundle(&[primary(), security.block(BCB, 2), block(1, 1, &ciphertext)]);

    let cose_key = encode(&map! {1 => 4, 5 => vec![0x0f_u8; 12], -1 => SHARED_KEY});
    assert_eq!(verdict(&bundle, &keys_from(SOURCE, cose_key)).plaintext.unwrap(), PAYLOAD);
    assert_eq!(outcome(&bundle, &shared_key_for(SOURCE)), Unverified(Reason::NoBaseIv));
    assert!(verdict(&bundle, &shared_key_for(SOURCE)).is_undecrypted());
    assert_eq!(outcome(&bundle, &Keyring::default()), Unverified(Reason::NoKey));
}

#[test]
fn an_older_number_leaves_the_curve_to_the_key_and_a_newer_one_fixes_it() {
    const ESP256: i64 = -9;
    // Python's `cryptography` made this compressed P-521 key, and its signatures with SHA-256.
    const POINT: &str = "02006e78b211edea93ed791ab279b2c79864766bcf2cef5dba415b1d9bcfea300ae4bbfd7cbae3dc694997f1\
        7409eb8e7142ebd0f0b30939659354bcd4c36585e67053";
    const AS_ES256: &str = "012bddf64f1e7dc5902f874135a8c45872a6551d29bf4be6171d72be1b70d4de0f1fcdff3bea55b0410d4218\
        7d665c9b8c64f0519b92707ea91477f11a9e48aa2f700001e1acccebf47b5365fc2d0dc37e7e128602b2f703\
        36b08f9256159b1b2f5a49c7aeb776fc12976b046262d2e6455e3fd52dd588fee56051dc26deebc0c1d011b2";
    const AS_ESP256: &str = "00ae18b940429ffae56263fce3dcd525f640bfc656be7a8c9fa41c2e33f4ff83e56cc9925038c9b2e00a450f\
        642fe2e537969391d0b508af5279a327caee58eae0f4017ba9f0ff8ac0a0fb618c5fd75bc13159486d5d659c\
        3a7e60ab0782ed859f0bf8ebe863bac06de6b4b0807257e4ed81caa34815bbc60cf353fc4e8b86fb6f5706b8";

    let mut keys = Keyring::default();
    keys.add_public_key(SOURCE, &hex(POINT)).unwrap();
    for (algorithm, signature, expected) in
        [(ES256, AS_ES256, Verified), (ESP256, AS_ESP256, Failed(Reason::Mismatch))]
    {
        let message = array![encode(&map! {1 => algorithm}), map! {}, Value::Null, hex(signature)];
        assert_eq!(outcome(&Security::cose(SIGN1, &message).in_bundle(), &keys), expected);
    }
}

#[test]
fn a_key_of_the_other_kind_fails_only_if_it_was_given_for_the_source() {
    let signed = signed_bundle(primary(), map! {});
    assert_eq!(outcome(&signed, &shared_key_for(SOURCE)), Failed(Reason::WrongKindOfKey));
    assert_eq!(outcome(&signed, &shared_key_for("*")), Unverified(Reason::NoKey));
    let keyed_with_public_key = bundle_with_mac(&public_point());
    assert_eq!(outcome(&keyed_with_public_key, &public_key_for(SOURCE)), Failed(Reason::WrongKindOfKey));
    assert_eq!(outcome(&keyed_with_public_key, &public_key_for("*")), Unverified(Reason::NoKey));
}

/// A COSE_Sign whose last signer is genuine, after some whose signatures are well-formed and wrong.
fn with_wrong_signers(count: usize) -> Value {
    let protected = encode(&map! {1 => ES256});
    let good = sign(&array!["Signature", Vec::<u8>::new(), &protected[..], default_aad(&primary()), PAYLOAD]);
    let mut signers = vec![array![&protected[..], map! {}, vec![1_u8; 64]]; count];
    signers.push(array![protected, map! {}, good]);
    array![Vec::<u8>::new(), map! {}, Value::Null, signers]
}

#[test]
fn one_good_signer_among_ten_is_enough() {
    let verdict = verdict(&Security::cose(SIGN, &with_wrong_signers(9)).in_bundle(), &public_key_for(SOURCE));
    assert_eq!(verdict.status(), Status::Verified);
    assert_eq!(verdict.signature_checks, 10);
}

#[test]
fn the_key_that_is_named_is_tried_first() {
    let keys = keys_from("ipn:1.0", made("cose-keys/ipn.1.0.jwks"));
    let mut set: serde_json::Value = serde_json::from_slice(&made("cose-keys/ipn.1.0.jwks")).unwrap();
    set["keys"].as_array_mut().unwrap().reverse();
    for keys in [keys, keys_from("ipn:1.0", set.to_string())] {
        assert_eq!(verdict(&cose_bundle("algorithm -51"), &keys).signature_checks, 1);
    }
    let two_certificates = [made("cose-keys/ipn.9.0.pem"), made("cose-keys/ipn.1.0.crt")].concat();
    for note in ["x5t -15", "x5t -17", "x5t -43"] {
        let verdict = verdict(&cose_bundle(note), &keys_from("ipn:1.0", &two_certificates));
        assert_eq!((verdict.status(), verdict.signature_checks), (Status::Verified, 1), "{note}");
    }
}

#[test]
fn thousands_of_signers_are_refused_by_name_before_any_is_checked() {
    let verdict =
        verdict(&Security::cose(SIGN, &with_wrong_signers(5000)).in_bundle(), &public_key_for(SOURCE));
    assert_eq!(verdict.operations[0].outcome, Unverified(Reason::TooManySignatures));
    assert!(verdict.has_too_many_signatures && verdict.signature_checks == 0);
    assert_eq!(verdict.status(), Status::Unverified);
}

#[test]
fn thousands_of_signatures_in_many_operations_stop_at_the_limit_and_verify_nothing() {
    let mut blocks = blocks_of(&signed_bundle(primary(), map! {}));
    // They are on another block, so that their failure does not decide the status.
    let greedy = || Security {
        targets: vec![3],
        parameters: array![array![5, map! {}]],
        ..Security::cose(SIGN, &with_wrong_signers(31))
    };
    let template = greedy().block(BIB, 0);
    for number in 4..67 {
        let mut copy = template.clone();
        copy.as_array_mut().unwrap()[1] = number.into();
        blocks.insert(2, copy);
    }
    blocks.insert(2, block(6, 3, b"previous"));
    let verdict = verdict(&bundle(&blocks), &public_key_for(SOURCE));
    assert_eq!(verdict.signature_checks, MAX_SIGNATURE_CHECKS);
    assert_eq!(verdict.operations[0].outcome, Verified);
    assert_eq!(verdict.operations[63].outcome, Unverified(Reason::TooManySignatures));
    assert!(verdict.has_too_many_signatures && !verdict.has_too_many);
    assert_eq!(verdict.status(), Status::Unverified);
}

#[test]
fn thousands_of_recipients_headers_or_blocks_are_refused_by_name() {
    let many = || Value::Map((100..5000).map(|label| (label.into(), 1.into())).collect());
    let protected = encode(&map! {1 => HMAC_256});
    let recipients = vec![array![Vec::<u8>::new(), map! {1 => -6}, Vec::<u8>::new()]; 5000];
    for security in [
        Security::cose(97, &array![&protected[..], map! {}, Value::Null, vec![1_u8; 32], recipients]),
        Security::cose(MAC0, &array![protected, many(), Value::Null, vec![1_u8; 32]]),
        Security { parameters: array![array![5, many()]], ..Security::cose(MAC0, &mac0(b"", b"")) },
    ] {
        assert_eq!(
            outcome(&security.in_bundle(), &shared_key_for(SOURCE)),
            Unverified(Reason::TooManyEntries)
        );
    }
}

#[test]
fn recipients_in_many_operations_stop_at_the_limit() {
    let recipients = vec![array![encode(&map! {1 => -10}), map! {}, Vec::<u8>::new()]; 32];
    let message = array![encode(&map! {1 => HMAC_256}), map! {}, Value::Null, vec![1_u8; 32], recipients];
    let one = Security::cose(97, &message);
    let security = Security { targets: vec![1; 64], results: vec![one.results[0].clone(); 64], ..one };
    let keys = keys_from(SOURCE, ["01", "02", "03"].map(|byte| byte.repeat(32)).join("\n"));
    let operations = verdict(&security.in_bundle(), &keys).operations;
    assert_eq!(operations[0].outcome, Failed(Reason::Mismatch));
    assert_eq!(operations[63].outcome, Unverified(Reason::TooManyEntries));
}
