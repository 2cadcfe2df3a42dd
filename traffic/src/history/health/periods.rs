//! Periodic reports that the capture lacks.

use dtnma_parser::Time;

use super::{
    orders::Occasion,
    sample::{Judgement, Sample, Spot, nanos},
};
use crate::history::payloads::PayloadId;

/// So many intervals in a row that agree give a period.
const AGREEING: usize = 5;
/// So many long intervals in a row that agree are a new period, and no gaps.
const NEW_PERIOD: usize = 3;
/// Intervals agree if they differ by no more than this share of the period.
const TOLERANCE: i64 = 10;
/// ION looks at its rules only this often, in nanoseconds, so a shorter period may never be kept.
const SCHEDULERS_TICK: i64 = 2_000_000_000;
/// The most periods that are remembered for one source.
const MAX_RULES: usize = 16;

/// One agent's unrequested reports on one source.
#[derive(Default)]
pub(super) struct Reports {
    samples: Vec<Sample>,
    /// The periods that rules have given, each from its request on.
    rules: Vec<(PayloadId, i64)>,
    /// The requests for a report, or for a rule. A report after one of those need not keep the beat.
    requests: Vec<PayloadId>,
    is_irregular: bool,
}

fn agrees(interval: i64, expected: i64, period: i64) -> bool {
    interval.abs_diff(expected) <= (period / TOLERANCE) as u64
}

/// The number of periods that an interval is, if it is close to a whole one.
fn periods_in(interval: i64, period: i64) -> Option<i64> {
    let count = interval.saturating_add(period / 2) / period;
    (count > 0 && agrees(interval, count.saturating_mul(period), period)).then_some(count)
}

impl Reports {
    pub fn add(&mut self, sample: Sample) {
        self.samples.push(sample);
    }

    pub fn note_order(&mut self, occasion: Occasion, payload_id: PayloadId) {
        self.requests.push(payload_id);
        match occasion {
            Occasion::Once => {}
            Occasion::Every(period) if self.rules.last().is_some_and(|(_, last)| *last == nanos(period)) => {}
            Occasion::Every(period) if self.rules.len() < MAX_RULES => {
                self.rules.push((payload_id, nanos(period)))
            }
            _ => self.is_irregular = true,
        }
    }

    /// The agent has refused the rule.
    pub fn take_back(&mut self, occasion: Occasion) {
        if matches!((occasion, self.rules.last()), (Occasion::Every(refused), Some((_, last))) if nanos(refused) == *last)
        {
            self.rules.pop();
        }
    }

    /// Each of the agent's `pauses` excuses the first long interval that ends after it.
    pub fn gaps(
        &mut self,
        pauses: &[PayloadId],
        is_kept: impl Fn(PayloadId) -> bool,
    ) -> Vec<(Spot, Judgement)> {
        self.samples.retain(|sample| is_kept(sample.spot.payload_id));
        self.samples.sort_unstable();
        self.samples.dedup_by_key(|sample| sample.nanos);
        if self.is_irregular {
            return Vec::new();
        }
        let intervals: Vec<_> = self.samples.windows(2).map(|pair| pair[1].nanos - pair[0].nanos).collect();
        let (beats, shortest) = (Beats::of(&intervals), intervals.iter().copied().min().unwrap_or(0));
        let (mut gaps, mut used_pauses) = (Vec::new(), 0);
        for (position, pair) in self.samples.windows(2).enumerate() {
            let (interval, [earlier, later]) = (intervals[position], [pair[0].spot, pair[1].spot]);
            let rules = &self.rules[..self.rules.partition_point(|(since, _)| *since <= later.payload_id)];
            let by_rule = rules.last().map(|(_, period)| *period);
            let Some(period) = by_rule.or_else(|| beats.period_at(position)) else { continue };
            if interval < period.saturating_add(period / 2) {
                continue;
            }
            let pauses_so_far = pauses.partition_point(|pause| *pause <= later.payload_id);
            let is_paused = pauses_so_far > used_pauses;
            used_pauses = used_pauses.max(pauses_so_far);
            let Some(count) = periods_in(interval, period) else { continue };

            let is_another_rules = rules.iter().any(|(_, other)| agrees(interval, *other, *other));
            let keeps_the_beat =
                intervals.get(position + 1).is_none_or(|next| periods_in(*next, period).is_some());
            let is_believable = match by_rule {
                Some(_) => interval - period > SCHEDULERS_TICK || shortest <= period + period / TOLERANCE,
                None => keeps_the_beat,
            };
            let is_certain = is_believable && beats.run_length(position) < NEW_PERIOD;
            if is_certain && !is_paused && !is_another_rules && !self.has_request_between(earlier, later) {
                let (missed, is_period_inferred) = (count as u64 - 1, by_rule.is_none());
                gaps.push((
                    later,
                    Judgement::Gap { missed, period: Time::from_nanos(period), is_period_inferred },
                ));
            }
        }
        gaps
    }

    fn has_request_between(&self, one: Spot, other: Spot) -> bool {
        let next = self.requests.partition_point(|request| *request < one.payload_id.min(other.payload_id));
        self.requests.get(next).is_some_and(|request| *request <= one.payload_id.max(other.payload_id))
    }
}

/// The runs of intervals that agree.
struct Beats {
    /// The position of each run's first interval, and then the number of intervals.
    starts: Vec<usize>,
    /// For each run that is long enough, its first position and its mean.
    periods: Vec<(usize, i64)>,
}

impl Beats {
    fn of(intervals: &[i64]) -> Self {
        let mut beats = Self { starts: vec![0], periods: Vec::new() };
        let mut start = 0;
        while let Some(first) = intervals.get(start) {
            let run = intervals[start..].iter().take_while(|interval| agrees(**interval, *first, *first));
            let (length, sum) = run.fold((0, 0), |(length, sum), interval| (length + 1, sum + interval));
            if length >= AGREEING {
                beats.periods.push((start, sum / length as i64));
            }
            start += length;
            beats.starts.push(start);
        }
        beats
    }

    /// The period that held at an interval: the last one before it, or else the first of all.
    fn period_at(&self, position: usize) -> Option<i64> {
        let later = self.periods.partition_point(|(start, _)| *start <= position);
        self.periods.get(later.saturating_sub(1)).map(|(_, period)| *period)
    }

    fn run_length(&self, position: usize) -> usize {
        let next = self.starts.partition_point(|start| *start <= position);
        self.starts[next] - self.starts[next - 1]
    }
}
