//! A value's record as cells between tabs, which takes a fraction of the time of JSON to write and to read.

use std::borrow::Cow;

use serde::de::Error;

use super::value::ValueRecord;

/// How such a line starts.
pub(super) const LEAD: &str = "dtnma\t";
const CELLS: usize = 15;

impl<'r> ValueRecord<'r> {
    /// Appends a line that [`Record::parse`](super::Record::parse) of the same release reads back.
    ///
    /// It is JSON only if a member has a tab or a newline, or is empty and might be taken for absent.
    pub fn write_compact(&self, out: &mut Vec<u8>) {
        let start = out.len();
        if !self.write_cells(out) {
            out.truncate(start);
            // Writing to memory cannot fail.
            let _ = serde_json::to_writer(&mut *out, self);
        }
        out.push(b'\n');
    }

    /// Returns whether the cells can be told apart again.
    fn write_cells(&self, out: &mut Vec<u8>) -> bool {
        let (mut frame, mut row) = (itoa::Buffer::new(), itoa::Buffer::new());
        let required = [
            frame.format(self.frame),
            &self.agent,
            &self.capture_time,
            &self.object,
            &self.kind,
            &self.value,
        ];
        let optional = [
            self.row.map(|number| row.format(number)),
            self.authenticity.as_deref(),
            self.column.as_deref(),
            self.report_time.as_deref(),
            self.unit.as_deref(),
            self.label.as_deref(),
            self.nonce.as_deref(),
            self.src.as_deref(),
            self.security_source.as_deref(),
        ];
        out.extend_from_slice(LEAD.as_bytes());
        let start = out.len();
        for cell in required.into_iter().chain(optional.map(Option::unwrap_or_default)) {
            // A third of them are empty, and even an empty copy is a call.
            if !cell.is_empty() {
                out.extend_from_slice(cell.as_bytes());
            }
            out.push(b'\t');
        }
        let line = &out[start..];
        memchr::memchr_iter(b'\t', line).count() == CELLS
            && memchr::memchr(b'\n', line).is_none()
            && !optional.contains(&Some(""))
    }

    /// Reads what follows the [`LEAD`].
    pub(super) fn parse_cells(line: &'r str) -> serde_json::Result<Self> {
        let (mut cells, mut ends, mut start) = ([""; CELLS], memchr::memchr_iter(b'\t', line.as_bytes()), 0);
        for cell in &mut cells {
            let end = ends.next().ok_or_else(|| Error::custom("a value's line has too few cells"))?;
            *cell = &line[start..end];
            start = end + 1;
        }
        let [frame, agent, capture_time, object, kind, value, optional @ ..] = cells;
        let [row, authenticity, column, report_time, unit, label, nonce, src, security_source] =
            optional.map(|cell| (!cell.is_empty()).then_some(Cow::Borrowed(cell)));
        Ok(Self {
            frame: frame.parse().map_err(Error::custom)?,
            agent: agent.into(),
            capture_time: capture_time.into(),
            object: object.into(),
            kind: kind.into(),
            value: value.into(),
            row: row.map(|row| row.parse()).transpose().map_err(Error::custom)?,
            authenticity,
            column,
            report_time,
            unit,
            label,
            nonce,
            src,
            security_source,
            ..Self::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{super::Record, *};

    fn with_text(position: usize, text: &str) -> ValueRecord<'_> {
        let mut members =
            ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m"].map(Cow::Borrowed);
        members[position] = text.into();
        let [agent, capture_time, object, kind, value, optional @ ..] = members;
        let [authenticity, column, report_time, unit, label, nonce, src, security_source] =
            optional.map(Some);
        ValueRecord {
            agent,
            authenticity,
            capture_time,
            column,
            frame: 7,
            object,
            report_time,
            row: Some(9),
            kind,
            unit,
            value,
            label,
            nonce,
            src,
            security_source,
            ..ValueRecord::default()
        }
    }

    #[test]
    fn any_text_in_any_member_reads_back_from_one_line() {
        let texts = ["", "plain", "\t", "a\tb", "\n", "\r", "\0", "é\"\\", "dtnma\t1\t", "\n{\"unread\":[]}"];
        let records = (0..13).flat_map(|position| texts.map(|text| with_text(position, text)));
        for record in records.chain([ValueRecord::default()]) {
            let mut line = Vec::new();
            record.write_compact(&mut line);
            let line = String::from_utf8(line).unwrap();
            assert_eq!(line.find('\n'), Some(line.len() - 1));
            assert_eq!(Record::parse(&line).unwrap().unwrap(), Record::Value(record));
        }
    }

    #[test]
    fn a_line_that_breaks_off_is_an_error() {
        assert!(Record::parse("dtnma\t7\tipn:2.6\t\n").unwrap().is_err());
    }
}
