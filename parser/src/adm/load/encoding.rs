//! Turns the bytes that editors save into text.

use std::{string::String, vec::Vec};

/// What Windows-1252 has at 0x80 to 0x9f. Above that it is Latin-1.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{fffd}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{fffd}', 'Ž', '\u{fffd}',
    '\u{fffd}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{fffd}', 'ž', 'Ÿ',
];

/// Decodes a file in UTF-8, UTF-16 or UTF-32. It must start with a byte-order mark or with ASCII, whose zeros
/// give the encoding away.
pub fn decode(bytes: Vec<u8>) -> String {
    decode_noting_guess(bytes).0
}

/// Like [`decode`], with the offset in the text of the first byte that had to be taken for Windows-1252.
pub(super) fn decode_noting_guess(bytes: Vec<u8>) -> (String, Option<usize>) {
    let mut first_guess = None;
    let mut text = match bytes[..] {
        [0xff, 0xfe, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(&bytes, u32::from_le_bytes),
        [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, _, ..] => utf32(&bytes, u32::from_be_bytes),
        [0xff, 0xfe, ..] | [_, 0, ..] => utf16(&bytes, u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, _, ..] => utf16(&bytes, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|error| {
            first_guess = Some(error.utf8_error().valid_up_to());
            mixed(error.as_bytes())
        }),
    };
    let marks = text.len() - text.trim_start_matches('\u{feff}').len();
    text.drain(..marks);
    // Padding, and the end-of-file mark of DOS.
    text.truncate(text.trim_end_matches(['\0', '\u{1a}', ' ', '\r', '\n']).len());
    (text, first_guess.map(|offset| offset.saturating_sub(marks)))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
    char::decode_utf16(units).map(|it| it.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let units = bytes.chunks_exact(4).map(|four| unit([four[0], four[1], four[2], four[3]]));
    units.map(|it| char::from_u32(it).unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// Keeps what is UTF-8 and reads the other bytes as Windows-1252.
fn mixed(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| match byte {
            0x80..=0x9f => WINDOWS_1252[usize::from(byte - 0x80)],
            _ => char::from(byte),
        }));
    }
    text
}

/// Joins the lines of a description and leaves no control character in it.
pub(super) fn one_line(text: &str) -> String {
    let mut joined = String::with_capacity(text.len());
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', text.as_bytes()).chain([text.len()]) {
        let line = text[start..end].trim_ascii();
        start = end;
        if !joined.is_empty() && !line.is_empty() {
            joined.push(' ');
        }
        joined.push_str(line);
    }
    // Folding, unlike `any`, compiles to vector instructions; descriptions are most of a model's bytes.
    let bytes = joined.as_bytes();
    let unusual = bytes.iter().fold(false, |found, byte| found | !(b' '..=b'~').contains(byte));
    let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
    let spaced = pairs.fold(false, |found, (&left, &right)| found | (left == b' ') & (right == b' '));
    if !unusual && !spaced {
        return joined;
    }
    let words = joined.split(|it: char| it.is_whitespace() || it.is_control());
    words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}
