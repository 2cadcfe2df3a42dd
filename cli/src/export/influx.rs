//! InfluxDB's line protocol, with a line for each number.

use std::io::Write;

use dtnma_traffic::records::ValueRecord;

use crate::status;

/// The largest integer from which all smaller ones are exact as reals.
const MAX_EXACT: u128 = 1 << 53;

/// Appends the line of a value, unless it is no number.
///
/// A field has one type in a whole measurement, and an agent may send one object as an integer and as a real. So
/// `value` is always a real.
pub fn append_line(line: &mut Vec<u8>, record: &ValueRecord<'_>) {
    let is_empty_table = record.kind == ValueRecord::EMPTY_TABLE;
    if record.number().is_none() && !is_empty_table {
        return;
    }
    let row = record.row.map(|row| row.to_string());
    // In the order of their keys, as the databases like it. With `id` and `row`, no value replaces another.
    let tags = [
        ("agent", Some(&*record.agent)),
        ("authenticity", record.authenticity.as_deref()),
        ("column", record.column.as_deref()),
        ("id", Some(&*record.id)),
        ("object", Some(&*record.object)),
        ("row", row.as_deref()),
        ("unit", record.unit.as_deref()),
    ];
    line.extend_from_slice(b"dtnma");
    // Writing to memory cannot fail.
    for (key, text) in
        tags.into_iter().filter_map(|(key, text)| Some((key, text.filter(|text| !text.is_empty())?)))
    {
        let _ = write!(line, ",{key}=");
        append_tag_value(line, text);
    }
    let _ = match record.number() {
        Some(number) if number.parse().is_ok_and(|number: i128| number.unsigned_abs() > MAX_EXACT) => {
            write!(line, " value={number},digits=\"{number}\"")
        }
        Some(number) => write!(line, " value={number}"),
        None => write!(line, " rows=0"),
    };
    let _ = writeln!(line, " {}", timestamp(record));
}

/// The protocol has no way to write a line break in a tag, and the databases differ on backslashes and quotes.
/// So those are percent-encoded, as in ARI text.
fn append_tag_value(line: &mut Vec<u8>, text: &str) {
    for character in text.chars() {
        let mut bytes = [0; 4];
        let bytes = character.encode_utf8(&mut bytes).as_bytes();
        match character {
            ',' | '=' | ' ' => line.extend_from_slice(&[b'\\', bytes[0]]),
            '\\' | '"' | '\0'..='\x1f' | '\x7f'..='\u{9f}' | '\u{2028}' | '\u{2029}' => {
                bytes.iter().for_each(|byte| _ = write!(line, "%{byte:02X}"));
            }
            _ => line.extend_from_slice(bytes),
        }
    }
}

/// In nanoseconds since 1970.
fn timestamp(record: &ValueRecord<'_>) -> i128 {
    let reported = record.reported.map(|time| time.as_nanos());
    reported.filter(|nanos| nanos.abs() < i128::from(i64::MAX) - 1).unwrap_or_else(|| {
        status::warn_once(
            "a report has no time between the years 1678 and 2261, so its lines have the capture time",
        );
        record.captured.as_nanos()
    })
}
