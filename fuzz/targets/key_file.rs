#![no_main]

use dtnma_parser::bpsec::{KeyUse, Keyring, key_file::KeyFile};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match KeyFile::parse(input) {
        // A file that is accepted has a key that serves the widest row.
        Ok(file) => Keyring::default().add_file("*", KeyUse::Any, &file).unwrap(),
        // A message has only fixed words and numbers, and so none of the file.
        Err(error) => assert!(error.to_string().chars().all(|it| it.is_ascii_graphic() || it == ' ')),
    }
});
