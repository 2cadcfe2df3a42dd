//! The Wireshark profile, on the real tshark.

use std::fs;

use crate::helpers::*;

const COLOURING_RULES: [&str; 5] = ["--color", "-T", "fields", "-e", "frame.coloring_rule.name"];

fn with_profile() -> Folder {
    let folder = Folder::new();
    let mut install = folder.command(repository("scripts/install-profile"));
    Ran::of(install.arg("profiles/DTNMA").arg(repository("scripts/tshark"))).exits(0);
    folder
}

fn tshark_with_profile(folder: &Folder, capture: &str, arguments: &[&str]) -> Ran {
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.env("WIRESHARK_CONFIG_DIR", folder.path("")).args(["-C", "DTNMA", "-2", "-r"]);
    let ran = Ran::of(tshark.arg(repository(&format!("captures/{capture}.pcap"))).args(arguments)).exits(0);
    assert_eq!(ran.errors, "");
    ran
}

#[test]
fn every_column_is_filled_for_a_response() {
    let arguments = ["-T", "tabs", "-Y", "frame.number == 6"];
    let summary = tshark_with_profile(&with_profile(), "made/exchanges", &arguments).out;
    let cells: Vec<_> = summary.split('\t').map(str::trim).filter(|cell| *cell != "→").collect();
    assert_eq!(cells.len(), 8, "{cells:?}");
    assert!(!cells[2].is_empty() && !cells[3].is_empty() && cells[2] != cells[3], "{cells:?}");
    assert_eq!(cells[4..7], ["AMP", "ipn:2.6", "1.250000000"]);
}

#[test]
fn frames_are_coloured_by_what_they_are() {
    let folder = with_profile();
    let rules = |capture| tshark_with_profile(&folder, capture, &COLOURING_RULES).out;
    let (exchanges, messages) = (rules("made/exchanges"), rules("made/messages"));
    let expected = [
        "AMP control failed",
        "AMP duplicate",
        "AMP other",
        "AMP unanswered",
        "AMP report",
        "AMP control failed",
    ];
    assert_eq!(exchanges.lines().take(6).collect::<Vec<_>>(), expected);
    assert_eq!(messages.lines().nth(1), Some("AMP not as the drafts say"));
    assert_eq!(messages.lines().nth(14), Some("AMP forged or damaged"));
}

#[test]
fn a_request_that_may_yet_be_answered_looks_like_one_that_is() {
    let rules =
        tshark_with_profile(&with_profile(), "made/verdicts/lost-and-in-flight", &COLOURING_RULES).out;
    let rules: Vec<_> = rules.lines().collect();
    // Answered, overdue and pending.
    assert_eq!([rules[0], rules[1], rules[8]], ["AMP other", "AMP unanswered", "AMP other"]);
}

#[test]
fn other_traffic_keeps_the_colours_that_wireshark_gives_it() {
    let folder = with_profile();
    let (ip, tcp) = ("4500002800000000400600000a0000010a000002", "c000005000000001000000005004000000000000");
    let reset = bytes(&format!("{ip}{tcp}"));
    folder.write_capture("unused.pcap", &[reset]);
    folder.shell("text2pcap -e 0x800 dump.txt reset.pcap").exits(0);
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.env("WIRESHARK_CONFIG_DIR", folder.path("")).args(["-C", "DTNMA", "-r", "reset.pcap"]);
    assert_eq!(Ran::of(tshark.args(COLOURING_RULES)).exits(0).out, "TCP RST\n");

    let mut stock = folder.command(repository("scripts/tshark"));
    stock.args(["-2", "-r"]).arg(repository("captures/made/not-amp.pcap")).args(COLOURING_RULES);
    let stock = Ran::of(&mut stock).exits(0).prints("UDP").out;
    assert_eq!(tshark_with_profile(&folder, "made/not-amp", &COLOURING_RULES).out, stock);
}

#[test]
fn the_profile_is_not_installed_without_the_colours_of_wireshark() {
    let folder = Folder::new();
    let mut install = folder.command(repository("scripts/install-profile"));
    Ran::of(install.args(["DTNMA", "./gone"])).exits(1).complains("colorfilters");
    assert!(!folder.path("DTNMA").exists());
}

#[test]
fn every_button_finds_its_frames() {
    let buttons = fs::read_to_string(repository("profile/DTNMA/dfilter_buttons")).unwrap();
    let all = "1 2 3 4 5 6 7 8 9 10 11 12";
    let expected = [all, "1 2 3 4 8 10", "5 6 7 9 11 12", "6", "4", all, "", "11", "", "", ""];
    let folder = with_profile();
    let found = buttons.lines().map(|button| {
        let filter = button.split("\",\"").nth(2).unwrap().replace("\\x22", "\"");
        let frames = tshark_with_profile(
            &folder,
            "made/exchanges",
            &["-Y", &filter, "-T", "fields", "-e", "frame.number"],
        )
        .out;
        frames.lines().collect::<Vec<_>>().join(" ")
    });
    assert_eq!(found.collect::<Vec<_>>(), expected);
}
