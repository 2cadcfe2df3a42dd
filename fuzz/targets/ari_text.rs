#![no_main]

use dtnma_parser::{
    ari,
    text::read::{Term, to_cbor, to_cbor_with_spans},
};

/// The text of an ARI that has no fault.
fn written(cbor: &[u8]) -> Option<String> {
    let mut storage = Vec::new();
    let tree = ari::parse(cbor, &mut storage);
    tree.roots().next().filter(|_| tree.faults().next().is_none()).map(|root| root.to_string())
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    if let Ok(term) = Term::parse_start(&text) {
        assert!(text.starts_with(term.text) || term.key.is_some());
    }
    match to_cbor_with_spans(&text) {
        Err(error) => assert!(text.get(error.span.range()).is_some()),
        Ok((cbor, spans)) => {
            let mut storage = Vec::new();
            let tree = ari::parse(&cbor, &mut storage);
            assert!(tree.faults().all(|fault| fault.cause.severity() != dtnma_parser::Severity::Malformed));
            assert!(tree.nodes().all(|node| text.get(spans.in_text(node.span()).range()).is_some()));
            if let Some(canonical) = written(&cbor) {
                assert_eq!(written(&to_cbor(&canonical).unwrap()), Some(canonical));
            }
        }
    }
});
