//! BPSec as the recorded nodes sent it, and keys as people give them.

use crate::{
    array,
    recorded::with_its_key,
    support::{
        bundles::{Bundle, Capture, datagrams, encode, exchange, execset},
        capture, expected, hex, project, texts,
        tshark::{Fields, key, tshark},
    },
};
use ciborium::Value;
use tempfile::TempDir;

const STATUS: &str = "dtnma.bpsec.status";

fn with_status(frames: Vec<Fields>) -> Vec<Fields> {
    frames.into_iter().filter(|frame| frame.has(STATUS)).collect()
}

#[test]
fn recorded_captures_have_the_status_that_the_rules_give() {
    // A scope of 0 leaves the primary block of bcb-gcm128 uncovered.
    for (name, without_key, with_key) in [
        ("bib-hmac", "unverified", "verified"),
        ("bib-hmac-primary", "unverified", "verified"),
        ("bcb-gcm", "unverified", "verified"),
        ("bcb-gcm128", "partial", "partial"),
        ("bib-null", "unverified", "failed"),
        ("bcb-null", "unverified", "failed"),
    ] {
        let capture = capture(&format!("ietf/{name}"));
        let names = [STATUS, "dtnma.ari", "dtnma.bpsec.payload", "dtnma.null_cipher"];
        let keyed = with_status(with_its_key(&capture).fields(&names));
        let bare = with_status(tshark(&capture).args(["-odtnma.services:6,7"]).fields(&names));
        let wrong = with_status(
            tshark(&capture)
                .args(["-odtnma.services:6,7", &key("*", "any", &"ab".repeat(32))])
                .fields(&names),
        );
        assert_eq!([keyed.len(), bare.len(), wrong.len()], [10; 3], "{name}");
        for ((keyed, bare), wrong) in keyed.iter().zip(&bare).zip(&wrong) {
            assert_eq!(
                [keyed, bare, wrong].map(|frame| &frame.get(STATUS)[0]),
                [with_key, without_key, "failed"],
                "{name}"
            );
            assert_eq!(keyed.get("dtnma.bpsec.payload") == ["verified"], !name.ends_with("null"));
            assert_eq!(bare.has("dtnma.null_cipher"), name.ends_with("null"));
            assert_eq!([bare, wrong].map(|frame| frame.has("dtnma.ari")), [!name.contains("gcm"); 2]);
        }
    }
}

fn recorded_key() -> String {
    std::fs::read_to_string(capture("ietf/bcb-gcm").with_extension("key.hex")).unwrap().trim().into()
}

#[test]
fn keys_may_be_pasted_in_any_style() {
    let plain = recorded_key();
    let pairs: Vec<_> = plain.as_bytes().chunks(2).map(|pair| std::str::from_utf8(pair).unwrap()).collect();
    for pasted in [
        plain.to_uppercase(),
        format!(" 0x{plain} "),
        pairs.join(":"),
        pairs.join(" "),
        format!("0x{}", pairs.join(", 0x")),
    ] {
        let run = tshark(&capture("ietf/bcb-gcm"))
            .args([key("ipn:2.0", "bcb", &pasted), key("ipn:0.1.0", "Any", &pasted)]);
        assert_eq!(run.matching(r#"dtnma.bpsec.status == "verified""#).len(), 10, "{pasted}");
    }
}

#[test]
fn a_bad_key_is_refused_with_its_cause() {
    for (row, cause) in [
        (key("ipn:2.0", "BIB", "12g4"), "character 3 of the key is not a hex digit"),
        (key("ipn:2.0", "BIB", "123"), "odd number of hex digits"),
        (key("ipn:2.0", "BIB", ""), "the key is empty"),
        (key("ipn:2.0", "BCB", "1234"), "16, 24 or 32 bytes"),
        (key("ipn:2.0", "MAC", "1234"), "BIB, BCB or any"),
        (key("2.0", "BIB", "1234"), "endpoint ID"),
    ] {
        let output = tshark(&capture("ietf/bcb-gcm")).args([row]).output();
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains(cause),
            "{cause}: {output:?}"
        );
    }
}

#[test]
fn plaintext_has_its_own_tab_and_the_key_is_nowhere() {
    let text = with_its_key(&capture("ietf/bcb-gcm")).args(["-V", "-x"]).text();
    assert_eq!(text.matches("Decrypted AMP (").count(), 10);
    assert!(!text.to_lowercase().contains(&recorded_key()[..16]));
}

#[test]
fn ciphertext_is_amp_only_if_the_service_or_the_endpoints_say_so() {
    let (clear, encrypted) = (datagrams(&capture("ietf/udp-basics")), datagrams(&capture("ietf/bcb-gcm")));
    let capture = Capture::of_bundles([encrypted[1].clone(), clear[0].clone(), encrypted[2].clone()]);
    for passes in [None, Some("-2")] {
        assert_eq!(
            tshark(&capture)
                .args(passes)
                .matching(r#"dtnma.bpsec.encrypted && dtnma.bpsec.advice contains "No BCB key""#),
            [3]
        );
    }
}

/// A fragment of a recorded bundle, as RFC 9171 has it. With `renumber`, as ION has it.
fn fragment(bundle: &[u8], range: std::ops::Range<usize>, renumber: bool) -> Vec<u8> {
    let Value::Array(mut blocks) = ciborium::from_reader(bundle).unwrap() else { panic!("not a bundle") };
    let Some(Value::Array(payload)) = blocks.pop() else { panic!("no payload") };
    let data = payload[4].as_bytes().unwrap();
    let primary = blocks[0].as_array_mut().unwrap();
    primary[1] = (u64::try_from(primary[1].as_integer().unwrap()).unwrap() | 1).into();
    // The fragment has no CRC, whatever the bundle had.
    primary[2] = 0.into();
    primary.splice(8.., [range.start, data.len()].map(|number| Value::from(number as u64)));
    blocks.truncate(if range.start == 0 { blocks.len() } else { 1 });
    blocks
        .iter_mut()
        .skip(1)
        .filter(|_| renumber)
        .for_each(|block| block.as_array_mut().unwrap()[1] = 0.into());
    blocks.push(array![1, 1, payload[2].clone(), 0, &data[range.start..range.end.min(data.len())]]);
    [vec![0x9f], blocks.iter().flat_map(encode).collect(), vec![0xff]].concat()
}

#[test]
fn secured_fragments_are_checked_once_whole_in_any_order() {
    for (name, renumber) in [
        ("ietf/bcb-gcm", false),
        ("ietf/bcb-gcm", true),
        ("ietf/bib-hmac", false),
        ("ietf/bib-hmac-primary", false),
    ] {
        let recording = capture(name);
        let (bundle, line) = (&datagrams(&recording)[0], &expected(&recording)[0]);
        let hex = std::fs::read_to_string(recording.with_extension("key.hex")).unwrap();
        let capture = Capture::of_bundles(
            [200..999, 0..50, 0..50, 120..210, 40..130].map(|range| fragment(bundle, range, renumber)),
        );
        for passes in [None, Some("-2")] {
            let frames = tshark(&capture)
                .args(passes)
                .args([key("*", "any", hex.trim())])
                .fields(&[STATUS, "dtnma.ari"]);
            assert!(frames[..4].iter().all(|frame| !frame.has(STATUS)));
            assert_eq!(frames[4].get(STATUS), ["verified"], "{name}");
            assert_eq!(frames[4].get("dtnma.ari"), texts(&line["ari"]));
        }
    }
}

#[test]
fn a_missing_fragment_is_the_reason_given() {
    let capture = Capture::of_bundles([fragment(&datagrams(&capture("ietf/bcb-gcm"))[0], 0..50, false)]);
    let run = tshark(&capture).args(["-2", "-odtnma.services:7", &key("*", "any", &recorded_key())]);
    assert_eq!(
        run.matching(
            r#"dtnma.bpsec.status == "unverified" && dtnma.bpsec.advice contains "fragment is missing""#
        ),
        [1]
    );
}

#[test]
fn a_genuine_primary_block_hidden_in_a_forged_one_is_not_verified() {
    let recording = capture("ietf/bcb-gcm");
    let genuine = &datagrams(&recording)[0];
    let Value::Array(blocks) = ciborium::from_reader(&genuine[..]).unwrap() else { panic!("not a bundle") };
    let hidden = encode(&blocks[0]);
    // The forged block's CRC field holds the genuine block, so both end where the first other block starts.
    let forged =
        [hex("9f 89 07 00 01 8202820909 8202820808 820100 820000 00"), encode(&hidden[..].into())].concat();
    let capture = Capture::of_bundles([[&forged, &genuine[1 + hidden.len()..]].concat()]);
    // Wireshark's own dissectors do not say where a bundle starts, so what they find can be read in two ways.
    for (search, status) in [("-odtnma.find_bundles:TRUE", "failed"), ("-odtnma.find_bundles:FALSE", "none")]
    {
        let run = tshark(&capture).args([search, "-odtnma.services:1-9", &key("*", "any", &recorded_key())]);
        let frames = run.fields(&[STATUS, "dtnma.ari"]);
        assert!(frames[0].get(STATUS) == [status] && !frames[0].has("dtnma.ari"), "{frames:?}");
    }
}

#[test]
fn an_empty_block_changes_nothing_and_a_cut_payload_is_not_a_failure() {
    let recording = capture("ietf/bib-hmac");
    let bundle = &datagrams(&recording)[0];
    let Value::Array(mut blocks) = ciborium::from_reader(&bundle[..]).unwrap() else {
        panic!("not a bundle")
    };
    blocks.insert(1, array![200, 99, 0, 0, &[][..] as &[u8]]);
    let with_empty = [vec![0x9f], blocks.iter().flat_map(encode).collect(), vec![0xff]].concat();
    let capture = Capture::of_bundles([with_empty, bundle[..bundle.len() - 20].to_vec()]);
    let hex = std::fs::read_to_string(recording.with_extension("key.hex")).unwrap();
    let frames = tshark(&capture).args([key("*", "any", hex.trim())]).fields(&[STATUS]);
    assert_eq!([&frames[0].get(STATUS)[0], &frames[1].get(STATUS)[0]], ["verified", "unverified"]);
}

#[test]
fn an_encrypted_bib_asks_for_the_key_and_not_for_more_security() {
    let parameters = array![array![1, &[1_u8; 12][..]], array![4, 0]];
    let bcb = [
        array![2],
        2.into(),
        1.into(),
        array![2, array![1, 0]],
        parameters,
        array![array![array![1, &[1_u8; 16][..]]]],
    ];
    let blocks = [
        array![12, 3, 0, 0, bcb.iter().flat_map(encode).collect::<Vec<_>>()],
        array![11, 2, 0, 0, &[7_u8; 40][..]],
    ];
    let bundle = Bundle {
        extensions: blocks.iter().flat_map(encode).collect(),
        ..exchange(execset(1, [array![1, 1, -3, 7]]), 0)
    };
    let capture = Capture::of_bundles([bundle.v7()]);
    assert_eq!(tshark(&capture).matching(r#"_ws.expert.message contains "Add the key of its BCB""#), [1]);
}

const VERIFIED: &str = r#"dtnma.bpsec.status == "verified""#;

/// A configuration folder with these files.
fn configuration(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    std::fs::create_dir_all(folder.path().join("profiles/Own")).unwrap();
    for (name, content) in files {
        std::fs::write(folder.path().join(name), content).unwrap();
    }
    folder
}

#[test]
fn one_table_serves_every_profile_and_a_profiles_own_rows_add_to_it() {
    let key = recorded_key();
    let folder = configuration(&[
        ("dtnma_keys", "\"ipn:2.0\",\" bcb \",\"file:agent.hex\"\n"),
        ("agent.hex", &key),
        ("profiles/Own/dtnma_keys", &format!("# Stored\n\"ipn:1.0\",\"Any\",\"{key}\"\n")),
    ]);
    let verified = |profile: &[&str]| {
        let run = tshark(&capture("ietf/bcb-gcm")).env("WIRESHARK_CONFIG_DIR", folder.path());
        run.args(profile).matching(VERIFIED).len()
    };
    let lines = expected(&capture("ietf/bcb-gcm"));
    let of_agent = lines.iter().filter(|line| line["src"] == "ipn:2.6").count();
    assert_eq!([verified(&[]), verified(&["-C", "Own"])], [of_agent, lines.len()]);
}

#[test]
fn a_path_on_the_command_line_counts_from_the_current_folder() {
    let folder = configuration(&[("dtnma_keys", "\"ipn:3.0\",\"any\",\"00\"\n")]);
    let mut run = tshark(&capture("made/cose")).env("WIRESHARK_CONFIG_DIR", folder.path());
    run.0.current_dir(project("captures/made"));
    let run = run.args(["-odtnma.services:6", &key("*", "BIB", "file:cose-keys/ipn.9.0.crt")]);
    let signed_by_gateway =
        expected(&capture("made/cose")).into_iter().find(|line| line["note"] == "a gateway signs");
    assert_eq!(run.matching(VERIFIED), [signed_by_gateway.unwrap()["frame"].as_u64().unwrap()]);
}

#[test]
fn a_bad_key_file_is_reported_once_and_the_rows_after_it_serve() {
    let key = recorded_key();
    let rows =
        ["file:gone", "file:empty", "file:profiles", &key].map(|cell| format!("\"*\",\"any\",\"{cell}\"\n"));
    let folder = configuration(&[
        ("dtnma_keys", &rows.concat()),
        ("empty", ""),
        ("profiles/Own/dtnma_keys", &format!("\"*\",\"any\",\"{key}g\"\n")),
    ]);
    let run = tshark(&capture("ietf/bcb-gcm")).env("WIRESHARK_CONFIG_DIR", folder.path());
    let output = run.args(["-2", "-C", "Own", "-Y", VERIFIED]).output();
    let errors = String::from_utf8_lossy(&output.stderr);
    for cause in [
        "gone: the key file cannot be read",
        "empty: the file holds no key",
        "not a regular file",
        "Own/dtnma_keys:",
    ] {
        assert_eq!(errors.matches(cause).count(), 1, "{cause}: {errors}");
    }
    assert!(!errors.contains(&key[..12]));
    assert_eq!(String::from_utf8_lossy(&output.stdout).lines().count(), 10);
}

#[test]
fn hex_in_the_table_may_be_a_public_key_and_one_that_cannot_serve_spares_the_later_rows() {
    let path = |name: &str| project(&format!("captures/made/cose-keys/{name}"));
    let row = |cell: &str| format!("\"ipn:1.0\",\"any\",\"{cell}\"\n");
    let in_hex = |name| row(&crate::support::to_hex(&std::fs::read(path(name)).unwrap()));
    let run = |table: &str| {
        let folder = configuration(&[("dtnma_keys", table)]);
        let run = tshark(&capture("made/cose")).env("WIRESHARK_CONFIG_DIR", folder.path());
        run.args(["-odtnma.services:6", "-Y", VERIFIED]).output()
    };
    let from_file = run(&row(&format!("file:{}", path("ipn.1.0.pem").display())));
    let typed = run(&[in_hex("ipn.9.0.crt"), in_hex("ipn.1.0.pem")].concat());
    assert!(!from_file.stdout.is_empty() && typed.stdout == from_file.stdout);
    let errors = String::from_utf8_lossy(&typed.stderr);
    assert_eq!(errors.matches("Make the source ipn:9.0 or *").count(), 1, "{errors}");
}
