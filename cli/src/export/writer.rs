//! Writing rows, with no allocation for an ordinary one.

use std::io::{self, BufWriter, Write};

use super::{
    column::{Cell, Column, Row},
    format::Format,
};
use crate::{escape, tshark::PIPE_BYTES};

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
            Format::Jsonl => None,
            Format::Spreadsheet => Some(format!("\u{feff}{names}\n")),
        }
    }
}

pub struct RowWriter<'l, W: Write> {
    layout: Layout<'l>,
    output: Output<W>,
}

enum Output<W: Write> {
    Csv(Box<csv::Writer<W>>),
    Json {
        out: BufWriter<W>,
        /// What comes before each column's value, such as `,"frame":`.
        leads: Vec<String>,
        line: Vec<u8>,
    },
}

impl<'l, W: Write> RowWriter<'l, W> {
    pub fn new(layout: Layout<'l>, out: W) -> Self {
        let output = if layout.format == Format::Jsonl {
            let lead = |(position, column): (usize, &Column)| {
                format!("{}\"{}\":", if position == 0 { '{' } else { ',' }, column.name())
            };
            let leads = layout.columns.iter().enumerate().map(lead).collect();
            Output::Json { out: BufWriter::with_capacity(PIPE_BYTES, out), leads, line: Vec::new() }
        } else {
            Output::Csv(Box::new(csv::WriterBuilder::new().buffer_capacity(PIPE_BYTES).from_writer(out)))
        };
        Self { layout, output }
    }

    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        match &mut self.output {
            Output::Csv(out) => write_csv(out, self.layout, row).map_err(|error| match error.into_kind() {
                // The kind tells a closed pipe, and csv's own conversion would lose it.
                csv::ErrorKind::Io(error) => error,
                other => io::Error::other(format!("{other:?}")),
            }),
            Output::Json { out, leads, line } => {
                line.clear();
                for (column, lead) in self.layout.columns.iter().zip(leads) {
                    line.extend_from_slice(lead.as_bytes());
                    append_json(line, column.cell(row));
                }
                line.extend_from_slice(b"}\n");
                out.write_all(line)
            }
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        match &mut self.output {
            Output::Csv(out) => out.flush(),
            Output::Json { out, .. } => out.flush(),
        }
    }
}

fn write_csv(out: &mut csv::Writer<impl Write>, layout: Layout<'_>, row: &Row<'_>) -> csv::Result<()> {
    for column in layout.columns {
        match column.cell(row) {
            Cell::Empty => out.write_field(""),
            Cell::Count(count) => out.write_field(itoa::Buffer::new().format(count)),
            Cell::Plain(text) | Cell::Number(text) => out.write_field(text),
            Cell::Text(text) => out.write_field(&*layout.format.guard_text(text)),
            Cell::NumberAsText(number) => {
                out.write_field(&*layout.format.guard_number(number, &row.record.kind))
            }
        }?;
    }
    // An empty record ends the line that the fields are on.
    out.write_record(None::<&[u8]>)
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
