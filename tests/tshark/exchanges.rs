//! Requests, responses, duplicates and the statistics of them.

use crate::{
    array,
    recorded::with_its_key,
    support::{
        Json,
        bundles::{Capture, exchange, execset, rptset},
        capture, captures, expected, json_lines, project, texts,
        tshark::tshark,
    },
};

/// The kind and the nonce of each set that a recording has, with its frame.
fn sets(capture: &std::path::Path) -> Vec<(u64, bool, String)> {
    let lines = expected(capture).into_iter();
    let sets = lines.flat_map(|line| {
        let set = |ari: &str| {
            (
                line["frame"].as_u64().unwrap(),
                ari.starts_with("ari:/RPTSET"),
                ari.split(['=', ';']).nth(1).unwrap().to_string(),
            )
        };
        texts(&line["ari"]).into_iter().map(set).collect::<Vec<_>>()
    });
    sets.filter(|set| set.2 != "null").collect()
}

#[test]
fn every_recorded_report_with_a_nonce_links_to_its_request_and_back() {
    for capture in captures("ietf") {
        let sets = sets(&capture);
        let links: Vec<_> = (sets.iter().enumerate().filter(|(_, set)| set.1))
            .map(|(at, (frame, _, nonce))| {
                (*frame, sets[..at].iter().rfind(|set| !set.1 && set.2 == *nonce).unwrap().0)
            })
            .collect();
        let frames = with_its_key(&capture).args(["-2"]).fields(&[
            "dtnma.request_in",
            "dtnma.response_in",
            "dtnma.clock_skew",
        ]);
        for (frame, number) in frames.iter().zip(1..) {
            let requests: Vec<_> =
                links.iter().filter(|link| link.0 == number).map(|link| link.1.to_string()).collect();
            assert_eq!(frame.get("dtnma.request_in"), requests, "{capture:?} {number}");
            assert_eq!(frame.has("dtnma.clock_skew"), !requests.is_empty());
            assert!(
                links
                    .iter()
                    .filter(|link| link.1 == number)
                    .all(|link| frame.get("dtnma.response_in").contains(&link.0.to_string()))
            );
        }
    }
}

#[test]
fn the_recorded_agents_five_hours_are_in_the_packet_list() {
    let summary = &tshark(&capture("ietf/udp-basics")).args(["-c3"]).summaries()[2];
    assert!(
        summary.starts_with(r#"RPTSET nonce 1: inspect(sw-vendor) = "JHU/APL" [clock 5 h behind]"#),
        "{summary}"
    );
}

fn with_a_retransmission() -> Capture {
    let target = || array![1, 1, -3, 7];
    let [request, response] =
        [exchange(execset(7, [target()]), 0), exchange(rptset(7, target(), [1.into()]), 1)]
            .map(|bundle| bundle.v7());
    Capture::of_bundles([request.clone(), request, response.clone(), response])
}

#[test]
fn statistics_count_a_bundle_once() {
    let text = tshark(&with_a_retransmission()).args(["-q", "-zdtnma,tree"]).text();
    let count =
        |name: &str| text.lines().find_map(|line| line.trim().strip_prefix(name)?.split_whitespace().next());
    for (name, wanted) in [
        ("ietf", "2"),
        ("ipn:2.6", "2"),
        ("execset", "1"),
        ("rptset", "1"),
        ("//ietf/dtnma-agent/CTRL/var-reset", "2"),
        ("none", "2"),
    ] {
        assert_eq!(count(name), Some(wanted), "{name} in {text}");
    }
}

#[test]
fn response_times_count_from_the_first_copy() {
    let text = tshark(&with_a_retransmission()).args(["-q", "-zdtnma,srt"]).text();
    let row: Vec<_> =
        text.lines().find(|line| line.contains("var-reset")).unwrap().split_whitespace().collect();
    assert_eq!(row[2..5], ["1", "0.002000", "0.002000"]);
}

#[test]
fn a_read_filter_does_not_confuse_the_frames() {
    let frames = tshark(&capture("ietf/udp-basics"))
        .args(["-2", "-R", r#"dtnma.nonce == "1""#])
        .fields(&["dtnma.request_in", "dtnma.response_in"]);
    assert_eq!(
        (frames[0].get("dtnma.response_in"), frames[1].get("dtnma.request_in")),
        (&["2".to_string()][..], &["1".to_string()][..])
    );
}

#[test]
fn the_recorded_network_is_judged_as_its_relay_saw_it() {
    for run in ["clean", "rough"] {
        let truth = std::fs::read_to_string(project(&format!("captures/network/{run}/truth.json"))).unwrap();
        let truth: Json = serde_json::from_str(&truth).unwrap();
        let names = ["agent", "outcome", "response_in", "report.missed", "restart", "silent"]
            .map(|name| format!("dtnma.{name}"));
        let frames = tshark(&capture(&format!("network/{run}/node1")))
            .args(["-2"])
            .fields(&names.each_ref().map(String::as_str));
        for (agent, truth) in truth.as_object().unwrap() {
            for request in truth["requests"].as_array().unwrap() {
                let frame = &frames[request["frame"].as_u64().unwrap() as usize - 1];
                assert!(
                    texts(&request["outcome"]).contains(&&frame.get("dtnma.outcome")[0][..]),
                    "{run} {request}"
                );
                let answers: Vec<_> =
                    request["answers"].as_array().unwrap().iter().map(Json::to_string).collect();
                assert_eq!(frame.get("dtnma.response_in"), answers, "{run} {request}");
            }
            let own = || frames.iter().filter(|frame| frame.get("dtnma.agent").contains(agent));
            let missed: u64 = own()
                .flat_map(|frame| frame.get("dtnma.report.missed"))
                .map(|count| count.parse::<u64>().unwrap())
                .sum();
            let [least, most] = [0, 1].map(|end| truth["missed_reports"][end].as_u64().unwrap());
            assert!((least..=most).contains(&missed), "{run} {agent}: {missed}");
            assert_eq!(
                own().filter(|frame| frame.has("dtnma.restart")).count(),
                truth["restarts"],
                "{run} {agent}"
            );
            assert_eq!(own().any(|frame| frame.has("dtnma.silent")), truth["silent"], "{run} {agent}");
        }
    }
}

#[test]
fn the_made_verdicts_are_in_their_frames() {
    let mut checked = 0;
    for case in json_lines(&project("captures/made/verdicts/expected.jsonl")) {
        let capture = project("captures/made/verdicts").join(case["capture"].as_str().unwrap());
        let wanted = case["frames"].as_object().unwrap();
        let names = wanted.values().flat_map(|fields| fields.as_object().unwrap().keys()).map(String::as_str);
        let names = std::collections::BTreeSet::from_iter(names.chain(["frame.number"]));
        let frames = tshark(&capture).args(["-2"]).fields(&Vec::from_iter(names));
        for (number, fields) in wanted {
            let frame = &frames[number.parse::<usize>().unwrap() - 1];
            for (field, value) in fields.as_object().unwrap() {
                match value {
                    Json::Bool(is_present) => {
                        assert_eq!(frame.has(field), *is_present, "{capture:?} {number} {field}")
                    }
                    values => assert_eq!(frame.get(field), texts(values), "{capture:?} {number} {field}"),
                }
                checked += 1;
            }
        }
    }
    assert!(checked > 20);
}

#[test]
fn a_deletion_names_the_node_and_the_reason_and_links_to_the_status_report() {
    let frames = tshark(&capture("made/verdicts/deleted-on-the-way"))
        .args(["-2"])
        .fields(&["dtnma.stopped_in", "_ws.expert.message"]);
    assert_eq!(frames[2].get("dtnma.stopped_in"), ["4"]);
    assert!(frames[2].get("_ws.expert.message").concat().contains("deleted at ipn:9.0: lifetime expired"));
}
