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

/// JSON on one line. It reads back exactly, since what `serde_json` leaves unescaped is inside strings.
pub fn json(value: &impl Serialize) -> String {
    let json = serde_json::to_string(value).expect("our records have only text for keys");
    if json.contains(is_active) { controls(&json).into_owned() } else { json }
}
