//! The input is a TCP stream. Its last eight bytes say how it is cut, reordered, repeated, dropped and snapped.
#![no_main]

use dtnma_traffic::{Input, Segment, Transport};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((stream, seed)) = input.split_last_chunk() else { return };
    let mut random = fastrand::Rng::with_seed(u64::from_le_bytes(*seed));
    let (first_number, longest) = (random.u32(..), 1 << random.u8(2..12));
    let (mut segments, mut start) = (Vec::new(), 0);
    while start < stream.len() {
        let end = stream.len().min(start + random.usize(1..longest));
        let missing = if random.u8(..30) == 0 { random.usize(..end - start) } else { 0 };
        let sequence = first_number.wrapping_add(start as u32).to_be_bytes();
        let header = [&[0x9c, 0x40, 0x11, 0xcc][..], &sequence, &[0, 0, 0, 0, 0x50], &[0; 7]].concat();
        segments.push(([&header, &stream[start..end - missing]].concat(), missing));
        start = match random.u8(..30) {
            0 => end + random.usize(..longest),
            1 => random.usize(start + 1..=end),
            _ => end,
        };
    }
    for _ in 0..random.usize(..=segments.len() / 4) {
        let (one, other) = (random.usize(..segments.len()), random.usize(..segments.len()));
        segments.swap(one, other);
    }
    let [from, to] = [1, 2].map(|host| [192, 0, 2, host].into());
    let inputs = segments.iter().map(|(bytes, missing)| {
        Input::Segment(Segment { transport: Transport::Tcp, from, to, bytes, missing: *missing })
    });
    dtnma_fuzz::traffic::follow(&inputs.collect::<Vec<_>>());
});
