//! The REST interface of dtnma-tools' manager.

use dtnma_traffic::records::Cause;

use crate::{array, support::*};

fn http(first_line: &str, body: &[u8]) -> Vec<u8> {
    [format!("{first_line}\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
}

/// Requests and their responses in turn, on one connection.
fn session(exchanges: &[(&str, &[u8], &[u8])]) -> Seen {
    let (mut offsets, mut packets) = ([0, 0], Vec::new());
    for (request, sent, answered) in exchanges {
        let messages = [http(&format!("{request} HTTP/1.1"), sent), http("HTTP/1.1 200 OK", answered)];
        packets.extend([Packet::tcp(offsets[0], &messages[0]), Packet::tcp_reply(offsets[1], &messages[1])]);
        offsets = [0, 1].map(|side| offsets[side] + messages[side].len());
    }
    follow(packets)
}

fn hex_line(bytes: &[u8]) -> Vec<u8> {
    format!("0x{}\r\n", bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().concat()).into()
}

#[test]
fn bodies_in_cbor_or_hex_belong_to_the_agent_in_the_path() {
    let inspect = || control(5, array![num_msg_rx()]);
    let [first, second] = [1, 2].map(|nonce| encode(&execset(nonce, [inspect()])));
    let [one, two] = [1, 2].map(|nonce| encode(&rptset(nonce, 0, inspect(), 40 + nonce)));
    let seen = session(&[
        ("POST /nm/api/agents/eid/ipn%3A2.6/send?form=cborhex", &hex_line(&first), b""),
        ("POST /nm/api/agents/eid/ipn:2.6/send?form=cbor", &second, b""),
        ("GET /nm/api/agents/eid/ipn%3A2.6/reports?form=cborhex", b"", &hex_line(&one)),
        ("GET /nm/api/agents/eid/ipn%3A2.6/reports?form=cbor", b"", &[one.clone(), two.clone()].concat()),
        ("GET /nm/api/agents/eid/dtn%3A%2F%2Fb%2Famp/reports?form=cbor", b"", &two),
        ("GET /nm/api/version", b"", &two),
    ]);
    let sets = seen.payloads.iter().map(|payload| {
        (payload.frame, &payload.messages[0].agent[..], payload.messages[0].request_in, payload.duplicate_of)
    });
    assert_eq!(
        sets.collect::<Vec<_>>(),
        [
            (1, "ipn:2.6", None, None),
            (3, "ipn:2.6", None, None),
            (6, "ipn:2.6", Some(1), None),
            (8, "ipn:2.6", None, Some(6)),
            (8, "ipn:2.6", Some(3), None),
            (10, "dtn://b/amp", None, None)
        ]
    );
    assert_eq!((seen.links(), seen.rows.len(), &seen.unread[..]), (vec!["rest"; 6], 3, &[][..]));
}

#[test]
fn lines_of_text_are_read_like_any_other_set() {
    let command = b"ari:/EXECSET/n=1;(//1/1/CTRL/5(//1/1/EDD/3))\r\n";
    let reports = "\u{feff}# stored\n  ari:/RPTSET/n=1;r=/TP/20250508T061320Z;(t=/TD/PT0S;s=//1/1/CTRL/5(//1/1/EDD/3);(41))\r\nari:/RPTSET/(\r\n";
    let seen = session(&[
        ("POST /nm/api/agents/eid/ipn:2.6/send?form=uri", command, b""),
        ("GET /nm/api/agents/eid/ipn:2.6/reports?form=uri", b"", reports.as_bytes()),
    ]);
    assert_eq!(seen.rows, [["ipn:2.6", "//ietf/dtnma-agent/EDD/num-msg-rx", "41"]]);
    assert_eq!((seen.payloads[1].messages[0].request_in, seen.unread), (Some(1), vec![(Cause::TextForm, 1)]));
}

const REPORTS: &[u8] = b"GET /nm/api/agents/eid/ipn:2.6/reports HTTP/1.1\r\n\r\n";

fn report(value: u64) -> Vec<u8> {
    encode(&rptset(ciborium::Value::Null, value, num_msg_rx(), value))
}

/// The request for reports, and a response in segments of so many bytes, and then its FIN if it `closes`.
fn reports(response: &[u8], length: usize, closes: bool) -> Seen {
    let segments = response.chunks(length).zip(0..).map(|(part, at)| Packet::tcp_reply(at * length, part));
    let fin = closes.then(|| Packet::tcp_with([5000, 40_000], response.len() as u32, 0, FIN, &[]));
    follow([Packet::tcp(0, REPORTS)].into_iter().chain(segments).chain(fin))
}

#[test]
fn a_body_may_have_a_trailer_or_end_with_its_connection() {
    let body = [report(1), report(2)].concat();
    let head = format!("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n{:x}\r\n", body.len());
    let chunked = [head.as_bytes(), &body, b"\r\n0\r\nDigest: none\r\n\r\n"].concat();
    let unbounded = [b"HTTP/1.0 200 OK\r\n\r\n", &body[..]].concat();
    for length in [1, 7, 50, 1000] {
        for seen in [reports(&chunked, length, false), reports(&unbounded, length, true)] {
            assert_eq!((seen.rows.len(), seen.unread), (2, vec![]), "{length}");
        }
        assert_eq!(reports(&unbounded, length, false).unread, [(Cause::Lost, 1)]);
    }
}

#[test]
fn a_compressed_body_is_unread() {
    let seen = reports(&http("HTTP/1.1 200 OK\r\nContent-Encoding: gzip", b"\x1f\x8b\x08"), 1000, false);
    assert_eq!((seen.payloads, seen.unread), (vec![], vec![(Cause::Compressed, 1)]));
}

#[test]
fn reports_whose_request_the_capture_lacks_are_unread() {
    let response = |value| http("HTTP/1.1 200 OK", &report(value));
    let orphan = Packet::tcp_with([5000, 40_001], 0, 0, 0, &response(1));
    let seen = follow([orphan, Packet::tcp(0, REPORTS), Packet::tcp_reply(0, &response(2))]);
    assert_eq!((seen.rows.len(), seen.unread), (1, vec![(Cause::Lost, 1)]));
}

#[test]
fn an_exchange_on_both_sides_of_a_proxy_is_one_and_a_command_that_is_sent_again_is_another() {
    let command = http("POST /nm/api/agents/eid/ipn:2.6/send HTTP/1.1", &encode(&execset(1, [num_msg_rx()])));
    let (done, answer) =
        (http("HTTP/1.1 200 OK", b""), http("HTTP/1.1 200 OK", &encode(&rptset(1, 0, num_msg_rx(), 4))));
    let through_proxy = |client: u16, request: &[u8], response: &[u8]| {
        let [outer, inner] = [5000, 5001].map(|port| Packet::tcp_with([client, port], 0, 0, 0, request));
        let [back, out] = [5001, 5000].map(|port| Packet::tcp_with([port, client], 0, 0, 0, response));
        [outer, inner, back, out]
    };
    let packets = [
        through_proxy(40_001, &command, &done),
        through_proxy(40_002, REPORTS, &answer),
        through_proxy(40_003, &command, &done),
    ];
    let seen = follow(packets.concat());
    let links = seen
        .payloads
        .iter()
        .map(|payload| (payload.frame, payload.duplicate_of, payload.messages[0].request_in));
    assert_eq!(
        Vec::from_iter(links),
        [
            (1, None, None),
            (2, Some(1), None),
            (7, None, Some(1)),
            (8, Some(7), None),
            (9, None, None),
            (10, Some(9), None)
        ]
    );
}
