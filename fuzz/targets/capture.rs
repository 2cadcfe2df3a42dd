//! The input is a capture file, in any format and compression.
#![no_main]

use std::sync::{Arc, LazyLock};

use dtnma_traffic::{Settings, capture, parser::adm::Catalog};

static CATALOG: LazyLock<Arc<Catalog>> = LazyLock::new(|| Settings::default().catalog);

fn frames_of_values(source: impl std::io::Read) -> Vec<u32> {
    let mut frames = Vec::new();
    let settings = Settings::new(CATALOG.clone());
    let read = capture::Reader::new(source)
        .and_then(|reader| capture::values(reader, settings, |value| frames.push(value.frame)));
    if let Err(error) = read {
        assert!(!error.to_string().is_empty());
    }
    frames
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let whole = frames_of_values(file);
    assert!(whole.is_sorted());
    // A pipe may deliver a plain file in any pieces.
    if matches!(file.first(), Some(0x0a | 0xa1 | 0xd4)) {
        let (first, rest) = file.split_at(file.len() / 3);
        assert_eq!(frames_of_values(std::io::Read::chain(first, rest)), whole);
    }
});
