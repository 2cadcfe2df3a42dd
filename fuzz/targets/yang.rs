#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| dtnma_fuzz::load_model("model.yang", input));
