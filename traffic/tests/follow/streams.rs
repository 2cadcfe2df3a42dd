//! Bundles in TCP, as captures really have them.

use std::ops::Range;

use dtnma_traffic::{Event, LossKind, Pass, Traffic, records::Cause};
use fastrand::Rng;

use crate::support::*;

const LINKS: [&str; 6] = ["stcp", "mtcp", "tcpcl3", "tcpcl4", "spp", "http"];

fn random_bytes(random: &mut Rng, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    random.fill(&mut bytes);
    bytes
}

fn greeting(link: &str) -> Vec<u8> {
    match link {
        "tcpcl3" => b"dtn!\x03\x00\x00\x0f\x07ipn:1.0".into(),
        "tcpcl4" => [&b"dtn!\x04\x00\x07"[..], &[0; 18], b"\x00\x07ipn:1.0\0\0\0\0"].concat(),
        _ => Vec::new(),
    }
}

fn idle_talk(link: &str) -> Vec<u8> {
    match link {
        "stcp" => vec![0; 4],
        "tcpcl3" => vec![0x40, 0x20, 0x81, 0x00],
        "tcpcl4" => [&[4, 2, 3][..], &[0; 15], &[9]].concat(),
        "spp" => vec![0x07, 0xff, 0xc0, 0x00, 0x00, 0x01, 0xaa, 0xaa],
        _ => Vec::new(),
    }
}

fn framed(link: &str, bundle: &[u8], random: &mut Rng) -> Vec<u8> {
    let parts: Vec<_> = bundle.chunks(random.usize(60..2000)).collect();
    let flags = |position: usize| u8::from(position == 0) << 1 | u8::from(position + 1 == parts.len());
    let segments = |header: &dyn Fn(u8, usize) -> Vec<u8>| {
        let segments = parts
            .iter()
            .enumerate()
            .map(|(position, part)| [&header(flags(position), part.len()), *part].concat());
        segments.collect::<Vec<_>>().join(&idle_talk(link)[..])
    };
    match link {
        "stcp" => stcp(bundle),
        "mtcp" => encode(&bundle.into()),
        "tcpcl3" => segments(&|flags, length| [vec![0x10 | flags], sdnv(length)].concat()),
        "tcpcl4" => segments(&|flags, length| {
            let extensions: &[u8] = if flags & 2 != 0 { &[0, 0, 0, 5, 0, 0, 9, 0, 0] } else { &[] };
            [&[1, flags][..], &7_u64.to_be_bytes(), extensions, &(length as u64).to_be_bytes()].concat()
        }),
        "spp" => [
            &[0x08, 0x01, 0xc0, 0x00][..],
            &(bundle.len() as u16 + 7).to_be_bytes(),
            b"\x1cTIME.",
            bundle,
            b"CK",
        ]
        .concat(),
        _ => [format!("POST /push HTTP/1.1\r\ncontent-length: {}\r\n\r\n", bundle.len()).as_bytes(), bundle]
            .concat(),
    }
}

/// A stream, and where each of its bundles lies with its framing.
fn stream(link: &str, random: &mut Rng) -> (Vec<u8>, Vec<Range<usize>>) {
    let (mut stream, mut places) = (greeting(link), Vec::new());
    for nonce in 0..random.u64(1..25) {
        let length = if random.u8(..6) == 0 { random.usize(..5000) } else { random.usize(..40) };
        let bundle = Bundle::new(MANAGER, AGENT, nonce, numbered(nonce, &random_bytes(random, length)));
        let start = stream.len();
        stream.extend(framed(link, &if random.bool() { bundle.v7() } else { bundle.v6() }, random));
        places.push(start..stream.len());
        stream.extend(idle_talk(link).repeat(random.usize(..2)));
    }
    (stream, places)
}

/// The stream's segments: cut anywhere, and some dropped, some sent again in other cuts, and some late.
fn segments(length: usize, random: &mut Rng) -> Vec<Range<usize>> {
    let (longest, drops) = (*random.choice(&[8, 100, 1460]).unwrap(), random.bool());
    let (mut segments, mut start) =
        (Vec::new(), if random.u8(..3) == 0 { random.usize(..length) } else { 0 });
    while start < length {
        let end = length.min(start + random.usize(1..=longest));
        if !(drops && random.usize(..20_000 / longest) == 0) {
            segments.push(start..end);
        }
        if random.u8(..20) == 0 {
            segments.push(start.saturating_sub(random.usize(..longest))..end);
        }
        start = end;
    }
    for _ in 0..segments.len() / 10 {
        let one = random.usize(..segments.len());
        let other = segments.len().min(one + random.usize(1..30)) - 1;
        segments.swap(one, other);
    }
    segments
}

#[test]
fn a_mangled_stream_gives_exactly_the_bundles_that_are_wholly_present() {
    let (mut found, mut spoiled, mut taken_for_stcp) = (0, 0, 0);
    for seed in 0..3000 {
        let (random, link) = (&mut Rng::with_seed(seed), LINKS[seed as usize % LINKS.len()]);
        let (stream, places) = stream(link, random);
        let segments = segments(stream.len(), random);
        let first_number =
            if random.bool() { random.u32(..) } else { u32::MAX - random.u32(..stream.len() as u32) };

        let (mut arrivals, mut packets) = (vec![None; stream.len()], Vec::new());
        for (segment, frame) in segments.iter().zip(1..) {
            packets.push(Packet::tcp(first_number as usize + segment.start, &stream[segment.clone()]));
            arrivals[segment.clone()].iter_mut().for_each(|arrival| _ = arrival.get_or_insert(frame));
        }
        let completion = |place: &Range<usize>| {
            arrivals[place.clone()].iter().try_fold(0, |last, frame| frame.map(|frame| last.max(frame)))
        };
        let mut wanted: Vec<_> =
            places.iter().zip(0..).filter_map(|(place, nonce)| Some((completion(place)?, nonce))).collect();
        wanted.sort();

        let seen = follow(packets);
        // The end of a TCPCL 4 header and a bundle, with nothing before or after them yet, are STCP to the letter.
        if link == "tcpcl4" && seen.links().contains(&"stcp") {
            assert!(
                wanted
                    .iter()
                    .all(|(_, nonce)| seen.nonces().iter().filter(|own| own.1 == *nonce).count() == 1),
                "seed {seed}"
            );
            taken_for_stcp += 1;
            continue;
        }
        let mut nonces = seen.nonces();
        nonces.sort();
        assert_eq!(nonces, wanted, "seed {seed}, {link}");
        assert!(seen.links().iter().all(|own| *own == link), "seed {seed}, {link}");
        let kept: Vec<_> = places.iter().map(|place| completion(place).is_some()).collect();
        let has_lost_one_between_others =
            kept.iter().skip_while(|kept| !**kept).skip_while(|kept| **kept).any(|kept| *kept);
        assert!(
            !has_lost_one_between_others || !seen.losses.is_empty(),
            "seed {seed}, {link}: a silent loss"
        );
        assert!(arrivals.contains(&None) || seen.losses.is_empty(), "seed {seed}, {link}: {:?}", seen.losses);
        found += wanted.len();
        spoiled += places.len() - wanted.len();
    }
    assert!(
        found > 20_000 && spoiled > 3000 && taken_for_stcp < 10,
        "{found}, {spoiled} and {taken_for_stcp}"
    );
}

#[test]
fn a_million_random_segments_claim_nothing() {
    let (mut random, mut traffic) = (Rng::with_seed(4556), Traffic::default());
    let mut offsets = [0; 100];
    for number in 1..=1_000_000 {
        let (length, flow) = (random.usize(..200), random.usize(..offsets.len()));
        let content = random_bytes(&mut random, length);
        let packet = match number % 4 {
            0 => Packet::udp(&content),
            _ => Packet::tcp_with([40_000 + flow as u16, 4556], offsets[flow], 0, 0, &content),
        };
        offsets[flow] += if number % 4 == 0 && random.u8(..) > 0 { 0 } else { length as u32 };
        packet.feed(&mut traffic, number, Pass::First, |_: Event<'_>| panic!("frame {number} is claimed"));
        assert!(!traffic.has_found_bundles(), "frame {number} is taken for a link");
    }
    let conclusion = traffic.conclusion();
    assert_eq!((conclusion.payloads, conclusion.unread, conclusion.unverified), (0, vec![], vec![]));
}

#[test]
fn bundles_in_a_payload_are_not_found_even_after_a_hole_in_it() {
    let recording: Vec<_> = (10..20).flat_map(|nonce| stcp(&Bundle::request(nonce).v7())).collect();
    let bundles = [Bundle::request(1), Bundle::new((1, 1), (2, 1), 0, recording), Bundle::request(2)];
    let stream = bundles.map(|bundle| stcp(&bundle.v7())).concat();
    let seen = follow([0..150, 170..stream.len()].map(|range| Packet::tcp(range.start, &stream[range])));
    assert_eq!((seen.nonces(), seen.losses), (vec![(1, 1), (2, 2)], vec![(2, LossKind::Missing)]));
}

#[test]
fn a_hole_in_the_only_bundle_is_a_loss_if_its_start_shows_amp() {
    let with_a_hole = |payload: Vec<u8>| {
        let stream = stcp(&Bundle::new(MANAGER, AGENT, 0, payload).v7());
        follow([0..100, 150..stream.len()].map(|range| Packet::tcp(range.start, &stream[range])))
    };
    assert_eq!(with_a_hole(numbered(1, &[7; 200])).unread, [(Cause::Lost, 1)]);
    assert_eq!(with_a_hole(vec![7; 200]).unread, []);
}

#[test]
fn an_acknowledgement_shows_that_the_last_segment_is_missing() {
    let first = stcp(&Bundle::request(1).v7());
    let acknowledging = |end: usize| Packet::tcp_with([5000, 40_000], 0, end as u32, ACK, &[]);
    assert_eq!(
        follow([Packet::tcp(0, &first), acknowledging(2 * first.len())]).losses,
        [(2, LossKind::Missing)]
    );
    // A FIN takes one number.
    assert_eq!(follow([Packet::tcp(0, &first), acknowledging(first.len() + 1)]).losses, []);
}

#[test]
fn a_new_connection_between_the_same_sockets_starts_afresh() {
    let session = |first_number: u32, nonce| {
        let opening = Packet::tcp_with([40_000, 5000], first_number, 0, SYN, &[]);
        [opening, Packet::tcp(first_number as usize + 1, &stcp(&Bundle::request(nonce).v7()))]
    };
    let seen = follow([session(1000, 1), session(1010, 2), session(3_000_000_000, 3)].concat());
    assert_eq!((seen.nonces(), seen.losses), (vec![(2, 1), (4, 2), (6, 3)], vec![]));
}

#[test]
fn bytes_that_cannot_be_framed_are_a_loss_and_the_next_bundle_is_read() {
    let [first, second] = [1, 2].map(|nonce| stcp(&Bundle::request(nonce).v7()));
    let seen = follow([Packet::tcp(0, &[&first[..], b"not a length", &second].concat())]);
    assert_eq!((seen.nonces(), seen.losses), (vec![(1, 1), (1, 2)], vec![(1, LossKind::Unframed)]));
}

#[test]
fn a_bundle_may_span_space_packets_and_http_chunks() {
    let [first, second] = [1, 2].map(|nonce| Bundle::request(nonce).v7());
    let packet =
        |flags: u8, data: &[u8]| [&[0, 1, flags << 6, 0, 0, data.len() as u8 - 1][..], data].concat();
    let packets =
        [packet(3, &first), packet(1, &second[..9]), packet(0, &second[9..20]), packet(2, &second[20..])];
    assert_eq!(follow([Packet::tcp(0, &packets.concat())]).nonces(), [(1, 1), (1, 2)]);

    let chunk = |data: &[u8]| [format!("{:x}\r\n", data.len()).as_bytes(), data, b"\r\n"].concat();
    let post = [
        b"PUT /bundle HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n".into(),
        chunk(&first[..9]),
        chunk(&first[9..]),
        chunk(&[]),
    ];
    assert_eq!(follow([Packet::tcp(0, &post.concat().repeat(2))]).nonces(), [(1, 1), (1, 1)]);
}

#[test]
fn a_link_is_found_however_many_blocks_its_bundles_have() {
    for count in [63, 64, 127, 128, 129, 3000] {
        let [first, second] = [1, 2].map(|nonce| Bundle::request(nonce).with_blocks(count));
        for bundles in first.into_iter().zip(second) {
            for link in ["stcp", "mtcp", "tcpcl3", "tcpcl4", "http"] {
                let random = &mut Rng::with_seed(count);
                let stream = [framed(link, &bundles.0, random), framed(link, &bundles.1, random)].concat();
                let seen =
                    follow(stream.chunks(1460).zip(0..).map(|(part, at)| Packet::tcp(at * 1460, part)));
                let nonces: Vec<_> = seen.nonces().into_iter().map(|(_, nonce)| nonce).collect();
                assert_eq!(
                    (nonces, seen.links(), &seen.unread),
                    (vec![1, 2], vec![link; 2], &vec![]),
                    "{count}"
                );
            }
        }
    }
}
