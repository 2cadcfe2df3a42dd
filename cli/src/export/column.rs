//! The columns that a row can have, and what each holds.

use clap::ValueEnum;
use dtnma_parser::Time;
use dtnma_traffic::records::{CommandRecord, ValueRecord};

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
    Id,
    Manager,
    Target,
    Outcome,
    ResponseTime,
    Basis,
    Delivered,
}

/// What a row is of, and where that was.
pub struct Row<'r> {
    pub file: &'r str,
    pub frame: u32,
    pub subject: Subject<'r>,
}

#[derive(Clone, Copy)]
pub enum Subject<'s> {
    Value(&'s ValueRecord<'s>),
    Command(&'s CommandRecord),
}

impl<'r> Row<'r> {
    pub fn value(&self) -> Option<&'r ValueRecord<'r>> {
        if let Subject::Value(value) = self.subject { Some(value) } else { None }
    }

    pub fn is_empty_table(&self) -> bool {
        self.value().is_some_and(|value| value.kind == ValueRecord::EMPTY_TABLE)
    }

    /// For a cell of a table, its column.
    pub fn heading(&self) -> Option<&'r str> {
        self.value()?.column.as_deref()
    }

    pub fn agent(&self) -> &'r str {
        match self.subject {
            Subject::Value(value) => &value.agent,
            Subject::Command(command) => &command.agent,
        }
    }

    /// A value's object, or a command's target.
    pub fn object(&self) -> &'r str {
        match self.subject {
            Subject::Value(value) => &value.object,
            Subject::Command(command) => &command.target,
        }
    }

    pub fn id(&self) -> &'r str {
        match self.subject {
            Subject::Value(value) => &value.id,
            Subject::Command(command) => &command.id,
        }
    }

    pub fn captured(&self) -> Time {
        match self.subject {
            Subject::Value(value) => value.captured,
            Subject::Command(command) => Time::from_nanos(command.capture_nanos),
        }
    }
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

    /// The default with `--commands`.
    pub const OF_COMMANDS: [Self; 10] = [
        Self::File,
        Self::Frame,
        Self::CaptureTime,
        Self::Agent,
        Self::Manager,
        Self::Nonce,
        Self::Target,
        Self::Outcome,
        Self::ResponseTime,
        Self::Authenticity,
    ];

    /// Whether all the values of a report have the same in it.
    pub fn is_of_report(self) -> bool {
        matches!(self, Self::File | Self::Frame | Self::CaptureTime | Self::ReportTime | Self::Agent)
    }

    pub fn is_of_commands(self) -> bool {
        matches!(self, Self::Id | Self::Basis | Self::Delivered) || Self::OF_COMMANDS.contains(&self)
    }

    pub fn is_of_values(self) -> bool {
        !matches!(
            self,
            Self::Manager | Self::Target | Self::Outcome | Self::ResponseTime | Self::Basis | Self::Delivered
        )
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().into()).unwrap_or_default()
    }

    #[inline(always)]
    pub fn cell<'r>(self, row: &Row<'r>) -> Cell<'r> {
        match (self, row.subject) {
            (Self::File, _) => Cell::Text(row.file),
            (Self::Frame, _) => Cell::Count(row.frame.into()),
            (Self::Agent, _) => Cell::Text(row.agent()),
            (Self::Object | Self::Target, _) => Cell::Text(row.object()),
            (Self::Id, _) => Cell::Text(row.id()),
            (_, Subject::Value(record)) => self.cell_of_value(record),
            (_, Subject::Command(record)) => self.cell_of_command(record),
        }
    }

    fn cell_of_command(self, record: &CommandRecord) -> Cell<'_> {
        match self {
            Self::CaptureTime => Cell::Plain(&record.capture_time),
            Self::Manager => Cell::Text(&record.manager),
            Self::Nonce => record.nonce.as_deref().map_or(Cell::Empty, Cell::Text),
            Self::Outcome => record.outcome.as_deref().map_or(Cell::Empty, Cell::Plain),
            Self::Basis => record.basis.as_deref().map_or(Cell::Empty, Cell::Plain),
            Self::Delivered => record.delivered.as_deref().map_or(Cell::Empty, Cell::Plain),
            Self::ResponseTime => record.response_time.as_deref().map_or(Cell::Empty, Cell::Number),
            Self::Authenticity => record.authenticity.as_deref().map_or(Cell::Empty, Cell::Plain),
            _ => Cell::Empty,
        }
    }

    #[inline(always)]
    fn cell_of_value<'r>(self, record: &'r ValueRecord<'r>) -> Cell<'r> {
        let text = |text: Option<&'r str>| text.map_or(Cell::Empty, Cell::Text);
        match self {
            Self::CaptureTime => Cell::Plain(&record.capture_time),
            Self::ReportTime => record.report_time.as_deref().map_or(Cell::Empty, Cell::Plain),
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
            _ => Cell::Empty,
        }
    }
}
