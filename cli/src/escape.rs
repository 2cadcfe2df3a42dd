//! Keeps text from packets and file names from acting on a terminal.

use std::{borrow::Cow, fmt::Write, path::Path};

use serde::Serialize;

/// Control characters, line separators, the marks that reorder text, and what XML cannot hold.
fn is_active(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn has_active(text: &str) -> bool {
    // Nearly all text is printable ASCII. A fold has no early exit, and so tests many bytes at once.
    let is_plain = text.bytes().fold(true, |is_plain, byte| is_plain & matches!(byte, b' '..=b'~'));
    !is_plain && text.contains(is_active)
}

/// Spells active characters as JSON does: `\n`, `\u001b`.
pub fn controls(text: &str) -> Cow<'_, str> {
    if !has_active(text) {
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

/// As [`controls`], but so that the text can be had back exactly.
///
/// Backslashes are doubled only where they come before a spelled character, or before what reads as one.
pub fn controls_reversibly(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return controls(text);
    }
    let (mut doubled, mut rest) = (String::new(), text);
    while let Some(start) = rest.find('\\') {
        let after = rest[start..].trim_start_matches('\\');
        let end = rest.len() - after.len();
        doubled.push_str(&rest[..end]);
        if after.starts_with(is_active) || completes_escape(after) {
            doubled.push_str(&rest[start..end]);
        }
        rest = after;
    }
    doubled.push_str(rest);
    controls(&doubled).into_owned().into()
}

fn completes_escape(after_backslash: &str) -> bool {
    match after_backslash.as_bytes() {
        [b't' | b'n' | b'r', ..] => true,
        [b'u', rest @ ..] => rest.get(..4).is_some_and(|digits| digits.iter().all(u8::is_ascii_hexdigit)),
        _ => false,
    }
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

/// A string of Wireshark's filter language, which is also safe between a shell's single quotes.
pub fn filter_string(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            // Wireshark expands macros, which start with a dollar sign, even inside a string.
            _ if matches!(character, '$' | '\'') || is_active(character) => {
                for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                    let _ = write!(quoted, "\\x{byte:02x}");
                }
            }
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

/// Appends text as a JSON string.
pub fn append_json_string(out: &mut Vec<u8>, text: &str) {
    if has_active(text) {
        out.extend_from_slice(json(&text).as_bytes());
    } else {
        serde_json::to_writer(out, text).expect("writing text to memory cannot fail");
    }
}

/// JSON on one line. It reads back exactly, since what `serde_json` leaves unescaped is inside strings.
pub fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("our records have only text for keys");
    if has_active(&json) { controls(&json).into_owned() } else { json }
}
