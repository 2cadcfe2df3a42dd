//! The columns that a row can have, and what each holds.

use clap::ValueEnum;
use dtnma_traffic::records::ValueRecord;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Column {
    File,
    Frame,
    CaptureTime,
    ReportTime,
    Agent,
    Object,
    Row,
    #[value(name = "column")]
    Heading,
    Type,
    Value,
    Unit,
    Authenticity,
    Number,
    Label,
    Nonce,
    Source,
    SecuritySource,
}

/// A reported value, and where it was.
pub struct Row<'r> {
    pub file: &'r str,
    pub frame: u32,
    pub record: &'r ValueRecord<'r>,
}

/// What one column holds in one row. The kind decides how each format guards it.
pub enum Cell<'c> {
    Empty,
    Count(u64),
    /// A time or a word of the plugin's own, which needs no guard.
    Plain(&'c str),
    /// Text from a packet, a model or a file's name.
    Text(&'c str),
    /// A JSON number.
    Number(&'c str),
    /// A number as exact text, which JSON Lines keep in a string. It may be `NaN` or an infinity.
    NumberAsText(&'c str),
}

impl Column {
    /// Scripts count on these, in this order.
    pub const DEFAULT: [Self; 12] = [
        Self::File,
        Self::Frame,
        Self::CaptureTime,
        Self::ReportTime,
        Self::Agent,
        Self::Object,
        Self::Row,
        Self::Heading,
        Self::Type,
        Self::Value,
        Self::Unit,
        Self::Authenticity,
    ];

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    #[inline]
    pub fn cell<'r>(self, row: &Row<'r>) -> Cell<'r> {
        let record = row.record;
        let text = |text: Option<&'r str>| text.map_or(Cell::Empty, Cell::Text);
        match self {
            Self::File => Cell::Text(row.file),
            Self::Frame => Cell::Count(row.frame.into()),
            Self::CaptureTime => Cell::Plain(&record.capture_time),
            Self::ReportTime => record.report_time.as_deref().map_or(Cell::Empty, Cell::Plain),
            Self::Agent => Cell::Text(&record.agent),
            Self::Object => Cell::Text(&record.object),
            Self::Row => record.row.map_or(Cell::Empty, Cell::Count),
            Self::Heading => text(record.column.as_deref()),
            Self::Type => Cell::Plain(&record.kind),
            Self::Value => match &*record.kind {
                "uint" | "int" | "real" | "duration" => Cell::NumberAsText(&record.value),
                "bool" | "time" => Cell::Plain(&record.value),
                _ => Cell::Text(&record.value),
            },
            Self::Unit => text(record.unit.as_deref()),
            Self::Authenticity => record.authenticity.as_deref().map_or(Cell::Empty, Cell::Plain),
            Self::Number => record.number().map_or(Cell::Empty, Cell::Number),
            Self::Label => text(record.label.as_deref()),
            Self::Nonce => text(record.nonce.as_deref()),
            Self::Source => text(record.src.as_deref()),
            Self::SecuritySource => text(record.security_source.as_deref()),
        }
    }
}
