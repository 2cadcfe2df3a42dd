//! What both formats of a plan are read into, and what can go wrong with that.

use std::{fmt, str::FromStr};

use dtnma_parser::Time;
use jiff::{Timestamp, civil::DateTime, tz::TimeZone};

/// The time from which a plan's relative times count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Origin {
    /// The capture's first frame.
    Capture,
    /// A point in time.
    At(Time),
}

/// Reads `capture`, a time as ION writes it, or one of ISO 8601. A time without a zone is in UTC.
impl FromStr for Origin {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim();
        if text.eq_ignore_ascii_case("capture") {
            return Ok(Self::Capture);
        }
        let iso = || text.parse().ok().or_else(|| in_utc(text.trim_end_matches(" UTC").parse().ok()?));
        let Some(time) = ion_time(text).or_else(iso) else {
            return Err(Error::of_file("the start is `capture`, or a time such as 2026-12-24T20:24:58Z"));
        };
        let fraction = Time::from_nanos(time.subsec_nanosecond().into());
        Ok(Self::At(Time::from_seconds(time.as_second()).plus(fraction)))
    }
}

/// Reads `2026/12/24-20:24:58`.
pub(super) fn ion_time(text: &str) -> Option<Timestamp> {
    // A year of two digits could be a day or a month.
    text.find('/').filter(|length| *length == "yyyy".len())?;
    in_utc(DateTime::strptime("%Y/%m/%d-%H:%M:%S", text).ok()?)
}

fn in_utc(time: DateTime) -> Option<Timestamp> {
    TimeZone::UTC.to_timestamp(time).ok()
}

/// A time of a plan, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Moment {
    /// Since 1970.
    Absolute(f64),
    /// Since an origin that the plan does not give.
    Relative(f64),
}

impl Moment {
    pub fn resolve(self, origin: Option<f64>) -> Option<f64> {
        match self {
            Self::Absolute(seconds) => Some(seconds),
            Self::Relative(seconds) => Some(origin? + seconds),
        }
    }
}

/// A `rate` is in bytes a second. A `start` of none stands for all the pair's contacts or ranges.
#[derive(Clone, Copy, Debug)]
pub(super) enum Command {
    /// It has a `light_time` unless the ranges give that.
    AddContact {
        start: Moment,
        end: Moment,
        rate: f64,
        is_certain: bool,
        light_time: Option<f64>,
    },
    ChangeContact {
        start: Moment,
        rate: f64,
        is_certain: Option<bool>,
    },
    DeleteContact {
        start: Option<Moment>,
    },
    AddRange {
        start: Moment,
        end: Moment,
        light_time: f64,
    },
    DeleteRange {
        start: Option<Moment>,
    },
}

/// One command of a plan, for the direction from one node to another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// JSON gives none.
    pub line: Option<usize>,
    pub from: u64,
    pub to: u64,
    pub command: Command,
}

/// Why a contact plan is not understood. `Display` gives the line and the cause.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// The line, unless the fault is of the whole file.
    pub line: Option<usize>,
    /// The cause, in a few words.
    pub cause: String,
    /// Whether giving an [`Origin`] would mend it.
    pub lacks_origin: bool,
}

impl Error {
    pub(super) fn of_file(cause: impl fmt::Display) -> Self {
        Self { line: None, cause: cause.to_string(), lacks_origin: false }
    }

    pub(super) fn in_line(line: usize, cause: impl fmt::Display) -> Self {
        Self { line: Some(line), ..Self::of_file(cause) }
    }

    pub(super) fn lacking_origin(line: Option<usize>) -> Self {
        let cause = "a contact has a relative time, and the plan does not say what that counts from".into();
        Self { line, cause, lacks_origin: true }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(line) = self.line {
            write!(out, "line {line}: ")?;
        }
        out.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}
