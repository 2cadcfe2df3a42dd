//! Traffic that has nothing to do with bundles is not suspected, even between hosts that exchange AMP.

use dtnma_traffic::{
    Frame, Pass, Traffic,
    capture::{IpStack, Packet},
};
use fastrand::Rng;

use crate::support::*;

/// `DTNMA_RANDOM_MILLIONS` asks for more.
fn count() -> u32 {
    std::env::var("DTNMA_RANDOM_MILLIONS").map_or(2, |millions| millions.parse().unwrap()) * 1_000_000
}

#[test]
fn millions_of_random_datagrams_are_neither_unread_nor_a_reason_for_wireshark() {
    let (mut traffic, mut stack, mut random) = (Traffic::default(), IpStack::default(), Rng::with_seed(768));
    let mut feed = |number, frame: &[u8]| {
        let packet = Packet::new(Frame { number, ..Frame::default() }, 1, frame);
        assert_eq!(stack.feed(&mut traffic, &packet, Pass::First, |_| {}), Ok(()), "{frame:02x?}");
    };
    let report = &recorded_frames()[0];
    feed(1, report);
    const HEADERS: usize = ETHERNET_HEADER + IPV4_HEADER;
    let mut buffer = [&report[..HEADERS], &[0; 8 + 400]].concat();
    for number in 2..count() {
        let length = 8 + random.usize(..=400);
        let frame = &mut buffer[..HEADERS + length];
        random.fill(&mut frame[HEADERS..]);
        // RPC, DNS and many others are mostly zeros and small numbers.
        if number % 16 == 0 {
            for byte in &mut frame[HEADERS + 8..] {
                *byte = [0, 0, 0, 0, 1, *byte & 7, *byte & 0x7f, *byte][random.usize(..8)];
            }
        }
        frame[ETHERNET_HEADER + 2..][..2].copy_from_slice(&((IPV4_HEADER + length) as u16).to_be_bytes());
        // One in eight is ESP, and the others come from the port of bundles.
        frame[ETHERNET_HEADER + 9] = if number % 8 == 1 { 50 } else { 17 };
        frame[HEADERS..][..6].copy_from_slice(&[4556, 2049, length as u16].map(u16::to_be_bytes).concat());
        feed(number, frame);
    }
    let conclusion = traffic.conclusion();
    assert_eq!((conclusion.payloads, conclusion.unread), (1, vec![]));
}
