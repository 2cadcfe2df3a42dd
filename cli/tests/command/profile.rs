//! The Wireshark profile, on the real tshark.

use std::fs;

use crate::helpers::*;

fn tshark_with_profile(capture: &str, arguments: &[&str]) -> Ran {
    let folder = Folder::new();
    for file in ["preferences", "colorfilters", "dfilter_buttons"] {
        folder.copy(&format!("profile/DTNMA/{file}"), format!("profiles/DTNMA/{file}"));
    }
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.env("WIRESHARK_CONFIG_DIR", folder.path("")).args(["-C", "DTNMA", "-2", "-r"]);
    let ran = Ran::of(tshark.arg(repository(&format!("captures/{capture}.pcap"))).args(arguments)).exits(0);
    assert_eq!(ran.errors, "");
    ran
}

#[test]
fn every_column_is_filled_for_a_response() {
    let summary = tshark_with_profile("made/exchanges", &["-T", "tabs", "-Y", "frame.number == 6"]).out;
    let cells: Vec<_> = summary.split('\t').map(str::trim).collect();
    assert_eq!(cells.len(), 9, "{cells:?}");
    assert_eq!(cells[2..7], ["AMP", "ipn:2.6", "87", "none", "1.250000000"]);
    assert!(cells[7].parse::<f64>().is_ok(), "{cells:?}");
}

#[test]
fn frames_are_coloured_by_what_they_are() {
    let rules = |capture| {
        tshark_with_profile(capture, &["--color", "-T", "fields", "-e", "frame.coloring_rule.name"]).out
    };
    let (exchanges, messages) = (rules("made/exchanges"), rules("made/messages"));
    let expected =
        ["AMP other", "AMP duplicate", "AMP other", "AMP unanswered", "AMP report", "AMP control failed"];
    assert_eq!(exchanges.lines().take(6).collect::<Vec<_>>(), expected);
    assert_eq!(messages.lines().nth(1), Some("AMP not as the drafts say"));
    assert_eq!(messages.lines().nth(14), Some("AMP forged or damaged"));
    assert!(rules("made/not-amp").lines().all(|rule| rule == "Not AMP"));
}

#[test]
fn every_button_finds_its_frames() {
    let buttons = fs::read_to_string(repository("profile/DTNMA/dfilter_buttons")).unwrap();
    let all = "1 2 3 4 5 6 7 8 9 10 11 12";
    let expected = [all, "1 2 3 4 8 10", "5 6 7 9 11 12", "6", "4", all, "", "11"];
    let found = buttons.lines().map(|button| {
        let filter = button.split("\",\"").nth(2).unwrap().replace("\\x22", "\"");
        let frames =
            tshark_with_profile("made/exchanges", &["-Y", &filter, "-T", "fields", "-e", "frame.number"]).out;
        frames.lines().collect::<Vec<_>>().join(" ")
    });
    assert_eq!(found.collect::<Vec<_>>(), expected);
}
