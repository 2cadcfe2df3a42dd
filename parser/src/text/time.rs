//! The text of times.

use core::fmt::{self, Write};

use crate::{Time, tree::time::Civil};

/// Writes the fraction of a second without trailing zeros, or nothing for none.
fn write_fraction(out: &mut impl Write, mut nanos: u32) -> fmt::Result {
    if nanos == 0 {
        return Ok(());
    }
    let mut digits = 9;
    while nanos % 10 == 0 {
        nanos /= 10;
        digits -= 1;
    }
    write!(out, ".{nanos:0digits$}")
}

pub(super) fn write_point(out: &mut impl Write, point: Time) -> fmt::Result {
    let Civil { year, month, day, hour, minute, second } = point.civil();
    write!(
        out,
        "{:08}T{:06}",
        year * 10_000 + i64::from(month * 100 + day),
        hour * 10_000 + minute * 100 + second
    )?;
    write_fraction(out, point.subsec_nanos())?;
    out.write_char('Z')
}

pub(super) fn write_date(out: &mut impl Write, point: Time) -> fmt::Result {
    let Civil { year, month, day, .. } = point.civil();
    write!(out, "{year:04}-{month:02}-{day:02}")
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
        let Civil { hour, minute, second, .. } = self.0.civil();
        write_date(out, self.0)?;
        write!(out, "T{hour:02}:{minute:02}:{second:02}")?;
        match self.0.subsec_nanos() {
            nanos if out.alternate() => write!(out, ".{nanos:09}")?,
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
        let (negative, seconds, nanos) = self.0.magnitude();
        write!(out, "{}{seconds}", if negative { "-" } else { "" })?;
        write_fraction(out, nanos)
    }
}
