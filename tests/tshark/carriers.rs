//! Every way by which AMP reaches the plugin, and what must not.

use std::process::Command;

use crate::{
    array,
    support::{
        bundles::{AGENT, Bundle, Capture, MANAGER, execset, tcp, udp},
        capture, hex, json_lines, project,
        skip::skip,
        texts,
        tshark::{is_4_0, tshark},
    },
};

const NONE: [u64; 0] = [];

fn request() -> Vec<u8> {
    execset(58, [array![65535, 1, -3, 18]])
}

/// ION's Perform Control with `endpoint_del("ipn:2.40")`.
fn group() -> Vec<u8> {
    hex("82 00 54 02 00 81 c1 1865 4102 05 01 12 68 69706e3a322e3430")
}

#[test]
fn a_listed_service_is_amp_whatever_it_holds() {
    let capture = Capture::of_bundles([
        Bundle::new(MANAGER, AGENT, 0, *b"hello").v7(),
        Bundle::new(MANAGER, (2, 9), 1, request()).v7(),
    ]);
    assert_eq!(tshark(&capture).matching("dtnma"), [2]);
    assert_eq!(tshark(&capture).args(["-odtnma.services:4-6"]).matching("dtnma.malformed"), [1]);
    assert_eq!(tshark(&capture).args(["-odtnma.services:6", "-odtnma.detect:FALSE"]).matching("dtnma"), [1]);
    assert_eq!(tshark(&capture).args(["--disable-protocol", "dtnma"]).matching("dtnma"), NONE);
}

#[test]
fn decode_as_binds_a_service_to_us_or_takes_it_away() {
    if is_4_0() {
        return skip("Wireshark 4.0 has no Decode As for ipn services; make test-4.4 runs it");
    }
    let whole = Bundle::new(MANAGER, AGENT, 1, request());
    let bundles =
        [Bundle::new(MANAGER, AGENT, 0, *b"hello"), whole.piece(0..5), whole.piece(5..whole.payload.len())];
    let capture = Capture::of_bundles(bundles.iter().map(Bundle::v7));
    let frames = tshark(&capture).args(["-dbpv7.payload.ipn_serv==6,dtnma"]).fields(&["dtnma.src"]);
    assert_eq!(frames.iter().map(|frame| frame.get("dtnma.src").len()).collect::<Vec<_>>(), [1, 0, 1]);
    assert_eq!(tshark(&capture).args(["-dbpv7.payload.ipn_serv==6,data"]).matching("dtnma"), NONE);
}

#[test]
fn decode_as_takes_a_udp_port_and_a_ccsds_apid() {
    let space_packet = [vec![0x00, 42, 0xc0, 0x00, 0, request().len() as u8 - 1], request()].concat();
    let capture = Capture::of_packets([udp(7777, &request()), udp(7777, &group()), udp(8888, &space_packet)]);
    assert_eq!(tshark(&capture).matching("dtnma"), NONE);
    let rules = ["-dudp.port==7777,dtnma", "-dudp.port==8888,ccsds", "-dccsds.apid==42,dtnma"];
    assert_eq!(
        tshark(&capture).args(rules).matching(r#"dtnma.nonce == "58" || dtnma.value.text == "ipn:2.40""#),
        [1, 2, 3]
    );
}

#[test]
fn http_bodies_of_any_media_type() {
    let post = |media: &str, body: &[u8]| {
        [
            format!("POST /amp HTTP/1.1\r\nContent-Type: {media}\r\nContent-Length: {}\r\n\r\n", body.len())
                .as_bytes(),
            body,
        ]
        .concat()
    };
    let types = ["application/x-amp", "application/cbor", "application/cbor-seq", "application/octet-stream"];
    let posts = |body: &[u8]| {
        let mut offset = 0;
        Capture::of_packets(types.map(|media| {
            let post = post(media, body);
            offset += post.len();
            tcp(80, offset - post.len(), &post)
        }))
    };
    assert_eq!(tshark(&posts(&request())).matching(r#"dtnma.nonce == "58""#), [1, 2, 3, 4]);
    let other = posts(&hex("83 01 02 03"));
    assert_eq!(tshark(&other).args(["-V"]).text(), tshark(&other).args(["-V"]).without_plugin().text());
}

#[test]
fn text2pcap_makes_a_hex_log_readable() {
    for name in ["proxy-messages", "socket-messages"] {
        let log = project(&format!("captures/ietf/{name}.hex"));
        let made = tempfile::NamedTempFile::new().unwrap();
        let converted = Command::new("text2pcap")
            .args(["-q", "-P", "dtnma", "-r", "^(?<data>[0-9a-f]+)$"])
            .arg(&log)
            .arg(made.path())
            .output();
        assert!(converted.unwrap().status.success());
        let frames = tshark(&made).fields(&[
            "dtnma.ari",
            "dtnma.ari.named",
            "dtnma.identity",
            "dtnma.request_in",
            "dtnma.bpsec.status",
        ]);
        let lines = json_lines(&log.with_extension("expected.jsonl"));
        assert_eq!(frames.len(), lines.len());
        for (frame, line) in frames.iter().zip(&lines) {
            let ari = texts(&line["ari"]);
            assert_eq!(
                (frame.get("dtnma.ari"), frame.get("dtnma.ari.named")),
                (
                    &ari.iter().map(|text| text.to_string()).collect::<Vec<_>>()[..],
                    &texts(&line["ari_named"]).iter().map(|text| text.to_string()).collect::<Vec<_>>()[..]
                )
            );
            assert_eq!(frame.get("dtnma.identity"), Vec::from_iter(line["peer"].as_str()));
            assert_eq!(
                frame.has("dtnma.request_in"),
                ari[0].starts_with("ari:/RPTSET") && !ari[0].contains("n=null")
            );
            assert!(!frame.has("dtnma.bpsec.status"));
        }
    }
}

#[test]
fn fragments_of_either_version_in_any_order() {
    for (encode, payload) in [(Bundle::v7 as fn(&Bundle) -> Vec<u8>, request()), (Bundle::v6, group())] {
        let whole = Bundle::new(MANAGER, AGENT, 0, payload);
        let pieces = [8..whole.payload.len(), 0..3, 0..3, 2..9].map(|range| encode(&whole.piece(range)));
        for passes in [None, Some("-2")] {
            assert_eq!(
                tshark(&Capture::of_bundles(pieces.clone()))
                    .args(passes)
                    .matching("dtnma.target || dtnma.incomplete"),
                [4]
            );
        }
    }
}

#[test]
fn a_bundle_that_never_completes_is_noted_on_the_second_pass() {
    let capture = Capture::of_bundles([Bundle::new(MANAGER, AGENT, 0, request()).piece(0..6).v7()]);
    assert_eq!(tshark(&capture).matching("dtnma"), NONE);
    assert_eq!(tshark(&capture).args(["-2"]).matching("dtnma.incomplete && !dtnma.malformed"), [1]);
}

#[test]
fn bpv6_over_ltp_with_several_bundles_in_a_block() {
    let block = [0, 1].map(|sequence| Bundle::new(MANAGER, AGENT, sequence, group()).v6()).concat();
    let segment = |kind: u8, offset: usize, data: &[u8]| {
        let serials: &[u8] = if kind == 0 { &[] } else { &[1, 0] };
        udp(1113, &[&[kind, 1, 1, 0, 1, offset as u8, data.len() as u8], serials, data].concat())
    };
    let capture = Capture::of_packets([segment(0, 0, &block[..10]), segment(3, 10, &block[10..])]);
    for passes in [None, Some("-2")] {
        assert_eq!(
            tshark(&capture).args(passes).fields(&["dtnma.value.text"])[1].get("dtnma.value.text"),
            ["ipn:2.40"; 2]
        );
    }
}

#[test]
fn bpv6_over_tcpcl_with_a_split_bundle_and_several_in_a_frame() {
    let transfer = |sequence| {
        let bundle = Bundle::new((1, 6), (2, 5), sequence, group()).v6();
        [vec![0x13, bundle.len() as u8], bundle].concat()
    };
    let stream =
        [b"dtn!\x03\x00\x00\x00\x07ipn:1.0".to_vec(), transfer(0), transfer(1), transfer(2)].concat();
    let capture = Capture::of_packets(
        [0..16, 16..30, 30..stream.len()].map(|range| tcp(4556, range.start, &stream[range])),
    );
    for passes in [None, Some("-2")] {
        assert_eq!(
            tshark(&capture).args(passes).fields(&["dtnma.value.text"])[2].get("dtnma.value.text"),
            ["ipn:2.40"; 3]
        );
    }
}

#[test]
fn groups_over_tcpcl_survive_the_second_pass() {
    let run = |passes| tshark(&capture("group/ion413-bpv7-tcp")).args(passes).fields(&["dtnma.message"]);
    assert_eq!(run(Some("-2")), run(None));
}

#[test]
fn a_bundle_beside_part_of_the_next_transfer_survives_the_second_pass() {
    let bundle = Bundle::new(MANAGER, AGENT, 0, request()).v7();
    let segments = [&[0x13, bundle.len() as u8], &bundle[..], &[0x12, 3], &bundle[..3]].concat();
    let capture =
        Capture::of_packets([tcp(4556, 0, b"dtn!\x03\x00\x00\x00\x07ipn:1.0"), tcp(4556, 16, &segments)]);
    for passes in [None, Some("-2")] {
        assert_eq!(tshark(&capture).args(passes).fields(&["dtnma.nonce"])[1].get("dtnma.nonce"), ["58"]);
    }
}

#[test]
fn a_bundle_that_wireshark_gives_up_on_still_shows_what_it_has() {
    let targets = [18, 19].map(|number| array![65535, 1, -3, number]);
    let whole = Bundle::new(MANAGER, AGENT, 0, execset(58, targets));
    let damaged_bib = Bundle { extensions: hex("85 0b 02 00 00 42 8101"), ..whole.clone() };
    let cut = |bytes: usize| whole.v7()[..whole.v7().len() - bytes].to_vec();
    let capture = Capture::of_bundles([cut(1), cut(4), damaged_bib.v7()]);
    for passes in [None, Some("-2")] {
        let frames = tshark(&capture).args(passes).fields(&["dtnma.target", "dtnma.malformed", "dtnma.src"]);
        let seen = frames.iter().map(|frame| {
            (frame.get("dtnma.target").len(), frame.has("dtnma.malformed"), frame.get("dtnma.src").len())
        });
        assert_eq!(seen.collect::<Vec<_>>(), [(2, false, 1), (1, true, 1), (2, false, 1)]);
    }
}

#[test]
fn endpoints_that_speak_amp_need_less_to_be_believed() {
    let doubtful = hex("02 82 14 82 01 05");
    let capture = Capture::of_payloads([doubtful.clone(), request(), doubtful]);
    assert_eq!(tshark(&capture).matching("dtnma.unknown_version"), [3]);
}
