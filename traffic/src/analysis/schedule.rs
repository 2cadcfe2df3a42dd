//! When the reports of a series were due: by its rule where that is known, and by its own intervals where it is not.
//!
//! Take a rule that reports every 10 s, and reports at 0, 10, 40 and 50 s. The interval before the third lacks two. If
//! the agent had answered at 12 s that it disabled the rule, the interval would be excused. Times are in seconds.

use super::{
    detectors::Restarts,
    intervals::{agrees, is_long, whole_periods},
    rules::{Changes, Effect, Step, Terms, Timeline, any_within},
    series::{Report, Series},
    thresholds::{
        EARLY_FIRST_RUN, INTERVALS_OF_NEW_PERIOD, INTERVALS_OF_NEW_PERIOD_OF_RULE, LATE_REPORT,
        PERIOD_TOLERANCE, SCHEDULER_TICK,
    },
    verdict::{Excuse, Period},
};
use crate::state::Witness;

/// What is made of a long interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Interval {
    Lacks { count: u64, period: Period },
    Excused(Excuse),
}

/// More reports are due after the last.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ongoing {
    pub period: Period,
    /// How many, unless that has no limit.
    pub left: Option<u64>,
}

#[derive(Debug, Default)]
pub(super) struct Schedule {
    /// Each with the position of the report after it.
    pub intervals: Vec<(usize, Interval)>,
    pub ongoing: Option<Ongoing>,
}

/// A series, and what else bears on it.
pub(super) struct Scheduler<'s> {
    pub series: &'s Series<'s>,
    pub restarts: &'s Restarts,
    pub of_unknown_rules: &'s Changes,
    /// The capture times of the requests for one report on the source, in order.
    pub polls: &'s [f64],
    /// Whether several rules report on the source.
    pub has_other_rules: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RuleState {
    /// It may be running, and no interval has shown its period yet.
    Unconfirmed,
    Running,
    /// It is disabled or removed, or has reached its count.
    Off,
}

/// How many more times a rule runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Runs {
    Endless,
    Left(u64),
    /// It has a count, and began at a time that is not known.
    Unknown,
}

/// A rule at one point of a series.
#[derive(Clone, Copy, Debug)]
struct Rule {
    state: RuleState,
    /// There are none while it reports on the source only under a condition, or not at all.
    terms: Option<Terms>,
    runs: Runs,
}

impl Rule {
    /// Before its first step, a rule is taken to have had the first definition that is seen.
    fn before(steps: &[Step]) -> Self {
        let first = steps.iter().find_map(|step| match step.effect {
            Effect::Define { terms, .. } => Some((terms, step.witness)),
            Effect::Enable | Effect::Disable | Effect::Reset => None,
        });
        let (terms, witness) = first.unwrap_or((None, Witness::Request));
        let state = if witness == Witness::Listing { RuleState::Running } else { RuleState::Unconfirmed };
        Self::since_unknown_time(state, terms)
    }

    fn since_unknown_time(state: RuleState, terms: Option<Terms>) -> Self {
        let has_count = terms.is_some_and(|terms| terms.count.is_some());
        Self { state, terms, runs: if has_count { Runs::Unknown } else { Runs::Endless } }
    }

    fn started(state: RuleState, terms: Option<Terms>) -> Self {
        Self { state, terms, runs: terms.and_then(|terms| terms.count).map_or(Runs::Endless, Runs::Left) }
    }

    /// Whether a step leaves it running as it was.
    fn goes_on_after(self, step: &Step) -> bool {
        self.state == RuleState::Running
            && match step.effect {
                Effect::Define { terms, is_enabled, .. } => is_enabled && terms == self.terms,
                Effect::Enable => true,
                Effect::Disable | Effect::Reset => false,
            }
    }

    /// `is_first` says that no report has come before the step.
    fn after(self, step: &Step, is_first: bool) -> Self {
        let is_certain = step.witness == Witness::Answer || is_first;
        match step.effect {
            _ if self.goes_on_after(step) => self,
            Effect::Define { terms, is_enabled: false, .. } => {
                Self::since_unknown_time(RuleState::Off, terms)
            }
            Effect::Define { terms, .. } if step.witness == Witness::Listing => {
                Self::since_unknown_time(RuleState::Running, terms)
            }
            Effect::Define { terms, starts_at_once: true, .. } if is_certain => {
                Self::started(RuleState::Running, terms)
            }
            Effect::Define { terms, .. } => Self::started(RuleState::Unconfirmed, terms),
            Effect::Enable if is_certain => Self::started(RuleState::Running, self.terms),
            Effect::Enable => Self::started(RuleState::Unconfirmed, self.terms),
            Effect::Disable | Effect::Reset => Self::since_unknown_time(RuleState::Off, self.terms),
        }
    }

    fn after_running(self, times: u64) -> Self {
        match self.runs {
            Runs::Left(left) if left > times => Self { runs: Runs::Left(left - times), ..self },
            Runs::Left(_) => Self::since_unknown_time(RuleState::Off, self.terms),
            Runs::Endless | Runs::Unknown => self,
        }
    }

    /// The most reports that can be missing before one that it sends.
    fn most_missing(self) -> u64 {
        match self.runs {
            Runs::Left(left) => left.saturating_sub(1),
            Runs::Endless | Runs::Unknown => {
                self.terms.and_then(|terms| terms.count).map_or(u64::MAX, |all| all - 1)
            }
        }
    }
}

/// The capture times of the requests to stop a rule that have no answer. Each explains the first long interval after it.
struct Stops<'s>(&'s [f64]);

impl Stops<'_> {
    /// One that was sent less than a round trip before the interval's end may not have arrived yet, and so is kept.
    fn explain(&mut self, series: &Series<'_>, position: usize) -> bool {
        let end = series.reports[position].arrived;
        let is_explained = self.0.first().is_some_and(|stop| *stop <= end);
        self.0 = &self.0[self.0.partition_point(|stop| *stop <= end - series.path.round_trips.min)..];
        is_explained
    }
}

/// Whether a step comes before a report. The answer to a control may be dated just after what that set off.
fn is_before(step: &Step, report: Report, rule: Rule) -> bool {
    let terms = if let Effect::Define { terms, .. } = step.effect { terms } else { rule.terms };
    match step.witness {
        Witness::Request => step.report_time < report.report_time,
        _ => {
            step.report_time
                <= report.report_time + terms.map_or(0.0, |terms| terms.period * PERIOD_TOLERANCE)
        }
    }
}

impl Scheduler<'_> {
    /// The schedule that one rule gives. Other rules and requests can only add reports, so none of its gaps is false.
    pub fn by_rule(&self, timeline: &Timeline) -> Schedule {
        let (series, changes) = (self.series, Changes::of(&timeline.steps));
        let mut stops = [Stops(&changes.stops), Stops(&self.of_unknown_rules.stops)];
        let (mut rule, mut steps, mut schedule) =
            (Rule::before(&timeline.steps), &timeline.steps[..], Schedule::default());
        for (position, report) in series.reports.iter().enumerate() {
            let (before, has_restart) = (rule, self.has_restart_before(position));
            // A report after a restart shows that the rule has survived it, if nothing else can have sent that.
            if has_restart && (rule.runs != Runs::Endless || self.has_other_rules || !self.polls.is_empty()) {
                rule = Rule::since_unknown_time(RuleState::Off, rule.terms);
            }
            let (own_steps, mut is_changed);
            (own_steps, steps) =
                steps.split_at(steps.iter().take_while(|step| is_before(step, *report, rule)).count());
            is_changed = false;
            for step in own_steps {
                is_changed |= !rule.goes_on_after(step);
                rule = rule.after(step, position == 0);
            }
            let Some(terms) = rule.terms else { continue };
            let period = series.intervals.kept_period(terms.period).unwrap_or(terms.period);
            let since_start = own_steps.last().map_or(0, |step| self.due_since(step, *report, terms, period));

            let mut interval = None;
            if position > 0 && is_long(series.interval_before(position), period) {
                let is_stopped =
                    stops.iter_mut().fold(false, |any, stops| stops.explain(series, position) | any);
                let (start, end) = series.request_window(position);
                let is_in_doubt = is_stopped || any_within(&changes.starts, start, end);
                interval = match before.state {
                    _ if has_restart => Some(Interval::Excused(Excuse::Restart)),
                    _ if is_in_doubt => Some(Interval::Excused(Excuse::RuleChanged)),
                    _ if is_changed => Some(self.until_stop(position, before, own_steps, period)),
                    RuleState::Off => Some(Interval::Excused(Excuse::RuleOff)),
                    RuleState::Unconfirmed => self.inferred(position),
                    RuleState::Running => Some(self.while_running(position, terms, own_steps)),
                };
            } else if position > 0 && !is_changed && agrees(series.interval_before(position), period) {
                rule.state = RuleState::Running;
            }
            let count = match interval {
                Some(Interval::Lacks { count, .. }) if !is_changed => count,
                Some(Interval::Lacks { count, .. }) => count.saturating_add(since_start),
                Some(Interval::Excused(_)) | None if position == 0 || interval.is_some() => since_start,
                Some(Interval::Excused(_)) | None => 0,
            };
            let count = count.min(rule.most_missing());
            let period = Period { length: terms.period, is_inferred: false };
            let interval = match interval {
                Some(Interval::Lacks { period, .. }) if count > 0 => Some(Interval::Lacks { count, period }),
                _ if count > 0 => Some(Interval::Lacks { count, period }),
                Some(Interval::Lacks { .. }) => None,
                excused => excused,
            };
            schedule.intervals.extend(interval.map(|interval| (position, interval)));
            rule = rule.after_running(count.saturating_add(1));
        }
        if steps.iter().all(|step| rule.goes_on_after(step)) && !self.may_have_ended(&stops) {
            schedule.ongoing = self.ongoing(rule);
        }
        schedule
    }

    /// How many reports were certainly due from a step that starts a rule until just before its next report.
    fn due_since(&self, start: &Step, next: Report, terms: Terms, period: f64) -> u64 {
        if start.witness != Witness::Answer
            || self.restarts.within(start.report_time, next.report_time).is_some()
        {
            return 0;
        }
        let periods =
            ((next.report_time - start.report_time - terms.delay) / period + EARLY_FIRST_RUN) as u64;
        match start.effect {
            Effect::Define { starts_at_once: true, is_enabled: true, .. } => periods,
            // It may wait a period before it runs.
            Effect::Enable => periods.saturating_sub(1),
            Effect::Define { .. } | Effect::Disable | Effect::Reset => 0,
        }
    }

    /// The reports that were due in an interval until the agent said that it had stopped the rule.
    fn until_stop(&self, position: usize, before: Rule, steps: &[Step], period: f64) -> Interval {
        let first = steps.iter().find(|step| !before.goes_on_after(step));
        let stop = first.filter(|step| step.effect == Effect::Disable && step.witness == Witness::Answer);
        let (Some(stop), Some(terms), RuleState::Running, Runs::Endless) =
            (stop, before.terms, before.state, before.runs)
        else {
            return Interval::Excused(Excuse::RuleChanged);
        };
        let running = stop.report_time - self.series.reports[position - 1].report_time;
        match (running / period - LATE_REPORT) as u64 {
            count @ 1.. if self.disturbance(position, period).is_none() => {
                Interval::Lacks { count, period: Period { length: terms.period, is_inferred: false } }
            }
            _ => Interval::Excused(Excuse::RuleChanged),
        }
    }

    /// A long interval through all of which a rule ran. `steps` are those in it, which changed nothing.
    fn while_running(&self, position: usize, terms: Terms, steps: &[Step]) -> Interval {
        let (intervals, length) = (&self.series.intervals, self.series.interval_before(position));
        let kept = intervals.kept_period(terms.period);
        let period = kept.unwrap_or(terms.period);
        if let Some(excuse) = self.disturbance(position, period) {
            return Interval::Excused(excuse);
        }
        let is_new_period = match kept {
            Some(_) => intervals.run_length(position - 1) >= INTERVALS_OF_NEW_PERIOD_OF_RULE,
            None => {
                intervals.run_length(position - 1) >= INTERVALS_OF_NEW_PERIOD
                    || length - period <= SCHEDULER_TICK
            }
        };
        let periods = match whole_periods(length, period) {
            _ if is_new_period => return Interval::Excused(Excuse::NewPeriod),
            Some(periods) => periods,
            // A rule that is given again and has a new phase may have been lost in between.
            None if steps.iter().any(|step| step.witness != Witness::Listing) => {
                return Interval::Excused(Excuse::RuleChanged);
            }
            None => (length / period + LATE_REPORT) as u64,
        };
        let period = Period { length: terms.period, is_inferred: false };
        Interval::Lacks { count: periods.saturating_sub(1), period }
    }

    fn ongoing(&self, rule: Rule) -> Option<Ongoing> {
        let left = match (rule.state, rule.runs) {
            (RuleState::Running, Runs::Endless) => None,
            (RuleState::Running, Runs::Left(left)) => Some(left),
            (RuleState::Running, Runs::Unknown) | (RuleState::Unconfirmed | RuleState::Off, _) => {
                return None;
            }
        };
        // An agent that never kept the period is not held to it.
        let (nominal, intervals) = (rule.terms?.period, &self.series.intervals);
        let kept = intervals.kept_period(nominal).or(intervals.shortest());
        let length = kept.filter(|kept| !agrees(*kept, nominal)).map_or(nominal, |kept| kept.max(nominal));
        Some(Ongoing { period: Period { length, is_inferred: false }, left })
    }

    /// The schedule that the reports themselves show.
    pub fn by_intervals(&self) -> Schedule {
        let (series, mut schedule) = (self.series, Schedule::default());
        let mut stops = [Stops(&self.of_unknown_rules.stops)];
        for position in 1..series.reports.len() {
            let interval = match self.inferred(position) {
                Some(_) if stops[0].explain(series, position) => Interval::Excused(Excuse::RuleChanged),
                Some(interval) => interval,
                None => continue,
            };
            schedule.intervals.push((position, interval));
        }
        let last = series.reports.len() - 1;
        if let Some(length) = self.inferred_period(last).filter(|_| !self.may_have_ended(&stops)) {
            let period = Period { length, is_inferred: true };
            schedule.ongoing =
                whole_periods(series.interval_before(last), length).map(|_| Ongoing { period, left: None });
        }
        schedule
    }

    /// Whether most of its reports were asked for one by one. Those keep the manager's period, which may end at any time.
    pub fn is_polled(&self) -> bool {
        self.polls.len() * 2 >= self.series.reports.len()
    }

    /// The period that the series shows at the interval before a report.
    fn inferred_period(&self, position: usize) -> Option<f64> {
        self.series.intervals.inferred_period(position.checked_sub(1)?).filter(|_| !self.is_polled())
    }

    /// What the series itself shows of the interval before a report, if that is long.
    fn inferred(&self, position: usize) -> Option<Interval> {
        let (series, intervals) = (self.series, &self.series.intervals);
        let length = series.interval_before(position);
        let period = self.inferred_period(position).filter(|period| is_long(length, *period))?;
        let keeps_phase =
            intervals.lengths.get(position).is_none_or(|next| whole_periods(*next, period).is_some())
                || self.has_restart_before(position + 1);
        let (start, end) = series.request_window(position);
        Some(match (self.disturbance(position, period), whole_periods(length, period)) {
            _ if self.has_restart_before(position) => Interval::Excused(Excuse::Restart),
            (Some(excuse), _) => Interval::Excused(excuse),
            _ if any_within(self.polls, start, end) => Interval::Excused(Excuse::Polled),
            (None, Some(periods))
                if keeps_phase && intervals.run_length(position - 1) < INTERVALS_OF_NEW_PERIOD =>
            {
                Interval::Lacks { count: periods - 1, period: Period { length: period, is_inferred: true } }
            }
            (None, _) => Interval::Excused(Excuse::NewPeriod),
        })
    }

    fn has_restart_before(&self, position: usize) -> bool {
        let reports = &self.series.reports;
        position > 0
            && self
                .restarts
                .within(reports[position - 1].report_time, reports[position].report_time)
                .is_some()
    }

    /// The change of an unknown rule, or the step of the agent's clock, that may explain the interval before a report.
    fn disturbance(&self, position: usize, period: f64) -> Option<Excuse> {
        let (series, unknown) = (self.series, self.of_unknown_rules);
        let (start, end) = series.request_window(position);
        if unknown
            .any_made_within(series.reports[position - 1].report_time, series.reports[position].report_time)
            || any_within(&unknown.starts, start, end)
        {
            return Some(Excuse::RuleChanged);
        }
        series.is_clock_step(position, period).then_some(Excuse::ClockStep)
    }

    /// Whether a restart, a change of an unknown rule or a request to stop may have ended the series.
    ///
    /// `stops` are the requests that no long interval has shown the effect of.
    fn may_have_ended(&self, stops: &[Stops<'_>]) -> bool {
        let (last, path) = (self.series.last(), self.series.path);
        let earliest = last.arrived - path.timeout(true).unwrap_or(f64::INFINITY);
        self.restarts.within(last.report_time, f64::INFINITY).is_some()
            || self.of_unknown_rules.any_made_within(last.report_time, f64::INFINITY)
            || stops.iter().any(|stops| any_within(stops.0, earliest, f64::INFINITY))
    }
}
