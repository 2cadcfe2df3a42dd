//! The text of values that have no children.

use core::fmt::{self, Write};

use super::time::{write_difference, write_point};
use crate::{Str, Value, WireType};

const KEYWORDS: [&str; 6] = ["undefined", "null", "true", "false", "infinity", "nan"];

/// Writes a value that has no children, without its type.
pub fn write_scalar(out: &mut impl Write, wire_type: WireType, value: Value<'_>) -> fmt::Result {
    match value {
        Value::Undefined => out.write_str("undefined"),
        Value::Null => out.write_str("null"),
        Value::Bool(truth) => out.write_str(if truth { "true" } else { "false" }),
        Value::Uint(number) => out.write_str(itoa::Buffer::new().format(number)),
        Value::Int(number) => out.write_str(itoa::Buffer::new().format(number)),
        Value::Real(number) => write_real(out, wire_type, number),
        // After its type, a name cannot be taken for a keyword, and may not have quotes.
        Value::Text(name)
            if matches!(wire_type, WireType::Label | WireType::AriType) && name.is_identifier() =>
        {
            write_name(out, name)
        }
        Value::Text(text) => write_text(out, text),
        Value::Bytes(bytes) => write_hex(out, bytes),
        Value::Time(point) => write_point(out, point),
        Value::Duration(difference) => write_difference(out, difference),
        Value::Skipped(bytes) => out.write_str("/CBOR/").and_then(|()| write_hex(out, Str::new(bytes))),
        _ => Ok(()),
    }
}

/// Writes the shortest digits that read back as the same number of this type, always with `.` or `e`.
fn write_real(out: &mut impl Write, wire_type: WireType, number: f64) -> fmt::Result {
    let single = number as f32;
    match number {
        f64::INFINITY => out.write_str("Infinity"),
        f64::NEG_INFINITY => out.write_str("-Infinity"),
        _ if wire_type == WireType::Real32 && f64::from(single) == number => write!(out, "{single:?}"),
        _ => write!(out, "{number:?}"),
    }
}

/// The two digits of every byte.
const HEX_PAIRS: [[u8; 2]; 256] = {
    let digits = b"0123456789ABCDEF";
    let mut pairs = [[0; 2]; 256];
    let mut byte = 0;
    while byte < pairs.len() {
        pairs[byte] = [digits[byte / 16], digits[byte % 16]];
        byte += 1;
    }
    pairs
};

/// Writes `h'0AFF'`.
pub fn write_hex(out: &mut impl Write, bytes: Str<'_>) -> fmt::Result {
    const BLOCK: usize = 64;
    let mut digits = [[0; 2]; BLOCK];
    out.write_str("h'")?;
    for chunk in bytes.chunks() {
        for block in chunk.chunks(BLOCK) {
            digits.iter_mut().zip(block).for_each(|(pair, byte)| *pair = HEX_PAIRS[usize::from(*byte)]);
            out.write_str(core::str::from_utf8(digits[..block.len()].as_flattened()).unwrap_or_default())?;
        }
    }
    out.write_char('\'')
}

pub(super) fn write_percent_encoded(
    out: &mut impl Write,
    bytes: impl IntoIterator<Item = u8>,
) -> fmt::Result {
    bytes.into_iter().try_for_each(|byte| {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~' | b'\'') {
            out.write_char(byte.into())
        } else {
            write!(out, "%{byte:02X}")
        }
    })
}

pub(super) fn write_text(out: &mut impl Write, text: Str<'_>) -> fmt::Result {
    if text.is_identifier() && !KEYWORDS.iter().any(|keyword| text.is_named(keyword)) {
        return write_name(out, text);
    }
    out.write_str("%22")?;
    text.chars().try_for_each(|character| match character {
        '"' => out.write_str("%5C%22"),
        '\\' => out.write_str("%5C%5C"),
        '\u{8}' => out.write_str("%5Cb"),
        '\u{c}' => out.write_str("%5Cf"),
        '\n' => out.write_str("%5Cn"),
        '\r' => out.write_str("%5Cr"),
        '\t' => out.write_str("%5Ct"),
        ..' ' => write!(out, "%5Cu{:04x}", u32::from(character)),
        _ => write_percent_encoded(out, character.encode_utf8(&mut [0; 4]).bytes()),
    })?;
    out.write_str("%22")
}

/// Writes text that is known to be an identifier.
pub(super) fn write_name(out: &mut impl Write, name: Str<'_>) -> fmt::Result {
    name.chunks().flat_map(core::str::from_utf8).try_for_each(|piece| out.write_str(piece))
}
