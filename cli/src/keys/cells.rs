//! The cells of a row of keys.

use std::fmt::Write;

use crate::text_file;

/// A spreadsheet may save the table with another separator, and with empty cells at the end.
pub fn split(row: &str) -> Vec<String> {
    let separator = [b',', b';', b'\t'].into_iter().find(|separator| row.as_bytes().contains(separator));
    let mut reader = csv::ReaderBuilder::new();
    reader.has_headers(false).delimiter(separator.unwrap_or(b','));
    let record =
        reader.from_reader(row.trim().as_bytes()).into_records().flatten().next().unwrap_or_default();
    let mut cells: Vec<String> = record.iter().map(|cell| text_file::unquote(cell.trim()).into()).collect();
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

/// Writes a cell as Wireshark stores it.
pub fn escape(text: &str) -> String {
    text.bytes().fold(String::new(), |mut cell, byte| {
        match byte {
            b'"' | b'\\' | ..b' ' | 0x7f.. => _ = write!(cell, "\\x{byte:02x}"),
            _ => cell.push(byte.into()),
        }
        cell
    })
}

/// Undoes the `\x22` with which Wireshark stores quotes and all that is not ASCII.
pub fn unescape(cell: &str) -> String {
    let mut pieces = cell.split("\\x");
    let mut bytes = Vec::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        match piece.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(piece[2..].bytes())),
            None => bytes.extend("\\x".bytes().chain(piece.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}
