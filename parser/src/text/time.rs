//! The text of times.

use core::fmt::{self, Write};

use crate::{
    Time,
    tree::time::{Civil, nine_digits, write_fraction},
};

/// Writes two digits after a separator. Every exported row has a time, and `write!` with widths takes five times as long.
fn write_two_digits(out: &mut impl Write, separator: &str, number: u32) -> fmt::Result {
    out.write_str(separator)?;
    out.write_str(&itoa::Buffer::new().format(100 + number)[1..])
}

/// Writes the year, month and day, with this separator.
fn write_day(out: &mut impl Write, civil: Civil, separator: &str) -> fmt::Result {
    match civil.year {
        year @ 1000.. => out.write_str(itoa::Buffer::new().format(year)),
        year => write!(out, "{year:04}"),
    }?;
    write_two_digits(out, separator, civil.month)?;
    write_two_digits(out, separator, civil.day)
}

/// Writes the date and the whole seconds (RFC 3339, 5.6), with these separators.
fn write_date_time(out: &mut impl Write, point: Time, in_date: &str, in_time: &str) -> fmt::Result {
    let civil = point.civil();
    write_day(out, civil, in_date)?;
    write_two_digits(out, "T", civil.hour)?;
    write_two_digits(out, in_time, civil.minute)?;
    write_two_digits(out, in_time, civil.second)
}

pub(super) fn write_point(out: &mut impl Write, point: Time) -> fmt::Result {
    write_date_time(out, point, "", "")?;
    write_fraction(out, point.subsec_nanos())?;
    out.write_char('Z')
}

pub(super) fn write_date(out: &mut impl Write, point: Time) -> fmt::Result {
    write_day(out, point.civil(), "-")
}

pub(super) fn write_difference(out: &mut impl Write, difference: Time) -> fmt::Result {
    let (negative, seconds, nanos) = difference.magnitude();
    out.write_str(if negative { "-P" } else { "P" })?;
    if seconds >= 86_400 {
        write!(out, "{}D", seconds / 86_400)?;
    }
    out.write_char('T')?;
    for (amount, unit) in [(seconds / 3600 % 24, 'H'), (seconds / 60 % 60, 'M')] {
        if amount > 0 {
            write!(out, "{amount}{unit}")?;
        }
    }
    if seconds % 60 > 0 || nanos > 0 || seconds == 0 {
        write!(out, "{}", seconds % 60)?;
        write_fraction(out, nanos)?;
        out.write_char('S')?;
    }
    Ok(())
}

/// Shows a point in time as `2023-01-02T03:04:05.05Z`. With `{:#}` the fraction always has nine digits.
#[derive(Clone, Copy, Debug)]
pub struct Iso8601(pub Time);

impl fmt::Display for Iso8601 {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_date_time(out, self.0, "-", ":")?;
        if out.alternate() {
            out.write_char('.')?;
            out.write_str(nine_digits(&mut itoa::Buffer::new(), self.0.subsec_nanos()))?;
        } else {
            write_fraction(out, self.0.subsec_nanos())?;
        }
        out.write_char('Z')
    }
}

/// Shows a difference of time in seconds, exactly: `-3600.05`.
#[derive(Clone, Copy, Debug)]
pub struct Seconds(pub Time);

impl fmt::Display for Seconds {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
