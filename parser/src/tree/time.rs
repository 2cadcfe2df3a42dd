//! Times, exact to the nanosecond.

const NANOS_PER_SECOND: i64 = 1_000_000_000;
const SECONDS_PER_DAY: i64 = 86_400;

/// A difference of time, or a point in time as its difference from 1970-01-01T00:00:00Z.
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

impl Time {
    /// 2000-01-01T00:00:00Z, from which DTN counts.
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
        const DAYS_PER_400_YEARS: i64 = 146_097;
        const DAYS_TO_MARCH_2000: i64 = 11_017;
        const MONTHS_FROM_MARCH: [i64; 12] = [31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31, 29];

        // Years start in March here, which puts each leap day at the very end of its cycle.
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
