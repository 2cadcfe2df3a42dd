//! Decoding never allocates. This is a program of its own, since the allocator counts for all threads.
#![cfg(feature = "adm")]

#[path = "wire/stored.rs"]
mod stored;

use std::{alloc::System, fmt::Write};

use dtnma_parser::{
    Dialect, Hints, Slot,
    adm::{Buffers, Catalog, Meanings, Numbering, Resolver},
    amp::Set,
    detect,
};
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

/// One test, since two would run at the same time and count for each other.
#[test]
fn nothing_is_allocated() {
    detecting_decoding_and_writing_text_allocate_nothing();
    naming_by_number_allocates_nothing_in_reused_buffers();
}

fn naming_by_number_allocates_nothing_in_reused_buffers() {
    let catalog = Catalog::new(Vec::new(), Numbering::Ion);
    let payload = stored::hex("01 8215 83 07 00 83 00 8501012205 81 8401012303 184d");
    let mut storage = [Slot::EMPTY; 32];
    let tree = Dialect::Ietf.parse(&payload, &mut storage);
    let buffers = Meanings::reusing(Buffers::default(), &tree, Resolver::new(&catalog)).into_buffers();
    let mut summary = String::with_capacity(100);

    let region = Region::new(ALLOCATOR);
    let meanings = Meanings::reusing(buffers, &tree, Resolver::new(&catalog));
    meanings.write_brief(&mut summary, tree.messages().next().unwrap()).unwrap();
    assert_eq!(region.change(), Default::default());
    assert_eq!(summary, "RPTSET nonce 7: inspect(num-msg-rx) = 77");
}

fn write_views(out: &mut Length, set: Set<'_, '_>) -> std::fmt::Result {
    write!(out, "{:?}", set.nonce())?;
    match set {
        Set::Exec(set) => set.targets().try_for_each(|target| write!(out, "{target}")),
        Set::Rpt(set) => {
            set.reports().try_for_each(|report| write!(out, "{:?}{}", report.time(), report.source()))
        }
        Set::Legacy(message) => message.reports().try_for_each(|report| write!(out, "{report}")),
    }
}

fn detecting_decoding_and_writing_text_allocate_nothing() {
    let (samples, mut written) = (stored::samples(), Length(0));
    let region = Region::new(ALLOCATOR);
    for (dialect, payload) in &samples {
        assert!(detect(payload, Hints::default()).is_some());
        for input in [payload, &payload[..payload.len() / 2]] {
            let mut storage = [Slot::EMPTY; 2048];
            let tree = dialect.parse(input, &mut storage);
            tree.roots().for_each(|root| write!(written, "{root}").unwrap());
            for set in tree.checked().into_iter().flat_map(|checked| checked.sets()) {
                write_views(&mut written, set).unwrap();
            }
        }
    }
    assert_eq!(region.change(), Default::default());
    assert!(written.0 > samples.iter().map(|(_, payload)| payload.len()).sum());
    drop(std::hint::black_box(vec![0_u8; 1]));
    assert_eq!(region.change().allocations, 1, "the allocator is counting");
}
