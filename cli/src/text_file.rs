//! Text files as people save them: any Unicode encoding, any line ending, with comments.

use std::{
    io::{self, BufRead, Read},
    path::Path,
};

use anyhow::{Result, ensure};
use dtnma_parser::adm::load::decode_text;

use crate::inputs;

/// Far more than any keys or settings need. It stops a capture or a device that is named by mistake.
const MAX_SETTINGS_BYTES: u64 = 16 << 20;

/// The numbered lines of a file of keys or settings, without blank lines and comment lines.
pub fn read_entries(path: &Path) -> Result<Vec<(usize, String)>> {
    let mut bytes = Vec::new();
    inputs::open(path)?.take(MAX_SETTINGS_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_SETTINGS_BYTES, "the file is larger than the limit of 16 MiB");
    let mut entries = Vec::new();
    for_each_line(&bytes[..], |number, line| {
        if !line.is_empty() && !line.starts_with('#') {
            entries.push((number, line.to_owned()));
        }
        Ok(())
    })?;
    Ok(entries)
}

/// Whether a file that starts so is text. Every generation of AMP has a small number, and so a
/// control character, near its start.
pub fn is_text(start: &[u8]) -> bool {
    let padding = start.iter().rev().take_while(|byte| matches!(byte, 0 | 0x1a)).count();
    let unpadded = &start[..start.len() - padding];
    let starts_as_utf8 = unpadded.utf8_chunks().next().is_some_and(|chunk| !chunk.valid().is_empty());
    // Logs have the escapes of colours.
    let is_control = |byte: u8| byte < b' ' && !byte.is_ascii_whitespace() && byte != 0x1b;
    // A crash or a rotation leaves zeros in a log.
    let has_aris = unpadded.windows(5).any(|word| word == b"ari:/");
    let is_binary = |byte: &u8| is_control(*byte) && !(has_aris && *byte == 0);
    is_wide(start) || (starts_as_utf8 && !unpadded.iter().any(is_binary))
}

/// Whether text starts as UTF-16 or UTF-32 does, with a byte-order mark or with ASCII between zeros.
pub fn is_wide(start: &[u8]) -> bool {
    let is_ascii_every = |width: usize, place: usize| {
        let fits = |(at, byte): (usize, &u8)| match at % width == place {
            true => byte.is_ascii_graphic() || byte.is_ascii_whitespace(),
            false => *byte == 0,
        };
        start.len() >= 2 * width && start.iter().take(4 * width).enumerate().all(fits)
    };
    matches!(start, [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [0, 0, 0xfe, 0xff, ..])
        || [(2, 0), (2, 1), (4, 0), (4, 3)].into_iter().any(|(width, place)| is_ascii_every(width, place))
}

/// Passes on each line, trimmed, with its number. UTF-8 is passed on as it arrives.
pub fn for_each_line(mut reader: impl BufRead, each: impl FnMut(usize, &str) -> Result<()>) -> Result<()> {
    if !is_wide(reader.fill_buf()?) {
        return split_lines(reader, each);
    }
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes)?;
    split_lines(io::Cursor::new(decode_text(bytes)), each)
}

fn split_lines(reader: impl BufRead, mut each: impl FnMut(usize, &str) -> Result<()>) -> Result<()> {
    // Files that were joined have a byte-order mark in the middle, and DOS ends a file with 0x1a.
    let is_padding = |it: char| it.is_whitespace() || matches!(it, '\u{feff}' | '\u{200b}' | '\0' | '\u{1a}');
    let mut number = 0;
    for bytes in reader.split(b'\n') {
        for line in String::from_utf8_lossy(&bytes?).trim_end_matches('\r').split('\r') {
            number += 1;
            each(number, line.trim_matches(is_padding))?;
        }
    }
    Ok(())
}

/// The text inside one pair of quotes, straight or curled by a word processor.
pub fn unquote(text: &str) -> &str {
    [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')]
        .into_iter()
        .find_map(|(open, close)| text.strip_prefix(open)?.strip_suffix(close))
        .unwrap_or(text)
}
