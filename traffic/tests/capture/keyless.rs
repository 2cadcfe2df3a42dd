//! An encrypted payload with no key is marked on both passes, and is no payload of AMP.

use dtnma_traffic::{
    Event, Pass, Problem, Settings, Traffic,
    capture::{IpStack, Reader},
};

use crate::support::stored;

/// The frame and the message of each mark.
fn marks(traffic: &mut Traffic, file: &[u8], pass: Pass) -> Vec<(u32, String)> {
    let (mut reader, mut stack, mut marks) = (Reader::new(file).unwrap(), IpStack::default(), Vec::new());
    while reader.advance().unwrap() {
        let packet = reader.packet();
        let show = |event: Event<'_>| {
            let Event::NoKey(finding) = event else { panic!("nothing else can be known of this capture") };
            assert_eq!(finding.problem, Problem::NoKey);
            marks.push((packet.frame.number, finding.message.to_string()));
        };
        stack.feed(traffic, &packet, pass, show).unwrap();
    }
    marks
}

#[test]
fn each_payload_is_marked_with_its_security_source() {
    let file = stored("ietf/bcb-gcm.pcap");
    let recorded = String::from_utf8(stored("ietf/bcb-gcm.expected.jsonl")).unwrap();
    let mut traffic = Traffic::new(Settings::default());
    let first = marks(&mut traffic, &file, Pass::First);
    assert_eq!(first.len(), recorded.lines().count());
    for ((frame, message), line) in first.iter().zip(recorded.lines()) {
        let line: serde_json::Value = serde_json::from_str(line).unwrap();
        let (node, _) = line["src"].as_str().unwrap().split_once('.').unwrap();
        assert_eq!(line["frame"], *frame);
        assert!(message.starts_with(&format!("No BCB key for {node}.0. ")), "{message}");
    }
    assert_eq!(marks(&mut traffic, &file, Pass::Later), first);
    assert_eq!(traffic.conclusion().payloads, 0);
}
