//! No command is silent about what it could not read.

use crate::{helpers::*, summary::assert_filters_find_their_frames};

/// Each command that reads `link.pcap` says all the `words`, and only `--strict` makes a failure of that.
#[track_caller]
fn assert_told(folder: &Folder, words: &[&str]) {
    let export = folder.dtnma(&["export", "link.pcap"]).exits(0).complains("dtnma: link.pcap: ");
    let strict = folder.dtnma(&["export", "--strict", "link.pcap"]).exits(1);
    assert_eq!((&strict.out, &strict.errors), (&export.out, &export.errors));
    let check = folder.dtnma(&["check", "--update", "--force", "link.pcap"]).exits(0);
    let summary = folder.dtnma(&["summary", "--strict", "link.pcap"]).exits(1);
    for said in [export.errors, check.errors, summary.out] {
        // The summary wraps its lines.
        let said = Vec::from_iter(said.split_whitespace()).join(" ");
        for word in words {
            assert!(said.contains(word), "no {word:?} in {said}");
        }
    }
    assert_filters_find_their_frames(folder, "link.pcap");
}

fn holding(capture: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{capture}.pcap"), "link.pcap");
    folder
}

fn report_in_bundle(sequence: u16) -> Vec<u8> {
    bundle_from(&ipn(2, 6), sequence, &report_of(&[cbor_text(&"x".repeat(100))]))
}

#[test]
fn nothing_is_said_when_all_is_well() {
    // A late segment, a duplicate and a failed control are no loss.
    for capture in ["ietf/udp-fragments", "made/links/stcp-late-segment", "made/exchanges"] {
        let folder = holding(capture);
        for command in [["export", "--strict"], ["summary", "--strict"], ["check", "--update"]] {
            assert_eq!(folder.dtnma(&[command[0], command[1], "link.pcap"]).exits(0).errors, "");
        }
    }
}

#[test]
fn no_amp_at_all() {
    let folder = Folder::new();
    folder.write_bundles("link.pcap", &[bundle_from(&ipn(2, 1), 1, b"Only a greeting.")]);
    assert_told(&folder, &["no AMP was found", "--services", "--decode-as"]);
}

#[test]
fn a_hole() {
    let words =
        ["1 hole in a link", "stcp 127.0.0.1 to 127.0.0.2", " bytes", "Capture where all packets pass"];
    assert_told(&holding("made/links/stcp-dropped-segment"), &words);
    assert_told(&holding("made/links/ltp-lost-segment"), &["1 hole in a link", "ltp "]);
}

#[test]
fn missing_fragments() {
    // Frames 15 to 17 are the fragments of one bundle.
    let folder = holding("made/bpsec");
    folder.shell("editcap -r link.pcap kept 1 15 17; mv kept link.pcap").exits(0);
    assert_told(&folder, &["1 bundle with missing fragments", "frame 2", "--merge"]);
}

#[test]
fn encrypted_with_no_key() {
    let count = recorded("ietf/bcb-gcm").len();
    let folder = holding("ietf/bcb-gcm");
    assert_told(
        &folder,
        &["encrypted payloads with no key for security source ipn:2.0", "Give the key with --key-file"],
    );
    let told = folder.dtnma(&["summary", "--json", "link.pcap"]).complains("with no key").json().remove(0);
    let counts =
        told["problems"].as_array().unwrap().iter().map(|problem| problem["count"].as_u64().unwrap());
    assert_eq!(counts.sum::<u64>(), count as u64);
}

#[test]
fn a_key_for_another_endpoint_of_the_security_source_is_named() {
    let folder = holding("ietf/bcb-gcm");
    folder.write("dtnma_keys", format!("\"ipn:2.6\",\"any\",\"{}\"\n", recorded_key("bcb-gcm")));
    let said = "security source ipn:2.0 (the key for ipn:2.6 is not used)";
    folder.dtnma(&["export", "--key-file", "dtnma_keys", "link.pcap"]).exits(0).complains(said);
    let summary =
        folder.dtnma(&["summary", "--json", "--key-file", "dtnma_keys", "link.pcap"]).json().remove(0);
    assert_eq!(summary["payloads"], 0);
    let sources = pluck(summary["problems"].as_array().unwrap(), "subjects");
    assert!(sources.as_array().unwrap().contains(&serde_json::json!(["ipn:2.0"])), "{sources}");
    folder
        .dtnma(&["check", "--update", "--force", "--deny", "no_key", "link.pcap"])
        .exits(1)
        .prints("dtnma.no_key is denied");
}

#[test]
fn decode_gives_a_short_malformed_bundle_the_cause_that_export_does() {
    // A fragment whose payload block claims five bytes more than it has.
    let fragment = "9f8a0701008202820107820282020682010082000100001864850101000048010203ff";
    let folder = Folder::new();
    let ran = folder.dtnma(&["decode", "--json", fragment]).exits(1);
    let kinds = pluck(ran.json()[0]["faults"].as_array().unwrap(), "kind");
    assert!(kinds.as_array().unwrap().iter().all(|kind| kind == "malformed"), "{ran:?}");
    assert!(!ran.out.contains("16 MiB"), "{ran:?}");
    folder.write_bundles("link.pcap", &[report_in_bundle(1), bytes(fragment)]);
    folder.dtnma(&["export", "link.pcap"]).complains("1 malformed payload");
}

#[test]
fn encrypted_with_the_wrong_key() {
    let folder = holding("made/wrong-key");
    folder.copy("captures/made/wrong-key.pcap.conf", "link.pcap.conf");
    let words = ["1 encrypted payload that no given key opens", "25 bytes", "frame 1", "Check the key"];
    assert_told(&folder, &words);
}

#[test]
fn malformed_or_of_an_unknown_version() {
    let words =
        ["2 malformed payloads", "frames 15, 16", "dtnma.malformed", "1 payload of an unknown AMP version"];
    assert_told(&holding("made/messages"), &words);
}

#[test]
fn a_bad_crc() {
    let folder = Folder::new();
    folder.write_bundles("link.pcap", &[report_in_bundle(1), with_bad_crc(&report_in_bundle(2))]);
    assert_told(
        &folder,
        &["1 bundle left out for a bad CRC", "udp 10.0.0.2 to 10.0.0.1", "frame 2", "corruption"],
    );
    assert_eq!(folder.dtnma(&["export", "--columns", "frame", "link.pcap"]).out, "frame\n1\n");
}

#[test]
fn cut_short_by_the_snap_length() {
    let folder = Folder::new();
    folder.write_bundles("whole.pcap", &(1..=7).map(report_in_bundle).collect::<Vec<_>>());
    folder.shell("editcap -s 120 whole.pcap link.pcap").exits(0);
    assert_told(
        &folder,
        &["7 payloads cut short by the snap length", "first in frames 1, 2, 3, 4, 5", "-s 0"],
    );
}

#[test]
fn a_table_past_the_limit() {
    const ROWS: u16 = 60_000;
    // A TBL is its number of columns, here 1, and then its cells.
    let table = [bytes("821399"), (ROWS + 1).to_be_bytes().into(), vec![1; 1 + usize::from(ROWS)]].concat();
    let folder = Folder::new();
    folder.write_capture("link.pcap", &[report_of(&[table])]);
    assert_told(&folder, &["1 payload read only up to a limit", "frame 1", "dtnma.limit"]);
}

#[test]
fn tls_without_a_key_log() {
    assert_told(&holding("links/demo-tcpcl4-tls"), &["hidden by TLS, perhaps AMP", "--inject-secrets"]);
}

#[test]
fn a_capture_that_breaks_off_still_tells_what_it_lacked_before() {
    let folder = holding("made/messages");
    let ran = folder.shell("head -c -5 link.pcap > cut.pcap; dtnma export --strict cut.pcap");
    ran.exits(2).complains("in the middle of a packet").complains("malformed payload");
}

#[test]
fn constructed_losses_give_each_value_once_or_are_told() {
    assert_gives_each_value_once_or_tells("losses");
}

#[test]
fn constructed_frames_give_each_value_once_or_are_told() {
    assert_gives_each_value_once_or_tells("frames");
}

fn assert_gives_each_value_once_or_tells(folder: &str) {
    let folder = repository("captures/made").join(folder);
    let numbers = |list: &serde_json::Value| -> Vec<String> {
        list.as_array().unwrap().iter().map(ToString::to_string).collect()
    };
    let expected = std::fs::read_to_string(folder.join("expected.jsonl")).unwrap();
    for line in json_lines(&expected) {
        let capture = folder.join(line["capture"].as_str().unwrap());
        let (values, maybe) = (numbers(&line["values"]), numbers(&line["maybe"]));
        let named =
            line["readers"].as_array().map(|readers| readers.iter().flat_map(|reader| reader.as_str()));
        for reader in named.map_or(vec!["builtin", "tshark"], Vec::from_iter) {
            let ran = Folder::new().dtnma(&[
                "export",
                "--strict",
                "--columns",
                "value",
                "--reader",
                reader,
                capture.to_str().unwrap(),
            ]);
            let exported: Vec<_> = ran.out.lines().filter(|value| value.parse::<u64>().is_ok()).collect();
            let count = |wanted: &String| exported.iter().filter(|value| *value == wanted).count();
            let possible = maybe.iter().filter(|value| count(value) == 1).count();
            let place = format!("{capture:?}, {reader}: {ran:?}");
            assert!(values.iter().all(|value| count(value) == 1), "{place}");
            assert_eq!(exported.len(), values.len() + possible, "{place}");
            let must_tell = line["told"]
                .as_bool()
                .or((line["told"] == "unless all" && possible < maybe.len()).then_some(true));
            // A frame that the command would have given to tshark is told with status 2.
            let status_if_told =
                if ran.errors.contains("That needs tshark") && reader == "builtin" { 2 } else { 1 };
            let status = must_tell.map(|must_tell| if must_tell { status_if_told } else { 0 });
            assert!(status.is_none() || ran.status == status, "{place}");
        }
    }
}

#[test]
fn only_first_ip_fragments() {
    assert_told(&holding("made/losses/only-first-ip-fragments"), &["first IP fragment", "capture filter"]);
}

#[test]
fn an_unknown_framing() {
    let words = ["unknown framing", "127.0.0.1 port 6001 to 127.0.0.2 port 6001"];
    assert_told(&holding("made/losses/unknown-header-in-udp"), &words);
}
