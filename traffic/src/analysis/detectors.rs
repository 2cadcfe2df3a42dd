//! What reports show without any waiting: restarts, counters that fall, undefined items and alarms.
//!
//! The first pass feeds the samples as they come, and passes over those that are out of order. The analysis feeds them
//! in order of report time. Times are in seconds, by the agent's clock.

use super::{
    intervals::agrees,
    thresholds::{CLOCK_RESET, NEAR_WRAP, START_UP},
    verdict::{RestartSign, Verdict, VerdictKind},
};
use crate::{
    frame::seconds,
    state::{AgentFacts, CounterKind, Facts, MessageId, NodeRef, Sample, SampleKind},
    store::{Fingerprint, FingerprintMap, FingerprintSet},
};

/// A restart, within a span of report time that excludes its start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Restart {
    pub start: f64,
    pub end: f64,
    /// The first message that shows it.
    pub at: NodeRef,
    pub sign: RestartSign,
}

/// In order of time. Their spans do not overlap.
#[derive(Debug, Default)]
pub(super) struct Restarts(pub Vec<Restart>);

impl Restarts {
    /// The first that may have been within a span of report time.
    pub fn within(&self, start: f64, end: f64) -> Option<&Restart> {
        self.0
            .get(self.0.partition_point(|restart| restart.end <= start))
            .filter(|restart| restart.start < end)
    }

    /// A `hello` and several counters may all show the same restart. Returns whether this one is new.
    fn add(&mut self, sign: Restart) -> bool {
        let Some(same) = self.0.last_mut().filter(|last| sign.start < last.end) else {
            self.0.push(sign);
            return true;
        };
        same.start = same.start.max(sign.start).min(same.end);
        (same.at, same.sign) = (same.at, same.sign).min((sign.at, sign.sign));
        false
    }
}

/// What is remembered of one series.
#[derive(Debug, Default)]
struct SeriesState {
    last: Option<f64>,
    last_interval: Option<f64>,
    /// The undefined items of its last report, and of the one before.
    undefined: FingerprintSet,
    undefined_before: FingerprintSet,
    /// How many requests for it have had their report.
    polls_answered: usize,
}

/// The detectors of one agent.
#[derive(Debug, Default)]
pub(crate) struct Detectors {
    /// The series of `hello` that keep a period, if the whole capture is known.
    beacons: Option<Vec<u32>>,
    /// The first message to arrive with its report time, and the least report time of all.
    first_heard: Option<(MessageId, f64)>,
    earliest: Option<f64>,
    series: Vec<SeriesState>,
    /// The last value of each counter.
    counts: Vec<Option<(Sample, u64)>>,
    last_alarm_list: Option<f64>,
    /// The severities in the last listing, and in the one before.
    alarms: FingerprintMap<i32>,
    alarms_before: FingerprintMap<i32>,
    pub(super) restarts: Restarts,
    /// Each counter that fell, with the span of report time in which it did.
    resets: Vec<(Verdict, f64, f64)>,
    found: Vec<Verdict>,
}

impl Detectors {
    pub(super) fn with_beacons(beacons: Vec<u32>) -> Self {
        Self { beacons: Some(beacons), ..Self::default() }
    }

    /// Takes in a message from the agent. They come in the order of their arrival, each before its samples.
    pub fn note_message(&mut self, facts: &Facts, id: MessageId) {
        let dated = seconds(facts.message(id).dated());
        self.first_heard.get_or_insert((id, dated));
        self.earliest = Some(self.earliest.map_or(dated, |earliest| earliest.min(dated)));
    }

    pub fn note_sample(&mut self, facts: &Facts, agent: &AgentFacts, sample: Sample) {
        self.series.resize_with(agent.series.len(), SeriesState::default);
        self.counts.resize(agent.counters.len(), None);
        match sample.kind {
            SampleKind::Report { series } => self.note_report(facts, agent, sample, series),
            SampleKind::Undefined { series, item } => {
                let state = &mut self.series[series as usize];
                let is_new = state.last == Some(sample.report_time) && state.undefined.insert(item);
                if is_new && !state.undefined_before.contains(&item) {
                    self.found
                        .push(Verdict { at: sample.at, kind: VerdictKind::ItemUndefined { label: item } });
                }
            }
            SampleKind::Count { counter, value } => self.note_count(agent, sample, counter, value),
            SampleKind::AlarmList => {
                if self.last_alarm_list <= Some(sample.report_time) {
                    self.last_alarm_list = Some(sample.report_time);
                    self.alarms_before = std::mem::take(&mut self.alarms);
                }
            }
            SampleKind::Alarm { key, severity } if self.last_alarm_list == Some(sample.report_time) => {
                self.alarms.insert(key, severity);
                let previous = self.alarms_before.get(&key);
                if previous.is_none_or(|previous| *previous < severity) {
                    let (label, is_worse) = (Fingerprint::of((key, severity)), previous.is_some());
                    self.found.push(Verdict { at: sample.at, kind: VerdictKind::Alarm { label, is_worse } });
                }
            }
            SampleKind::Alarm { .. } => {}
        }
    }

    fn note_report(&mut self, facts: &Facts, agent: &AgentFacts, sample: Sample, series: u32) {
        let (state, time) = (&mut self.series[series as usize], sample.report_time);
        if state.last >= Some(time) {
            return;
        }
        let interval = state.last.replace(time).map(|last| time - last);
        let keeps_period = interval.zip(state.last_interval).is_some_and(|(own, last)| agrees(own, last));
        state.last_interval = interval;
        state.undefined_before = std::mem::take(&mut state.undefined);

        let own = agent.series[series as usize];
        let is_beacon = self.beacons.as_ref().map_or(keeps_period, |beacons| beacons.contains(&series));
        if !own.is_hello || is_beacon || agent.sources_of_rules.contains(&own.source) {
            return;
        }
        let poll = agent.polls.get(&own.source).and_then(|polls| polls.get(state.polls_answered));
        let arrival = facts.message(sample.at.message).capture_time;
        if poll.is_some_and(|poll| facts.message(*poll).capture_time <= arrival) {
            state.polls_answered += 1;
            return;
        }
        // A `hello` shows a restart only if the agent had been running before.
        let was_running = self.earliest.is_some_and(|earliest| time - earliest > START_UP);
        let was_clock_reset = self.first_heard.is_some_and(|(_, first)| first - time > CLOCK_RESET);
        if was_running || was_clock_reset {
            self.note_restart(Restart {
                start: time - START_UP,
                end: time,
                at: sample.at,
                sign: RestartSign::Hello,
            });
        }
    }

    fn note_count(&mut self, agent: &AgentFacts, sample: Sample, counter: u32, value: u64) {
        let (earlier, previous) = self.counts[counter as usize].unwrap_or((sample, value));
        // Nothing says which of two values with one time came first, so the greater stands.
        if (sample.report_time, value) < (earlier.report_time, previous) {
            return;
        }
        self.counts[counter as usize] = Some((sample, value));
        if value >= previous {
            return;
        }
        let (own, start, end) = (agent.counters[counter as usize], earlier.report_time, sample.report_time);
        let kind = VerdictKind::CounterReset {
            label: own.key,
            previous,
            earlier: earlier.at.message,
            is_at_restart: false,
        };
        self.resets.push((Verdict { at: sample.at, kind }, start, end));

        let is_near = |limit: u64| (limit - limit / NEAR_WRAP..=limit).contains(&previous);
        let has_wrapped = is_near(u32::MAX.into()) || is_near(u64::MAX);
        // If the lower value came first, the agent's clock was set back.
        let is_in_order = earlier.at < sample.at;
        // Another model's counter is evidence only where there is no better.
        let is_telling = own.kind != CounterKind::Other || !agent.has_own_counters;
        if !has_wrapped && is_in_order && is_telling {
            self.note_restart(Restart { start, end, at: sample.at, sign: RestartSign::Counters });
        }
    }

    fn note_restart(&mut self, restart: Restart) {
        // The analysis tells of its restarts at the end, when it knows the first message that shows each.
        if self.restarts.add(restart) && self.beacons.is_none() {
            let kind =
                VerdictKind::Restart { sign: restart.sign, report_time: restart.end, last_alive: None };
            self.found.push(Verdict { at: restart.at, kind });
        }
    }

    /// Moves what has been found so far into a list.
    pub fn take_verdicts(&mut self, verdicts: &mut Vec<Verdict>) {
        for (mut verdict, start, end) in self.resets.drain(..) {
            if let VerdictKind::CounterReset { is_at_restart, .. } = &mut verdict.kind {
                *is_at_restart = self.restarts.within(start, end).is_some();
            }
            verdicts.push(verdict);
        }
        verdicts.append(&mut self.found);
    }
}
