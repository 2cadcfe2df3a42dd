mod network;
mod page;

use serde_json::{Value, json};

use crate::helpers::*;

/// An RPTSET with the nonce 1, in which `//ietf/dtnma-agent/CTRL/inspect` has failed.
const FAILURE: &str = "01821583010083008401012205f7";

fn summary(folder: &Folder, arguments: &[&str]) -> Value {
    let mut objects = folder.dtnma(&[&["summary", "--json"], arguments].concat()).exits(0).json();
    assert_eq!(objects.len(), 1);
    objects.remove(0)
}

fn list<'v>(object: &'v Value, name: &str) -> &'v [Value] {
    object[name].as_array().unwrap()
}

/// The frames that a second pass shows for a filter, with the keys of the capture's settings file.
fn frames_found(folder: &Folder, capture: &str, filter: &str) -> Vec<Value> {
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.args(["-2", "-r", capture, "-Y", filter, "-T", "fields", "-e", "frame.number"]);
    let settings = std::fs::read_to_string(folder.path(format!("{capture}.conf"))).unwrap_or_default();
    for key in settings.lines().filter_map(|line| line.strip_prefix("key = ")) {
        let cells: Vec<_> = key.split(',').map(|cell| format!("\"{}\"", cell.trim_matches('"'))).collect();
        tshark.arg("-o").arg(format!("uat:dtnma_keys:{}", cells.join(",")));
    }
    Ran::of(&mut tshark).exits(0).json()
}

#[track_caller]
pub fn assert_filters_find_their_frames(folder: &Folder, capture: &str) {
    for problem in list(&summary(folder, &[capture]), "problems") {
        let found = frames_found(folder, capture, problem["filter"].as_str().unwrap());
        let named = list(problem, "frames");
        assert!(!named.is_empty(), "{problem}");
        assert!(named.iter().all(|place| found.contains(&place["frame"])), "{found:?} for {problem}");
    }
}

fn health() -> Folder {
    let folder = Folder::new();
    folder.copy("captures/made/health.pcap", "health.pcap");
    folder
}

fn counts(agent: &Value) -> Value {
    let names =
        ["agent", "requests", "failed", "unanswered", "partly_answered", "missed_reports", "counter_resets"];
    names.iter().map(|name| agent[name].clone()).collect()
}

#[test]
fn the_agents_of_the_health_cases_come_worst_first() {
    let agents: Vec<_> = list(&summary(&health(), &["health.pcap"]), "agents").iter().map(counts).collect();
    // Counted from the notes in health.expected.jsonl.
    let expected = [
        json!(["ipn:2.6", 4, 1, 1, 1, 0, 0]),
        json!(["ipn:11.6", 1, 0, 0, 0, 2, 0]),
        json!(["ipn:12.6", 0, 0, 0, 0, 1, 0]),
        json!(["ipn:14.6", 0, 0, 0, 0, 0, 1]),
        json!(["ipn:13.6", 0, 0, 0, 0, 0, 0]),
    ];
    assert_eq!(agents, expected);
}

#[test]
fn each_problem_names_its_frames_and_its_filter_finds_just_those() {
    let folder = health();
    let mut expected = Vec::new();
    for case in recorded("made/health") {
        let items = case["expect"].as_object().unwrap().iter().filter(|(_, is_set)| **is_set == true);
        // The one counter that falls is told as a restart.
        let items = items.map(|(item, _)| item.replace("counter_reset", "restart"));
        expected.extend(items.map(|item| format!("{item} in {}", case["frame"])));
    }
    expected.push("dtnma.overdue in 8".into());
    let mut named = Vec::new();
    let report = summary(&folder, &["health.pcap"]);
    for problem in list(&report, "problems").iter().filter(|problem| problem["problem"] != "unauthenticated")
    {
        let frames = frames_found(&folder, "health.pcap", problem["filter"].as_str().unwrap());
        assert_eq!(pluck(list(problem, "frames"), "frame"), json!(frames));
        named.extend(
            frames.iter().map(|frame| format!("dtnma.{} in {frame}", problem["problem"].as_str().unwrap())),
        );
    }
    named.sort();
    expected.sort();
    assert_eq!(named, expected);
}

#[test]
fn the_screen_is_short_and_starts_with_the_worst() {
    let screen = health().dtnma(&["summary", "--strict", "health.pcap"]).exits(0).out;
    assert!(screen.lines().count() <= 30 && screen.lines().all(|line| line.len() <= 110), "{screen}");
    let (_, problems) = screen.split_once("worst first").unwrap();
    let problems: Vec<_> = problems.lines().skip(1).map(str::trim).collect();
    assert_eq!(
        problems[0],
        "warning  ipn:2.6: 1 control failed: inspect(//ietf/dtnma-agent/EDD/9999) (frame 7)"
    );
    assert_eq!(problems[1], r#"dtnma.exec_failed && dtnma.agent == "ipn:2.6""#);
    assert!(screen.contains(
        "39 payloads not authenticated (first in frames 1, 2, 3, 4, 5)\n           dtnma.unauthenticated\n"
    ));
}

#[test]
fn many_agents_still_fit_a_screen_and_all_are_in_the_json() {
    let folder = Folder::new();
    let failures: Vec<_> = (2..=21).map(|node| bundle_from(&ipn(node, 6), 1, &bytes(FAILURE))).collect();
    folder.write_bundles("link.pcap", &failures);
    let ran = folder.dtnma(&["summary", "link.pcap"]).exits(0).prints("and 10 more agents");
    assert!(ran.prints("20 agents: 20 controls failed").out.lines().count() <= 24);
    assert_eq!(list(&summary(&folder, &["link.pcap"]), "agents").len(), 20);
}

#[test]
fn response_times_and_the_clock_are_measured() {
    let folder = Folder::new();
    folder.copy("captures/made/exchanges.pcap", "made.pcap");
    let report = summary(&folder, &["made.pcap"]);
    // Frames 5, 6 and 11 of exchanges.expected.jsonl, in which frame 2 is a duplicate.
    let agent = &report["agents"][0];
    assert_eq!(agent["response_time"], json!({"count": 3, "min": 0.25, "median": 1.0, "max": 1.25}));
    assert_eq!(report["duplicates"], 1);
    let earliest = agent["clock_offset"]["min"].as_f64().unwrap();
    assert_eq!((earliest / 3600.0).round(), -5.0);
    assert_filters_find_their_frames(&folder, "made.pcap");
}

#[test]
fn duplicates_and_bad_crcs_are_not_traffic() {
    let folder = Folder::new();
    let failure = |node, sequence| bundle_from(&ipn(node, 6), sequence, &bytes(FAILURE));
    let bundles = [failure(2, 1), failure(2, 1), with_bad_crc(&failure(2, 2)), with_bad_crc(&failure(3, 1))];
    folder.write_bundles("link.pcap", &bundles);
    let report = summary(&folder, &["link.pcap"]);
    assert_eq!(report["payloads"], 1);
    assert_eq!(
        list(&report, "agents").iter().map(counts).collect::<Vec<_>>(),
        [json!(["ipn:2.6", 0, 1, 0, 0, 0, 0])]
    );
    assert_eq!(
        pluck(list(&report, "problems"), "problem"),
        json!(["bad_crc", "exec_failed", "unauthenticated"])
    );
}

#[test]
fn a_forgery_comes_first_even_where_no_agent_can_be_read() {
    let folder = Folder::new();
    folder.copy("captures/made/bpsec.pcap", "link.pcap");
    folder.copy("captures/made/bpsec.pcap.conf", "link.pcap.conf");
    let report = summary(&folder, &["link.pcap"]);
    let forged = &list(&report, "problems")[..2];
    assert_eq!(pluck(forged, "problem"), json!(["auth_failed", "auth_failed"]));
    assert_eq!(pluck(forged.iter().flat_map(|problem| list(problem, "frames")), "frame"), json!([8, 9, 13]));
    let statuses = json!({"failed": 2, "none": 1, "partial": 2, "unverified": 1, "verified": 7});
    assert_eq!(report["agents"][0]["authenticity"], statuses);
}

#[test]
fn any_name_of_an_agent_is_quoted_for_the_filter_and_harmless_on_the_screen() {
    let long = "long".repeat(300);
    let names = [r#"a" || frame || "b"#, r"back\slash\", "${macro} it's", "é\t\n\u{1b}[2J\u{202e}", &long];
    // A proxy puts the identity before the message.
    let message = |name: &str| {
        [&[0x79][..], &(name.len() as u16).to_be_bytes(), name.as_bytes(), &bytes(FAILURE)].concat()
    };
    let folder = Folder::new();
    folder.write_capture("link.pcap", &names.map(message));
    let report = summary(&folder, &["link.pcap"]);
    let failures: Vec<_> =
        list(&report, "problems").iter().filter(|it| it["problem"] == "exec_failed").collect();
    assert_eq!(failures.len(), names.len());
    for failure in failures {
        let filter = failure["filter"].as_str().unwrap();
        assert!(!filter.contains('\''), "{filter}");
        assert_eq!(
            json!(frames_found(&folder, "link.pcap", filter)),
            pluck(list(failure, "frames"), "frame"),
            "{filter}"
        );
    }
    let screen = folder.dtnma(&["summary", "link.pcap"]).exits(0).out;
    assert!(!screen.contains(['\t', '\u{1b}', '\u{202e}']), "{screen}");
}

#[test]
fn several_captures_add_up_and_frames_keep_their_files() {
    let folder = health();
    folder.copy("captures/made/exchanges.pcap", "other.pcap");
    let report = summary(&folder, &["-j", "2", "health.pcap", "other.pcap"]);
    let failures = json!([{"file": "health.pcap", "frame": 7}, {"file": "other.pcap", "frame": 6}]);
    assert_eq!(report["problems"][0]["frames"], failures);
    assert_eq!(report["agents"][0]["failed"], 2);
    assert_eq!(report, summary(&folder, &["-j", "1", "health.pcap", "other.pcap"]));
}

#[test]
fn an_older_generation_has_no_count_of_exchanges() {
    let folder = Folder::new();
    folder.copy("captures/group/ion413-bpv7-udp-agent.pcap", "link.pcap");
    let screen = folder.dtnma(&["summary", "link.pcap"]).exits(0).out;
    let row: Vec<_> =
        screen.lines().find(|line| line.starts_with("ipn:")).unwrap().split_whitespace().collect();
    assert_eq!(row[1..6], ["amp-08", "-", "-", "-", "-"]);
}

#[test]
fn what_was_read_is_summed_up_in_spite_of_a_broken_file() {
    let folder = health();
    let ran = folder.shell("head -c -5 health.pcap > cut.pcap; dtnma summary gone.pcap cut.pcap").exits(2);
    let ran = ran.complains("gone.pcap: ").complains("cut short");
    ran.prints("38 AMP payloads").prints("incomplete, after 2 errors").prints("1 request got no answer");
    assert!(!folder.dtnma(&["summary", "gone.pcap"]).exits(2).out.contains("No problem"));
}
