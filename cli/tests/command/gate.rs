//! `check --require verified`, and the expert items about what could not be read.

use crate::helpers::*;

const GATE: [&str; 5] = ["check", "--update", "--require", "verified", "link.pcap"];

fn with_capture(name: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{name}.pcap"), "link.pcap");
    folder
}

/// A recording in which everything verifies, with its key.
fn protected() -> Folder {
    let folder = with_capture("ietf/bcb-gcm");
    folder.write("link.pcap.conf", format!("key = *,any,{}\n", recorded_key("bcb-gcm")));
    folder
}

/// Adds some frames of another capture to the end of `link.pcap`.
fn append(folder: &Folder, name: &str, frames: &str) {
    folder.copy(&format!("captures/{name}.pcap"), "other.pcap");
    let script = format!(
        "editcap -r other.pcap part.pcap {frames} && mergecap -a -w both.pcap link.pcap part.pcap && mv both.pcap link.pcap"
    );
    folder.shell(&script).exits(0);
}

#[test]
fn verified_traffic_passes_with_and_without_update() {
    let folder = protected();
    folder.dtnma(&GATE).exits(0).prints("1 updated");
    folder.dtnma(&["check", "--require", "verified", "."]).exits(0).prints("1 passed, 0 failed");
}

#[test]
fn a_command_forged_under_an_unknown_source_fails() {
    // Frame 7 of the made capture is signed by ipn:8.0, and frame 2 by a source whose key is given.
    let folder = with_capture("made/bpsec");
    folder.copy("captures/made/bpsec.pcap.conf", "link.pcap.conf");
    folder.shell("editcap -r link.pcap two.pcap 2 7 && mv two.pcap link.pcap").exits(0);
    folder.dtnma(&["check", "--update", "--deny", "unauthenticated,auth_failed", "."]).exits(0);

    let ran = folder.dtnma(&["check", "--require", "verified", "--junit", "report.xml", "."]).exits(1);
    ran.prints("not verified: frame 2: unverified. No BIB key for ipn:8.0").prints("--key-file");
    let report = folder.read("report.xml");
    let report = roxmltree::Document::parse(&report).unwrap();
    let failure = report.descendants().find(|node| node.has_tag_name("failure")).unwrap();
    assert!(failure.attribute("message").unwrap().starts_with("not verified: frame 2:"));
}

#[test]
fn a_null_cipher_fails() {
    for name in ["ietf/bib-null", "ietf/bcb-null"] {
        let ran = with_capture(name).dtnma(&GATE).exits(1);
        ran.prints("frames 2, 4, 7, 9: unverified").prints("null cipher suite");
    }
}

#[test]
fn unprotected_traffic_of_ion_fails() {
    with_capture("group/ion413-bpv7-tcp")
        .dtnma(&GATE)
        .exits(1)
        .prints("frames 17, 23, 29")
        .prints("No BIB or BCB");
    with_capture("mid/amp03-ion361").dtnma(&GATE).exits(1).prints("not in a valid BPv7 bundle");
}

#[test]
fn a_capture_in_which_nothing_decrypts_fails() {
    let folder = with_capture("ietf/bcb-gcm");
    folder.dtnma(&GATE).exits(1).prints("nothing is verified").prints("encrypted payloads with no key");
    folder.write("link.pcap.conf", format!("key = *,any,{}\n", recorded_key("bib-hmac")));
    folder
        .dtnma(&GATE)
        .exits(1)
        .prints("frames 1, 2, 3, 4, 5, 6, 7, 8, 9, 10: failed, with dtnma.undecrypted");
    with_capture("made/not-amp").dtnma(&GATE).exits(1).prints("nothing is verified");
}

#[test]
fn one_direction_that_stays_encrypted_fails() {
    let folder = with_capture("ietf/bcb-gcm");
    folder.write("link.pcap.conf", format!("key = ipn:2.0,any,{}\n", recorded_key("bcb-gcm")));
    folder
        .dtnma(&GATE)
        .exits(1)
        .prints("not read: 4 encrypted payloads with no key")
        .prints("frames 2, 4, 7, 9");
}

#[test]
fn a_hole_fails_although_all_that_was_read_is_verified() {
    let folder = protected();
    // These frames have the length and the first two segments of a bundle of three.
    append(&folder, "links/ion-stcp", "39-42");
    let ran = folder.dtnma(&GATE).exits(1).prints("not read: 1 hole in a link");
    assert!(!ran.out.contains("not verified"), "{ran:?}");
}

#[test]
fn a_bad_crc_fails() {
    let folder = protected();
    let mut capture = std::fs::read(folder.path("link.pcap")).unwrap();
    // The lifetime is the last number of the first bundle's primary block, before the head of its CRC-16.
    let primary = capture.windows(3).position(|part| part == [0x9f, 0x89, 0x07]).unwrap();
    let crc =
        primary + capture[primary..].windows(4).position(|part| part[0] == 0x42 && part[3] == 0x85).unwrap();
    capture[crc + 1] ^= 1;
    folder.write("link.pcap", capture);
    folder
        .dtnma(&[&GATE[..], &["--services", "6,7"]].concat())
        .exits(1)
        .prints("not read: 1 bundle left out for a bad CRC")
        .prints("frame 1");
}

#[test]
fn one_unprotected_message_among_verified_ones_fails() {
    let folder = protected();
    append(&folder, "ietf/proxy", "2");
    folder.dtnma(&GATE).exits(1).prints("not verified: frame 11: none");
}

#[test]
fn what_only_may_be_amp_is_told_and_passes() {
    let folder = with_capture("made/bpsec");
    folder.copy("captures/made/bpsec.pcap.conf", "link.pcap.conf");
    folder.shell("editcap -r link.pcap one.pcap 2 && mv one.pcap link.pcap").exits(0);
    append(&folder, "ietf/bcb-gcm", "1");
    // The added bundle moves to nodes that speak no AMP. Its CRC then fails, but nothing says whose it is.
    let mut capture = std::fs::read(folder.path("link.pcap")).unwrap();
    let ends = [0x82, 0x02, 0x82, 0x01, 0x07, 0x82, 0x02, 0x82, 0x02, 0x06];
    let at = capture.windows(ends.len()).rposition(|part| part == ends).unwrap();
    capture[at + 3] = 11;
    capture[at + 8] = 12;
    folder.write("link.pcap", capture);
    folder.dtnma(&[&GATE[..], &["--junit", "report.xml"]].concat()).exits(0).prints("not known to be AMP");
    assert!(folder.read("report.xml").contains("<system-out>not known to be AMP"));
    folder.dtnma(&[&GATE[..], &["--services", "7"]].concat()).exits(1).prints("frame 2");
}

#[test]
fn a_skip_does_not_lift_the_gate() {
    let folder = with_capture("ietf/proxy");
    folder.write("link.pcap.conf", "skip = not recorded again yet\n");
    folder.dtnma(&GATE).exits(1).prints("not verified: frames 1, 2").prints("not recorded again yet");

    let folder = protected();
    folder.write("link.pcap.conf", folder.read("link.pcap.conf") + "skip = flaky\n");
    folder.dtnma(&GATE).exits(0).prints("not compared");
    assert!(!folder.path("link.pcap.check.jsonl").exists());
}

#[test]
fn lost_bytes_can_be_denied() {
    let folder = with_capture("made/links/stcp-dropped-segment");
    folder.dtnma(&["check", "--update", "."]).exits(0);
    folder.dtnma(&["check", "--deny", "lost", "."]).exits(1).prints("dtnma.lost is denied: 1 hole in a link");
    with_capture("made/links/stcp-late-segment")
        .dtnma(&["check", "--update", "--deny", "lost", "."])
        .exits(0);
}
