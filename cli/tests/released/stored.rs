//! The files that users stored: expected files, settings and key tables.

use crate::helpers::*;

const CAPTURES: [&str; 6] = [
    "ietf/proxy",
    "ietf/bcb-gcm",
    "made/bpsec",
    "made/exchanges",
    "group/ion413-bpv6-udp",
    "mid/dtnmp00-ion320-driver",
];

fn copy_stored(folder: &Folder, file: &str, name: &str) {
    folder.copy(&format!("cli/tests/released/stored/{file}"), name);
}

/// A folder with the capture as `link.pcap`, and its released expected file.
fn with_expected_file(capture: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{capture}.pcap"), "link.pcap");
    copy_stored(&folder, &format!("{capture}.pcap.check.jsonl"), "link.pcap.check.jsonl");
    folder
}

#[test]
fn expected_files_still_pass() {
    let folder = Folder::new();
    for capture in CAPTURES {
        folder.copy(&format!("captures/{capture}.pcap"), format!("{capture}.pcap"));
        let expected = format!("{capture}.pcap.check.jsonl");
        copy_stored(&folder, &expected, &expected);
    }
    for settings in ["ietf/bcb-gcm.pcap.conf", "made/bpsec.pcap.conf"] {
        copy_stored(&folder, settings, settings);
    }
    folder.copy("captures/ietf/bcb-gcm.key.hex", "ietf/bcb-gcm.key.hex");
    folder.dtnma(&["check", "."]).exits(0).prints("6 passed, 0 failed");
}

#[test]
fn an_expected_file_still_fails_for_what_its_release_knew() {
    let folder = with_expected_file("ietf/proxy");
    let released = folder.read("link.pcap.check.jsonl");
    for (known, without) in [("\"dtnma.exec_failed\",", ""), ("EDD/sw-version", "EDD/1")] {
        folder.write("link.pcap.check.jsonl", released.replace(known, without));
        folder.dtnma(&["check", "."]).exits(1).prints("FAILED");
    }
}

#[test]
fn an_updated_file_keeps_the_format_that_the_release_reads() {
    let folder = with_expected_file("ietf/proxy");
    folder.dtnma(&["check", "--update", "."]).exits(0).prints("1 updated");
    let header = &json_lines(&folder.read("link.pcap.check.jsonl"))[0];
    assert_eq!(header["dtnma_check_format"], 1);
    assert!(header["vocabulary"]["experts"].as_array().unwrap().contains(&"dtnma.report_gap".into()));
}

#[test]
fn every_setting_is_still_read() {
    let folder = with_expected_file("ietf/bcb-gcm");
    copy_stored(&folder, "every-setting.conf", "link.pcap.conf");
    copy_stored(&folder, "dtnma_keys", "dtnma_keys");
    folder.copy("docs/examples/example-rover.yang", "example-rover.yang");
    folder.dtnma(&["check", "."]).exits(0).prints("1 passed, 0 failed");
}

#[test]
fn a_key_table_still_opens_in_wireshark() {
    let folder = with_expected_file("ietf/bcb-gcm");
    copy_stored(&folder, "dtnma_keys", "configuration/dtnma_keys");
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.env("WIRESHARK_CONFIG_DIR", folder.path("configuration"));
    tshark.args(["-r", "link.pcap", "-Y", "dtnma", "-T", "fields", "-e", "dtnma.bpsec.status"]);
    let ran = Ran::of(&mut tshark).exits(0);
    assert_eq!(ran.out, "verified\n".repeat(recorded("ietf/bcb-gcm").len()));
    assert_eq!(ran.errors, "");
}

#[test]
fn an_expected_file_tolerates_the_expert_items_that_its_release_lacked() {
    let folder = Folder::new();
    folder.copy("captures/made/health.pcap", "link.pcap");
    copy_stored(&folder, "made/health.pcap.check.jsonl", "link.pcap.check.jsonl");
    let ran = folder.dtnma(&["check", "."]).exits(0).prints("1 passed, 0 failed");
    ran.complains(
        "lacked dtnma.counter_reset, dtnma.overdue, dtnma.partly_answered, dtnma.report_gap, dtnma.restart",
    );
    folder.dtnma(&["check", "--deny", "report_gap", "."]).exits(1).prints("dtnma.report_gap is denied");
}

#[test]
fn an_expected_file_stands_for_its_capture_in_a_diff() {
    for capture in ["ietf/proxy", "made/exchanges", "group/ion413-bpv6-udp", "mid/dtnmp00-ion320-driver"] {
        let folder = with_expected_file(capture);
        folder.dtnma(&["diff", "link.pcap.check.jsonl", "link.pcap"]).exits(0).prints("no differences");
    }
}

#[test]
fn expected_files_that_state_their_vocabulary_still_pass() {
    let folder = Folder::new();
    for (kind, name) in [("made", "health"), ("made", "exchanges"), ("ietf", "udp-control")] {
        folder.copy(&format!("captures/{kind}/{name}.pcap"), format!("{name}.pcap"));
        let expected = format!("{name}.pcap.check.jsonl");
        copy_stored(&folder, &format!("2240715/{expected}"), &expected);
    }
    folder.dtnma(&["check", "."]).exits(0).prints("3 passed, 0 failed").complains("dtnma.overdue");
}

#[test]
fn expected_files_of_a_release_that_judged_by_waiting_still_pass() {
    let folder = Folder::new();
    for capture in ["health", "exchanges", "evidence/a-longer-gap-than-before", "verdicts/deleted-on-the-way"]
    {
        let name = capture.rsplit('/').next().unwrap();
        folder.copy(&format!("captures/made/{capture}.pcap"), format!("{name}.pcap"));
        let expected = format!("{name}.pcap.check.jsonl");
        copy_stored(&folder, &format!("6279484/{expected}"), &expected);
    }
    folder
        .dtnma(&["check", "."])
        .exits(0)
        .prints("4 passed, 0 failed")
        .complains("lacked dtnma.unheard, evidence for");

    let gap = "a-longer-gap-than-before.pcap";
    for (names, status) in [("silent", 0), ("overdue", 0), ("silent,unheard", 1), ("overdue,pending", 1)] {
        folder.dtnma(&["check", "--deny", names, gap]).exits(status);
    }
    // Once the file is of this release, a verdict without evidence is a difference.
    folder.dtnma(&["check", "--update", gap]).exits(0);
    let expected = format!("{gap}.check.jsonl");
    folder.write(
        &expected,
        folder.read(&expected).replace("[\"dtnma.unanswered", "[\"dtnma.overdue\",\"dtnma.unanswered"),
    );
    folder.dtnma(&["check", gap]).exits(1);
}
