//! Wireshark's ordinary tools: saving a selection, read filters, statistics and conversations.

use crate::support::{capture, expected, texts, tshark::tshark};

fn recorded_aris(name: &str) -> Vec<String> {
    expected(&capture(name)).iter().flat_map(|line| texts(&line["ari"])).map(String::from).collect()
}

#[test]
fn a_saved_selection_keeps_the_frames_that_its_messages_need() {
    for name in [
        "ietf/udp-fragments",
        "ietf/ltp-red",
        "links/ion-stcp-port",
        "links/demo-tcpcl4",
        "links/demo-udpcl2",
    ] {
        let saved = tempfile::NamedTempFile::new().unwrap();
        tshark(&capture(name)).args(["-2", "-Ydtnma", "-w"]).args([saved.path()]).text();
        let frames = tshark(&saved).fields(&["frame.number", "dtnma.ari"]);
        let aris: Vec<_> = frames.iter().flat_map(|frame| frame.get("dtnma.ari")).cloned().collect();
        assert_eq!(aris, recorded_aris(name), "{name}");
    }
}

#[test]
fn under_a_read_filter_the_second_hop_is_all_that_there_is() {
    let relay = capture("links/ion-relay");
    let names = ["frame.number", "dtnma.link", "dtnma.duplicate_of", "dtnma.nonce", "dtnma.request_in"];
    let frames = tshark(&relay).args(["-2", "-R", r#"dtnma.link == "ltp""#]).fields(&names);
    let links: Vec<_> = frames.iter().flat_map(|frame| frame.get("dtnma.link")).collect();
    assert_eq!(links, vec!["ltp"; expected(&relay).len() / 2]);
    assert!(!frames.iter().any(|frame| frame.has("dtnma.duplicate_of")));
    let requests: Vec<_> = frames
        .iter()
        .flat_map(|frame| frame.get("dtnma.request_in").iter().map(move |request| (frame, request)))
        .collect();
    assert!(requests.len() > 10);
    for (response, request) in requests {
        let asked = frames[request.parse::<usize>().unwrap() - 1].get("dtnma.nonce");
        assert!(response.get("dtnma.nonce").iter().any(|nonce| asked.contains(nonce)));
    }
}

#[test]
fn the_protocol_is_in_the_hierarchy_and_among_the_layers() {
    let hierarchy = tshark(&capture("ietf/udp-basics")).args(["-q", "-zio,phs"]).text();
    let frames_of = |name: &str| {
        hierarchy.lines().find_map(|line| line.trim().strip_prefix(name)?.split_whitespace().next())
    };
    assert_eq!((frames_of("dtnma "), frames_of("text ")), (Some("frames:72"), None), "{hierarchy}");
    for name in ["ietf/bib-hmac", "ietf/bcb-null", "links/dtn7-mtcp", "links/ion-bpv6-stcp"] {
        for frame in tshark(&capture(name)).args(["-Ydtnma"]).fields(&["frame.protocols"]) {
            assert!(frame.get("frame.protocols")[0].contains(":dtnma"), "{name} {frame:?}");
        }
    }
}

#[test]
fn listings_and_statistics_count_what_passes_their_filter_once() {
    let run = |option: String| tshark(&capture("links/ion-relay")).args(["-q", &option]).text();
    let rows = |filter: &str| run(format!("-zdtnma,values{filter}")).lines().count();
    let all = rows("");
    assert_eq!(
        [r#",dtnma.link == "ltp""#, r#",dtnma.link == "udp""#, ",dtnma", ",arp"].map(rows),
        [all, all, all, 0]
    );
    assert!(all > 0);

    let bundles = (expected(&capture("links/ion-relay")).len() / 2).to_string();
    for filter in ["", r#",dtnma.link == "ltp""#, r#",dtnma.link == "udp""#] {
        let tree = run(format!("-zdtnma,tree{filter}"));
        let count = tree.lines().find_map(|line| line.trim().strip_prefix("ietf")?.split_whitespace().next());
        assert_eq!(count, Some(&bundles[..]), "{filter}");
        assert!(run(format!("-zdtnma,srt{filter}")).contains("inspect"), "{filter}");
    }
}

#[test]
fn statistics_count_failures_and_lost_answers() {
    let tree = tshark(&capture("made/health")).args(["-2", "-q", "-zdtnma,tree"]).text();
    let count =
        |name: &str| tree.lines().find_map(|line| line.trim().strip_prefix(name)?.split_whitespace().next());
    let names = [
        "Failed controls",
        "Requests with no response",
        "Requests with some responses missing",
        "Gaps in periodic reports",
        "Counter resets",
    ];
    assert_eq!(names.map(count), ["1", "1", "1", "2", "1"].map(Some), "{tree}");
}

#[test]
fn a_conversation_is_a_manager_and_an_agent() {
    let table = tshark(&capture("ietf/udp-basics")).args(["-q", "-zconv,dtnma"]).text();
    let rows: Vec<_> = table.lines().filter(|line| line.contains("<-> ipn")).collect();
    assert!(
        rows.len() == 1
            && rows[0].contains("ipn:1.7")
            && rows[0].contains("ipn:2.6")
            && rows[0].contains(" 72 "),
        "{table}"
    );
    let filter = r#"dtnma.addr == "ipn:1.7" && dtnma.addr == "ipn:2.6" && dtnma.manager == "ipn:1.7""#;
    assert_eq!(tshark(&capture("ietf/udp-basics")).matching(filter).len(), 72);
}

#[test]
fn the_packet_list_names_a_bundles_endpoints_once() {
    for (name, endpoints) in [
        ("ietf/proxy", "ipn:2.6 → ipn:1.7"),
        ("links/ion-stcp-port", "ipn:1.7 → ipn:2.6"),
        ("group/ion413-bpv6-udp", "ipn:2.5 → ipn:1.6"),
    ] {
        let list = tshark(&capture(name)).args(["-Ydtnma"]).text();
        assert_eq!(list.lines().next().unwrap().matches(endpoints).count(), 1, "{list}");
    }
}

#[test]
fn the_packet_list_marks_a_failed_request_and_notes_the_clock_once() {
    let health = tshark(&capture("made/health")).args(["-2"]).summaries();
    assert!(health[5].starts_with("[failed in 7] ") && health[6].contains(": failed"), "{health:?}");
    assert_eq!(tshark(&capture("made/health")).args(["-2"]).matching("dtnma.failed_in == 7"), [6]);
    let recorded = tshark(&capture("ietf/udp-basics")).args(["-2"]).summaries();
    assert_eq!(recorded.iter().filter(|summary| summary.contains("[clock")).count(), 1);
}

#[test]
fn the_recordings_raise_no_false_alarm_about_health() {
    for capture in ["ietf", "group", "mid"].into_iter().flat_map(crate::support::captures) {
        let run = crate::recorded::with_its_key(&capture).args(["-2"]);
        let alarms =
            run.matching("dtnma.report_gap || dtnma.counter_reset || dtnma.partly_answered || dtnma.lost");
        assert_eq!(alarms, [0; 0], "{capture:?}");
    }
}
