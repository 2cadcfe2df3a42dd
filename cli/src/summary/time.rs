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
    fn a_duration_has_the_unit_that_suits_it() {
        let texts = [0.0, 0.01254, 1.25, 90.0, -7200.0, 200_000.0].map(offset);
        assert_eq!(texts, ["0 s", "+12.5 ms", "+1.25 s", "+90 s", "-2 h", "+2.31 d"]);
    }
}
