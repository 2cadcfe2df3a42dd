//! Writing rows, with no allocation for an ordinary one.

use std::{
    io::{self, BufWriter, Write},
    ops::Range,
};

use dtnma_parser::Time;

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
    /// How many of the first columns are the same for all the values of a report.
    report_columns: usize,
    /// The report of the last row, and how much of the line those columns take.
    last_report: Option<(ReportKey, String, usize)>,
}

/// With the agent, this settles each column that [is of a report](Column::is_of_report).
type ReportKey = (u32, Option<Time>);

impl<'l, W: Write> RowWriter<'l, W> {
    /// The rows are those of one recording.
    pub fn new(layout: Layout<'l>, out: W) -> Self {
        let lead = |(position, column): (usize, &Column)| match (layout.format, position) {
            (Format::Jsonl, 0) => format!("{{\"{}\":", column.name()),
            (Format::Jsonl, _) => format!(",\"{}\":", column.name()),
            (_, 0) => String::new(),
            _ => ",".into(),
        };
        Self {
            layout,
            out: BufWriter::with_capacity(PIPE_BYTES, out),
            leads: layout.columns.iter().enumerate().map(lead).collect(),
            line: Vec::new(),
            report_columns: layout.columns.iter().take_while(|column| column.is_of_report()).count(),
            last_report: None,
        }
    }

    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        if self.layout.format == Format::Influx {
            self.line.clear();
            row.value().inspect(|record| influx::append_line(&mut self.line, record));
            return self.out.write_all(&self.line);
        }
        self.start_line(row);
        self.append_cells(row, self.report_columns..self.leads.len());
        match self.layout.format {
            Format::Jsonl => self.line.push(b'}'),
            // Readers pass over an empty line.
            _ if self.line.is_empty() => self.line.extend_from_slice(b"\"\""),
            _ => {}
        }
        self.line.push(b'\n');
        self.out.write_all(&self.line)
    }

    /// Leaves the columns of the report in the line, which the last row has mostly written already.
    fn start_line(&mut self, row: &Row<'_>) {
        let key = row.value().map(|record| (record.frame, record.reported));
        match &self.last_report {
            Some((last, agent, length)) if Some(*last) == key && agent == row.agent() => {
                self.line.truncate(*length)
            }
            _ => {
                self.line.clear();
                self.append_cells(row, 0..self.report_columns);
                let mut agent = self.last_report.take().map(|(_, agent, _)| agent).unwrap_or_default();
                row.agent().clone_into(&mut agent);
                self.last_report = key.map(|key| (key, agent, self.line.len()));
            }
        }
    }

    fn append_cells(&mut self, row: &Row<'_>, positions: Range<usize>) {
        let Self { layout: Layout { format, columns }, leads, line, .. } = self;
        let kind = row.value().map_or("", |record| &record.kind);
        for (column, lead) in columns[positions.clone()].iter().zip(&leads[positions]) {
            match lead.as_bytes() {
                [comma] => line.push(*comma),
                lead => line.extend_from_slice(lead),
            }
            match format {
                Format::Jsonl => append_json(line, column.cell(row)),
                _ => append_csv(line, column.cell(row), *format, kind),
            }
        }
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
