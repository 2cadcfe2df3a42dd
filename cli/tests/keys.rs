//! Key files, wherever the command takes a key.

#[allow(dead_code, reason = "each test program uses a part")]
#[path = "command/helpers.rs"]
mod helpers;

use helpers::*;

/// A folder with the made COSE capture, and its keys in `keys/`.
fn signed() -> Folder {
    let folder = Folder::new();
    folder.copy("captures/made/cose.pcap", "link.pcap");
    for name in ["1.0.cbor", "1.0.jwks", "1.0.crt", "1.0.pem", "9.0.crt"] {
        folder.copy(&format!("captures/made/cose-keys/ipn.{name}"), format!("keys/{name}"));
    }
    folder
}

/// The frames that `check` stores as verified, when the rest of a shell command gives the keys.
fn verified(folder: &Folder, keys: &str) -> Vec<u64> {
    folder.shell(&format!("dtnma check --update --force --services 6 link.pcap {keys}")).exits(0);
    let payloads = json_lines(&folder.read("link.pcap.check.jsonl"));
    let verified = payloads.iter().filter(|payload| payload["authenticity"] == "verified");
    verified.map(|payload| payload["frame"].as_u64().unwrap()).collect()
}

/// The frames that the capture's expected values have as verified, by one of these sources.
fn expected(sources: &[&str]) -> Vec<u64> {
    let is_wanted = |expect: &serde_json::Value| {
        expect["dtnma.bpsec.status"][0] == "verified"
            && sources.iter().any(|source| expect["dtnma.bpsec.source"][0] == *source)
    };
    let lines = recorded("made/cose").into_iter().filter(|line| is_wanted(&line["expect"]));
    lines.map(|line| line["frame"].as_u64().unwrap()).collect()
}

#[test]
fn a_key_file_is_taken_directly_in_a_row_and_through_a_pipe() {
    let folder = signed();
    for keys in [
        "--key-file keys/1.0.jwks",
        "--key ipn:1.0,any,file:keys/1.0.cbor",
        "--key-file <(cat keys/1.0.cbor)",
    ] {
        assert_eq!(verified(&folder, keys), expected(&["ipn:1.0"]), "{keys}");
    }
    assert_eq!(verified(&folder, "--key file:keys/9.0.crt"), expected(&["ipn:9.0"]));
}

#[test]
fn a_path_in_a_table_counts_from_the_tables_folder() {
    let folder = signed();
    folder.copy("captures/made/cose-keys/ipn.9.0.crt", "keys/café, 9.crt");
    folder.write(
        "keys/table",
        "ipn:1.0,any,FILE:1.0.cbor # ours\n\"*\",\"BIB\",\"file:caf\\xc3\\xa9, 9.crt\"\n",
    );
    assert_eq!(verified(&folder, "--key-file keys/table"), expected(&["ipn:1.0", "ipn:9.0"]));
}

#[test]
fn the_raw_bytes_of_an_ion_key_decrypt_as_its_hex_does() {
    let folder = Folder::new();
    folder.copy("captures/ietf/bcb-gcm.pcap", "link.pcap");
    let key = recorded_key("bcb-gcm");
    folder.write("raw.hmk", bytes(&key));
    folder.write("wrapped.hex", format!("{}\n{}\n", &key[..60], &key[60..]));
    let export =
        |flag, value| folder.dtnma(&["export", flag, value, "link.pcap"]).exits(0).prints(",verified").out;
    let decrypted = export("--key", &key);
    assert_eq!(export("--key-file", "raw.hmk"), decrypted);
    assert_eq!(export("--key-file", "wrapped.hex"), decrypted);
}

#[test]
fn a_key_file_that_cannot_serve_stops_the_run_with_the_cause() {
    let folder = signed();
    let secret = "c8".repeat(16);
    folder.write("rsa.jwk", format!(r#"{{"kty": "RSA", "n": "{secret}"}}"#));
    folder.write("table", "ipn:1.0,any,file:keys/1.0.pem\nipn:1.0,any,file:table\n");
    for (flag, value, cause) in [
        ("--key-file", "rsa.jwk", "rsa.jwk: the file holds no usable key, only a key for RSA"),
        ("--key-file", "table", "table:2: table: the file is a table of keys"),
        ("--key-file", "link.pcap", "limit of 1024 bytes for a raw key"),
        ("--key-file", "ipn:1.0,any,file:keys/1.0.pem", "use --key"),
        ("--key", "ipn:1.0,any,file:keys/9.0.crt", "the certificate names ipn:9.0"),
        ("--key", "ipn:1.0,BCB,file:keys/1.0.crt", "cannot decrypt"),
        ("--key", "ipn:1.0,any,file:gone", "gone: the key file cannot be read"),
        ("--key", "ipn:1.0,any,file:", "no path follows"),
        ("--key", "ipn:1.0,any,keys/1.0.pem", "file:PATH"),
        ("--key", &format!("*,any,file:{secret}"), "a path that looks like a key"),
    ] {
        let ran = folder.dtnma(&["export", flag, value, "link.pcap"]).exits(2).complains(cause);
        assert!(!ran.errors.contains(&secret[..8]), "{ran:?}");
    }
}

#[test]
fn a_broken_key_in_a_set_is_warned_of() {
    let folder = signed();
    folder.write("set", r#"{"keys": [{"kty": "oct", "k": "!"}, {"kty": "oct", "k": "AAAA"}]}"#);
    folder.dtnma(&["export", "--key-file", "set", "link.pcap"]).exits(0).complains("set: passing over a JWK");
}

#[test]
fn a_public_key_typed_as_hex_is_a_public_key() {
    let folder = signed();
    let as_hex = "$(od -An -v -tx1 keys/1.0.pem | tr -d ' \\n')";
    let from_file = verified(&folder, "--key ipn:1.0,any,file:keys/1.0.pem");
    assert!(!from_file.is_empty());
    assert_eq!(verified(&folder, &format!("--key ipn:1.0,any,{as_hex}")), from_file);
    folder
        .shell(&format!("dtnma export link.pcap --key ipn:1.0,BCB,{as_hex}"))
        .exits(2)
        .complains("cannot decrypt");
}

#[test]
fn a_quoted_path_in_a_table_may_have_a_number_sign() {
    let folder = signed();
    folder.copy("captures/made/cose-keys/ipn.9.0.crt", "keys/gateway #9.crt");
    folder.write("table", "*,any,\"file:keys/gateway #9.crt\" # the gateway\n");
    assert_eq!(verified(&folder, "--key-file table"), expected(&["ipn:9.0"]));
}

#[test]
fn a_cell_can_say_that_a_curve_point_is_a_secret() {
    // The base point of P-256, compressed (SEC 2, section 2.4.2).
    const POINT: &str = "036b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296";
    let folder = Folder::new();
    folder.copy("captures/ietf/bib-hmac-primary.pcap", "link.pcap");
    folder.write("raw.hmk", bytes(POINT));
    // A shared key is tried on the MAC, and this one is wrong. A public key for any source is not tried.
    for (key, authenticity) in [
        ("file:raw.hmk", ",unverified"),
        ("secret:file:raw.hmk", ",failed"),
        (&format!("*,BIB,secret:{POINT}"), ",failed"),
    ] {
        for reader in ["builtin", "tshark"] {
            folder
                .dtnma(&["export", "--reader", reader, "--key", key, "link.pcap"])
                .exits(0)
                .prints(authenticity);
        }
    }
}
