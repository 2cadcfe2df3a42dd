//! Where a time or a value goes on a chart, and the round ones to label.

use crate::summary::time;

const DAY: f64 = 86_400.0;
const YEAR: f64 = 365.0 * DAY;
/// The steps of less than a day at which a clock reads round, in seconds.
const CLOCK_STEPS: [f64; 17] = [
    1.0, 2.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 600.0, 900.0, 1800.0, 3600.0, 7200.0, 10_800.0,
    21_600.0, 43_200.0,
];

/// A range of data, laid on a range of pixels.
#[derive(Clone, Copy)]
pub struct Axis {
    low: f64,
    high: f64,
    pixels: [f64; 2],
}

pub struct Tick {
    pub at: f64,
    pub label: String,
}

impl Axis {
    /// `pixels` are where the low and the high end go.
    pub fn new(low: f64, high: f64, pixels: [f64; 2]) -> Self {
        Self { low, high, pixels }
    }

    /// An axis of time. It has at least two whole seconds to label.
    pub fn of_time(start: f64, end: f64, pixels: [f64; 2]) -> Self {
        if end - start < 2.0 {
            Self::new(start.floor(), end.floor() + 1.0, pixels)
        } else {
            Self::new(start, end, pixels)
        }
    }

    /// The pixel, to a tenth. The only value of an empty range goes in the middle.
    pub fn place(self, datum: f64) -> f64 {
        // Halves, since the distance between two reals may be too great for a real.
        let share = (datum / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        let share = if share.is_finite() { share.clamp(0.0, 1.0) } else { 0.5 };
        let [from, to] = self.pixels;
        ((from + share * (to - from)) * 10.0).round() / 10.0
    }

    /// At most one more than `steps`.
    pub fn time_ticks(self, steps: u32) -> Vec<Tick> {
        let span = self.high - self.low;
        let least = span / f64::from(steps);
        let step = CLOCK_STEPS.into_iter().find(|step| *step >= least).unwrap_or((least / DAY).ceil() * DAY);
        let first = (self.low / step).ceil();
        let times = (0..=steps).map(|count| (first + f64::from(count)) * step);
        let tick = |time: f64| {
            let (date, clock) = time::date_and_clock(time);
            let without_year = &date[date.len().saturating_sub("MM-DD".len())..];
            let without_seconds = &clock[..clock.len().min("hh:mm".len())];
            let label = match step {
                ..60.0 => clock.clone(),
                60.0..DAY if span <= DAY => without_seconds.into(),
                60.0..DAY => format!("{without_year} {without_seconds}"),
                _ if span < YEAR => without_year.into(),
                _ => date.clone(),
            };
            Tick { at: self.place(time), label }
        };
        times.filter(|time| *time <= self.high).map(tick).collect()
    }

    /// The two ends, which are values that were reported.
    pub fn value_ticks(self) -> Vec<Tick> {
        let mut ends = vec![self.low, self.high];
        ends.dedup();
        ends.into_iter().map(|value| Tick { at: self.place(value), label: figure(value) }).collect()
    }
}

/// A number in few characters. A whole one is exact for as long as a real holds it exactly.
pub fn figure(value: f64) -> String {
    const ROOM: usize = 10;
    const EXACT_BELOW: f64 = 1e15;
    let exact = value.to_string();
    match value.abs() {
        _ if exact.len() <= ROOM => exact,
        ..EXACT_BELOW if value.fract() == 0.0 => exact,
        0.001..1e7 => exact[..ROOM - 1].trim_end_matches('.').to_owned() + "…",
        _ => format!("{value:.4e}"),
    }
}
