//! A point in time, as people type it.

use anyhow::{Context, Result, bail, ensure};
use dtnma_parser::Time;
use jiff::{
    SignedDuration, Span, Timestamp, civil,
    fmt::rfc2822,
    tz::{Offset, TimeZone},
};

const DATES: [&str; 11] = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y-%j", "%Y%m%d", "%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d %Y",
    "%B %d %Y", "%d.%m.%Y",
];
const TIMES_OF_DAY: [&str; 7] =
    ["%I:%M:%S%.f %p", "%I:%M %p", "%I:%M:%S%.f%p", "%I:%M%p", "%H:%M:%S%.f", "%H:%M", "%H%M%S%.f"];
const EXAMPLES: &str =
    "write it as 2026-12-20 01:36:03, 2026-12-20T01:36+01:00, 01:36, 1797730563 or '2 hours ago'";

#[derive(Clone, Debug)]
pub struct Instant {
    typed: String,
    /// None if only a time of day was typed.
    date: Option<civil::Date>,
    time: civil::Time,
    /// None if none was typed.
    zone: Option<TimeZone>,
}

impl Instant {
    pub fn parse(typed: &str) -> Result<Self> {
        let text = typed.split_whitespace().collect::<Vec<_>>().join(" ");
        if let Some(timestamp) = absolute(&text) {
            let utc = TimeZone::UTC.to_datetime(timestamp);
            return Ok(Self {
                typed: text,
                date: Some(utc.date()),
                time: utc.time(),
                zone: Some(TimeZone::UTC),
            });
        }
        // ISO 8601 allows a comma before the fraction, and elsewhere a comma only separates.
        let plain = text.replace(", ", " ").replace(',', ".");
        let readings =
            [(&plain[..], None)].into_iter().chain(with_zone(&plain).map(|(rest, zone)| (rest, Some(zone))));
        for (rest, zone) in readings {
            if let Some((date, time)) = date_and_time(rest) {
                return Ok(Self { typed: text, date, time, zone });
            }
        }
        let first_word = text.split(' ').next().unwrap_or_default();
        let is_ambiguous = first_word.matches('/').count() == 2 && first_word.find('/') <= Some(2);
        ensure!(
            !is_ambiguous,
            "the day and the month could be in either order; start with the year, as in 2026-12-20"
        );
        bail!("this is no time that exists, or its form or zone is unknown; {EXAMPLES}")
    }

    /// Whether [`Self::resolve`] needs its argument.
    pub fn lacks_date(&self) -> bool {
        self.date.is_none()
    }

    /// The time, and a sentence on what was assumed for it. A time of day is on the day of `first_row`.
    pub fn resolve(&self, first_row: Time) -> Result<(Time, Option<String>)> {
        let zone = self.zone.clone().unwrap_or(TimeZone::UTC);
        let date = match self.date {
            Some(date) => date,
            None => Timestamp::from_second(first_row.seconds())?.to_zoned_datetime(zone.clone()).date(),
        };
        let timestamp = zone.to_ambiguous_timestamp(date.to_datetime(self.time)).unambiguous();
        let timestamp = timestamp.with_context(|| {
            format!("a change of the clocks skips or repeats {}; give its offset", self.typed)
        })?;
        let assumed = match (self.date, &self.zone) {
            (Some(_), Some(_)) => None,
            (Some(_), None) => Some("in UTC, since it has no zone; add one such as Z, +01:00 or local"),
            (None, Some(_)) => Some("on the day on which the capture's rows start"),
            (None, None) => Some("in UTC and on the day on which the capture's rows start"),
        };
        let time = Time::from_seconds(timestamp.as_second())
            .plus(Time::from_nanos(timestamp.subsec_nanosecond().into()));
        Ok((time, assumed.map(|assumed| format!("{} is taken as {timestamp}: {assumed}", self.typed))))
    }
}

/// The forms that leave nothing open: seconds since 1970, RFC 9557, RFC 2822, and those that count from now.
fn absolute(text: &str) -> Option<Timestamp> {
    let seconds = text.strip_prefix('@').unwrap_or(text);
    let whole = seconds.split('.').next().unwrap_or_default();
    // Fewer digits are a date or a time of day, and more are both.
    if whole.bytes().all(|byte| byte.is_ascii_digit())
        && (text.starts_with('@') || matches!(whole.len(), 9 | 10))
    {
        return Timestamp::UNIX_EPOCH.checked_add(format!("{seconds}s").parse::<SignedDuration>().ok()?).ok();
    }
    if text.eq_ignore_ascii_case("now") {
        return Some(Timestamp::now());
    }
    if text.ends_with(" ago") {
        return Some(
            Timestamp::now()
                .to_zoned_datetime(TimeZone::UTC)
                .checked_add(text.parse::<Span>().ok()?)
                .ok()?
                .timestamp(),
        );
    }
    // RFC 2822 takes every zone that it does not know for UTC.
    let has_offset = text.ends_with(|last: char| last.is_ascii_digit());
    text.parse().ok().or_else(|| Some(rfc2822::parse(text).ok().filter(|_| has_offset)?.timestamp()))
}

/// The text before its zone, and the zone, if it ends with one.
fn with_zone(text: &str) -> Option<(&str, TimeZone)> {
    if let Some(rest) = text.strip_suffix(['Z', 'z']).filter(|rest| !rest.ends_with(char::is_alphabetic)) {
        return Some((rest.trim_end(), TimeZone::UTC));
    }
    let by_offset = text.rfind(['+', '-']).and_then(|sign| {
        let (hours, minutes) = match text[sign + 1..].split_once(':') {
            Some(parts) => parts,
            None => text[sign + 1..].split_at_checked(2).unwrap_or((&text[sign + 1..], "")),
        };
        let minutes = if minutes.is_empty() {
            0
        } else {
            minutes.parse::<u8>().ok().filter(|minutes| *minutes < 60)?
        };
        let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes) * 60;
        let offset =
            Offset::from_seconds(if text[sign..].starts_with('-') { -seconds } else { seconds }).ok()?;
        let rest = text[..sign].trim_end_matches("UTC").trim_end_matches("GMT").trim_end();
        rest.contains([':', 'T']).then_some((rest, TimeZone::fixed(offset)))
    });
    by_offset.or_else(|| {
        let (rest, name) = text.rsplit_once(' ')?;
        match &name.to_lowercase()[..] {
            "utc" | "gmt" => Some((rest, TimeZone::UTC)),
            "local" => Some((rest, TimeZone::try_system().ok()?)),
            // An abbreviation such as CST or IST stands for several zones.
            _ => Some((rest, TimeZone::get(name).ok().filter(|_| name.contains('/'))?)),
        }
    })
}

fn date_and_time(text: &str) -> Option<(Option<civil::Date>, civil::Time)> {
    let date = |text: &str| {
        let dates = DATES.iter().filter_map(|form| civil::Date::strptime(form, text).ok());
        // `%Y` takes a year of any length.
        dates.into_iter().find(|date| date.year() >= 1900 && text.contains(&date.year().to_string()))
    };
    let time = |text: &str| TIMES_OF_DAY.iter().find_map(|form| civil::Time::strptime(form, text).ok());
    let both = text
        .match_indices([' ', 'T', 't', '_'])
        .find_map(|(at, _)| Some((Some(date(&text[..at])?), time(&text[at + 1..])?)));
    both.or_else(|| Some((Some(date(text)?), civil::Time::midnight())))
        .or_else(|| Some((None, time(text).filter(|_| text.contains(':'))?)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// 2026-12-20T01:36:00Z, by `date -u -d '2026-12-20 01:36' +%s`.
    const MINUTE: i64 = 1_797_730_560;

    fn resolved(typed: &str) -> (Time, bool) {
        let instant = Instant::parse(typed).unwrap_or_else(|error| panic!("{typed}: {error}"));
        let (time, assumed) = instant.resolve(Time::from_seconds(MINUTE + 5000)).unwrap();
        (time.minus(Time::from_seconds(MINUTE)), assumed.is_some())
    }

    #[test]
    fn a_time_with_a_zone_assumes_nothing() {
        for typed in [
            "2026-12-20T01:36:00Z",
            "2026-12-20 01:36Z",
            "2026-12-20 01:36 utc",
            "2026-12-20T02:36+01:00",
            "2026-12-20 07:06 +0530",
            "2026-12-19 20:36 UTC-5",
            "2026-12-20 02:36 Europe/Berlin",
            "20261220T013600Z",
            "2026-354T01:36:00Z",
            "Dec 20, 2026 01:36:00.000000000 UTC",
            "Sun, 20 Dec 2026 01:36:00 +0000",
            "1797730560",
            "@1797730560.0",
        ] {
            assert_eq!(resolved(typed), (Time::ZERO, false), "{typed}");
        }
    }

    #[test]
    fn any_other_says_what_it_assumes() {
        for typed in [
            "2026-12-20 01:36",
            " 2026-12-20T01:36:00 ",
            "2026/12/20 1:36",
            "20 December 2026 1:36 am",
            "20.12.2026 01:36",
            "01:36",
            "02:36+01:00",
        ] {
            assert_eq!(resolved(typed), (Time::ZERO, true), "{typed}");
        }
        assert_eq!(resolved("2026-12-20").0, Time::from_seconds(-96 * 60));
        assert_eq!(resolved("2026-12-20 01:36:00,25").0, Time::from_nanos(250_000_000));
        assert_eq!(resolved("1797730560.25").0, Time::from_nanos(250_000_000));
    }

    #[test]
    fn what_is_ambiguous_or_impossible_is_refused() {
        for typed in [
            "01/02/2026",
            "2026-02-30",
            "2026-12-20 25:00",
            "2026-12-20 01:36 CST",
            "20.12.26",
            "soon",
            "",
            "42",
        ] {
            assert!(Instant::parse(typed).is_err(), "{typed}");
        }
        assert!(Instant::parse("2026-10-25 02:30 Europe/Berlin").unwrap().resolve(Time::ZERO).is_err());
    }
}
