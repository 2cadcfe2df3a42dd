#![no_main]

use dtnma_parser::bundle::{Bundle, v6};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(bundle) = v6::Bundle::parse_at(input, 0) {
        assert_eq!(&input[bundle.payload_span.range()], bundle.payload);
        assert!(bundle.header.source.to_string().is_ascii());
    }
    if let Ok(bundle) = Bundle::parse(input) {
        assert!(bundle.blocks().flatten().all(|block| &input[block.data_span.range()] == block.data));
        assert!(bundle.header.destination.canonical().to_string().is_ascii());
        let primary = bundle.unfragmented_primary();
        let whole = Bundle::with_primary_at(&primary, 0).unwrap().header;
        assert_eq!(
            (whole.source, whole.created, whole.fragment),
            (bundle.header.source, bundle.header.created, None)
        );
    }
});
