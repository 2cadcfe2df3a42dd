//! The two runs of four ION nodes, held against the truth from their programs' logs.

use std::fs;

use serde_json::{Value, json};

use crate::helpers::*;

const NODES: [&str; 4] = ["node1.pcap", "node2.pcap", "node3.pcap", "node4.pcap"];
const PLAN: [&str; 2] = ["--contacts", "plan.ionrc"];

fn run(name: &str) -> (Folder, Value) {
    let folder = Folder::new();
    for file in NODES.into_iter().chain(["rest.pcap", "plan.ionrc", "truth.json"]) {
        folder.copy(&format!("captures/ion/{name}/{file}"), file);
    }
    let truth = serde_json::from_str(&folder.read("truth.json")).unwrap();
    (folder, truth)
}

fn merged() -> Vec<&'static str> {
    [&["--merge"][..], &NODES].concat()
}

fn summary(folder: &Folder, arguments: &[&[&str]]) -> Value {
    folder.dtnma(&[&["summary", "--json"][..], &arguments.concat()].concat()).exits(0).json().remove(0)
}

fn agent<'r>(report: &'r Value, name: &str) -> &'r Value {
    report["agents"].as_array().unwrap().iter().find(|agent| agent["agent"] == name).unwrap()
}

/// The agent and the name of each problem that is worse than a note.
fn warnings(report: &Value) -> Vec<String> {
    let grave = report["problems"].as_array().unwrap().iter().filter(|problem| problem["severity"] != "note");
    grave
        .map(|own| format!("{} {}", own["agent"].as_str().unwrap_or("-"), own["problem"].as_str().unwrap()))
        .collect()
}

/// Those that have a nonce, by which their rows are found.
fn requests(truth: &Value) -> impl Iterator<Item = &Value> {
    let all =
        truth["agents"].as_object().unwrap().values().flat_map(|agent| agent["requests"].as_array().unwrap());
    all.filter(|request| !request["nonce"].is_null())
}

fn commands(folder: &Folder, arguments: &[&str]) -> Vec<Value> {
    let export = ["export", "--commands", "--format=jsonl", "--columns=nonce,outcome,basis,delivered"];
    folder.dtnma(&[&export, arguments].concat()).exits(0).json()
}

fn command<'c>(commands: &'c [Value], nonce: &Value) -> Option<&'c Value> {
    commands.iter().find(|row| row["nonce"].as_str() == Some(&nonce.to_string()))
}

#[test]
fn both_runs_have_their_true_counts_of_missed_reports_and_restarts() {
    for name in ["healthy", "faults"] {
        let (folder, truth) = run(name);
        for arguments in [&[&NODES[..1]][..], &[&PLAN, &NODES[..1]], &[&merged()], &[&PLAN, &merged()]] {
            let report = summary(&folder, arguments);
            for (eid, truth) in truth["agents"].as_object().unwrap() {
                let own = agent(&report, eid);
                let restarts = truth["started"].as_array().unwrap().len() - 1;
                assert_eq!(
                    [&own["missed_reports"], &own["restarts"]],
                    [&truth["periodic"]["missing_before_last_arrival"], &json!(restarts)],
                    "{name} {arguments:?} {eid}"
                );
            }
        }
    }
}

#[test]
fn the_healthy_run_has_no_warning_wherever_it_is_cut_off() {
    let (folder, truth) = run("healthy");
    let start = truth["t0_unix"].as_u64().unwrap();
    for end in (10..=460).step_by(10) {
        let cut = NODES.map(|node| format!("editcap -B {} {node} cut/{node}", start + end));
        folder.shell(&format!("mkdir -p cut; {}", cut.join("; "))).exits(0);
        for captures in [&["cut/node1.pcap"][..], &["--merge", "cut"]] {
            for plan in [&[][..], &PLAN] {
                let report = summary(&folder, &[plan, captures]);
                assert_eq!(warnings(&report), [""; 0], "at {end} s: {plan:?} {captures:?}");
            }
        }
    }
}

#[test]
fn only_the_plan_shows_that_the_rover_is_silent() {
    let (folder, _) = run("faults");
    let states =
        |report: Value| ["ipn:2.6", "ipn:3.6", "ipn:4.6"].map(|eid| agent(&report, eid)["silent"] == true);
    assert_eq!(states(summary(&folder, &[&NODES[..1]])), [false; 3]);
    assert_eq!(states(summary(&folder, &[&PLAN, &merged()])), [false, false, true]);
    for reader in ["--reader=builtin", "--reader=tshark"] {
        assert_eq!(states(summary(&folder, &[&PLAN, &[reader], &NODES[..1]])), [false, false, true]);
    }
    folder.write("node1.pcap.conf", "contacts = plan.ionrc");
    assert_eq!(states(summary(&folder, &[&NODES[..1]])), [false, false, true]);
}

/// Nodes 2 and 3 did not hold their pass at 210 s, and every pass of node 1 was held.
#[test]
fn the_pass_that_was_not_held_is_missed_in_the_captures_of_its_link() {
    let (folder, _) = run("faults");
    let missed = |captures: &[&str]| {
        let events = folder.dtnma(&[&["events", "--json", "--agent=ipn:3.6"][..], &PLAN, captures].concat());
        pluck(events.exits(0).json().iter().filter(|event| event["event"] == "contact_missed"), "time")
    };
    assert_eq!(missed(&["node1.pcap"]), json!([]));
    for captures in [&["node3.pcap"][..], &merged()] {
        assert_eq!(missed(captures), json!(["2026-12-24T20:28:28.000Z"]), "{captures:?}");
    }
}

#[test]
fn delivered_is_never_wrong_and_says_what_can_be_known() {
    for name in ["healthy", "faults"] {
        let (folder, truth) = run(name);
        for captures in [&NODES[..1], &merged()] {
            let rows = commands(&folder, captures);
            for request in requests(&truth).filter(|request| !request["frame"].is_null()) {
                let said = command(&rows, &request["nonce"]).unwrap()["delivered"].as_str().unwrap();
                let allowed: &[_] =
                    match (request["answers_arrived"] != json!([]), request["executed"].is_null()) {
                        (true, _) => &["yes"],
                        (false, false) => &["yes", "unknown"],
                        (false, true) => &["no", "unknown"],
                    };
                assert!(allowed.contains(&said), "{name} {captures:?}: {said} for {request}");
            }
        }
    }
    let (folder, _) = run("faults");
    let said = |captures: &[&str]| {
        let rows = commands(&folder, captures);
        json!([314, 315, 316].map(|nonce| &command(&rows, &nonce.into()).unwrap()["delivered"]))
    };
    assert_eq!(said(&NODES[..1]), json!(["no", "unknown", "yes"]));
    assert_eq!(said(&["--merge", "node1.pcap", "node3.pcap"]), json!(["no", "no", "yes"]));
    assert_eq!(said(&merged()), json!(["no", "no", "yes"]));
}

#[test]
fn a_command_on_the_rest_interface_and_on_the_link_counts_once() {
    let (folder, truth) = run("faults");
    let rows = commands(&folder, &["--merge", "rest.pcap", "node1.pcap"]);
    for request in
        requests(&truth).filter(|request| request["ari"].as_str().unwrap().matches("/CTRL/").count() == 1)
    {
        let own: Vec<_> =
            rows.iter().filter(|row| row["nonce"].as_str() == Some(&request["nonce"].to_string())).collect();
        assert_eq!(own.len(), 1, "{request}");
        assert!(request["answers_arrived"] == json!([]) || own[0]["outcome"] != "overdue", "{request}");
    }
}

#[test]
fn deletions_explain_the_losses_and_no_report_that_arrived_is_called_deleted() {
    let (folder, _) = run("faults");
    let report = summary(&folder, &[&NODES[..1]]);
    let verdicts = |name: &str| {
        let problems = report["problems"].as_array().unwrap().iter().filter(|own| own["problem"] == name);
        problems.flat_map(|own| own["verdicts"].as_array().unwrap().clone()).collect::<Vec<_>>()
    };
    let why = |verdict: &Value| verdict["why"].as_str().unwrap().to_owned();
    assert!(
        why(&verdicts("report_gap")[0]).contains("7 were deleted, the first at ipn:3.0: lifetime expired")
    );
    // Requests 314, 315 and 316 are in frames 195, 204 and 211.
    assert_eq!(pluck(&verdicts("deleted"), "frame"), json!([195]));
    let overdue = verdicts("overdue");
    assert_eq!(pluck(&overdue, "frame"), json!([204, 211]));
    assert_eq!(pluck(&overdue, "basis"), json!(["overtaken", "undelivered"]));
    assert!(!why(&overdue[0]).contains("deleted") && why(&overdue[1]).contains("the agent answered"));
}

#[test]
fn events_tell_the_story_of_a_command_with_the_times_at_which_things_happened() {
    let (folder, _) = run("faults");
    let story = folder.dtnma(&["events", "--json", "--nonce", "305", "node1.pcap"]).exits(0).json();
    let steps: Vec<_> = story.iter().map(|event| json!([event["event"], event["node"]])).collect();
    let expected = json!([
        ["sent", null],
        ["received", "ipn:2.0"],
        ["forwarded", "ipn:1.0"],
        ["forwarded", "ipn:2.0"],
        ["received", "ipn:3.0"],
        ["delivered", "ipn:3.0"],
        ["answered", null]
    ]);
    assert_eq!(json!(steps), expected);
    assert!(story[3]["text"].as_str().unwrap().ends_with("held it for 23 s"), "{}", story[3]);

    let all = folder.dtnma(&["events", "--json", "node1.pcap"]).exits(0);
    assert!(all.json().is_sorted_by_key(|event| event["time"].as_str().map(String::from)));
    // The lander restarted 305.038 s after 20:24:58, and its hello came a minute later.
    let restarts = pluck(all.json().iter().filter(|event| event["event"] == "restart"), "time");
    assert!(restarts[0].as_str().unwrap().starts_with("2026-12-24T20:30:03.0") && restarts[1].is_null());
    assert_eq!(folder.dtnma(&["events", "--json", "--reader=tshark", "node1.pcap"]).exits(0).out, all.out);
    folder.dtnma(&["events", "--nonce", "999", "node1.pcap"]).exits(0).complains("no event has");
}

#[test]
fn from_a_pipe_each_certain_event_is_printed_once_and_before_the_stream_ends() {
    let (folder, _) = run("faults");
    // The second part is written only when the deletion of request 314, in frame 265, has been printed.
    folder
        .shell(
            "editcap -F pcap -r node1.pcap first 1-270; editcap -F pcap node1.pcap second 1-270; : >live
             { cat first; timeout 60 sh -c 'until grep -q \" 314  deleted\" live; do sleep 0.1; done'; tail -c +25 second; } |
                 dtnma events - >live",
        )
        .exits(0);
    let events = |text: &str| {
        let mut events: Vec<_> =
            text.lines().map(|line| line.split_whitespace().take(4).collect::<Vec<_>>().join(" ")).collect();
        events.sort();
        events
    };
    assert_eq!(events(&folder.read("live")), events(&folder.dtnma(&["events", "node1.pcap"]).exits(0).out));
}

/// The lander is silent by the plan from 254 s until its next pass, and the rover for good.
#[test]
fn from_a_pipe_a_silence_that_may_end_is_only_warned_of() {
    let (folder, _) = run("faults");
    let ran = folder.shell(
        "editcap -F pcap -r node1.pcap first 1-300; editcap -F pcap node1.pcap second 1-300; : >errors
         { cat first; timeout 60 sh -c 'until grep -q \"ipn:3.6: silent\" errors; do sleep 0.1; done'; tail -c +25 second; } |
             dtnma events --json --contacts plan.ionrc - 2>errors",
    );
    let events = ran.exits(0).json();
    assert_eq!(pluck(events.iter().filter(|event| event["event"] == "silent"), "agent"), json!(["ipn:4.6"]));
}

#[test]
fn a_plan_that_cannot_be_used_is_told_with_its_cause() {
    let (folder, _) = run("faults");
    let with = |plan: &str, more: &[&str]| {
        folder.write("own.plan", plan);
        folder.dtnma(&[&["summary", "--contacts=own.plan", "node1.pcap"], more].concat())
    };
    with("a range +0 +9 1 2 3\na contact +0 soon 1 2 5", &[]).exits(2).complains("line 2: the time `soon`");
    let relative = "a contact +0 +60 1 2 9000\na contact +0 +60 2 1 9000\na range +0 +60 1 2 3";
    with(relative, &[]).exits(2).complains("--contacts-start");
    with(relative, &["--contacts-start=noon"]).exits(2).complains("2026-12-24T20:24:58Z");
    let ran = with(relative, &["--contacts-start=capture"]).exits(0);
    ran.prints("does not cover the capture").prints("does not reach ipn:3.6, ipn:4.6");
    with(relative, &["--contacts-start=capture", "--html=own.plan"]).exits(2);
    assert_eq!(folder.read("own.plan"), relative);
}

#[test]
fn the_same_contacts_in_hdtns_form_give_the_same_verdicts() {
    let (folder, truth) = run("faults");
    let mut contacts = Vec::new();
    for contact in truth["contacts"].as_array().unwrap() {
        let nodes = &contact["nodes"];
        for (source, dest) in [(&nodes[0], &nodes[1]), (&nodes[1], &nodes[0])] {
            contacts.push(json!({
                "source": source, "dest": dest, "startTime": contact["start"], "endTime": contact["end"],
                "rateBitsPerSec": 800_000, "owlt": if nodes[0] == 1 { 3 } else { 0 },
            }));
        }
    }
    folder.write("plan.json", json!({ "contacts": contacts }).to_string());
    let hdtn = ["--contacts=plan.json", "--contacts-start", truth["t0_utc"].as_str().unwrap()];
    let ion = summary(&folder, &[&PLAN, &NODES[..1]]);
    for reader in ["--reader=builtin", "--reader=tshark"] {
        assert_eq!(warnings(&summary(&folder, &[&hdtn, &[reader], &NODES[..1]])), warnings(&ion));
    }
}

#[test]
fn fail_on_sets_the_status_by_the_worst_problem() {
    let status = |name: &str, plan: &[&str]| {
        let (folder, _) = run(name);
        let with = |level| folder.dtnma(&[&["summary", "--fail-on", level, "node1.pcap"], plan].concat());
        ["note", "warning", "error"].map(|level| with(level).status.unwrap())
    };
    assert_eq!(
        [status("healthy", &PLAN), status("faults", &[]), status("faults", &PLAN)],
        [[1, 0, 0], [1, 1, 0], [1, 1, 1]]
    );
}

#[test]
fn the_page_shades_the_planned_contacts() {
    let (folder, _) = run("faults");
    folder.dtnma(&[&["summary", "--html=page.html", "node1.pcap"][..], &PLAN].concat()).exits(0);
    let page = fs::read_to_string(folder.path("page.html")).unwrap();
    let lane = page.split("Planned contacts, node 4 to 2").nth(1).unwrap().split("</path>").next().unwrap();
    // The rover has five passes, and all three agents are captured on the orbiter's link.
    assert_eq!([lane.matches('M').count(), page.matches("class=\"pass\"").count()], [5, 3]);
}
