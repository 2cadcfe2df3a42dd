//! The intervals between the reports of one series, and the periods and delays that they show. All are in nanoseconds.

use super::sample::Sample;

/// So many intervals in a row that agree give a period.
const AGREEING: usize = 5;
/// Intervals agree if they differ by no more than this share of the period.
const TOLERANCE: i64 = 10;

pub(super) fn tolerance(period: i64) -> i64 {
    period / TOLERANCE
}

pub(super) fn agrees(interval: i64, period: i64) -> bool {
    interval.abs_diff(period) <= tolerance(period) as u64
}

/// Whether an interval is long enough to lack a report.
pub(super) fn is_long(interval: i64, period: i64) -> bool {
    interval >= period.saturating_add(period / 2)
}

/// The number of periods that an interval is, if it may be a whole one. The error of the period adds up over many.
pub(super) fn whole_periods(interval: i64, period: i64) -> Option<u64> {
    const ERROR_OF_PERIOD: f64 = 0.002;
    let periods = interval as f64 / period as f64;
    let allowed = 1.0 / TOLERANCE as f64 + periods * ERROR_OF_PERIOD;
    (periods >= 0.5 && (periods - periods.round()).abs() <= allowed).then_some(periods.round() as u64)
}

#[derive(Debug)]
pub(super) struct Intervals {
    pub lengths: Vec<i64>,
    /// The lengths in ascending order, and the sum of all before each.
    sorted: Vec<i64>,
    sums: Vec<i128>,
    /// The position of the first interval of each run that agrees, and then the number of intervals.
    run_starts: Vec<usize>,
    /// For each run that is long enough, its first position and its mean.
    periods: Vec<(usize, i64)>,
}

impl Intervals {
    /// The samples are sorted, and no two have the same time.
    pub fn of(samples: &[Sample]) -> Self {
        let lengths: Vec<_> = samples.windows(2).map(|pair| pair[1].dated - pair[0].dated).collect();
        let (mut run_starts, mut periods, mut start) = (vec![0], Vec::new(), 0);
        while let Some(first) = lengths.get(start) {
            let run = lengths[start..].iter().take_while(|interval| agrees(**interval, *first));
            let (length, sum) = run.fold((0, 0), |(length, sum), interval| (length + 1, sum + interval));
            if length >= AGREEING {
                periods.push((start, sum / length as i64));
            }
            start += length;
            run_starts.push(start);
        }
        let mut sorted = lengths.clone();
        sorted.sort_unstable();
        let mut sums = vec![0];
        sums.extend(sorted.iter().scan(0, |sum, length| {
            *sum += i128::from(*length);
            Some(*sum)
        }));
        Self { lengths, sorted, sums, run_starts, periods }
    }

    fn sorted_within(&self, least: i64, most: i64) -> std::ops::Range<usize> {
        self.sorted.partition_point(|own| *own < least)..self.sorted.partition_point(|own| *own <= most)
    }

    /// The period that the agent really keeps where `nominal` is meant, if any interval shows it.
    pub fn kept_period(&self, nominal: i64) -> Option<i64> {
        let single =
            self.sorted_within(nominal - tolerance(nominal), nominal.saturating_add(nominal / 2) - 1);
        let median = *self.sorted[single.clone()].get(single.len().saturating_sub(1) / 2)?;
        let usual = self.sorted_within(median - tolerance(median), median.saturating_add(tolerance(median)));
        Some(((self.sums[usual.end] - self.sums[usual.start]) / usual.len() as i128) as i64)
    }

    /// The period that the reports themselves give at an interval: the last one before it, or else the first of all.
    pub fn inferred_period(&self, position: usize) -> Option<i64> {
        let later = self.periods.partition_point(|(start, _)| *start <= position);
        self.periods.get(later.saturating_sub(1)).and_then(|(_, period)| self.kept_period(*period))
    }

    /// How many intervals in a row agree with this one.
    pub fn run_length(&self, position: usize) -> usize {
        let next = self.run_starts.partition_point(|start| *start <= position);
        self.run_starts[next] - self.run_starts[next - 1]
    }
}

/// The longest that the path has been seen to store a report, beyond its usual delay.
///
/// That shows as one report that is late, or as several that arrive faster than they were made.
pub(super) fn longest_hold(samples: &[Sample]) -> i64 {
    let (mut longest, mut burst_start) = (0, 0);
    for (position, pair) in samples.windows(2).enumerate() {
        let extra = pair[1].extra_delay(&pair[0]);
        if extra > -(pair[1].dated - pair[0].dated) / 2 {
            burst_start = position + 1;
        } else if position > burst_start {
            longest = longest.max(samples[burst_start].extra_delay(&pair[1]));
        }
        longest = longest.max(extra);
    }
    longest
}
