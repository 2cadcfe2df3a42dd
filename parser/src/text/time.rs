//! The text of times.

use core::fmt::{self, Write};

use crate::{
    Time,
    tree::time::{Civil, write_fraction},
};

/// Puts a number in each run of zeros of a pattern. That takes a fifth of the time of `write!` with widths.
fn filled<'p>(pattern: &'p mut [u8], numbers: &[u32]) -> &'p str {
    let runs = pattern.split_mut(|byte| *byte != b'0').filter(|run| !run.is_empty());
    for (run, mut number) in runs.zip(numbers.iter().copied()) {
        for digit in run.iter_mut().rev() {
            *digit += (number % 10) as u8;
            number /= 10;
        }
    }
    core::str::from_utf8(pattern).unwrap_or_default()
}

/// Writes a year with at least four digits, and the rest of its date or time.
fn write_from_year(out: &mut impl Write, year: i64, rest: &str) -> fmt::Result {
    match u32::try_from(year) {
        Ok(year @ 1000..) => out.write_str(itoa::Buffer::new().format(year)),
        _ => write!(out, "{year:04}"),
    }?;
    out.write_str(rest)
}

pub(super) fn write_point(out: &mut impl Write, point: Time) -> fmt::Result {
    let Civil { year, month, day, hour, minute, second } = point.civil();
    let numbers = [month * 100 + day, hour * 10_000 + minute * 100 + second];
    write_from_year(out, year, filled(&mut { *b"0000T000000" }, &numbers))?;
    write_fraction(out, point.subsec_nanos())?;
    out.write_char('Z')
}

pub(super) fn write_date(out: &mut impl Write, point: Time) -> fmt::Result {
    let Civil { year, month, day, .. } = point.civil();
    write_from_year(out, year, filled(&mut { *b"-00-00" }, &[month, day]))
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
        let Civil { year, month, day, hour, minute, second } = self.0.civil();
        write_from_year(
            out,
            year,
            filled(&mut { *b"-00-00T00:00:00" }, &[month, day, hour, minute, second]),
        )?;
        match self.0.subsec_nanos() {
            nanos if out.alternate() => out.write_str(filled(&mut { *b".000000000" }, &[nanos]))?,
            nanos => write_fraction(out, nanos)?,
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
