//! What a user reads first: the start of Info, the order of the tree, the Flow Graph and the statistics' rows.

use ciborium::Value;

use crate::{
    array,
    support::{
        bundles::{Capture, encode, exchange, execset, inspect, reporting, rptset, stcp, tcp},
        capture,
        tshark::tshark,
    },
};

/// A response to `nonce` which says that an inspection with a long parameter failed.
fn failure(nonce: u64) -> Vec<u8> {
    const UNDEFINED: u8 = 0xf7;
    let mut payload = rptset(nonce, inspect(array![1, 1, -4, "x".repeat(300)]), [Value::Null]);
    *payload.last_mut().unwrap() = UNDEFINED;
    payload
}

#[test]
fn the_verdict_starts_info_however_long_the_parameters() {
    let request = execset(7, [inspect(array![1, 1, -4, "x".repeat(300)])]);
    let info = tshark(&Capture::of_payloads([request, failure(7)])).args(["-2"]).summaries();
    assert!(info[0].starts_with("[failed in 2] [ipn:2.6] EXECSET nonce 7"), "{info:?}");
    assert!(info[1].starts_with("[failed] [ipn:2.6] RPTSET nonce 7"), "{info:?}");
}

#[test]
fn a_frame_with_many_messages_starts_with_the_worst_verdict_and_their_count() {
    let payloads =
        (0..25).map(|number| if number == 20 { failure(7) } else { reporting(&encode(&number.into())) });
    let stream: Vec<u8> =
        payloads.zip(0..).flat_map(|(payload, number)| stcp(&exchange(payload, number).v7())).collect();
    let info = tshark(&Capture::of_packets([tcp(7000, 1, &stream)])).summaries();
    assert!(info[0].starts_with("[failed] [ipn:2.6] 25 messages: RPTSET"), "{info:?}");
    assert!(info[0].contains(" | [failed] [ipn:2.6] RPTSET nonce 7"), "{info:?}");
}

#[test]
fn silence_names_its_agent_and_its_time() {
    let run = || tshark(&capture("network/rough/node1")).args(["-2", "-Ydtnma.silent"]);
    let info = run().summaries();
    assert!(info.len() == 1 && info[0].starts_with("[silent since 2026-12-21T03:08:"), "{info:?}");
    assert!(info[0].contains("Z] [ipn:4.6] "), "{info:?}");
    let frame = run().trees().remove(0);
    let messages = frame.all("dtnma")[0].values("_ws.expert.message");
    assert!(
        !messages.is_empty() && messages.iter().all(|text| text.starts_with("ipn:4.6: ")),
        "{messages:?}"
    );
}

#[test]
fn the_tree_has_what_was_sent_first_and_explains_an_outcome_below_it() {
    let frame = tshark(&capture("made/exchanges")).args(["-2", "-Yframe.number == 4"]).trees().remove(0);
    let lines = frame.all("dtnma")[0].children.iter().filter(|item| !item.is_hidden);
    let names: Vec<_> = lines.map(|item| item.name.as_str()).collect();
    assert_eq!(names[..3], ["dtnma.version", "dtnma.message", "dtnma.agent"]);
    assert_eq!(frame.all("dtnma.outcome")[0].all("dtnma.unanswered").len(), 1);
    assert!(frame.all("dtnma.nonce")[0].children.is_empty());
}

#[test]
fn an_age_says_when_the_clock_is_off() {
    // This agent writes its local time, which is five hours behind.
    // Its hello answers no request, and only the response in frame 3 shows that.
    for frame in tshark(&capture("ietf/proxy")).args(["-2", "-Yframe.number in {1,3}"]).trees() {
        let age = &frame.all("dtnma.report.age")[0].label;
        assert!(age.starts_with("Age: 18000.") && age.ends_with("the agent's clock is 5 h behind"), "{age}");
    }
}

#[test]
fn the_flow_graph_has_a_lane_for_each_endpoint_and_an_arrow_for_each_payload() {
    // All of this capture's frames have one source address.
    for option in ["-zflow,dtnma", "-zflow,dtnma,network"] {
        let graph = tshark(&capture("ietf/udp-basics")).args(["-q", option]).text();
        let heading: String = graph.lines().take(2).collect();
        assert!(
            heading.contains("ipn:1.7") && heading.contains("ipn:2.6") && !heading.contains("127."),
            "{graph}"
        );
        assert_eq!(graph.matches("|AMP: ").count(), 72);
    }
    let graph =
        tshark(&capture("ietf/proxy")).args(["-2", "-q", "-zflow,dtnma,dtnma.nonce == \"702\""]).text();
    let labels: Vec<_> =
        graph.lines().filter_map(|line| line.split_once("|AMP: ")?.1.split_once(" nonce")).collect();
    assert_eq!(
        [labels[0].0, labels[1].0],
        ["[failed in 8] [ipn:2.6] EXECSET", "[failed] [ipn:2.6] RPTSET"],
        "{graph}"
    );
    assert!(labels.len() == 2 && graph.contains("-->") && graph.contains("<--"), "{graph}");
}

#[test]
fn the_flow_graph_leaves_the_packet_list_alone() {
    let plain = tshark(&capture("ietf/proxy")).summaries();
    assert_eq!(tshark(&capture("ietf/proxy")).args(["-zflow,dtnma"]).summaries()[..plain.len()], plain);
}

#[test]
fn response_times_are_kept_apart_by_agent() {
    let table = tshark(&capture("network/rough/node1")).args(["-q", "-zdtnma,srt"]).text();
    let shortest = |agent: &str| -> f64 {
        let row = table.lines().find_map(|line| line.split_once(&format!("inspect@{agent} "))).unwrap();
        row.1.split_whitespace().nth(1).unwrap().parse().unwrap()
    };
    // The link to node 5 has a delay of 60 s each way, and that to node 2 has none.
    assert!(shortest("ipn:2.6") < 0.1 && shortest("ipn:5.6") >= 120.0, "{table}");
}

#[test]
fn the_counts_say_when_they_lack_a_second_pass() {
    let warnings = |passes: &[&str]| {
        let tree = tshark(&capture("made/health")).args(passes).args(["-q", "-zdtnma,tree"]).text();
        tree.matches("need two passes: add -2").count()
    };
    assert_eq!([warnings(&[]), warnings(&["-2"])], [1, 0]);
}

#[test]
fn an_encrypted_payload_with_no_key_is_marked_and_otherwise_left_alone() {
    let secured = capture("ietf/bcb-gcm");
    let all = tshark(&secured).matching("bpv7");
    for passes in [&[][..], &["-2"]] {
        let run = || tshark(&secured).args(passes);
        assert_eq!(run().matching("dtnma.no_key && !dtnma"), all);
        assert_eq!(run().matching(r#"_ws.expert.message contains "No BCB key for ipn:""#), all);
        for view in [&[][..], &["-q", "-zio,phs"], &["-Tfields", "-eframe.protocols"]] {
            assert_eq!(run().args(view).text(), run().args(view).without_plugin().text(), "{view:?}");
        }
    }
    let run = || tshark(&secured).args(["-V"]);
    assert_eq!(without_no_key(&run().text()), run().without_plugin().text());
}

/// The output of `-V` without the lines of `dtnma.no_key`.
pub fn without_no_key(details: &str) -> String {
    let (mut lines, mut others) = (details.split_inclusive('\n'), String::new());
    while let Some(line) = lines.next() {
        if line.starts_with("Encrypted, perhaps AMP") {
            // Wireshark adds the expert item, its message, its severity and its group.
            lines.nth(3);
        } else {
            others += line;
        }
    }
    others
}
