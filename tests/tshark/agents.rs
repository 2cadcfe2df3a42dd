//! The table of agents, and the contact plan. The truth about the recordings is in their folders.

use std::{collections::BTreeMap, fs};

use crate::support::{
    Json, capture, project,
    tshark::{Tshark, tshark},
};

/// Each agent, in the order of the table, with its cells by heading.
fn table(run: Tshark, option: &str) -> Vec<BTreeMap<String, String>> {
    let text = run.args(["-q", option]).text();
    let cells = |line: &str| {
        Vec::from_iter(line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(String::from))
    };
    let mut lines = text.lines().skip_while(|line| !line.starts_with("Agent "));
    let headings = cells(lines.next().unwrap());
    lines.map(|line| headings.iter().cloned().zip(cells(line)).collect()).collect()
}

fn with_plan(name: &str) -> Tshark {
    let plan = project("captures/ion/faults/plan.ionrc");
    tshark(&capture(name)).args([format!("-odtnma.contact_plan:{}", plan.display())])
}

#[test]
fn the_dead_agent_is_first_in_the_table_after_one_pass_or_two() {
    for passes in [&[][..], &["-2"], &["-zdtnma,batch"]] {
        let agents = table(tshark(&capture("network/rough/node1")).args(passes), "-zdtnma,agents");
        assert_eq!([&agents[0]["Agent"], &agents[0]["State"]], ["ipn:4.6", "silent"]);
        assert_eq!((agents.len(), agents.iter().filter(|row| row["State"] == "silent").count()), (4, 1));
        let row = |agent: &str| agents.iter().find(|row| row["Agent"] == agent).unwrap();
        assert_eq!(row("ipn:2.6")["Restarts"], "1");
        // The link to node 5 has a delay of 60 s each way.
        assert!(row("ipn:5.6")["Median response (s)"].starts_with("120.0"), "{agents:?}");
    }
}

#[test]
fn a_filter_chooses_agents_and_leaves_their_figures() {
    let run = |option| table(tshark(&capture("network/rough/node1")), option);
    let mut all = run("-zdtnma,agents");
    all.retain(|row| row["Agent"] == "ipn:2.6");
    assert_eq!(run("-zdtnma,agents,dtnma.restart"), all);
}

#[test]
fn with_the_contact_plan_only_the_rover_is_silent() {
    let agents = table(with_plan("ion/faults/node1"), "-zdtnma,agents");
    let silent: Vec<_> =
        agents.iter().filter(|row| row["State"] == "silent").map(|row| &row["Agent"]).collect();
    assert_eq!(silent, ["ipn:4.6"]);
    let frames = with_plan("ion/faults/node1").args(["-2", "-Ydtnma.silent"]).fields(&["dtnma.basis"]);
    assert_eq!(frames.iter().map(|frame| frame.get("dtnma.basis")).collect::<Vec<_>>(), [["plan"]]);
}

#[test]
fn a_plan_that_cannot_be_used_is_reported_once_with_its_cause() {
    let complaint = |run: Tshark| {
        let errors = String::from_utf8(run.args(["-q"]).output().stderr).unwrap();
        assert_eq!(errors.matches("dtnma: ").count(), 1, "{errors}");
        errors
    };
    let folder = tempfile::tempdir().unwrap();
    let with_text = |text: &str| {
        let path = folder.path().join("plan.ionrc");
        fs::write(&path, text).unwrap();
        tshark(&capture("ietf/proxy")).args([format!("-odtnma.contact_plan:{}", path.display())])
    };
    let relative = "a contact +0 +600 1 2 1000\na contact +0 +600 2 1 1000\na range +0 +600 1 2 0\n";
    assert!(complaint(with_text("s\na contact soon\n")).contains("plan.ionrc: line 2: "));
    assert!(complaint(with_text(relative)).contains("set dtnma.contact_plan_start"));
    assert!(
        complaint(with_text(relative).args(["-odtnma.contact_plan_start:soon"]))
            .contains("contact_plan_start: ")
    );
    with_text(relative).args(["-2", "-odtnma.contact_plan_start:capture"]).text();

    // This plan is for another day.
    for arguments in [&["-2", "-Ydtnma"][..], &["-zdtnma,agents"], &["-2", "-zdtnma,agents"]] {
        assert!(complaint(with_plan("ietf/proxy").args(arguments)).contains("plan"), "{arguments:?}");
    }
}

#[test]
fn the_listing_of_events_tells_of_the_deleted_request() {
    let text = tshark(&capture("ion/faults/node1")).args(["-q", "-zdtnma,events"]).text();
    let events = text.lines().map(|line| serde_json::from_str::<Json>(line).unwrap());
    let of_request: Vec<_> = events.filter(|event| event["nonce"] == "314").collect();
    assert_eq!(of_request[0]["event"], "sent");
    assert!(
        of_request.iter().any(|event| event["event"] == "deleted" && event["node"] == "ipn:2.0"),
        "{text}"
    );
}
