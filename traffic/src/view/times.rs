//! Times and durations in seconds, as sentences give them.

use std::fmt::{self, Display, Formatter};

use dtnma_parser::{Time, text::Iso8601};

use super::set::Skew;

/// A duration in seconds, shown to about three digits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounded(pub f64);

impl Display for Rounded {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let scale = match self.0 {
            ..1.0 => 1000.0,
            ..10.0 => 100.0,
            ..119.95 => 10.0,
            _ => return Skew(to_time(self.0)).fmt(out),
        };
        write!(out, "{} s", (self.0 * scale).round() / scale)
    }
}

/// A time in seconds since 1970, shown as `2026-12-24 20:30:03 UTC`.
pub(super) struct Utc(pub f64);

impl Display for Utc {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let text = Iso8601(Time::from_seconds(to_time(self.0).seconds())).to_string();
        out.write_str(&text.replace('T', " ").replace('Z', " UTC"))
    }
}

/// Seconds as a time, to the millisecond, which is all that a bundle's times have.
pub(super) fn to_time(seconds: f64) -> Time {
    let millis = (seconds * 1000.0).round() as i64;
    Time::from_seconds(millis.div_euclid(1000)).plus(Time::from_nanos(millis.rem_euclid(1000) * 1_000_000))
}
