//! The input is a pcap file of raw IPv4. Its protocol numbers also stand for the inputs that are no segments.
#![no_main]

use dtnma_traffic::{Handed, Input, Link, Segment, Transport};

const FILE_HEADER: usize = 24;
const RECORD_HEADER: usize = 16;
const IP_HEADER: usize = 20;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let (mut rest, mut inputs) = (file.get(FILE_HEADER..).unwrap_or_default(), Vec::new());
    while let Some((record, after)) = rest.split_first_chunk::<RECORD_HEADER>() {
        let [captured, sent] =
            [8, 12].map(|at| usize::from(u16::from_le_bytes([record[at], record[at + 1]])));
        let packet;
        (packet, rest) = after.split_at(captured.min(after.len()));
        let Some((ip, bytes)) = packet.split_first_chunk::<IP_HEADER>() else { continue };
        let [from, to] = [15, 19].map(|at| [192, 0, 2, ip[at]].into());
        let segment = |transport| {
            Input::Segment(Segment { transport, from, to, bytes, missing: sent.saturating_sub(captured) })
        };
        let content = bytes.get(8..).unwrap_or_default();
        inputs.push(match ip[9] {
            6 => segment(Transport::Tcp),
            16 => Input::Bundle(Handed::amp(content), Link::Other),
            19 => Input::Message(Handed::amp(content), ["a", "b"]),
            21 => Input::MessageOrAri(content),
            _ => segment(Transport::Udp),
        });
    }
    dtnma_fuzz::traffic::follow(&inputs);
});
