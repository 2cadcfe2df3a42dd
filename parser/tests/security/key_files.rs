//! Each form in which people hold keys, and what is said of a file that gives none.

use std::path::Path;

use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE, BASE64_URL_SAFE_NO_PAD},
};
use ciborium::Value;
use dtnma_parser::bpsec::{
    KeyUse, Keyring, Outcome,
    key_file::{BareBytes, KeyFile, KeyFileError, Unusable, shown_path},
};
use serde_json::json;

use crate::{build::*, stored::*};

fn utf16(text: &str) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[track_caller]
fn assert_gives(file: impl AsRef<[u8]>, key: &[u8]) {
    let file = file.as_ref();
    let outcome = outcome(&bundle_with_mac(key), &keys_from(SOURCE, file));
    assert_eq!(outcome, Outcome::Verified, "{}", file.escape_ascii());
}

#[test]
fn a_shared_key_is_read_from_each_form() {
    // Its base64 has both of the digits in which the alphabets differ.
    let key: Vec<u8> = (0..32).map(|position| 0xff - position * 4).collect();
    let digits = to_hex(&key);
    let jwk = |k: String| json!({"kty": "oct", "k": k, "alg": "HS256+A128KW", "key_ops": ["sign"]});
    let rsa = json!({"kty": "RSA", "n": "AQAB", "e": "AQAB"});
    let cose_key = map! {1 => 4, 2 => &b"\nipn:1.0,BIB"[..], -1 => &key[..]};
    for text in [
        format!("{digits}\n"),
        format!("# the lander\r\n\"0x{}\";; # since May\r\n", digits.to_uppercase()),
        format!("{}\n{}\n", &digits[..60], &digits[60..]),
        format!("{}\n{digits}\n", "ab".repeat(16)),
        format!("{}\n", BASE64_STANDARD.encode(&key)),
        jwk(BASE64_URL_SAFE_NO_PAD.encode(&key)).to_string(),
        format!("{:#}\n", json!({"keys": [rsa, {"kty": "new"}, jwk(BASE64_URL_SAFE.encode(&key))]})),
        json!([jwk(BASE64_STANDARD.encode(&key))]).to_string(),
        to_hex(&encode(&cose_key)),
    ] {
        assert_gives(&text, &key);
        assert_gives(format!("\u{feff}{text}"), &key);
        assert_gives(utf16(&text), &key);
    }
    assert_gives(&key, &key);
    assert_gives(encode(&cose_key), &key);
    assert_gives(encode(&Value::Tag(55799, array![map! {1 => 3}, cose_key].into())), &key);
}

#[test]
fn a_file_that_can_be_read_in_two_ways_gives_both_keys() {
    let digits = "1a2b".repeat(8);
    assert_gives(&digits, digits.as_bytes());
    assert_gives(&digits, &hex(&digits));
    let line = format!("{digits}\n");
    assert_gives(&line, line.as_bytes());
    assert_gives(&line, digits.as_bytes());
    let well_formed = encode(&map! {1 => 4, -1 => vec![9_u8; 26]});
    assert_gives(&well_formed, &well_formed);
    assert_gives(&well_formed, &[9; 26]);
}

#[test]
fn any_bytes_of_a_usual_length_are_a_raw_key() {
    let mut random = fastrand::Rng::with_seed(7517);
    let starts: [&[u8]; 10] = [
        b"",
        b"{",
        b"[",
        b"{\"",
        b"# ",
        b"\xff\xfe",
        b"\x30\x1e\x30\x02\x06",
        b"\xa2\x01\x04",
        b"\x81\xa1\x01\x02",
        b"\0",
    ];
    for start in starts {
        for length in [16, 20, 24, 32, 48, 64].repeat(10) {
            let mut key = vec![0; length];
            random.fill(&mut key);
            key[..start.len()].copy_from_slice(start);
            assert_gives(&key, &key);
        }
    }
    for key in
        [&[0; 32][..], &[0x0b; 20], b"{not-json-at-all}", b"#1-of-our-keys", b"pass phrase, with a comma\n"]
    {
        assert_gives(key, key);
    }
}

fn public_key_files() -> Vec<Vec<u8>> {
    let point = public_point();
    let (x, y) = point[1..].split_at(32);
    let jwk = json!({"kty": "EC", "crv": "P-256", "x": BASE64_URL_SAFE_NO_PAD.encode(x), "y": BASE64_URL_SAFE.encode(y)});
    // The SubjectPublicKeyInfo of RFC 5480 for P-256.
    let der = [hex("3059 3013 06072a8648ce3d0201 06082a8648ce3d030107 034200"), point.clone()].concat();
    let pem =
        format!("-----BEGIN PUBLIC KEY-----\n{}\n-----END PUBLIC KEY-----\n", BASE64_STANDARD.encode(&der));
    vec![
        jwk.to_string().into(),
        encode(&map! {1 => 2, -1 => 1, -2 => x, -3 => y}),
        encode(&array![map! {1 => 2, -1 => 1, -2 => x, -3 => y[31] % 2 == 1}]),
        to_hex(&der).into(),
        BASE64_STANDARD.encode(&der).into(),
        format!("ipn:1234.0, any time\r\n{}", pem.replace('\n', "\r\n")).into(),
        utf16(&pem),
        pem.into(),
        [&der[..], b"\n"].concat(),
        der,
        certificate("2025.crt"),
        certificate("2025.der"),
        point,
    ]
}

#[test]
fn a_public_key_is_read_from_each_form_and_is_never_a_shared_key() {
    let signed = signed_bundle(primary(), map! {});
    for file in public_key_files() {
        let keys = keys_from(SOURCE, &file);
        assert_eq!(outcome(&signed, &keys), Outcome::Verified, "{}", file.escape_ascii());
        assert!(
            matches!(outcome(&bundle_with_mac(&file), &keys), Outcome::Failed(_)),
            "{}",
            file.escape_ascii()
        );
    }
}

#[test]
fn a_secret_that_is_a_curve_point_by_chance_is_shared_if_its_cell_says_so() {
    let secret = [&[2], &public_point()[1..33]].concat();
    let bundle = bundle_with_mac(&secret);
    for (prefix, is_shared) in [("", false), ("secret:", true), (" Secret: ", true)] {
        let mut typed = Keyring::default();
        typed.add(SOURCE, KeyUse::Bib, &format!("{prefix}{}", to_hex(&secret))).unwrap();
        assert_eq!(outcome(&bundle, &typed) == Outcome::Verified, is_shared);
    }
    for file in [secret.clone(), to_hex(&secret).into()] {
        let mut keys = Keyring::default();
        keys.add_file(SOURCE, KeyUse::Bib, &KeyFile::parse_as(&file, BareBytes::Secret).unwrap()).unwrap();
        assert_eq!(outcome(&bundle, &keys), Outcome::Verified);
    }
}

#[test]
fn a_public_key_that_is_cut_short_is_refused() {
    for file in [
        certificate("2025.der"),
        certificate("2025.crt"),
        made("cose-keys/ipn.9.0.cbor"),
        made("cose-keys/ipn.9.0.jwks"),
    ] {
        for length in 65..file.len() - 30 {
            assert!(KeyFile::parse(&file[..length]).is_err(), "{}", file[..length].escape_ascii());
        }
    }
}

#[test]
fn a_file_without_a_usable_key_names_the_cause_and_shows_no_key() {
    const SECRET: &str = "c2VjcmV0c2VjcmV0c2VjcmV0c2VjcmV0";
    let pem =
        |label: &str| format!("-----BEGIN {label}-----\n{SECRET}\n-----END {label}-----\n").into_bytes();
    let off_curve = map! {1 => 2, -1 => 1, -2 => vec![1_u8; 32], -3 => vec![1_u8; 32]};
    // The PKCS #8 of RFC 8410 for Ed25519, which has the length of a raw key.
    let private = [hex("302e 020100 300506032b6570 04220420"), vec![5; 32]].concat();
    let many = json!({"keys": vec![json!({"kty": "oct", "k": SECRET}); 1025]});
    for (file, cause) in [
        (vec![], "holds no key"),
        (b" \r\n\n".to_vec(), "holds no key"),
        (b"# This file is automatically generated, DO NOT MODIFY.\n".to_vec(), "holds no key"),
        (br#"{"keys": []}"#.to_vec(), "holds no key"),
        (vec![0x80], "holds no key"),
        (format!("{{\"kty\": \"oct\",\n\"k\": {SECRET}}}").into(), "not valid JSON at line 2"),
        (format!(r#"{{"key": "{SECRET}"}}"#).into(), "neither a JWK"),
        (
            format!(r#"{{"kty": "oct", "k": "{SECRET}!"}}"#).into(),
            "a JWK that is incomplete or badly encoded",
        ),
        (format!(r#"{{"kty": "RSA", "n": "{SECRET}"}}"#).into(), "a key for RSA"),
        (br#"{"kty": "EC", "crv": "secp256k1"}"#.to_vec(), "another curve"),
        (encode(&off_curve), "not on its curve"),
        (pem("EC PRIVATE KEY"), "a private key"),
        (private, "a private key"),
        (pem("CERTIFICATE REQUEST"), "neither a public key nor a certificate"),
        (pem("CERTIFICATE"), "a PEM block that is incomplete"),
        (format!("ssh-ed25519 {SECRET} operator").into(), "OpenSSH"),
        (format!("ipn:1.0,BIB,{SECRET}").into(), "a table of keys"),
        (made("cose.pcap"), "limit of 1024 bytes"),
        (many.to_string().into(), "limit of 1024 keys"),
        (vec![b'a'; 2 << 20], "limit of 1 MiB"),
    ] {
        let error = KeyFile::parse(&file).unwrap_err();
        let message = format!("{error} {error:?}");
        assert!(message.contains(cause) && !message.contains(&SECRET[..8]), "{cause}: {message}");
    }
}

#[test]
fn a_broken_key_in_a_set_is_noted_and_the_others_serve() {
    let set = encode(&array![map! {1 => 4}, map! {1 => 4, -1 => SHARED_KEY}]);
    assert_gives(&set, SHARED_KEY);
    assert_eq!(KeyFile::parse(&set).unwrap().passed_over(), [Unusable::Damaged("COSE_Key")]);
}

#[test]
fn a_lone_secret_for_bcbs_must_have_the_length_of_an_aes_key() {
    let add = |file: &[u8]| Keyring::default().add_file(SOURCE, KeyUse::Bcb, &KeyFile::parse(file).unwrap());
    assert!(matches!(add(&[0xc8; 33]), Err(KeyFileError::AesLength(33))));
    assert!(add(&[0xc8; 32]).is_ok() && add("c8".repeat(32).as_bytes()).is_ok());
}

#[test]
fn a_key_that_was_typed_as_a_path_is_not_shown() {
    for typed in ["1a2b".repeat(8), "keys/GisaKxorGisaKxorGisaKw==".into(), r#"{"k": "Gisa"}"#.into()] {
        assert_eq!(shown_path(Path::new(&typed)), "a path that looks like a key");
    }
    assert_eq!(shown_path(Path::new("keys/ipn.1.0.jwks")), "keys/ipn.1.0.jwks");
}

#[test]
fn hex_with_a_wrong_digit_counts_as_raw_bytes_and_is_noted() {
    let digits = "1a2b".repeat(8);
    for text in [format!("{digits}c"), format!("{digits}O{digits}"), format!("The lander\n{digits}\n")] {
        assert_gives(&text, text.as_bytes());
        assert_eq!(KeyFile::parse(text.as_bytes()).unwrap().passed_over(), [Unusable::FlawedHex]);
    }
    assert_eq!(KeyFile::parse(digits.as_bytes()).unwrap().passed_over(), []);
}
