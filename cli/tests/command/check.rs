use std::fs;

use serde_json::{Value, json};

use crate::helpers::*;

const EXPECTED: &str = "link.pcap.check.jsonl";

/// A folder with `link.pcap` and its expected file.
fn stored(recording: &str) -> Folder {
    let folder = Folder::new();
    folder.copy(&format!("captures/{recording}.pcap"), "link.pcap");
    folder.dtnma(&["check", "--update", "."]).exits(0).prints("updated ./link.pcap");
    folder
}

#[test]
fn the_expected_file_holds_what_was_recorded() {
    let folder = stored("ietf/proxy");
    let (lines, recording) = (json_lines(&folder.read(EXPECTED)), recorded("ietf/proxy"));
    assert_eq!(lines[0]["dtnma_check_format"], 1);
    for member in ["frame", "src", "dst"] {
        assert_eq!(pluck(&lines[1..], member), pluck(&recording, member));
    }
    for (line, expected) in lines[1..].iter().zip(&recording) {
        assert_eq!(pluck(line["messages"].as_array().unwrap(), "text"), expected["ari"]);
        let named = if expected["ari_named"] == expected["ari"] {
            json!([null])
        } else {
            expected["ari_named"].clone()
        };
        assert_eq!(pluck(line["messages"].as_array().unwrap(), "named"), named);
    }
    assert_eq!(lines[1]["experts"], json!(["dtnma.unauthenticated"]));
    folder.dtnma(&["check", "."]).exits(0).prints("1 passed, 0 failed");
    folder.write(EXPECTED, utf16(&folder.read(EXPECTED).replace('\n', "\r\n\r\n")));
    folder.dtnma(&["check", "link.pcap"]).exits(0);
}

#[test]
fn a_difference_names_the_frame_and_shows_both_sides() {
    let folder = stored("ietf/proxy");
    let text = folder.read(EXPECTED).replacen("APL", "XYZ", 2).replace("\"frame\":2,", "\"frame\":99,");
    folder.write(EXPECTED, text);
    let ran =
        folder.dtnma(&["check", "."]).exits(1).prints("FAILED  ./link.pcap").prints("0 passed, 1 failed");
    let ran = ran.prints("frame 1: message 1 named").prints("JHU%2FXYZ").prints("JHU%2FAPL");
    let ran = ran
        .prints(&format!("frame 2: not expected: {INSPECT_NAMED}"))
        .prints("frame 99: expected, but not found");
    assert_eq!(ran.out.lines().count(), 7, "{}", ran.out);
    folder.shell("dtnma check . | true").exits(1);
    folder.shell("dtnma check --update . && dtnma check .").exits(0);
}

#[test]
fn many_differences_are_summed_up_by_kind() {
    let folder = stored("ietf/proxy");
    let text = folder.read(EXPECTED).replace("ipn:1.7", "ipn:1.8").replacen("/TP/2026", "/TP/2025", 2);
    let text = text.replace("n=701", "n=801");
    folder.write(EXPECTED, text.replacen("APL", "XYZ", 2).replace("\"frame\":4,", "\"frame\":99,"));
    let ran = folder.dtnma(&["check", "."]).exits(1);
    let summary = [
        "11 payloads differ, in these ways:",
        "9  source or destination (frames 1, 2, 3, ...)",
        "2  nonces (frames 2, 3)",
        "1  expected, but not found (frame 99)",
        "1  not expected (frame 4)",
        "1  report times (frame 1)",
        "1  values or objects in messages (frame 1)",
        "frame 1: dst",
    ];
    assert_eq!(ran.out.lines().skip(1).take(summary.len()).map(str::trim).collect::<Vec<_>>(), summary);
}

#[test]
fn another_recording_is_called_that_in_a_few_lines() {
    let folder = stored("ietf/proxy");
    let again = folder.read(EXPECTED).replace("/TP/2026", "/TP/2025");
    let other = fs::read_to_string(repository("captures/ietf/udp-odm.pcap.check.jsonl")).unwrap();
    for expected in [other, again] {
        folder.write(EXPECTED, expected);
        let ran = folder.dtnma(&["check", "link.pcap"]).exits(1).prints("seems to be another recording");
        let ran = ran.prints("run: dtnma diff link.pcap.check.jsonl link.pcap\n");
        assert!(ran.out.lines().count() <= 7, "{}", ran.out);
    }
    folder.dtnma(&["diff", EXPECTED, "link.pcap"]).exits(0);
}

/// Makes the expected file say that its writer lacked an expert item and the agent's EDDs.
fn age_vocabulary(folder: &Folder, expert: &str) {
    let text = folder.read(EXPECTED);
    let (header, payloads) = text.split_once('\n').unwrap();
    let mut header: Value = serde_json::from_str(header).unwrap();
    header["vocabulary"]["experts"].as_array_mut().unwrap().retain(|name| name != expert);
    header["vocabulary"]["models"]["ietf/dtnma-agent"]["edd"] = json!([]);
    header["from_a_later_release"] = json!(true);
    folder.write(EXPECTED, format!("{header}\n{payloads}"));
}

#[test]
fn what_the_writer_lacked_is_no_difference_and_is_told_once() {
    let folder = stored("ietf/proxy");
    let current = folder.read(EXPECTED);
    folder.write(EXPECTED, current.replace("[\"dtnma.clock_skew\",", "[").replace("EDD/sw-version", "EDD/1"));
    folder.dtnma(&["check", "."]).exits(1).prints("frame 3: experts").prints("frame 2: message 1 named");

    age_vocabulary(&folder, "dtnma.clock_skew");
    folder.shell("cp link.pcap copy.pcap; cp link.pcap.check.jsonl copy.pcap.check.jsonl").exits(0);
    let ran = folder.dtnma(&["check", "."]).exits(0).prints("2 passed, 0 failed");
    let ran = ran.complains("2 expected files").complains("lacked dtnma.clock_skew, some built-in names");
    assert_eq!(format!("{}{}", ran.out, ran.errors).matches("--update").count(), 1);
    folder.dtnma(&["check", "--deny", "clock_skew", "link.pcap"]).exits(1).prints("is denied");

    folder.dtnma(&["check", "--update", "."]).exits(0).prints("2 updated");
    assert_eq!(folder.read(EXPECTED), current);
    assert_eq!(folder.dtnma(&["check", "--update", "."]).exits(0).prints("2 passed").errors, "");
}

#[test]
fn a_name_from_the_users_model_is_a_difference_even_if_it_is_also_built_in() {
    let folder = stored("ietf/proxy");
    folder.write(EXPECTED, folder.read(EXPECTED).replace("EDD/sw-version", "EDD/1"));
    age_vocabulary(&folder, "dtnma.lost");
    folder.dtnma(&["check", "."]).exits(0);
    let model = r#"module ietf-dtnma-agent {
        namespace "ari://ietf/dtnma-agent/"; prefix agent; import ietf-amm { prefix amm; }
        organization "IETF" { amm:enum 1; } amm:enum 1;
        amm:ctrl inspect { amm:enum 5; }
        amm:edd sw-version { amm:enum 1; amm:type "/ARITYPE/TEXTSTR"; }
    }"#;
    folder.write("agent.yang", model);
    let ran = folder.dtnma(&["check", "--models", "agent.yang", "."]).exits(1);
    let ran = ran.prints("frame 2: message 1 named").prints(&format!("found:    {INSPECT_NAMED}"));
    assert!(!ran.errors.contains("built-in names"), "{ran:?}");
}

#[test]
fn denied_items_fail_even_where_expected() {
    let folder = stored("made/exchanges");
    let ran = folder.dtnma(&["check", "--deny", "unanswered,dtnma.exec_failed", "."]).exits(1);
    ran.prints("frame 4: dtnma.unanswered is denied").prints("frame 6: dtnma.exec_failed is denied");
    folder.dtnma(&["check", "--deny", "malformed", "."]).exits(0);
    folder.dtnma(&["check", "--deny", "unanswerd", "."]).exits(2).complains("unanswered");
}

#[test]
fn a_newer_format_is_neither_read_nor_replaced() {
    let (folder, newer) = (stored("ietf/proxy"), "{\"dtnma_check_format\":2}\n[]\n");
    folder.write(EXPECTED, newer);
    folder.dtnma(&["check", "."]).exits(2).prints("format 2").prints("newer dtnma");
    folder.dtnma(&["check", "--update", "."]).exits(2);
    assert_eq!(folder.read(EXPECTED), newer);
}

#[test]
fn a_damaged_expected_file_is_named_and_can_be_replaced() {
    let folder = stored("ietf/proxy");
    let good = folder.read(EXPECTED);
    folder.write(EXPECTED, good.replacen("\"src\"", "\"source\"", 1));
    folder.dtnma(&["check", "."]).exits(2).prints("unknown field `source`").prints("line 2");
    folder.write(EXPECTED, good.replacen("\"models\"", "\"modes\"", 1));
    folder.dtnma(&["check", "."]).exits(2).prints("the vocabulary in the first line is damaged");
    folder.write(EXPECTED, "");
    folder.dtnma(&["check", "."]).exits(2).prints("does not start with");
    folder.dtnma(&["check", "--update", "."]).exits(0);
    assert_eq!(folder.read(EXPECTED), good);
}

#[test]
fn nothing_passes_by_being_absent() {
    Folder::new().dtnma(&["check", "."]).exits(2).complains("no capture was checked");
    let folder = stored("ietf/proxy");
    fs::create_dir(folder.path("empty")).unwrap();
    folder.dtnma(&["check", "link.pcap", "empty"]).exits(2).complains("empty: no capture");
    folder.write("link.pcap.conf", "skip = flaky");
    folder.dtnma(&["check", "."]).exits(2).prints("flaky").complains("no capture was checked");
    fs::remove_file(folder.path("link.pcap.conf")).unwrap();
    fs::rename(folder.path("link.pcap"), folder.path("new.pcap")).unwrap();
    let ran = folder.dtnma(&["check", "."]).exits(2);
    ran.prints("ERROR   ./link.pcap").prints("new.pcap.check.jsonl is missing");
}

#[test]
fn the_users_own_settings_change_nothing() {
    let folder = stored("ietf/bib-hmac");
    folder.write("own/preferences", "dtnma.detect: FALSE\n");
    folder.write("own/dtnma_keys", format!("\"*\",\"any\",\"{}\"\n", recorded_key("bib-hmac")));
    let environment = "export WIRESHARK_CONFIG_DIR=$PWD/own TZ=Asia/Kathmandu LANG=tr_TR.UTF-8";
    let hidden = folder.shell(&format!("{environment}; \"$DTNMA_TSHARK\" -r link.pcap -Y dtnma"));
    assert_eq!(hidden.exits(0).out, "");
    folder.shell(&format!("{environment}; dtnma check link.pcap")).exits(0);
}

#[test]
fn the_junit_report_has_a_case_for_each_capture() {
    let folder = stored("ietf/proxy");
    folder.copy("captures/ietf/proxy.pcap", "<new> & \"\u{1}\".pcap");
    folder.write("text.pcap", "no capture");
    folder.write("unwanted.pcap", "");
    folder.write("unwanted.pcap.conf", "skip = empty");
    folder.dtnma(&["check", "--junit", "report.xml", "."]).exits(2).prints("1 passed, 2 failed, 1 skipped");
    let text = folder.read("report.xml");
    let report = roxmltree::Document::parse(&text).unwrap();
    let suite = report.descendants().find(|node| node.has_tag_name("testsuite")).unwrap();
    assert_eq!(
        ["tests", "failures", "errors", "skipped"].map(|name| suite.attribute(name).unwrap()),
        ["4", "1", "1", "1"]
    );
    let cases = suite.children().filter(|node| node.is_element());
    let cases: Vec<_> =
        cases.map(|case| case.first_element_child().map(|child| child.tag_name().name())).collect();
    assert_eq!(cases, [Some("failure"), None, Some("error"), Some("skipped")]);

    folder.dtnma(&["check", "--junit", "report.xml", "--tshark", "./gone", "."]).exits(2);
    assert!(folder.read("report.xml").contains("cannot run ./gone"));
}

/// `--update` writes whatever the plugin says, so this ties the project's own files to what was recorded.
#[test]
fn the_stored_expected_files_agree_with_the_recordings() {
    let mut compared = 0;
    for family in ["ietf", "group", "mid"] {
        for entry in fs::read_dir(repository(&format!("captures/{family}"))).unwrap() {
            let path = entry.unwrap().path();
            let file = path.file_name().unwrap().to_str().unwrap();
            let Some(name) = file.strip_suffix(".pcap.check.jsonl") else { continue };
            let (lines, recording) =
                (json_lines(&fs::read_to_string(&path).unwrap()), recorded(&format!("{family}/{name}")));
            for member in ["frame", "src", "dst"] {
                assert_eq!(pluck(&lines[1..], member), pluck(&recording, member), "{name}");
            }
            for (line, expected) in lines[1..].iter().zip(&recording).filter(|_| family == "ietf") {
                assert_eq!(pluck(line["messages"].as_array().unwrap(), "text"), expected["ari"], "{name}");
            }
            compared += 1;
        }
    }
    assert!(compared >= 26, "{compared}");
}
