//! Writing rows, with no allocation for an ordinary one.

use std::io::{self, BufWriter, Write};

use super::{
    column::{Cell, Column, Row},
    format::Format,
    influx,
};
use crate::{escape, reader::PIPE_BYTES};

/// The form and the columns of the output.
#[derive(Clone, Copy)]
pub struct Layout<'l> {
    pub format: Format,
    pub columns: &'l [Column],
}

impl Layout<'_> {
    /// The line of column names, if the format has one.
    pub fn header(self) -> Option<String> {
        let names = self.columns.iter().map(|column| column.name()).collect::<Vec<_>>().join(",");
        match self.format {
            Format::Csv => Some(format!("{names}\n")),
            Format::Jsonl | Format::Influx => None,
            Format::Spreadsheet => Some(format!("\u{feff}{names}\n")),
        }
    }
}

pub struct RowWriter<'l, W: Write> {
    layout: Layout<'l>,
    out: BufWriter<W>,
    /// What comes before each column's cell, such as `,` or `,"frame":`.
    leads: Vec<String>,
    line: Vec<u8>,
}

impl<'l, W: Write> RowWriter<'l, W> {
    pub fn new(layout: Layout<'l>, out: W) -> Self {
        let lead = |(position, column): (usize, &Column)| match (layout.format, position) {
            (Format::Jsonl, 0) => format!("{{\"{}\":", column.name()),
            (Format::Jsonl, _) => format!(",\"{}\":", column.name()),
            (_, 0) => String::new(),
            _ => ",".into(),
        };
        let leads = layout.columns.iter().enumerate().map(lead).collect();
        Self { layout, out: BufWriter::with_capacity(PIPE_BYTES, out), leads, line: Vec::new() }
    }

    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        let Self { layout: Layout { format, columns }, out, leads, line } = self;
        line.clear();
        if *format == Format::Influx {
            row.value().inspect(|record| influx::append_line(line, record));
            return out.write_all(line);
        }
        let kind = row.value().map_or("", |record| &record.kind);
        for (column, lead) in columns.iter().zip(leads) {
            match lead.as_bytes() {
                [comma] => line.push(*comma),
                lead => line.extend_from_slice(lead),
            }
            match format {
                Format::Jsonl => append_json(line, column.cell(row)),
                _ => append_csv(line, column.cell(row), *format, kind),
            }
        }
        line.extend_from_slice(match format {
            Format::Jsonl => b"}\n",
            // Readers pass over an empty line.
            _ if line.is_empty() => b"\"\"\n",
            _ => b"\n",
        });
        out.write_all(line)
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

/// `kind` is the type of the row's value.
fn append_csv(line: &mut Vec<u8>, cell: Cell<'_>, format: Format, kind: &str) {
    match cell {
        Cell::Empty => {}
        Cell::Count(count) => line.extend_from_slice(itoa::Buffer::new().format(count).as_bytes()),
        Cell::Plain(text) | Cell::Number(text) => line.extend_from_slice(text.as_bytes()),
        Cell::NumberAsText(number) => line.extend_from_slice(format.guard_number(number, kind).as_bytes()),
        Cell::Text(text) if format == Format::Csv && is_plain_word(text) => {
            line.extend_from_slice(text.as_bytes())
        }
        // The guard has spelled out any line break, so only these two call for quotes.
        Cell::Text(text) => match format.guard_text(text) {
            text if text.contains([',', '"']) => {
                line.push(b'"');
                line.extend_from_slice(text.replace('"', "\"\"").as_bytes());
                line.push(b'"');
            }
            text => line.extend_from_slice(text.as_bytes()),
        },
    }
}

/// Whether text needs neither a guard nor quotes in CSV. Nearly all does not, and this tells in one pass.
fn is_plain_word(text: &str) -> bool {
    let is_plain = |byte: u8| matches!(byte, b'#'..=b'~') & (byte != b',') & (byte != b'\\');
    // A fold has no early exit, and so tests many bytes at once.
    text.starts_with(|first: char| first.is_ascii_alphanumeric() || first == '/')
        && text.bytes().fold(true, |all, byte| all & is_plain(byte))
}

fn append_json(line: &mut Vec<u8>, cell: Cell<'_>) {
    match cell {
        Cell::Empty => line.extend_from_slice(b"null"),
        Cell::Count(count) => line.extend_from_slice(itoa::Buffer::new().format(count).as_bytes()),
        Cell::Number(number) => line.extend_from_slice(number.as_bytes()),
        Cell::Plain(text) | Cell::Text(text) | Cell::NumberAsText(text) => {
            escape::append_json_string(line, text)
        }
    }
}
