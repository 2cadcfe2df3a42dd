//! The written forms of a row, and what each does to keep text from being run or converted.

use std::borrow::Cow;

use crate::escape;

/// A spreadsheet rounds away any digit after these.
const SPREADSHEET_DIGITS: usize = 15;
/// What starts a formula, and the guard itself.
const FORMULA_STARTS: [char; 9] = ['=', '+', '-', '@', '＝', '＋', '－', '＠', '\''];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// CSV, with an apostrophe before text that a spreadsheet would run as a formula
    Csv,
    /// JSON Lines, with every value exactly as it was reported
    Jsonl,
    /// CSV marked as UTF-8, with an apostrophe also before all that a spreadsheet would convert or round
    Spreadsheet,
    /// InfluxDB's line protocol, with a line for each number
    Influx,
}

impl Format {
    /// Text that starts with an apostrophe gets another, so that taking one off always undoes the guard.
    pub fn guard_text(self, text: &str) -> Cow<'_, str> {
        let start = text.trim_start();
        let needs_guard =
            start.starts_with(FORMULA_STARTS) || (self == Self::Spreadsheet && may_be_converted(start));
        let text = escape::controls_reversibly(text);
        let text = if self == Self::Spreadsheet && text.contains(';') {
            guard_after_semicolons(&text).into()
        } else {
            text
        };
        if needs_guard { format!("'{text}").into() } else { text }
    }

    /// `kind` is the type of the reported value that the number is.
    pub fn guard_number<'n>(self, number: &'n str, kind: &str) -> Cow<'n, str> {
        if self == Self::Spreadsheet && would_be_spoiled(number, kind) {
            format!("'{number}").into()
        } else {
            number.into()
        }
    }
}

/// Where the list separator is a semicolon, a spreadsheet starts a cell after each one, even within our quotes.
fn guard_after_semicolons(text: &str) -> String {
    let mut guarded = String::with_capacity(text.len());
    for (position, part) in text.split(';').enumerate() {
        let is_formula =
            part.trim_start_matches(|it: char| it.is_whitespace() || it == '"').starts_with(FORMULA_STARTS);
        guarded.extend([
            if position == 0 {
                ""
            } else if is_formula {
                ";'"
            } else {
                ";"
            },
            part,
        ]);
    }
    guarded
}

fn would_be_spoiled(number: &str, kind: &str) -> bool {
    // A spreadsheet's numbers are reals, so of those it spoils only the ones that are words.
    if kind == "real" {
        return number.ends_with(char::is_alphabetic);
    }
    number.trim_start_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count() > SPREADSHEET_DIGITS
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
