#![no_main]

#[path = "../../cli/src/decode/paste/mod.rs"]
mod paste;

use dtnma_parser::{Hints, detect};
use paste::{Fit, Found, Lines, Paste};

/// Gives every verdict for some input, so that each way of reading a line is taken.
fn judge(bytes: &[u8]) -> Fit {
    match bytes.first() {
        _ if detect(bytes, Hints::default()).is_some() => Fit::Clean,
        Some(0x01) => Fit::Damaged,
        Some(0x82) => Fit::Chance,
        _ => Fit::Nothing,
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let text = String::from_utf8_lossy(input);
    let text = paste::without_colours(&text);
    let mut found = Paste::of_line(text.lines().next().unwrap_or_default().trim(), &judge);
    for lines in [Lines::Apart, Lines::Joined] {
        let mut paste = Paste::new(lines, &judge);
        for (index, line) in text.lines().enumerate() {
            found.extend(paste.line(index + 1, line.trim()));
        }
        found.extend(paste.finish());
    }
    for item in found {
        if let Found::Trouble { line, cause } | Found::NoHex { line, cause } = item {
            assert!((1..=text.lines().count().max(1)).contains(&line));
            assert!(!cause.to_string().contains(char::is_control));
        }
    }
});
