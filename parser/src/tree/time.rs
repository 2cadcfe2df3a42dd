//! Times, exact to the nanosecond.

use core::{
    fmt,
    num::TryFromIntError,
    ops::{Add, AddAssign, Neg, Sub, SubAssign},
    time::Duration,
};

const NANOS_PER_SECOND: i64 = 1_000_000_000;
const SECONDS_PER_DAY: i64 = 86_400;
const DAYS_PER_400_YEARS: i64 = 146_097;
const DAYS_TO_MARCH_2000: i64 = 11_017;
/// Years start in March in the sums here, which puts each leap day at the very end of its cycle.
const MONTHS_FROM_MARCH: [i64; 12] = [31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31, 29];

/// A difference of time, or a point in time as its difference from 1970-01-01T00:00:00Z.
///
/// Sums and differences are held to the range of the type. It is shown in seconds, and
/// [`Iso8601`](crate::text::Iso8601) shows it as a date.
///
/// ```
/// use core::time::Duration;
/// use dtnma_parser::Time;
///
/// let late = Time::from(Duration::from_millis(250)) - Time::from_seconds(2);
/// assert_eq!(late.to_string(), "-1.75");
/// assert_eq!(Duration::try_from(-late), Ok(Duration::from_millis(1750)));
/// assert!(Duration::try_from(late).is_err());
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    seconds: i64,
    nanos: u32,
}

/// A point in time on the calendar, in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Civil {
    pub year: i64,
    pub month: u32,
    pub day: u32,
    pub hour: u32,
    pub minute: u32,
    pub second: u32,
}

#[cfg(feature = "alloc")]
impl Civil {
    /// The point in time, if the calendar has this day and a day has this time.
    pub fn time(self) -> Option<Time> {
        let years = self.year - 2000 - i64::from(self.month < 3);
        let leap_days = years.div_euclid(4) - years.div_euclid(100) + years.div_euclid(400);
        let months: i64 = MONTHS_FROM_MARCH[..(self.month as usize + 9) % 12].iter().sum();
        let days = DAYS_TO_MARCH_2000 + years * 365 + leap_days + months + i64::from(self.day) - 1;
        let seconds = i64::from(self.hour) * 3600 + i64::from(self.minute) * 60 + i64::from(self.second);
        Some(Time::from_seconds(days * SECONDS_PER_DAY + seconds)).filter(|time| time.civil() == self)
    }
}

impl Time {
    /// No time at all, or 1970-01-01T00:00:00Z.
    pub const ZERO: Self = Self::from_seconds(0);

    /// 2000-01-01T00:00:00Z, from which DTN counts (RFC 9171, 4.2.6).
    pub const DTN_EPOCH: Self = Self::from_seconds(946_684_800);

    /// A whole number of seconds.
    pub const fn from_seconds(seconds: i64) -> Self {
        Self { seconds, nanos: 0 }
    }

    /// A number of nanoseconds.
    #[inline]
    pub const fn from_nanos(nanos: i64) -> Self {
        Self { seconds: nanos.div_euclid(NANOS_PER_SECOND), nanos: nanos.rem_euclid(NANOS_PER_SECOND) as u32 }
    }

    /// The whole seconds, rounded down.
    pub const fn seconds(self) -> i64 {
        self.seconds
    }

    /// The nanoseconds past [`Self::seconds`].
    pub const fn subsec_nanos(self) -> u32 {
        self.nanos
    }

    /// The whole time in nanoseconds.
    pub const fn as_nanos(self) -> i128 {
        self.seconds as i128 * NANOS_PER_SECOND as i128 + self.nanos as i128
    }

    /// The whole time in seconds, as near as a float comes.
    pub const fn as_secs_f64(self) -> f64 {
        self.as_nanos() as f64 / NANOS_PER_SECOND as f64
    }

    /// The time without its sign.
    #[must_use]
    pub const fn abs(self) -> Self {
        if self.seconds < 0 { Self::ZERO.minus(self) } else { self }
    }

    /// The sum, held to the range of the type.
    #[inline]
    #[must_use]
    pub const fn plus(self, other: Self) -> Self {
        let nanos = self.nanos + other.nanos;
        let carry = nanos >= NANOS_PER_SECOND as u32;
        let seconds = self.seconds.saturating_add(other.seconds).saturating_add(carry as i64);
        Self { seconds, nanos: if carry { nanos - NANOS_PER_SECOND as u32 } else { nanos } }
    }

    /// The difference, held to the range of the type.
    #[must_use]
    pub const fn minus(self, other: Self) -> Self {
        let fraction = Self::from_nanos(self.nanos as i64 - other.nanos as i64);
        let seconds = self.seconds.saturating_sub(other.seconds).saturating_add(fraction.seconds);
        Self { seconds, nanos: fraction.nanos }
    }

    /// The sign, seconds and nanoseconds of the time's size.
    pub const fn magnitude(self) -> (bool, u64, u32) {
        match (self.seconds < 0, self.nanos) {
            (true, 1..) => (true, self.seconds.unsigned_abs() - 1, NANOS_PER_SECOND as u32 - self.nanos),
            (negative, nanos) => (negative, self.seconds.unsigned_abs(), nanos),
        }
    }

    pub(crate) fn civil(self) -> Civil {
        let days = self.seconds.div_euclid(SECONDS_PER_DAY) - DAYS_TO_MARCH_2000;
        let mut year = 2000 + 400 * days.div_euclid(DAYS_PER_400_YEARS);
        let mut day = days.rem_euclid(DAYS_PER_400_YEARS);
        for (years, length, most) in [(100, 36_524, 3), (4, 1461, 24), (1, 365, 3)] {
            let cycles = (day / length).min(most);
            year += cycles * years;
            day -= cycles * length;
        }
        let mut month = 0;
        while day >= MONTHS_FROM_MARCH[month] {
            day -= MONTHS_FROM_MARCH[month];
            month += 1;
        }
        let second = self.seconds.rem_euclid(SECONDS_PER_DAY) as u32;
        Civil {
            year: year + i64::from(month >= 10),
            month: (month as u32 + 2) % 12 + 1,
            day: day as u32 + 1,
            hour: second / 3600,
            minute: second / 60 % 60,
            second: second % 60,
        }
    }
}

impl Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        self.plus(other)
    }
}

impl Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self.minus(other)
    }
}

impl Neg for Time {
    type Output = Self;

    fn neg(self) -> Self {
        Self::ZERO - self
    }
}

impl AddAssign for Time {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Time {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

impl core::iter::Sum for Time {
    fn sum<I: Iterator<Item = Self>>(times: I) -> Self {
        times.fold(Self::ZERO, Self::plus)
    }
}

/// Holds the duration to the range of the type.
impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self { seconds: duration.as_secs().try_into().unwrap_or(i64::MAX), nanos: duration.subsec_nanos() }
    }
}

/// Fails for a negative time.
impl TryFrom<Time> for Duration {
    type Error = TryFromIntError;

    fn try_from(time: Time) -> Result<Self, Self::Error> {
        Ok(Self::new(time.seconds.try_into()?, time.nanos))
    }
}

#[cfg(feature = "adm")]
impl From<std::time::SystemTime> for Time {
    fn from(point: std::time::SystemTime) -> Self {
        let since_epoch = point.duration_since(std::time::UNIX_EPOCH);
        since_epoch.map_or_else(|before| -Self::from(before.duration()), Self::from)
    }
}

/// Seconds, exactly: `-3600.05`.
impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (negative, seconds, nanos) = self.magnitude();
        write!(out, "{}{seconds}", if negative { "-" } else { "" })?;
        write_fraction(out, nanos)
    }
}

/// Writes the fraction of a second without trailing zeros, or nothing for none.
pub(crate) fn write_fraction(out: &mut impl fmt::Write, nanos: u32) -> fmt::Result {
    if nanos == 0 {
        return Ok(());
    }
    out.write_char('.')?;
    out.write_str(nine_digits(&mut itoa::Buffer::new(), nanos).trim_end_matches('0'))
}

pub(crate) fn nine_digits(buffer: &mut itoa::Buffer, nanos: u32) -> &str {
    // The leading 1 keeps the zeros that follow it.
    &buffer.format(NANOS_PER_SECOND as u32 + nanos)[1..]
}
