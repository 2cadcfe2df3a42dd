use dtnma_traffic::{
    capture::{Encapsulation, ErrorKind},
    records::Cause,
};

use crate::support::*;

const UDP: u8 = 17;

fn ip_packets() -> Vec<Vec<u8>> {
    recorded_frames().iter().map(|frame| frame[ETHERNET_HEADER..].to_vec()).collect()
}

fn each_packet(rewrite: impl Fn(&[u8]) -> Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    ip_packets().iter().flat_map(|packet| rewrite(packet)).collect()
}

fn behind(header: &[u8]) -> Vec<Vec<u8>> {
    each_packet(|packet| vec![[header, packet].concat()])
}

/// An IPv4 packet between the hosts of another. `fragment` is its flags and offset.
fn ipv4(like: &[u8], protocol: u8, fragment: u16, payload: &[u8]) -> Vec<u8> {
    let length = ((IPV4_HEADER + payload.len()) as u16).to_be_bytes();
    [&[0x45, 0], &length, &[0, 7], &fragment.to_be_bytes(), &[64, protocol, 0, 0][..], &like[12..20], payload]
        .concat()
}

fn ipv6(like: &[u8], next_header: u8, payload: &[u8]) -> Vec<u8> {
    let address = |ipv4: &[u8]| [&[0xfd; 12], ipv4].concat();
    let head = [[0x60, 0], [0, 0], (payload.len() as u16).to_be_bytes(), [next_header, 64]].concat();
    [&head, &address(&like[12..16]), &address(&like[16..20]), payload].concat()
}

#[test]
fn every_link_type_gives_the_same_values() {
    let ethernet = |rest: &[u8]| [&[0; 12], rest].concat();
    for (link_type, header) in [
        (1, ethernet(&[0x81, 0, 0, 5, 8, 0])),
        (1, ethernet(&[0x88, 0xa8, 0, 5, 0x81, 0, 0, 6, 8, 0])),
        (113, [&[0; 14][..], &[8, 0]].concat()),
        (276, [&[8, 0][..], &[0; 18]].concat()),
        (0, vec![2, 0, 0, 0]),
        (108, vec![0, 0, 0, 2]),
        (101, vec![]),
        (228, vec![]),
    ] {
        assert_has_the_recorded_values(&pcap(link_type, &behind(&header)));
    }
}

#[test]
fn padding_offloading_and_extension_headers_change_nothing() {
    let rewrites: [Rewrite; 4] = [
        |packet| [packet, &[0x9f; 6]].concat(),
        |packet| [&packet[..2], &[0, 0], &packet[4..]].concat(),
        |packet| {
            ipv6(
                packet,
                0,
                &[&[60, 0, 1, 4, 0, 0, 0, 0, UDP, 0, 1, 4, 0, 0, 0, 0], &packet[IPV4_HEADER..]].concat(),
            )
        },
        |packet| {
            ipv4(packet, 51, 0, &[&[UDP, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1], &packet[IPV4_HEADER..]].concat())
        },
    ];
    for rewrite in rewrites {
        assert_has_the_recorded_values(&pcap(101, &each_packet(|packet| vec![rewrite(packet)])));
    }
}

/// All have one identification, as after it has come round.
fn fragments(packet: &[u8], is_ipv6: bool) -> Vec<Vec<u8>> {
    let chunks = packet[IPV4_HEADER..].chunks(40);
    let last = chunks.len() as u16 - 1;
    let fragment = |(chunk, position): (&[u8], u16)| {
        let (offset, has_more) = (position * 5, u16::from(position < last));
        let header = [[UDP, 0], (offset << 3 | has_more).to_be_bytes(), [0, 0], [0, 7]].concat();
        if is_ipv6 {
            ipv6(packet, 44, &[&header, chunk].concat())
        } else {
            ipv4(packet, UDP, has_more << 13 | offset, chunk)
        }
    };
    chunks.zip(0..).map(fragment).collect()
}

#[test]
fn ip_fragments_are_joined_in_any_order() {
    for is_ipv6 in [false, true] {
        assert_has_the_recorded_values(&pcap(101, &each_packet(|packet| fragments(packet, is_ipv6))));
        let reversed = each_packet(|packet| fragments(packet, is_ipv6).into_iter().rev().collect());
        assert_has_the_recorded_values(&pcap(101, &reversed));
    }
}

#[test]
fn an_unfinished_packet_is_told_and_not_spliced_with_the_next_of_its_identification() {
    // Frames 1 and 3 are reports.
    let packets = ip_packets();
    let mut frames = fragments(&packets[0], false);
    let half = frames.len() - 1;
    frames.truncate(half);
    frames.extend(fragments(&packets[2], false));
    let (values, ending) = read(&pcap(101, &frames));
    assert_eq!(values, read(&pcap(101, &packets[2..3])).0);
    assert_eq!(ending.unwrap().unread.len(), 1);
}

#[test]
fn a_duplicate_gives_no_values_again() {
    assert_has_the_recorded_values(&pcap(101, &each_packet(|packet| vec![packet.to_vec(); 2])));
}

#[test]
fn what_may_hide_amp_is_an_error_that_names_the_frame() {
    let ethernet =
        |ether_type: u16, content: &[u8]| [&[0; 12], &ether_type.to_be_bytes()[..], content].concat();
    let packet = &ip_packets()[0];
    let in_ip = |protocol, content: &[u8]| ethernet(0x0800, &ipv4(packet, protocol, 0, content));
    let in_udp = |port: u16, content: &[u8]| {
        in_ip(
            UDP,
            &[
                &[[9, 9], port.to_be_bytes(), (content.len() as u16 + 8).to_be_bytes(), [0, 0]].concat(),
                content,
            ]
            .concat(),
        )
    };
    let handshake = ipv4(packet, 6, 0, &[0; 20]);
    let bundle = &packet[IPV4_HEADER + 8..];
    let post =
        [&[0; 12][..], &[0x50; 8], b"POST / HTTP/1.1\r\nContent-Length: 4\r\n\r\n\x01\x82\x14\x81\xf6"]
            .concat();
    for (frame, expected) in [
        (in_ip(47, &[&[0, 0, 8, 0], &packet[..]].concat()), Encapsulation::IpProtocol(47)),
        (in_ip(253, bundle), Encapsulation::IpProtocol(253)),
        (ethernet(0x8847, &[&[0, 0, 1, 64], &packet[..]].concat()), Encapsulation::EtherType(0x8847)),
        (ethernet(0x88b5, &[&[1, 2, 3], &handshake[..]].concat()), Encapsulation::EtherType(0x88b5)),
        (
            in_udp(4789, &[&[8; 8], &ethernet(0x0800, &handshake)[..]].concat()),
            Encapsulation::UdpTunnel(4789),
        ),
        (in_udp(2152, &[&[8; 8], &ipv6(packet, 6, &[0; 20])[..]].concat()), Encapsulation::UdpTunnel(2152)),
        (in_ip(6, &post), Encapsulation::BareMessage),
    ] {
        let (values, ending) =
            read(&pcap(1, &[vec![ethernet(0x0806, &[0; 28]), frame], recorded_frames()].concat()));
        assert_eq!(values, read(&stored("ietf/proxy.pcap")).0);
        let error = ending.unwrap_err();
        assert!(matches!(error.kind, ErrorKind::Encapsulated(what, 2) if what == expected), "{error}");
    }
    let error = read(&pcap(105, &recorded_frames())).1.unwrap_err();
    assert_eq!(error.to_string(), "frame 1 has link type 105, which only Wireshark reads");
}

#[test]
fn a_segment_that_starts_with_a_message_needs_wireshark_only_after_an_http_head() {
    let packet = &ip_packets()[0];
    let segment = |content: &[u8]| ipv4(packet, 6, 0, &[&[0; 12][..], &[0x50; 8], content].concat());
    let frames = [
        segment(b"PUT /x HTTP/1.1\r\nContent-Length: 5\r\n\r\n"),
        segment(b""),
        segment(b"\x01\x82\x14\x81\xf6"),
    ];
    let error = read(&pcap(101, &frames)).1.unwrap_err();
    assert!(matches!(error.kind, ErrorKind::Encapsulated(Encapsulation::BareMessage, 3)), "{error}");
    assert_eq!(read(&pcap(101, &frames[1..])).1.unwrap().payloads, 0);
}

#[test]
fn other_traffic_needs_no_wireshark() {
    let mut random = fastrand::Rng::with_seed(19);
    let packet = &ip_packets()[0];
    let mut frame = |protocol| {
        let content: Vec<_> = std::iter::repeat_with(|| random.u8(..)).take(300).collect();
        ipv4(packet, protocol, 0, &[&[1, 187, 1, 187, 1, 52, 0, 0], &content[..]].concat())
    };
    let frames: Vec<_> = [UDP, 6, 50, 89].repeat(2500).into_iter().map(&mut frame).collect();
    assert_eq!(read(&pcap(101, &frames)).1.unwrap().payloads, 0);
    assert_eq!(read(&stored("made/not-amp.pcap")).1.unwrap().payloads, 0);
}

/// The packet with the UDP checksum of RFC 768, or with what offloading leaves in its place.
fn with_checksum(packet: &[u8], is_offloaded: bool) -> Vec<u8> {
    let mut packet = packet.to_vec();
    packet[IPV4_HEADER + 6..][..2].fill(0);
    let datagram = &packet[IPV4_HEADER..];
    let covered =
        [&packet[12..20], &[0, UDP], &datagram[4..6], if is_offloaded { &[] } else { datagram }].concat();
    let word = |pair: &[u8]| u32::from(pair[0]) << 8 | u32::from(*pair.get(1).unwrap_or(&0));
    let sum = (covered.chunks(2).map(word).sum::<u32>() % 0xffff) as u16;
    packet[IPV4_HEADER + 6..][..2].copy_from_slice(&if is_offloaded { sum } else { !sum }.to_be_bytes());
    packet
}

#[test]
fn a_stale_fragment_is_not_joined_to_a_later_datagram() {
    let (packet, wanted) = (&ip_packets()[0], read(&pcap(101, &ip_packets()[..1])).0);
    // The frames are a second apart, so empty ones make a pause.
    for (packet, pause) in [(with_checksum(packet, false), 0), (with_checksum(packet, true), 3)] {
        let fragments = fragments(&packet, false);
        let mut stale = fragments.last().unwrap().clone();
        stale[IPV4_HEADER] ^= 1;
        let frames = [vec![stale], vec![vec![]; pause], fragments].concat();
        let (values, ending) = read(&pcap(101, &frames));
        let unread =
            Vec::from_iter(ending.unwrap().unread.into_iter().map(|unread| (unread.cause, unread.frames)));
        assert_eq!((values, unread), (wanted.clone(), vec![(Cause::StrayIpFragments, vec![1])]), "{pause}");
    }
}

#[test]
fn a_right_checksum_joins_the_fragments_of_a_slow_link() {
    let packet = with_checksum(&ip_packets()[0], false);
    let mut frames = fragments(&packet, false);
    frames.splice(1..1, vec![vec![]; 100]);
    assert_eq!(read(&pcap(101, &frames)).0, read(&pcap(101, &[packet])).0);
}
