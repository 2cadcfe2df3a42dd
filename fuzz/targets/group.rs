#![no_main]

use dtnma_parser::Dialect;

libfuzzer_sys::fuzz_target!(|input: &[u8]| dtnma_fuzz::decode(input, [Dialect::Flat, Dialect::Wrapped]));
