//! Decoding never allocates. This is a program of its own, since the allocator counts for all threads.
#![cfg(feature = "adm")]

#[path = "wire/stored.rs"]
mod stored;

use std::{alloc::System, fmt::Write};

use dtnma_parser::{Hints, Slot, detect};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

struct Length(usize);

impl Write for Length {
    fn write_str(&mut self, text: &str) -> std::fmt::Result {
        self.0 += text.len();
        Ok(())
    }
}

#[test]
fn detecting_decoding_and_writing_text_allocate_nothing() {
    let (samples, mut written) = (stored::samples(), Length(0));
    let region = Region::new(ALLOCATOR);
    for (dialect, payload) in &samples {
        assert!(detect(payload, Hints::default()).is_some());
        for input in [payload, &payload[..payload.len() / 2]] {
            let mut storage = [Slot::EMPTY; 2048];
            dialect.parse(input, &mut storage).roots().for_each(|root| write!(written, "{root}").unwrap());
        }
    }
    assert_eq!(region.change(), Default::default());
    assert!(written.0 > samples.iter().map(|(_, payload)| payload.len()).sum());
    drop(std::hint::black_box(vec![0_u8; 1]));
    assert_eq!(region.change().allocations, 1, "the allocator is counting");
}
