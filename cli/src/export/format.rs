//! A reported value, and its three written forms.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use dtnma_traffic::records::ValueRecord;
use serde::Serialize;

use crate::escape;

const COLUMNS: &str =
    "file,frame,capture_time,report_time,agent,object,row,column,type,value,unit,authenticity";
/// A spreadsheet rounds away any digit after these.
const SPREADSHEET_DIGITS: usize = 15;

/// A line of JSON, with its members in the order of the columns.
#[derive(Serialize)]
struct JsonRow<'r> {
    file: &'r str,
    frame: u32,
    capture_time: &'r str,
    report_time: Option<&'r str>,
    agent: &'r str,
    object: &'r str,
    row: Option<u64>,
    column: Option<&'r str>,
    #[serde(rename = "type")]
    kind: &'r str,
    value: &'r str,
    unit: Option<&'r str>,
    authenticity: Option<&'r str>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// CSV, with an apostrophe before text that a spreadsheet would run as a formula
    Csv,
    /// JSON Lines, with every value exactly as it was reported
    Jsonl,
    /// CSV marked as UTF-8, with an apostrophe also before all that a spreadsheet would convert or round
    Spreadsheet,
}

impl Format {
    pub fn write_header(self, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::Csv => writeln!(out, "{COLUMNS}"),
            Self::Jsonl => Ok(()),
            Self::Spreadsheet => writeln!(out, "\u{feff}{COLUMNS}"),
        }
    }

    pub fn write_row(self, out: &mut impl Write, file: &str, row: &ValueRecord<'_>) -> io::Result<()> {
        if self == Self::Jsonl {
            return writeln!(
                out,
                "{}",
                escape::json(&JsonRow {
                    file,
                    frame: row.frame,
                    capture_time: &row.capture_time,
                    report_time: row.report_time.as_deref(),
                    agent: &row.agent,
                    object: &row.object,
                    row: row.row,
                    column: row.column.as_deref(),
                    kind: &row.kind,
                    value: &row.value,
                    unit: row.unit.as_deref(),
                    authenticity: row.authenticity.as_deref()
                })
            );
        }
        let value = match &*row.kind {
            "uint" | "int" | "real" | "duration" => self.number(&row.value, row.kind == "real"),
            "bool" | "time" => Cow::Borrowed(&*row.value),
            _ => self.text(&row.value),
        };
        let cells: [&str; 12] = [
            &self.text(file),
            &row.frame.to_string(),
            &row.capture_time,
            row.report_time.as_deref().unwrap_or_default(),
            &self.text(&row.agent),
            &self.text(&row.object),
            &row.row.map(|row| row.to_string()).unwrap_or_default(),
            &self.text(row.column.as_deref().unwrap_or_default()),
            &row.kind,
            &value,
            &self.text(row.unit.as_deref().unwrap_or_default()),
            row.authenticity.as_deref().unwrap_or_default(),
        ];
        let mut line = csv::WriterBuilder::new().buffer_capacity(512).from_writer(Vec::new());
        line.write_record(cells)?;
        out.write_all(&line.into_inner().map_err(|error| error.into_error())?)
    }

    /// Text that starts with an apostrophe gets another, so that taking one off always undoes the guard.
    fn text(self, text: &str) -> Cow<'_, str> {
        let (text, start) = (escape::controls_reversibly(text), text.trim_start());
        let is_formula = start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠', '\'']);
        let needs_guard = is_formula || (self == Self::Spreadsheet && may_be_converted(start));
        if needs_guard { format!("'{text}").into() } else { text }
    }

    fn number(self, number: &str, is_real: bool) -> Cow<'_, str> {
        let digits = number.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
        // A spreadsheet's numbers are reals, so of those it spoils only the ones that are words.
        let is_spoiled =
            if is_real { number.ends_with(char::is_alphabetic) } else { digits > SPREADSHEET_DIGITS };
        if self == Self::Spreadsheet && is_spoiled { format!("'{number}").into() } else { number.into() }
    }
}

/// Whether a spreadsheet may take text for a number, a date, a truth value or an error.
fn may_be_converted(text: &str) -> bool {
    const MONTHS: [&str; 12] =
        ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
    let text = text.trim_end().to_lowercase();
    let starts_as_words = text.starts_with(|first: char| first.is_alphabetic() || first == '/');
    let has_digit = text.contains(char::is_numeric);
    (has_digit && (!starts_as_words || MONTHS.iter().any(|month| text.starts_with(month))))
        || text.starts_with('#')
        || matches!(text.as_str(), "true" | "false")
}
