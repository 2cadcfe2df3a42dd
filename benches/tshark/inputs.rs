//! The captures that the benchmarks read.

use ciborium::Value;

use crate::support::{
    bundles::{Capture, encode, exchange, sdnv, tcp, tcp_between, udp},
    recorded_payloads,
};

const FULL_SEGMENT: usize = 1460;

/// A recorded message with the nonces and the times that it would have in a later round.
fn renewed(payload: &[u8], round: u64) -> Vec<u8> {
    let (mut sets, mut renewed) = (&payload[1..], vec![1]);
    while let Ok(Value::Array(mut set)) = ciborium::from_reader(&mut sets) {
        let is_rptset = set[0] == 21.into();
        let body = set[1].as_array_mut().unwrap();
        match &mut body[0] {
            Value::Integer(nonce) => {
                *nonce = u64::try_from(*nonce).unwrap().wrapping_add(1000 * round).into()
            }
            Value::Bytes(nonce) => nonce.extend(round.to_be_bytes()),
            _ => {}
        }
        if let (true, Value::Array(time)) = (is_rptset, &mut body[1]) {
            let per_second =
                10_u64.pow(i8::try_from(time[0].as_integer().unwrap()).unwrap().unsigned_abs().into());
            time[1] =
                (u64::try_from(time[1].as_integer().unwrap()).unwrap() + 7200 * round * per_second).into();
        }
        renewed.extend(encode(&Value::Array(set)));
    }
    renewed
}

/// So many bundles: the recorded messages of today's AMP, round after round.
pub fn bundles(count: usize) -> impl Iterator<Item = Vec<u8>> {
    let recorded = recorded_payloads("ietf");
    (0..count).map(move |position| {
        let payload = renewed(&recorded[position % recorded.len()], (position / recorded.len()) as u64);
        exchange(payload, position as u64).v7()
    })
}

pub fn in_full_segments(stream: &[u8]) -> Capture {
    let segments = stream.chunks(FULL_SEGMENT).enumerate();
    Capture::of_packets(segments.map(|(position, content)| tcp(4556, position * FULL_SEGMENT, content)))
}

pub fn packed_tcpcl(bundles: impl Iterator<Item = Vec<u8>>) -> Capture {
    let mut stream = b"dtn!\x03\x00\x00\x00\x07ipn:1.0".to_vec();
    bundles.for_each(|bundle| stream.extend([vec![0x13], sdnv(bundle.len() as u64), bundle].concat()));
    in_full_segments(&stream)
}

/// Random bytes in full-sized segments: three quarters on a hundred TCP connections, and the rest in UDP.
pub fn without_bundles(count: usize) -> Capture {
    let (mut random, mut offsets) = (fastrand::Rng::with_seed(1), [0; 100]);
    Capture::of_packets((0..count).map(|position| {
        let (mut content, flow) = ([0; FULL_SEGMENT], random.usize(..offsets.len()));
        random.fill(&mut content);
        if position % 4 == 0 {
            return udp(7777, &content);
        }
        offsets[flow] += FULL_SEGMENT;
        tcp_between([40_000 + flow as u16, 7777], offsets[flow], &content)
    }))
}
