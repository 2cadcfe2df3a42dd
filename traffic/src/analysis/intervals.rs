//! The intervals between the reports of one series, and the periods that they show. All are in seconds.

use super::thresholds::{AGREEING_INTERVALS, LONG_INTERVAL, PERIOD_ERROR, PERIOD_TOLERANCE};

pub(super) fn agrees(interval: f64, period: f64) -> bool {
    (interval - period).abs() <= period * PERIOD_TOLERANCE
}

/// Whether an interval is long enough to lack a report.
pub(super) fn is_long(interval: f64, period: f64) -> bool {
    interval >= period * LONG_INTERVAL
}

/// The number of periods that an interval is, if it may be a whole one.
pub(super) fn whole_periods(interval: f64, period: f64) -> Option<u64> {
    let periods = interval / period;
    let is_whole = (periods - periods.round()).abs() <= PERIOD_TOLERANCE + periods * PERIOD_ERROR;
    (is_whole && periods.round() >= 1.0).then_some(periods.round() as u64)
}

#[derive(Debug)]
pub(super) struct Intervals {
    pub lengths: Vec<f64>,
    /// The lengths in ascending order, and the sum of all before each.
    sorted: Vec<f64>,
    sums: Vec<f64>,
    /// The position of the first interval of each run that agrees, and then the number of intervals.
    run_starts: Vec<usize>,
    /// For each run that is long enough to give a period, its first position and its mean.
    periods: Vec<(usize, f64)>,
}

impl Intervals {
    /// Every length is above zero.
    pub fn of(lengths: Vec<f64>) -> Self {
        let (mut run_starts, mut periods, mut start) = (vec![0], Vec::new(), 0);
        while let Some(first) = lengths.get(start) {
            let count = lengths[start..].iter().take_while(|interval| agrees(**interval, *first)).count();
            if count >= AGREEING_INTERVALS {
                periods.push((start, lengths[start..start + count].iter().sum::<f64>() / count as f64));
            }
            start += count;
            run_starts.push(start);
        }
        let mut sorted = lengths.clone();
        sorted.sort_unstable_by(f64::total_cmp);
        let mut sums = vec![0.0];
        for length in &sorted {
            sums.push(sums[sums.len() - 1] + length);
        }
        Self { lengths, sorted, sums, run_starts, periods }
    }

    /// The period that the agent really keeps where `nominal` is meant, if any interval shows it.
    pub fn kept_period(&self, nominal: f64) -> Option<f64> {
        let count_below = |limit: f64| self.sorted.partition_point(|length| *length < limit);
        let single = &self.sorted
            [count_below(nominal * (1.0 - PERIOD_TOLERANCE))..count_below(nominal * LONG_INTERVAL)];
        let median = *single.get(single.len().saturating_sub(1) / 2)?;
        let usual =
            count_below(median * (1.0 - PERIOD_TOLERANCE))..count_below(median * (1.0 + PERIOD_TOLERANCE));
        Some((self.sums[usual.end] - self.sums[usual.start]) / usual.len() as f64)
    }

    pub fn shortest(&self) -> Option<f64> {
        self.sorted.first().copied()
    }

    /// The period that the reports themselves give at an interval: the last one before it, or else the first of all.
    pub fn inferred_period(&self, position: usize) -> Option<f64> {
        let later = self.periods.partition_point(|(start, _)| *start <= position);
        self.periods.get(later.saturating_sub(1)).and_then(|(_, period)| self.kept_period(*period))
    }

    /// How many intervals in a row agree with this one.
    pub fn run_length(&self, position: usize) -> usize {
        let next = self.run_starts.partition_point(|start| *start <= position);
        self.run_starts[next] - self.run_starts[next - 1]
    }
}
