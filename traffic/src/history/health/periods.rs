//! Periodic reports that the capture lacks, and whether more are due. Times are in nanoseconds.

use super::{
    instructions::{Change, Definition},
    intervals::{Intervals, agrees, is_long, tolerance, whole_periods},
    restarts::Restarts,
    rules::{self, Asked, Changes, Event, Evidence, Rule},
    sample::{Period, Sample, Window},
};
use crate::{frame::SECOND, store::Fingerprint};

/// So many long intervals in a row that agree are a new period, and no gaps.
const NEW_PERIOD: usize = 3;
/// The same for a rule that has been seen to keep its own period.
const NEW_PERIOD_OF_RULE: usize = 6;
/// ION looks at its rules only this often, so a shorter period may never be kept.
const SCHEDULERS_TICK: i64 = 2 * SECOND;

/// So many reports are missing before the sample at this position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Gap {
    pub position: usize,
    pub missed: u64,
    pub period: Period,
}

/// More reports are due after the last sample.
#[derive(Clone, Copy, Debug)]
pub(super) struct Due {
    pub period: Period,
    /// The report time of the last one, if the rule has a count.
    pub until: Option<i64>,
}

/// The unrequested reports of one agent on one source to one manager, and what bears on them.
#[derive(Debug)]
pub(super) struct Series<'s> {
    pub source: Fingerprint,
    /// Sorted, with no two at one time. There is at least one.
    pub samples: &'s [Sample],
    pub intervals: &'s Intervals,
    /// Whether several rules, or requests, ask for reports on the source.
    pub has_other_senders: bool,
    pub restarts: &'s Restarts,
    pub of_unknown_rules: &'s Changes,
    /// The longest that a request has taken to be answered, and the longest that one may take.
    pub round_trip: i64,
    pub timeout: i64,
    /// The longest that the path has stored a report.
    pub hold: i64,
}

/// Each request to stop a rule, if it has no answer, explains the first long interval that ends after it.
struct Stops<'s>(&'s [Asked]);

impl Stops<'_> {
    fn explain(&mut self, later: &Sample) -> bool {
        let used = self.0.partition_point(|stop| stop.payload_id <= later.spot.payload_id);
        self.0 = &self.0[used..];
        used > 0
    }
}

/// A rule at one point of a series.
#[derive(Debug)]
struct RuleState<'r> {
    source: Fingerprint,
    definition: Option<&'r Definition>,
    /// The period at which the definition reports on the source, if it does so without a condition.
    period: Option<i64>,
    /// The period of the definition before, while nothing shows that the agent has taken the new one.
    old_period: Option<i64>,
    is_on: bool,
    until: Option<i64>,
    /// The events that are still to come.
    events: &'r [Event],
}

impl<'r> RuleState<'r> {
    /// A rule that is first seen in a table has had that definition all along.
    fn at_start(rule: &'r Rule, source: Fingerprint) -> Self {
        let events = &rule.events[..];
        let mut state = Self {
            source,
            definition: None,
            period: None,
            old_period: None,
            is_on: false,
            until: None,
            events,
        };
        let first = events.iter().find_map(|event| Some((event.definition()?, event.evidence)));
        if let Some((listed, Evidence::Listing)) = first {
            state.define(listed);
            state.is_on = true;
        }
        state
    }

    fn define(&mut self, definition: &'r Definition) {
        let period = definition.period.filter(|_| definition.action.sources.contains(&(self.source, false)));
        if period != self.period {
            self.old_period = self.period;
        }
        (self.definition, self.period) = (Some(definition), period);
    }

    /// Takes in all that happened up to a report. The answer to a control may be dated just after what that set off.
    fn advance_to(&mut self, sample: &Sample) {
        while let Some((event, rest)) = self.events.split_first() {
            let period = event.definition().map_or(self.period, |definition| definition.period);
            if event.dated > sample.dated.saturating_add(period.map_or(0, tolerance)) {
                break;
            }
            self.events = rest;
            self.apply(event, sample);
        }
        if self.until.zip(self.period).is_some_and(|(until, period)| sample.dated > until - period / 2) {
            (self.is_on, self.until) = (false, None);
        }
    }

    fn apply(&mut self, event: &'r Event, next: &Sample) {
        if let Some(definition) = event.definition() {
            self.define(definition);
        }
        // A rule with a start time is known to run only once its reports show the period.
        let is_delayed =
            event.evidence != Evidence::Listing && event.definition().is_some_and(|own| !own.starts_at_once);
        let was_on = self.is_on;
        self.is_on = event.turns_on() && (was_on || !is_delayed);
        if !was_on || !self.is_on {
            let start = if is_prompt_start(event) { event.dated } else { next.dated };
            let count = self.definition.map_or(0, |definition| definition.count);
            let runs = i64::try_from(count)
                .ok()
                .filter(|runs| *runs > 0 && event.turns_on() && event.evidence != Evidence::Listing);
            self.until = runs
                .zip(self.period)
                .map(|(runs, period)| start.saturating_add(period.saturating_mul(runs - 1)));
        }
    }

    fn is_endless(&self) -> bool {
        self.definition.is_some_and(|definition| definition.count == 0)
    }
}

/// Whether the rule's first report was due at the time of the event.
fn is_prompt_start(event: &Event) -> bool {
    event.evidence == Evidence::Answer
        && event.definition().is_some_and(|own| own.is_enabled && own.starts_at_once)
}

/// How many reports were certainly due from an event that starts a rule until just before its next report.
fn missed_since(start: &Event, next: &Sample, period: i64) -> u64 {
    let periods = ((next.dated - start.dated) as f64 / period as f64 + 0.02) as u64;
    match start.change {
        _ if is_prompt_start(start) => periods,
        // It may wait a period before it runs.
        Change::Enable if start.evidence == Evidence::Answer => periods.saturating_sub(1),
        _ => 0,
    }
}

impl Series<'_> {
    /// The gaps that one rule shows. Other rules and requests can only add reports, so none of these is false.
    pub fn by_rule(&self, rule: &Rule, gaps: &mut Vec<Gap>) -> Option<Due> {
        let changes = Changes::of(rule.events.iter());
        let mut stops = [Stops(&changes.stops), Stops(&self.of_unknown_rules.stops)];
        let mut state = RuleState::at_start(rule, self.source);
        for (position, later) in self.samples.iter().enumerate() {
            let earlier = position.checked_sub(1).map(|position| &self.samples[position]);
            let (was_on, was_endless, old_nominal, events) =
                (state.is_on, state.is_endless(), state.period, state.events);
            let start = earlier.map_or(i64::MIN, |earlier| earlier.dated);
            let has_restart =
                earlier.is_some() && self.restarts.any_within(Window { start, end: later.dated });
            // A report after a restart shows that the rule has survived it, if nothing else can have sent that.
            state.is_on &= !has_restart || (was_endless && !self.has_other_senders);
            state.advance_to(later);
            let Some(nominal) = state.period else { continue };
            let kept = self.intervals.kept_period(nominal);
            let period = kept.unwrap_or(nominal);
            // A listing of a rule that was running and still is changes nothing.
            let is_change = |event: &&Event| {
                !(event.evidence == Evidence::Listing
                    && event.turns_on()
                    && was_on
                    && old_nominal == Some(nominal))
            };
            let mut events = events[..events.len() - state.events.len()].iter().filter(is_change);
            let (first_event, last_event) = (events.clone().next(), events.next_back());
            let is_since_restart =
                |event: &&Event| !self.restarts.any_within(Window { start: event.dated, end: later.dated });
            let since_start =
                last_event.filter(is_since_restart).map_or(0, |event| missed_since(event, later, period));

            let missed = match earlier {
                None => since_start,
                Some(earlier) if !is_long(later.dated - earlier.dated, period) => {
                    // The reports show that it runs, whatever is known of it.
                    if last_event.is_none() && agrees(later.dated - earlier.dated, period) {
                        (state.is_on, state.old_period) = (state.is_on || !was_on, None);
                    }
                    0
                }
                Some(earlier) => {
                    let [own_stop, other_stop] = stops.each_mut().map(|stops| stops.explain(later));
                    let is_in_doubt = own_stop
                        || other_stop
                        || changes.any_start_between([earlier, later], self.round_trip)
                        || self.is_disturbed(position, period);
                    match first_event {
                        _ if is_in_doubt || has_restart || !was_on => since_start,
                        Some(stop) if stop.change == Change::Disable && stop.evidence == Evidence::Answer => {
                            let periods = (stop.dated - earlier.dated) as f64 / period as f64 - 0.25;
                            since_start + if was_endless { periods as u64 } else { 0 }
                        }
                        Some(_) => since_start,
                        None if state
                            .old_period
                            .is_some_and(|old| agrees(later.dated - earlier.dated, old)) =>
                        {
                            0
                        }
                        None => self.missed_while_running(position, period, kept.is_some()),
                    }
                }
            };
            let most =
                state.definition.map_or(0, |definition| definition.count).checked_sub(1).unwrap_or(u64::MAX);
            let (missed, period) = (missed.min(most), Period { length: nominal, is_inferred: false });
            gaps.extend((missed > 0).then_some(Gap { position, missed, period }));
        }

        let last = self.samples.last()?;
        let is_unchanged = |event: &Event| {
            event.turns_on()
                && event.definition().is_none_or(|own| state.definition.is_some_and(|old| own.is_like(old)))
        };
        let is_running = state.is_on
            && (state.is_endless() || state.until.is_some())
            && state.events.iter().all(is_unchanged)
            && !changes.any_stop_after(last, self.timeout)
            && !self.may_have_ended(last);
        // An agent that never kept the period is not held to it.
        let nominal = state.period.filter(|_| is_running)?;
        let slowest =
            self.intervals.kept_period(nominal).or_else(|| self.intervals.lengths.iter().copied().min());
        let length = slowest.filter(|kept| !agrees(*kept, nominal)).map_or(nominal, |kept| kept.max(nominal));
        Some(Due { period: Period { length, is_inferred: false }, until: state.until })
    }

    /// How many reports a long interval lacks, through all of which a rule ran.
    fn missed_while_running(&self, position: usize, period: i64, is_period_kept: bool) -> u64 {
        let interval = self.intervals.lengths[position - 1];
        let new_period = if is_period_kept { NEW_PERIOD_OF_RULE } else { NEW_PERIOD };
        if self.intervals.run_length(position - 1) >= new_period
            || (!is_period_kept && interval - period <= SCHEDULERS_TICK)
        {
            return 0;
        }
        // A report that is merely late is not missing.
        let periods =
            whole_periods(interval, period).unwrap_or((interval as f64 / period as f64 + 0.25) as u64);
        periods.saturating_sub(1)
    }

    /// The gaps that the reports themselves show. `polls` are the requests for one report on the source.
    pub fn by_inference(&self, polls: &[Asked], gaps: &mut Vec<Gap>) -> Option<Due> {
        // Reports that are asked for one by one keep the manager's period, which may end at any time.
        if polls.len() * 2 >= self.samples.len() {
            return None;
        }
        let (intervals, mut stops) = (self.intervals, Stops(&self.of_unknown_rules.stops));
        for (position, pair) in (1..).zip(self.samples.windows(2)) {
            let (interval, period) =
                (intervals.lengths[position - 1], intervals.inferred_period(position - 1)?);
            if !is_long(interval, period) || stops.explain(&pair[1]) {
                continue;
            }
            let keeps_phase =
                intervals.lengths.get(position).is_none_or(|next| whole_periods(*next, period).is_some());
            let is_certain = keeps_phase
                && intervals.run_length(position - 1) < NEW_PERIOD
                && !self.is_disturbed(position, period)
                && !self.restarts.any_within(Window { start: pair[0].dated, end: pair[1].dated })
                && !rules::any_between(polls, [&pair[0], &pair[1]], self.round_trip);
            if let Some(periods) = whole_periods(interval, period).filter(|_| is_certain) {
                gaps.push(Gap {
                    position,
                    missed: periods - 1,
                    period: Period { length: period, is_inferred: true },
                });
            }
        }
        let last = intervals.lengths.len().checked_sub(1)?;
        let length = intervals.inferred_period(last)?;
        let keeps_period = whole_periods(intervals.lengths[last], length).is_some();
        (keeps_period && !self.may_have_ended(&self.samples[last + 1]))
            .then_some(Due { period: Period { length, is_inferred: true }, until: None })
    }

    /// Whether an unknown rule or the agent's clock may explain the long interval before a sample.
    fn is_disturbed(&self, position: usize, period: i64) -> bool {
        let (earlier, later) = (&self.samples[position - 1], &self.samples[position]);
        self.of_unknown_rules.any_dated(earlier.dated, later.dated)
            || self.of_unknown_rules.any_start_between([earlier, later], self.round_trip)
            || self.is_clock_step(position, period)
    }

    /// Whether reports that arrived as they were made go on without the pause that their dates claim.
    fn is_clock_step(&self, position: usize, period: i64) -> bool {
        const STEADY: usize = 3;
        let is_steady =
            |pair: &[Sample]| pair[1].extra_delay(&pair[0]).abs() < (pair[1].dated - pair[0].dated) / 2;
        let Some(before) = position.checked_sub(STEADY + 1).map(|start| &self.samples[start..position])
        else {
            return false;
        };
        let pause = self.intervals.lengths[position - 1] - period;
        let gained = self.samples[position - 1].extra_delay(&self.samples[position]);
        pause > self.hold.saturating_add(period)
            && gained >= pause - tolerance(pause)
            && before.windows(2).all(is_steady)
    }

    /// Whether a restart, or a change of an unknown rule, may have ended the series.
    fn may_have_ended(&self, last: &Sample) -> bool {
        self.restarts.any_within(Window { start: last.dated, end: i64::MAX })
            || self.of_unknown_rules.any_dated(last.dated - 1, i64::MAX)
            || self.of_unknown_rules.any_stop_after(last, self.timeout)
    }
}
