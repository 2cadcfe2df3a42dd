//! What is told of traffic that was seen and not read, and what is no loss.

use dtnma_traffic::{
    Frame, Input, Pass, Segment, Traffic, Transport,
    records::{Cause, Unread},
};

use crate::support::*;

/// A connection of its own to port 5000 for one message, without the segments at the `dropped` positions.
fn connection(port: u16, segments: &[&[u8]], dropped: &[usize]) -> Vec<Packet> {
    let (mut packets, mut next) = (vec![Packet::tcp_with([port, 5000], 0, 0, SYN, &[])], 1);
    for (position, segment) in segments.iter().enumerate() {
        packets.extend(
            (!dropped.contains(&position)).then(|| Packet::tcp_with([port, 5000], next, 0, 0, segment)),
        );
        next += segment.len() as u32;
    }
    packets.push(Packet::tcp_with([port, 5000], next, 0, FIN, &[]));
    packets
}

#[test]
fn a_hole_is_told_if_another_connection_of_its_peers_has_amp_before_or_after() {
    let [first, second] = [1, 2].map(|nonce| stcp(&Bundle::request(nonce).v7()));
    let sound = connection(40_001, &[&first], &[]);
    for dropped in [&[0][..], &[1], &[2], &[0, 1, 2]] {
        let broken = connection(40_002, &[&second[..4], &second[4..30], &second[30..]], dropped);
        for packets in [[&sound[..], &broken], [&broken, &sound]] {
            assert_eq!(follow(packets.concat()).unread, [(Cause::Lost, 1)], "{dropped:?}");
        }
    }
}

#[test]
fn a_hole_in_another_protocol_between_the_same_hosts_is_no_loss() {
    let other = [0, 200].map(|sequence| Packet::tcp_with([40_002, 22], sequence, 0, 0, &[7; 100]));
    let packets = [Packet::tcp(0, &stcp(&Bundle::request(1).v7()))].into_iter().chain(other);
    assert_eq!(follow(packets).unread, []);
}

#[test]
fn a_day_of_keep_alives_is_no_loss() {
    let bundle = stcp(&Bundle::request(1).v7());
    let segments = [vec![&[0_u8; 4][..]; 24 * 3600 / 15], vec![&bundle]].concat();
    let packets = connection(40_001, &segments, &[]);
    for packets in [&packets[..], &packets[1..]] {
        let seen = follow(packets.to_vec());
        assert_eq!((seen.nonces().len(), seen.unread), (1, vec![]));
    }
}

#[test]
fn a_bundle_in_an_unknown_framing_is_told_if_it_is_amp() {
    let framed = |bundle: Bundle| [&b"HEADER"[..], &bundle.v7(), b"TRAILER"].concat();
    let post = |body: &[u8]| {
        [format!("POST /x HTTP/1.1\r\nContent-Length: {}\r\n\r\n", body.len()).as_bytes(), body].concat()
    };
    type Carrier<'c> = &'c dyn Fn(&[u8]) -> Vec<Packet>;
    let carriers: [Carrier<'_>; 4] = [
        &|bytes| vec![Packet::udp(bytes)],
        &|bytes| connection(40_001, &[bytes], &[]),
        &|bytes| connection(40_001, &[&post(bytes)], &[]),
        &|bytes| vec![ltp(1, bytes, 0..bytes.len())],
    ];
    for (position, carry) in carriers.iter().enumerate() {
        assert_eq!(
            follow(carry(&framed(Bundle::request(1)))).unread,
            [(Cause::UnknownFraming, 1)],
            "{position}"
        );
        assert_eq!(
            follow(carry(&framed(Bundle::new((8, 1), (9, 1), 0, *b"just a file")))).unread,
            [],
            "{position}"
        );
    }
}

#[test]
fn no_value_is_taken_from_a_capture_file_in_transit_however_it_is_cut() {
    let record = |nonces: std::ops::Range<u64>| {
        [Vec::from_iter(20..90), nonces.flat_map(|nonce| stcp(&Bundle::request(nonce).v7())).collect()]
            .concat()
    };
    for bundles_in_a_packet in [1, 3, 40] {
        let file: Vec<_> =
            (0..5).flat_map(|packet| record(packet * 50..packet * 50 + bundles_in_a_packet)).collect();
        for length in (200..1500).step_by(97) {
            let seen = follow(connection(40_001, &Vec::from_iter(file.chunks(length)), &[]));
            assert_eq!((seen.nonces(), seen.unread), (vec![], vec![(Cause::UnknownFraming, 1)]), "{length}");
        }
    }
}

/// Follows frames, each of which is some first IP fragments and whole datagrams.
fn unread_of(frames: &[&[(bool, &[u8])]]) -> Vec<Unread> {
    let mut traffic = Traffic::default();
    for (inputs, number) in frames.iter().zip(1..) {
        traffic.begin_frame(Frame { number, ..Frame::default() }, Pass::First);
        for (is_fragment, content) in *inputs {
            let Packet::Segment { bytes, .. } = Packet::udp(content) else { unreachable!() };
            let [from, to] = [1, 2].map(|host| [192, 0, 2, host].into());
            let segment = Segment { transport: Transport::Udp, from, to, bytes: &bytes, missing: 0 };
            if *is_fragment {
                traffic.note_first_fragment(Segment { bytes: &bytes[..1480], ..segment });
            } else {
                traffic.feed(Input::Segment(segment), |_| {});
            }
        }
    }
    traffic.conclusion().unread
}

#[test]
fn a_first_ip_fragment_is_told_unless_its_datagram_comes_or_is_not_amp() {
    let [one, two] = [1, 2].map(|nonce| Bundle::new(MANAGER, AGENT, nonce, numbered(nonce, &[7; 3000])).v7());
    let file = Bundle::new((8, 1), (9, 1), 0, vec![0x55; 3000]).v7();
    let unread =
        unread_of(&[&[(true, &one)], &[(true, &two)], &[(true, &two)], &[(false, &two)], &[(true, &file)]]);
    let [Unread { cause, frames, source, destination_port, .. }] = &unread[..] else { panic!("{unread:?}") };
    assert_eq!(
        (*cause, &frames[..], *source, *destination_port),
        (Cause::IpFragments, &[1][..], Some([192, 0, 2, 1].into()), Some(5000))
    );
}

#[test]
fn a_datagram_whose_inner_packet_is_read_is_not_of_an_unknown_framing() {
    let bundle = Bundle::request(1).v7();
    let outer = [&[0; 50][..], &bundle].concat();
    assert_eq!(unread_of(&[&[(false, &outer), (false, &bundle)]]), []);
    assert_eq!(unread_of(&[&[(false, &outer)], &[(false, &bundle)]])[0].cause, Cause::UnknownFraming);
}

#[test]
fn a_transfer_that_tcpcl_3_refuses_is_no_loss_only_if_the_receiver_has_it() {
    let [first, second] = [1, 2].map(|nonce| Bundle::request(nonce).v7());
    let start = [&b"dtn!\x03\x00\x00\x0f\x00\x12\x30"[..], &first[..0x30]].concat();
    let next = [&[0x13, second.len() as u8][..], &second].concat();
    let mut packets =
        vec![Packet::tcp(0, &start), Packet::tcp_reply(0, &[0x31]), Packet::tcp(start.len(), &next)];
    assert_eq!(follow(packets.clone()).unread, []);
    // The receiver has no resources.
    packets[1] = Packet::tcp_reply(0, &[0x32]);
    assert_eq!(follow(packets.clone()).unread, [(Cause::Lost, 1)]);
    packets.remove(1);
    assert_eq!(follow(packets).unread, [(Cause::Lost, 1)]);
}

#[test]
fn no_value_is_taken_from_a_recording_in_transit_whose_handshake_the_capture_lacks() {
    let links = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../captures/links");
    for name in ["ion-stcp", "ion-tcpcl3", "dtn7-tcpcl4", "dtn7-mtcp", "dtn7-http", "pyd3tn-spp"] {
        let file = std::fs::read(links.join(name).with_extension("pcap")).unwrap();
        for length in [536, 1448, 8948] {
            let seen = follow(connection(40_001, &Vec::from_iter(file.chunks(length)), &[]).split_off(1));
            assert_eq!(
                (seen.payloads.len(), seen.unread),
                (0, vec![(Cause::UnknownFraming, 1)]),
                "{name}, {length}"
            );
        }
    }
}

#[test]
fn a_retransmission_that_differs_anywhere_is_told() {
    let stream = [1, 2].map(|nonce| stcp(&Bundle::request(nonce).v7())).concat();
    for position in 0..stream.len() {
        let (start, mut again) = (position.saturating_sub(30), stream.clone());
        let packets = |again: &[u8]| [Packet::tcp(0, &stream), Packet::tcp(start, &again[start..])];
        assert_eq!(follow(packets(&again)).unread, []);
        again[position] ^= 1;
        assert_eq!(follow(packets(&again)).unread, [(Cause::Altered, 1)], "{position}");
    }
}

#[test]
fn a_datagram_that_is_not_understood_is_told_only_on_the_flow_of_amp() {
    let (amp, other) = (Packet::udp(&Bundle::request(1).v7()), Packet::udp(&[0x55; 60]));
    for packets in [[amp.clone(), other.clone()], [other.clone(), amp.clone()]] {
        assert_eq!(follow(packets).unread, [(Cause::Lost, 1)]);
    }
    // These are a keep-alive, an LTP report with many claims, and another application's datagram.
    let report = [&[8, 1, 1, 0, 1, 1, 100, 0, 10][..], &[1; 20]].concat();
    let Packet::Segment { transport, is_reply, mut bytes } = other else { unreachable!() };
    bytes[3] ^= 1;
    let harmless =
        [Packet::udp(&[0; 40]), Packet::udp(&report), Packet::Segment { transport, is_reply, bytes }];
    assert_eq!(follow([amp].into_iter().chain(harmless)).unread, []);
}

#[test]
fn no_value_is_taken_from_a_payload_in_the_links_framing_whose_header_is_lost() {
    let framed = |nonces: std::ops::Range<u64>| {
        Vec::from_iter(nonces.flat_map(|nonce| stcp(&Bundle::request(nonce).v7())))
    };
    let (before, after) = (framed(1000..1003), framed(1003..1040));
    let file = stcp(&Bundle::new((8, 1), (9, 1), 0, framed(0..100)).v7());
    for length in (300..1500).step_by(7) {
        // The hole takes the length alone, or else the start of the bundle too.
        for header in [4, length] {
            let rest = [&file[header..], &after].concat();
            let segments =
                Vec::from_iter([&before[..], &file[..header]].into_iter().chain(rest.chunks(length)));
            let seen = follow(connection(40_001, &segments, &[1]));
            let nonces = Vec::from_iter(seen.nonces().into_iter().map(|(_, nonce)| nonce));
            assert_eq!(nonces, Vec::from_iter(1000..1040), "{length}, {header}");
            assert_eq!(seen.unread, [(Cause::Lost, 1)], "{length}, {header}");
        }
    }
}
