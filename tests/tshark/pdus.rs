//! Export PDUs at layer 7: what is written reads back with its agents, and needs no key.

use ciborium::Value;
use tempfile::NamedTempFile;

use crate::{
    recorded::with_its_key,
    support::{
        bundles::{AGENT, Bundle, Capture, MANAGER, encode, execset, inspect, reporting, stcp, tcp, udp},
        capture, expected, texts,
        tshark::{Fields, Tshark, key, tshark},
    },
};

fn exported(run: Tshark) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    run.args(["-UOSI layer 7", "-w"]).args([file.path()]).text();
    file
}

fn all<'f>(frames: &'f [Fields], field: &str) -> Vec<&'f str> {
    frames.iter().flat_map(|frame| frame.get(field)).map(String::as_str).collect()
}

#[test]
fn encrypted_and_fragmented_messages_read_back_without_a_key() {
    for name in ["ietf/bcb-gcm", "ietf/bib-hmac", "ietf/udp-fragments", "links/ion-stcp-port"] {
        let lines = expected(&capture(name));
        let names = ["dtnma.ari", "dtnma.agent", "dtnma.bpsec.status", "dtnma.request_in"];
        let frames = tshark(&exported(with_its_key(&capture(name)))).fields(&names);
        let recorded: Vec<_> = lines.iter().flat_map(|line| texts(&line["ari"])).collect();
        assert_eq!(all(&frames, "dtnma.ari"), recorded, "{name}");
        assert_eq!(all(&frames, "dtnma.agent"), vec!["ipn:2.6"; lines.len()], "{name}");
        assert_eq!(all(&frames, "dtnma.bpsec.status"), vec!["none"; lines.len()], "{name}");
        assert!(!all(&frames, "dtnma.request_in").is_empty(), "{name}");
    }
}

#[test]
fn fragments_of_version_6_read_back_as_one_bundle() {
    let whole = Bundle::new(AGENT, MANAGER, 300, reporting(&encode(&"x".repeat(200).into())));
    let pieces = [0..150, 150..whole.payload.len()].map(|range| whole.piece(range).v6());
    let file = exported(tshark(&Capture::of_bundles(pieces)));
    let frames = tshark(&file).fields(&["dtnma.agent", "dtnma.value.text"]);
    assert_eq!((all(&frames, "dtnma.agent"), frames.len()), (vec!["ipn:2.6"], 1));
    assert_eq!(all(&frames, "dtnma.value.text"), ["x".repeat(200)]);
}

#[test]
fn messages_outside_bundles_keep_their_agents() {
    let request = execset(7, [inspect(crate::array![1, 1, -4, 1])]);
    let bare = Capture::of_packets([udp(4600, &request)]);
    let file = exported(tshark(&bare).args(["-odtnma.udp.port:4600"]));
    assert_eq!(all(&tshark(&file).fields(&["dtnma.agent"]), "dtnma.agent"), ["127.0.0.2:4600"]);

    let head = format!(
        "POST /nm/api/agents/eid/ipn%3A2.6/send?form=cbor HTTP/1.1\r\nContent-Length: {}\r\n\
         Content-Type: application/cbor-seq\r\n\r\n",
        request.len() - 1
    );
    let rest = Capture::of_packets([tcp(8089, 1, &[head.as_bytes(), &request[1..]].concat())]);
    let frames = tshark(&exported(tshark(&rest))).fields(&["dtnma.agent", "dtnma.nonce"]);
    assert_eq!([all(&frames, "dtnma.agent"), all(&frames, "dtnma.nonce")], [["ipn:2.6"], ["7"]]);
}

#[test]
fn a_forged_message_still_fails_for_whoever_has_the_key() {
    let wrong_key = || [key("*", "BIB", &"00".repeat(32))];
    let file = exported(tshark(&capture("ietf/bib-hmac")).args(wrong_key()));
    let failed = tshark(&file).args(wrong_key()).matching("dtnma.auth_failed");
    assert_eq!(failed.len(), expected(&capture("ietf/bib-hmac")).len());
}

#[test]
fn a_message_too_long_for_a_record_is_cut_short_and_the_export_goes_on() {
    let long = reporting(&encode(&Value::Bytes(vec![0; 300_000])));
    let bundles = [long, reporting(&[7])].into_iter().zip(0..);
    let stream: Vec<u8> = bundles
        .flat_map(|(payload, number)| stcp(&Bundle::new(AGENT, MANAGER, number, payload).v7()))
        .collect();
    let segments = stream.chunks(60_000).zip(0..).map(|(bytes, count)| tcp(7000, 1 + count * 60_000, bytes));
    let file = exported(tshark(&Capture::of_packets(segments)));
    assert_eq!(tshark(&file).matching("dtnma.cut_short"), [1]);
    assert_eq!(tshark(&file).matching("dtnma.value.uint == 7"), [2]);
}
