//! Times and durations, as seconds and as text for people.

use dtnma_parser::{Time, text::Iso8601};

const DAY: f64 = 86_400.0;

/// `2026-01-02T03:04:05Z`, without the fraction.
pub fn iso(seconds: f64) -> String {
    Iso8601(Time::from_seconds(seconds.floor() as i64)).to_string()
}

/// `2026-01-02` and `03:04:05`.
pub fn date_and_clock(seconds: f64) -> (String, String) {
    let text = iso(seconds);
    let (date, clock) = text.trim_end_matches('Z').split_once('T').unwrap_or_default();
    (date.into(), clock.into())
}

/// `2026-01-02 03:04:05 to 03:09:00 UTC`.
pub fn period(start: f64, end: f64) -> String {
    let (start_date, start_clock) = date_and_clock(start);
    let (end_date, end_clock) = date_and_clock(end);
    if start_date == end_date {
        format!("{start_date} {start_clock} to {end_clock} UTC")
    } else {
        format!("{start_date} {start_clock} to {end_date} {end_clock} UTC")
    }
}

/// The seconds since 1970 of a time as the plugin's records have it.
pub fn parse(text: &str) -> Option<f64> {
    let (date, clock) = text.strip_suffix('Z')?.split_once('T')?;
    // From the right, since a year may have a sign.
    let mut date = date.rsplitn(3, '-').map(|field| field.parse::<i64>().ok());
    let day = date.next()??;
    let month = date.next()??;
    let year = date.next()??;
    let of_day =
        clock.split(':').try_fold(0.0, |sum, field| Some(sum * 60.0 + field.parse::<f64>().ok()?))?;
    Some(days_since_1970(year, month, day) as f64 * DAY + of_day)
}

fn days_since_1970(year: i64, month: i64, day: i64) -> i64 {
    const DAYS_FROM_YEAR_0_TO_1970: i64 = 719_468;
    // With years that start in March, the leap day comes last, and every five months have 153 days.
    let year = if month <= 2 { year - 1 } else { year };
    let day_of_year = (153 * ((month + 9) % 12) + 2) / 5 + day - 1;
    let leap_days = year.div_euclid(4) - year.div_euclid(100) + year.div_euclid(400);
    year * 365 + leap_days + day_of_year - DAYS_FROM_YEAR_0_TO_1970
}

/// About three digits, in the unit that suits: `12.5 ms`, `-2 h`.
pub fn duration(seconds: f64) -> String {
    const UNITS: [(f64, &str); 5] =
        [(365.25 * DAY, "yr"), (DAY, "d"), (3600.0, "h"), (60.0, "min"), (1.0, "s")];
    if seconds.abs() < 0.000_005 {
        return "0 s".into();
    }
    // 90 s reads better than 1.5 min.
    let small = if seconds.abs() >= 1.0 { (1.0, "s") } else { (0.001, "ms") };
    let (size, unit) = UNITS.into_iter().find(|(size, _)| seconds.abs() >= 2.0 * size).unwrap_or(small);
    let amount = seconds / size;
    let scale = match amount.abs() {
        ..10.0 => 100.0,
        10.0..100.0 => 10.0,
        _ => 1.0,
    };
    format!("{} {unit}", (amount * scale).round() / scale)
}

/// A duration with its sign, whichever that is.
pub fn offset(seconds: f64) -> String {
    let text = duration(seconds);
    if seconds > 0.0 && text != duration(0.0) { format!("+{text}") } else { text }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_time_that_the_plugin_writes_is_read_back() {
        assert_eq!(parse("2000-01-01T00:00:00.250000000Z"), Some(946_684_800.25));
        for seconds in (-70_000_000_000_i64..300_000_000_000).step_by(9_999_991) {
            let text = format!("{:#}", Iso8601(Time::from_seconds(seconds)));
            assert_eq!(parse(&text), Some(seconds as f64), "{text}");
        }
    }

    #[test]
    fn a_duration_has_the_unit_that_suits_it() {
        let texts = [0.0, 0.01254, 1.25, 90.0, -7200.0, 200_000.0].map(offset);
        assert_eq!(texts, ["0 s", "+12.5 ms", "+1.25 s", "+90 s", "-2 h", "+2.31 d"]);
    }
}
