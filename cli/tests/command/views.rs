//! Every view shows the same verdicts, of one capture and of merged ones.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::helpers::*;

/// How many requests each agent has with each outcome.
type Outcomes = BTreeMap<(String, String), u64>;

const OPEN: [&str; 4] = ["overdue", "pending", "deleted", "refused"];
const VERDICTS: [&str; 7] =
    ["overdue", "report_gap", "reports_stopped", "silent", "unheard", "restart", "contact_missed"];

fn text(value: &Value) -> String {
    value.as_str().unwrap().into()
}

fn with_captures(run: &str) -> Folder {
    let folder = Folder::new();
    folder.shell(&format!("cp '{}'/{{*.pcap,truth.json}} .", repository(run).display())).exits(0);
    folder
}

fn summary(folder: &Folder, arguments: &[&str]) -> Value {
    folder.dtnma(&[&["summary", "--json"], arguments].concat()).exits(0).json().remove(0)
}

/// Holds `export --commands`, `events` and the other reader against the summary, and returns that.
fn assert_commands_agree(folder: &Folder, arguments: &[&str]) -> Value {
    let report = summary(folder, arguments);
    assert_eq!(summary(folder, &[&["--reader=tshark"], arguments].concat()), report, "{arguments:?}");
    let mut of_summary = Outcomes::new();
    for agent in report["agents"].as_array().unwrap() {
        for outcome in OPEN.into_iter().filter(|outcome| agent[outcome] != 0) {
            of_summary.insert((text(&agent["agent"]), outcome.into()), agent[outcome].as_u64().unwrap());
        }
    }

    let rows =
        folder.dtnma(&[&["export", "--commands", "--format=jsonl"], arguments].concat()).exits(0).json();
    // A request with several targets has several rows. Of one that is partly answered, only some are open.
    let mut requests = BTreeMap::<_, BTreeSet<String>>::new();
    for row in &rows {
        let request = (text(&row["agent"]), format!("{} {} {}", row["file"], row["frame"], row["nonce"]));
        requests.entry(request).or_default().insert(text(&row["outcome"]));
    }
    let mut of_export = Outcomes::new();
    for ((agent, _), outcomes) in requests.into_iter().filter(|(_, outcomes)| outcomes.len() == 1) {
        for outcome in outcomes.into_iter().filter(|outcome| OPEN.contains(&outcome.as_str())) {
            *of_export.entry((agent.clone(), outcome)).or_default() += 1;
        }
    }
    assert_eq!(of_export, of_summary, "{arguments:?}");

    let events = folder.dtnma(&[&["events", "--json"], arguments].concat()).exits(0).json();
    for name in VERDICTS.into_iter().chain(["undelivered"]) {
        let place = |own: &Value| format!("{} {}", own["file"], own["frame"]);
        let told: BTreeSet<_> = events.iter().filter(|event| event["event"] == name).map(place).collect();
        let problems: Vec<_> =
            report["problems"].as_array().unwrap().iter().filter(|own| own["problem"] == name).collect();
        let named: BTreeSet<_> =
            problems.iter().flat_map(|own| own["frames"].as_array().unwrap()).map(place).collect();
        assert!(named.is_subset(&told) && named.is_empty() == told.is_empty(), "{arguments:?} {name}");
    }
    report
}

/// Holds the filters, the listing of messages and `check --deny` against the events of one capture.
fn assert_frames_agree(folder: &Folder, capture: &str, plan: Option<&str>) {
    let flag = Vec::from_iter(plan.map(|plan| format!("--contacts={plan}")));
    let arguments: Vec<_> = flag.iter().map(String::as_str).chain([capture]).collect();
    assert_commands_agree(folder, &arguments);
    let events = folder.dtnma(&[&["events", "--json"], &arguments[..]].concat()).exits(0).json();
    let mut tshark = folder.command(repository("scripts/tshark"));
    tshark.args(plan.map(|plan| format!("-odtnma.contact_plan:{plan}")));
    tshark.args(["-2", "-r", capture, "-T", "fields", "-e", "frame.number"]);
    let tree = Ran::of(tshark.args(VERDICTS.map(|name| format!("-edtnma.{name}")))).exits(0).out;
    let rows: Vec<Vec<_>> = tree.lines().map(|line| line.split('\t').collect()).collect();
    folder.dtnma(&[&["check", "--update"], &arguments[..]].concat()).exits(0);
    let listed = json_lines(&folder.read(&format!("{capture}.check.jsonl")));

    for (column, name) in (1..).zip(VERDICTS) {
        let item = Value::from(format!("dtnma.{name}"));
        let frames =
            |objects: Vec<&Value>| BTreeSet::from_iter(objects.iter().map(|own| own["frame"].to_string()));
        let told = frames(events.iter().filter(|event| event["event"] == name).collect());
        let in_tree = BTreeSet::from_iter(
            rows.iter().filter(|row| !row[column].is_empty()).map(|row| row[0].to_owned()),
        );
        let has_item =
            |payload: &&Value| payload["experts"].as_array().is_some_and(|own| own.contains(&item));
        assert_eq!(
            [&in_tree, &frames(listed.iter().filter(has_item).collect())],
            [&told; 2],
            "{capture} {name}"
        );
        folder
            .dtnma(&[&["check", "--deny", name], &arguments[..]].concat())
            .exits(i32::from(!told.is_empty()));
    }
}

#[test]
fn every_view_of_one_capture_has_the_same_verdicts() {
    assert_frames_agree(&with_captures("captures/network/rough"), "node1.pcap", None);
    let folder = with_captures("captures/ion/faults");
    folder.copy("captures/ion/faults/plan.ionrc", "plan.ionrc");
    assert_frames_agree(&folder, "node1.pcap", None);
    assert_frames_agree(&folder, "node1.pcap", Some("plan.ionrc"));
    assert_frames_agree(&folder, "node3.pcap", Some("plan.ionrc"));
}

#[test]
fn every_view_of_merged_captures_has_the_same_verdicts() {
    let folder = with_captures("captures/ion/faults");
    folder.copy("captures/ion/faults/plan.ionrc", "plan.ionrc");
    assert_commands_agree(&folder, &["--merge", "."]);
    assert_commands_agree(&folder, &["--merge", "--contacts=plan.ionrc", "."]);
}

/// Frame 407 is the answer to one request, and frame 412 is one of two answers to the next. Node 5 captured both.
#[test]
fn merging_does_not_hide_an_answer_that_the_manager_never_got() {
    let folder = with_captures("captures/network/rough");
    let counts = |report: Value| {
        let own = report["agents"].as_array().unwrap().iter().find(|own| own["agent"] == "ipn:5.6").unwrap();
        ["overdue", "partly_answered", "undelivered"].map(|name| own[name].as_u64().unwrap())
    };
    let merged = ["--merge", "lacking.pcap", "node2.pcap", "node3.pcap", "node4.pcap", "node5.pcap"];
    for (frame, overdue, partly) in [(407, 1, 0), (412, 0, 1)] {
        folder.shell(&format!("editcap node1.pcap lacking.pcap {frame}")).exits(0);
        assert_eq!(counts(assert_commands_agree(&folder, &["lacking.pcap"])), [overdue, partly, 0]);
        assert_eq!(counts(assert_commands_agree(&folder, &merged)), [overdue, partly, 1]);
    }
}

#[test]
fn the_filter_for_failed_controls_leaves_out_the_handled_ones() {
    let folder = with_captures("captures/network/rough");
    let report = summary(&folder, &["node1.pcap"]);
    for problem in report["problems"].as_array().unwrap().iter().filter(|own| own["problem"] == "exec_failed")
    {
        let mut tshark = folder.command(repository("scripts/tshark"));
        tshark.args([
            "-2",
            "-r",
            "node1.pcap",
            "-Y",
            &text(&problem["filter"]),
            "-T",
            "fields",
            "-e",
            "frame.number",
        ]);
        let found = Ran::of(&mut tshark).exits(0).json();
        assert_eq!(Value::from(found), pluck(problem["frames"].as_array().unwrap(), "frame"));
    }
}

#[test]
fn an_agent_has_one_clock_in_any_number_of_captures() {
    let report = summary(&Folder::new(), &[repository("captures/links").to_str().unwrap()]);
    let skews = report["problems"].as_array().unwrap().iter().filter(|own| own["problem"] == "clock_skew");
    assert_eq!(pluck(skews, "count"), serde_json::json!([1]));
}
