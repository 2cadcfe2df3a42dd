//! Keeps text from packets and file names from acting on a terminal.

use std::{borrow::Cow, fmt::Write, path::Path};

use serde::Serialize;

/// Control characters, line separators, the marks that reorder text, and what XML cannot hold.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Spells active characters as JSON does: `\n`, `\u001b`.
pub fn controls(text: &str) -> Cow<'_, str> {
    if !text.contains(is_active) {
        return text.into();
    }
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '\t' | '\n' | '\r' => escaped.extend(character.escape_default()),
            _ if is_active(character) => _ = write!(escaped, "\\u{:04x}", u32::from(character)),
            _ => escaped.push(character),
        }
    }
    escaped.into()
}

/// A path as text, with `\xff` for each byte that is not UTF-8.
pub fn path(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        chunk.invalid().iter().for_each(|byte| _ = write!(text, "\\x{byte:02x}"));
    }
    text
}

/// JSON on one line. It reads back exactly, since what `serde_json` leaves unescaped is inside strings.
pub fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("our records have only text for keys");
    if json.contains(is_active) { controls(&json).into_owned() } else { json }
}
