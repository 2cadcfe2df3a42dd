//! A certificate holds for its node, its time and its purpose.

use dtnma_parser::bpsec::{
    KeyUse, Keyring,
    Outcome::{Failed, Unverified, Verified},
    Reason,
    key_file::KeyFile,
};

use crate::{build::*, stored::*};

#[test]
fn a_certificate_must_be_valid_when_the_bundle_was_made() {
    let keys = keys_from(SOURCE, certificate("2025.crt"));
    for (created, expected) in [
        (NEW_YEAR_2025 - 1, Failed(Reason::CertificateNotValid)),
        (NEW_YEAR_2025, Verified),
        (NEW_YEAR_2026, Verified),
        (NEW_YEAR_2026 + 1000, Failed(Reason::CertificateNotValid)),
        (0, Unverified(Reason::NoCreationTime)),
    ] {
        assert_eq!(outcome(&signed_bundle(primary_made_at(created), map! {}), &keys), expected, "{created}");
    }
    assert_eq!(outcome(&signed_bundle(primary_made_at(0), map! {}), &public_key_for(SOURCE)), Verified);
}

#[test]
fn a_chain_may_have_an_expired_certificate_an_authority_and_other_algorithms() {
    let chain = ["no-node.crt", "2024.crt", "ed25519.crt", "2025.crt"].map(certificate).concat();
    let in_2025 = signed_bundle(primary_made_at(NEW_YEAR_2025 + 5000), map! {});
    assert_eq!(outcome(&in_2025, &keys_from("*", chain)), Verified);
    assert_eq!(
        outcome(&in_2025, &keys_from("*", certificate("2024.crt"))),
        Failed(Reason::CertificateNotValid)
    );
}

#[test]
fn a_certificate_for_any_source_still_holds_only_for_its_node() {
    let keys = keys_from("*", made("cose-keys/ipn.9.0.crt"));
    assert_eq!(outcome(&cose_bundle("a gateway signs"), &keys), Verified);
    assert_eq!(outcome(&cose_bundle("another node's certificate"), &keys), Failed(Reason::OtherNodesKey));
    assert_eq!(outcome(&cose_bundle("algorithm -51"), &keys), Unverified(Reason::NoKey));
}

#[test]
fn a_certificate_in_the_bundle_proves_nothing() {
    let signed = signed_bundle(primary(), map! {33 => certificate("2025.der")});
    assert_eq!(outcome(&signed, &Keyring::default()), Unverified(Reason::NoKey));
    assert_eq!(outcome(&signed, &keys_from(SOURCE, made("cose-keys/ipn.1.0.pem"))), Failed(Reason::Mismatch));
}

#[test]
fn a_certificate_that_cannot_serve_its_row_says_why() {
    let file = KeyFile::parse(&certificate("2025.crt")).unwrap();
    let refusal =
        |source, key_use| Keyring::default().add_file(source, key_use, &file).unwrap_err().to_string();
    assert!(refusal("ipn:1.0", KeyUse::Any).contains("names ipn:1234.0"));
    assert!(refusal(SOURCE, KeyUse::Bcb).contains("cannot decrypt"));
    assert!(Keyring::default().add_file("ipn:0.1234.0", KeyUse::Bib, &file).is_ok());
    for (name, cause) in [
        ("no-node.crt", "names no node ID"),
        ("any-node.crt", "names no node ID"),
        ("tls-only.crt", "rules out signing"),
        ("key-agreement.crt", "rules out signing"),
        ("ed25519.crt", "Ed25519"),
    ] {
        let message = KeyFile::parse(&certificate(name)).unwrap_err().to_string();
        assert!(message.contains(cause), "{name}: {message}");
    }
}

#[test]
fn a_refused_certificate_comes_with_the_remedy() {
    let other_node = KeyFile::parse(&certificate("2025.crt")).unwrap();
    let message = Keyring::default().add_file("ipn:1.0", KeyUse::Any, &other_node).unwrap_err().to_string();
    assert!(
        message.contains("Make the source ipn:1234.0 or *") && message.contains("-pubkey -noout"),
        "{message}"
    );
    for (name, remedy) in [
        ("no-node.crt", "-pubkey -noout"),
        ("tls-only.crt", "-pubkey -noout"),
        ("key-agreement.crt", "-pubkey -noout"),
        ("ed25519.crt", "ECDSA on P-256"),
    ] {
        let message = KeyFile::parse(&certificate(name)).unwrap_err().to_string();
        assert!(message.contains(remedy), "{name}: {message}");
    }
}

/// Whoever knows a public key could otherwise make a MAC under it.
#[test]
fn a_public_key_typed_as_hex_checks_signatures_and_no_mac() {
    let point = public_point();
    let (x, y) = point[1..].split_at(32);
    let der = certificate("2025.der");
    // RFC 5480, 2: a key on P-256 has 26 bytes before its point.
    let start = der.windows(point.len()).position(|window| window == point).unwrap();
    let forms = [
        point.clone(),
        point[1..].to_vec(),
        [&[2 + y[31] % 2], x].concat(),
        der[start - 26..start + point.len()].to_vec(),
        encode(&map! {1 => 2, -1 => 1, -2 => x, -3 => y}),
        certificate("2025.crt"),
        der,
    ];
    let signed = signed_bundle(primary_made_at(NEW_YEAR_2025), map! {});
    for form in forms {
        let hex = to_hex(&form);
        let mut typed = Keyring::default();
        typed.add(SOURCE, KeyUse::Any, &hex).unwrap();
        for keys in [typed, keys_from(SOURCE, &hex), keys_from(SOURCE, &form)] {
            assert_eq!(outcome(&signed, &keys), Verified, "{hex}");
            assert_eq!(outcome(&bundle_with_mac(&form), &keys), Failed(Reason::WrongKindOfKey), "{hex}");
        }
    }
    for name in ["ed25519.crt", "no-node.crt"] {
        assert!(Keyring::default().add(SOURCE, KeyUse::Any, &to_hex(&certificate(name))).is_err(), "{name}");
    }
}
