//! Today's AMP as the reference manager and agent sent it.

use std::path::Path;

use crate::support::{
    Json, capture, captures, expected, texts,
    tshark::{Tshark, key, tshark},
};

pub fn with_its_key(capture: &Path) -> Tshark {
    let hex = std::fs::read_to_string(capture.with_extension("key.hex")).ok();
    tshark(capture).args(hex.map(|hex| key("*", "any", hex.trim())))
}

/// The messages that this Wireshark can see, for each frame from the first.
pub fn by_frame(capture: &Path, frames: usize) -> Vec<Vec<Json>> {
    let mut grouped = vec![Vec::new(); frames];
    for line in expected(capture).into_iter() {
        grouped[line["frame"].as_u64().unwrap() as usize - 1].push(line);
    }
    grouped
}

fn column<'l>(lines: &'l [Json], name: &str) -> Vec<&'l str> {
    lines
        .iter()
        .flat_map(|line| line[name].as_str().map_or_else(|| texts(&line[name]), |text| vec![text]))
        .collect()
}

#[test]
fn every_message_gives_its_text_and_endpoints_in_one_pass_and_in_two() {
    for passes in [None, Some("-2")] {
        let mut count = 0;
        for capture in captures("ietf") {
            let frames = with_its_key(&capture).args(passes).fields(&["dtnma.ari", "dtnma.src", "dtnma.dst"]);
            for (lines, frame) in by_frame(&capture, frames.len()).iter().zip(&frames) {
                for name in ["ari", "src", "dst"] {
                    assert_eq!(frame.get(&format!("dtnma.{name}")), column(lines, name), "{capture:?}");
                }
                count += lines.len();
            }
        }
        assert_eq!(count, 439);
    }
}

/// Takes back the names that the captures define, and those that the agent's capability table settles.
fn unlearn(named: &str) -> String {
    let defined = [
        ("VAR/wheel-count", "VAR/1"),
        ("VAR/mode", "VAR/2"),
        ("CONST/health", "CONST/1"),
        ("CONST/checkup", "CONST/2"),
        ("CONST/max-speed", "CONST/3"),
        ("CONST/echo", "CONST/4"),
        ("IDENT/battery", "IDENT/1"),
        ("TBR/heartbeat", "TBR/1"),
        ("SBR/wheel-lost", "SBR/1"),
        ("ietf/alarms/IDENT/resource", "1/4/IDENT/0"),
        ("ietf/alarms/IDENT/category", "1/4/IDENT/1"),
        ("ietf/alarms/TYPEDEF/severity", "1/4/TYPEDEF/0"),
        ("ietf/alarms/TYPEDEF/manager-state", "1/4/TYPEDEF/1"),
        ("ietf/alarms/TYPEDEF/shelf-tblt", "1/4/TYPEDEF/3"),
        ("ietf/alarms/TYPEDEF/alarm-filter", "1/4/TYPEDEF/4"),
        ("//example/!rover/", "//65535/-7/"),
        ("VAR/broken", "VAR/8"),
        ("//example/!camera/", "//65535/-2/"),
        ("VAR/thumbnail", "VAR/1"),
        ("TBR/tick", "TBR/1"),
    ];
    let text = defined.into_iter().fold(named.to_string(), |text, (name, number)| text.replace(name, number));
    (0..20).rev().fold(text, |text, sample| {
        text.replace(&format!("VAR/sample-{sample}"), &format!("VAR/{}", 20 + sample))
    })
}

#[test]
fn every_message_gives_its_named_text() {
    for capture in captures("ietf") {
        let frames = with_its_key(&capture).fields(&["dtnma.ari.named"]);
        for (lines, frame) in by_frame(&capture, frames.len()).iter().zip(&frames) {
            if lines.iter().all(|line| line["ari_named"].is_array()) {
                let ours: Vec<_> = frame.get("dtnma.ari.named").iter().map(|named| unlearn(named)).collect();
                assert_eq!(
                    ours,
                    column(lines, "ari_named").into_iter().map(unlearn).collect::<Vec<_>>(),
                    "{capture:?}"
                );
            }
        }
    }
}

#[test]
fn filters_work_without_a_visible_tree() {
    for capture in captures("ietf") {
        let lines = expected(&capture);
        let mut frames: Vec<_> = lines
            .iter()
            .filter(|line| texts(&line["ari"]).iter().any(|ari| ari.starts_with("ari:/RPTSET")))
            .map(|line| line["frame"].as_u64().unwrap())
            .collect();
        frames.dedup();
        assert_eq!(
            with_its_key(&capture).matching(r#"dtnma.message == "rptset" && dtnma.report.time"#),
            frames,
            "{capture:?}"
        );
    }
}

/// Only a second pass knows that a request failed, and where an item first is undefined.
fn without_late_marks(summary: &str) -> String {
    let summary = summary.replace("[item undefined] ", "").replace("[ipn:2.6] ", "");
    let Some((before, rest)) = summary.split_once("[failed in ") else { return summary };
    [before, rest.split_once("] ").unwrap().1].concat()
}

#[test]
fn the_columns_are_the_same_with_a_tree_and_without_one_and_on_every_pass() {
    for capture in ["ietf/udp-odm", "ietf/tcpcl", "ietf/udp-fragments", "mid/dtnmp00-ion320"].map(capture) {
        let ours = |summaries: Vec<String>| {
            let lines = summaries.iter().filter(|line| line.contains(": "));
            lines.flat_map(|line| line.split(" | ")).map(without_late_marks).collect::<Vec<_>>()
        };
        let bare = ours(tshark(&capture).summaries());
        assert!(bare.len() > 20);
        assert_eq!(ours(tshark(&capture).args(["-Y", "frame || dtnma.value.uint"]).summaries()), bare);
        assert_eq!(ours(tshark(&capture).args(["-2"]).summaries()), bare);
    }
}

#[test]
fn only_the_text_as_a_source_and_ions_macs_are_nonconformant() {
    for capture in captures("ietf") {
        let found = with_its_key(&capture)
            .matching("dtnma.nonconformant || dtnma.malformed || dtnma.limit || _ws.malformed");
        let allowed: Vec<u64> = match capture.file_stem().unwrap().to_str().unwrap() {
            "udp-control" => vec![63],
            "bib-hmac" | "bib-hmac-primary" => {
                expected(&capture).iter().map(|line| line["frame"].as_u64().unwrap()).collect()
            }
            _ => vec![],
        };
        assert_eq!(found, allowed, "{capture:?}");
    }
}

#[test]
fn each_line_highlights_its_own_bytes() {
    let trees = tshark(&capture("ietf/udp-basics")).args(["-c3"]).trees();
    for (label, bytes) in [
        ("Version: 1", "01"),
        ("Nonce: 1", "01"),
        ("Report source: inspect(sw-vendor)", "850101220581840101 2300"),
        ("ref: sw-vendor", "8401012300"),
        ("Identifier: //1/1/EDD/0 = //ietf/dtnma-agent/EDD/sw-vendor", "01012300"),
        (r#"sw-vendor: "JHU/APL""#, "674a48552f41504c"),
    ] {
        assert_eq!(trees[2].line(label).bytes, bytes.replace(' ', ""), "{label}");
    }
    let row = trees[0].line(r#"Row 5: ["ietf", 1, "dtnma-agent", 1, "2026-05-01", []]"#);
    assert_eq!(row.line("model-enum (VAST): 1").bytes, "820601");
}
