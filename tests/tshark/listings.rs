//! First IP fragments, the listing of commands, and REST bodies with many reports.

use crate::{
    array,
    support::{
        Json,
        bundles::{Capture, control, exchange, execset, inspect, rptset, tcp_between, udp},
        hex,
        tshark::{Tshark, tshark},
    },
};

const IPV4_HEADER: usize = 20;

fn records(run: Tshark, listing: &str) -> Vec<Json> {
    let lines = run.args(["-q", &format!("-zdtnma,{listing}")]).text();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The two IPv4 fragments of a packet (RFC 791, 3.2).
fn ipv4_fragments(packet: &[u8], split: usize) -> [Vec<u8>; 2] {
    let (header, content) = packet.split_at(IPV4_HEADER);
    [(0x2000, &content[..split]), (split as u16 / 8, &content[split..])].map(|(flags, part)| {
        let mut fragment = [header, part].concat();
        fragment[2..4].copy_from_slice(&((IPV4_HEADER + part.len()) as u16).to_be_bytes());
        fragment[6..8].copy_from_slice(&flags.to_be_bytes());
        fragment
    })
}

/// The same datagram as two IPv6 fragments, behind a Hop-by-Hop Options header (RFC 8200, 4.3 and 4.5).
fn ipv6_fragments(packet: &[u8], split: usize) -> [Vec<u8>; 2] {
    let content = &packet[IPV4_HEADER..];
    let host = |last: u16| std::net::Ipv6Addr::new(0xfd00, 0, 0, 0, 0, 0, 0, last).octets();
    [(1, &content[..split]), (split as u16, &content[split..])].map(|(flags, part)| {
        let length = (16 + part.len() as u16).to_be_bytes();
        let extensions =
            [&[44, 0, 1, 4, 0, 0, 0, 0, 17, 0][..], &flags.to_be_bytes(), &[0, 0, 0, 1]].concat();
        [&[0x60, 0, 0, 0][..], &length, &[0, 64], &host(1), &host(2), &extensions, part].concat()
    })
}

#[test]
fn a_first_ip_fragment_is_unread_unless_the_rest_comes() {
    let report = rptset(ciborium::Value::Null, array![65535, 1, -4, 1], ["x".repeat(2000).into()]);
    let packet = udp(4556, &exchange(report, 0).v7());
    let conclusion = |made: &Capture| records(tshark(made), "unread").remove(0);
    for [first, last] in [ipv4_fragments(&packet, 1200), ipv6_fragments(&packet, 1200)] {
        let alone = Capture::of_packets([first.clone()]);
        let unread = &conclusion(&alone)["unread"];
        assert_eq!((&unread[0]["is_amp"], &unread[0]["frames"][0]), (&true.into(), &1.into()), "{unread}");
        assert_eq!(tshark(&alone).args(["-2"]).matching("dtnma.lost"), [1]);
        for order in [[first.clone(), last.clone()], [last, first]] {
            let whole = conclusion(&Capture::of_packets(order));
            assert!(whole["payloads"] == 1 && whole["unread"] == serde_json::json!([]), "{whole}");
        }
    }
}

#[test]
fn commands_are_listed_on_a_second_pass_only() {
    let object = || array![65535, 1, -4, 1];
    let made = Capture::of_payloads([
        execset(1, [inspect(object()), control(0, array![])]),
        rptset(1, inspect(object()), [7.into()]),
    ]);
    let commands = records(tshark(&made).args(["-2"]), "commands");
    assert_eq!(Vec::from_iter(commands.iter().map(|command| &command["frame"])), [1, 1]);
    let output = tshark(&made).args(["-q", "-zdtnma,commands"]).output();
    assert!(!output.status.success() && String::from_utf8_lossy(&output.stderr).contains("needs -2"));
}

/// The reference manager's answer to a request for an agent's stored reports, in segments of `size` bytes.
fn stored_reports(form: &str, media_type: &str, body: &[u8], size: usize) -> Capture {
    let request =
        format!("GET /nm/api/agents/eid/ipn%3A2.6/reports?form={form} HTTP/1.1\r\nHost: manager\r\n\r\n");
    let head =
        format!("HTTP/1.1 200 OK\r\nContent-Type: {media_type}\r\nContent-Length: {}\r\n\r\n", body.len());
    let response = [head.as_bytes(), body].concat();
    let segments = response.chunks(size).enumerate().map(|(position, content)| {
        let mut packet = tcp_between([8089, 40_000], 1 + size * position, content);
        packet[12..20].rotate_left(4);
        packet
    });
    Capture::of_packets([tcp_between([40_000, 8089], 1, request.as_bytes())].into_iter().chain(segments))
}

#[test]
fn each_item_of_a_report_in_text_highlights_its_own_characters() {
    let line = |value: &str| {
        format!("ari:/RPTSET/n=1234;r=/TP/20231114T221320Z;(t=/TD/PT0S;s=//65535/1/EDD/1;({value}))")
    };
    let values = ["/UINT/7", "%22two%20words%22"];
    let body = values.map(|value| line(value) + "\r\n").concat();
    for (size, passes) in [(1000, None), (50, None), (50, Some("-2"))] {
        let made = stored_reports("uri", "text/uri-list", body.as_bytes(), size);
        let frame = tshark(&made).args(passes).trees().pop().unwrap();
        let highlighted = |name| {
            Vec::from_iter(frame.all(name).iter().map(|item| String::from_utf8(hex(&item.bytes)).unwrap()))
        };
        assert_eq!(highlighted("dtnma.report.item"), values, "{size} {passes:?}");
        assert_eq!(highlighted("dtnma.report.source"), ["//65535/1/EDD/1"; 2]);
        assert_eq!(highlighted("dtnma.nonce"), ["1234"; 2]);
    }
}

/// With a step for each report and each of the body's frames, this would take 2 GB.
#[test]
fn many_reports_in_one_rest_body_fit_in_a_gigabyte() {
    const REPORTS: u64 = 8000;
    let report =
        |number: u64| rptset(ciborium::Value::Null, array![65535, 1, -4, 1], [number.into()]).split_off(1);
    let made =
        stored_reports("cbor", "application/cbor-seq", &Vec::from_iter((0..REPORTS).flat_map(report)), 32);
    for passes in [&[][..], &["-2"]] {
        let run = tshark(&made).args(passes).env("DTNMA_UNDER", "prlimit --data=1000000000");
        let values = records(run, "values");
        assert!(
            values
                .iter()
                .map(|record| record["value"].to_string().replace('"', ""))
                .eq((0..REPORTS).map(|n| n.to_string()))
        );
    }
}
