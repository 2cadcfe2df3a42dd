//! The recorded network and the made verdicts, through either reader.

use serde_json::{Value, json};

use super::{assert_filters_find_their_frames, list, summary};
use crate::helpers::*;

fn stored(path: &str) -> String {
    repository(&format!("captures/{path}")).to_str().unwrap().into()
}

fn truth(run: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(stored(&format!("network/{run}/truth.json"))).unwrap())
        .unwrap()
}

fn by_either_reader(arguments: &[&str]) -> Value {
    let [own, through_tshark] = ["builtin", "tshark"]
        .map(|reader| summary(&Folder::new(), &[&["--reader", reader], arguments].concat()));
    assert_eq!(own, through_tshark);
    own
}

fn agent<'r>(report: &'r Value, name: &str) -> &'r Value {
    list(report, "agents").iter().find(|agent| agent["agent"] == name).unwrap()
}

fn problems<'r>(report: &'r Value, name: &str) -> Vec<&'r Value> {
    list(report, "problems").iter().filter(|problem| problem["problem"] == name).collect()
}

#[test]
fn both_runs_are_summed_up_as_the_relay_saw_them() {
    for run in ["clean", "rough"] {
        let report = by_either_reader(&[&stored(&format!("network/{run}/node1.pcap"))]);
        for (name, truth) in truth(run).as_object().unwrap() {
            let (own, requests) = (agent(&report, name), list(truth, "requests"));
            let with =
                |outcome| requests.iter().filter(|request| request["outcome"] == json!([outcome])).count();
            assert_eq!(own["requests"], requests.len());
            for outcome in ["failed", "pending", "overdue"] {
                assert_eq!(own[outcome], with(outcome), "{run} {name} {outcome}");
            }
            assert_eq!(own["unanswered"], with("pending") + with("overdue"));
            assert_eq!(
                [&own["restarts"], &own["silent"]],
                [&truth["restarts"], &truth["silent"]],
                "{run} {name}"
            );
            let [least, most] = [0, 1].map(|end| truth["missed_reports"][end].as_u64());
            assert!((least..=most).contains(&own["missed_reports"].as_u64()), "{run} {own}");
        }
        assert_eq!(pluck(problems(&report, "clock_skew"), "count"), json!([1, 1, 1, 1]));
        assert!(problems(&report, "counter_reset").is_empty());
    }
}

#[test]
fn the_made_verdicts_and_those_on_the_reference_agent_hold() {
    for (folder, least) in [("made/verdicts", 10), ("made/evidence", 7), ("agent", 5)] {
        let cases =
            json_lines(&std::fs::read_to_string(stored(&format!("{folder}/expected.jsonl"))).unwrap());
        assert!(cases.len() >= least);
        for case in cases {
            let capture = stored(&format!("{folder}/{}", case["capture"].as_str().unwrap()));
            let report = by_either_reader(&[&capture]);
            for (name, members) in case["agents"].as_object().unwrap() {
                for (member, value) in members.as_object().unwrap() {
                    assert_eq!(agent(&report, name)[member], *value, "{capture} {member}");
                }
            }
            for (name, is_wanted) in case["problems"].as_object().into_iter().flatten() {
                assert_eq!(!problems(&report, name).is_empty(), *is_wanted, "{capture} {name}");
            }
            assert_filters_find_their_frames(&Folder::new(), &capture);
        }
    }
}

#[test]
fn one_capture_from_each_node_shows_what_was_dropped_and_whole_round_trips() {
    let captures = [1, 2, 3, 4, 5].map(|node| stored(&format!("network/rough/node{node}.pcap")));
    let report = by_either_reader(&[&["--merge"], &captures.each_ref().map(String::as_str)[..]].concat());
    for (name, truth) in truth("rough").as_object().unwrap() {
        assert_eq!(agent(&report, name)["undelivered"], truth["undelivered"], "{name}");
        assert_eq!(agent(&report, name)["silent"], truth["silent"], "{name}");
    }
    assert_eq!(pluck(problems(&report, "undelivered"), "agent"), json!(["ipn:4.6"]));
    assert_eq!(agent(&report, "ipn:5.6")["response_time"]["min"].as_f64().unwrap().round(), 120.0);
}

#[test]
fn the_files_of_a_ring_are_judged_as_the_whole() {
    let (folder, whole) = (Folder::new(), stored("network/rough/node1.pcap"));
    folder.shell(&format!("mkdir ring && editcap -c 37 '{whole}' ring/link.pcap")).exits(0);
    assert_eq!(summary(&folder, &["--merge", "ring"])["agents"], summary(&folder, &[&whole])["agents"]);
}

#[test]
fn a_capture_of_one_direction_says_so() {
    let folder = Folder::new();
    let whole = stored("network/clean/node1.pcap");
    folder.shell(&format!("editcap -r '{whole}' requests.pcap 7 13 19 748")).exits(0);
    folder.dtnma(&["summary", "requests.pcap"]).exits(0).prints("the capture may be one-way");
}

#[test]
fn one_agent_is_shown_in_detail() {
    let (folder, capture) = (Folder::new(), stored("network/clean/node1.pcap"));
    let report = by_either_reader(&["--agent", "ipn:2.6", &capture]);
    let [own] = list(&report, "agents") else { panic!("{report}") };
    let is_open = |request: &&Value| !matches!(request["outcome"][0].as_str(), Some("answered" | "none"));
    let open = pluck(list(&truth("clean")["ipn:2.6"], "requests").iter().filter(is_open), "frame");
    assert_eq!(pluck(list(own, "open_requests"), "frame"), open);
    assert!(list(&report, "problems").iter().all(|problem| problem["agent"] == "ipn:2.6"));

    let screen = folder.dtnma(&["summary", "--agent", "ipn:2.6", &capture]).exits(0).out;
    let has_line = |words: &[&str]| screen.lines().any(|line| words.iter().all(|word| line.contains(word)));
    for words in [
        &["example/!rover", "65535/-7"][..],
        &["heartbeat", "every 1 s"],
        &["burst", "8 times", "not seen since the restart"],
        &["temperature", "at first 20"],
        &["VAR/temperature", " 22"],
        &["frame 748", "pending", "wait-for"],
    ] {
        assert!(has_line(words), "no {words:?} in {screen}");
    }
    folder.dtnma(&["summary", "--agent", "ipn:2.7", &capture]).exits(2).complains("ipn:2.6");
}

#[test]
fn a_check_denies_by_the_words_of_the_summary() {
    let folder = Folder::new();
    folder.copy("captures/network/rough/node1.pcap", "link.pcap");
    folder.dtnma(&["check", "--update", "link.pcap"]).exits(0);
    let denied = |word: &str| {
        let out = folder.dtnma(&["check", "--deny", word, "link.pcap"]).exits(1).out;
        out.lines().filter(|line| line.contains("is denied")).count()
    };
    // The failure inside `catch` is not among the four.
    assert_eq!(["failed", "pending", "overdue", "restarts", "silent"].map(denied), [4, 3, 4, 1, 1]);
    for problem in list(&summary(&folder, &["link.pcap"]), "problems") {
        assert!(denied(problem["problem"].as_str().unwrap()) > 0);
    }
}

/// Frame 655, the last from `ipn:4.6`, was captured at that time.
#[test]
fn the_screen_says_when_an_agent_fell_silent() {
    let ran = Folder::new().dtnma(&["summary", &stored("network/rough/node1.pcap")]).exits(0);
    ran.prints("ipn:4.6: silent since 2026-12-21 03:08:30 UTC").prints("(frame 655)");
}
