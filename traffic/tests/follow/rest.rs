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
