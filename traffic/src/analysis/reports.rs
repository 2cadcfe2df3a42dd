//! The verdicts on an agent's series: gaps, and reports that have stopped. Times are in seconds.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    context::Context,
    detectors::Restarts,
    expectation::{Evidence, Expectation, Status, judge},
    path::{Agent, Path},
    rules::{Rules, Timeline, any_within},
    schedule::{Interval, Ongoing, Schedule, Scheduler},
    series::Series,
    thresholds::{
        LEAST_MISSING_REPORTS, OUTAGES_OF_INTERMITTENT_PATH, PERIOD_TOLERANCE, PERIODS_OF_LONE_PAUSE,
        loss_run,
    },
    verdict::{Excuse, Gap, Period, Verdict, VerdictKind},
};
use crate::{
    frame::seconds,
    state::{CounterKind, EndpointId, SampleKind, StatusId},
    store::FingerprintMap,
};

/// A series whose next reports have not come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Awaited<'a> {
    pub path: &'a Path,
    pub ongoing: Ongoing,
    /// When its last report was made, by the capture's clock.
    pub last_made: f64,
    /// How many reports in a row must be missing before chance is no explanation.
    pub loss_run: u64,
    /// Whether its path has had such runs again and again.
    pub is_intermittent: bool,
}

/// Judges the series of one agent.
pub(super) struct ReportJudge<'r> {
    context: &'r Context<'r>,
    agent: &'r Agent<'r>,
    restarts: &'r Restarts,
    rules: Rules,
    /// For each source, the capture times of the requests for one report on it.
    polls: FingerprintMap<Vec<f64>>,
    /// The report times of all series to each manager, in order.
    report_times: BTreeMap<EndpointId, Vec<f64>>,
    /// The report time of each of the agent's messages, in order.
    message_times: Vec<f64>,
    /// The agent's count of the messages that it has sent, in order of report time.
    sent_counts: Vec<(f64, u64)>,
    /// The deletions that have been found to be of periodic reports.
    pub deleted_reports: BTreeSet<StatusId>,
    pub awaited: Vec<Awaited<'r>>,
}

impl<'r> ReportJudge<'r> {
    pub fn new(
        context: &'r Context<'r>,
        agent: &'r Agent<'r>,
        all: &[Series<'_>],
        restarts: &'r Restarts,
    ) -> Self {
        let mut polls = FingerprintMap::<Vec<f64>>::default();
        for (source, messages) in &agent.facts.polls {
            let counted = messages.iter().filter(|id| context.delivery.counts(**id));
            polls.insert(*source, sorted(counted.map(|id| context.time(*id))));
        }
        let mut report_times = BTreeMap::<_, Vec<f64>>::new();
        for series in all {
            report_times
                .entry(series.manager)
                .or_default()
                .extend(series.reports.iter().map(|own| own.report_time));
        }
        report_times.values_mut().for_each(|times| times.sort_by(f64::total_cmp));
        let mut sent_counts = Vec::new();
        for sample in agent.facts.samples.iter().filter(|sample| context.delivery.counts(sample.at.message)) {
            if let SampleKind::Count { counter, value } = sample.kind {
                if agent.facts.counters[counter as usize].kind == CounterKind::MessagesSent {
                    sent_counts.push((sample.report_time, value));
                }
            }
        }
        sent_counts.sort_by(|one, other| one.0.total_cmp(&other.0));
        let arrived = agent.paths.iter().flat_map(|path| &path.back.passages);
        Self {
            message_times: sorted(arrived.map(|own| seconds(context.facts.message(own.message).dated()))),
            rules: Rules::of(context, agent),
            deleted_reports: BTreeSet::new(),
            awaited: Vec::new(),
            context,
            agent,
            restarts,
            polls,
            report_times,
            sent_counts,
        }
    }

    pub fn judge(&mut self, series: &Series<'r>, verdicts: &mut Vec<Verdict>) {
        let Schedule { intervals, ongoing } = self.schedule(series);
        let mut gaps = Vec::new();
        for (position, interval) in intervals {
            let kind = match interval {
                Interval::Lacks { count, period } => self.gap(series, position, count, period),
                Interval::Excused(excuse) => excused(series, position, excuse),
            };
            if let VerdictKind::Gap(gap) = kind {
                gaps.push(gap.missed);
            }
            verdicts.push(Verdict { at: series.reports[position].at, kind });
        }

        let Some(ongoing) = ongoing.filter(|_| !series.has_undelivered_end) else { return };
        let (last, period) = (series.last(), ongoing.period);
        let loss_run = loss_run(gaps.len(), series.reports.len(), LEAST_MISSING_REPORTS);
        if ongoing.left.is_some_and(|left| left < loss_run) {
            return;
        }
        let last_made = self.agent.made(self.context, last.at.message);
        match series.path.back.first_made_after(last_made + loss_run as f64 * period.length) {
            Some(heard) => {
                let kind = VerdictKind::ReportsStopped { label: series.source, period, heard: heard.message };
                verdicts.push(Verdict { at: last.at, kind });
            }
            None => {
                let outages = gaps.iter().filter(|missed| **missed >= loss_run).count();
                let is_intermittent = outages >= OUTAGES_OF_INTERMITTENT_PATH;
                self.awaited.push(Awaited {
                    path: series.path,
                    ongoing,
                    last_made,
                    loss_run,
                    is_intermittent,
                });
            }
        }
    }

    /// For each run of reports that did not come over a path, when it ended and when its first report was made.
    pub fn missing_runs(&self, path: &Path, verdicts: &[Verdict]) -> Vec<(f64, f64)> {
        let mut runs = Vec::new();
        for awaited in self.awaited.iter().filter(|awaited| std::ptr::eq(awaited.path, path)) {
            runs.push((f64::INFINITY, awaited.last_made + awaited.ongoing.period.length));
        }
        for verdict in verdicts {
            let own =
                self.agent.path_to(self.context, self.context.facts.message(verdict.at.message).manager);
            if let (VerdictKind::Gap(gap), true) =
                (verdict.kind, own.is_some_and(|own| std::ptr::eq(own, path)))
            {
                runs.push((self.context.time(verdict.at.message), gap.start));
            }
        }
        runs
    }

    fn schedule(&self, series: &Series<'_>) -> Schedule {
        let Some(rules) = self.rules.on_source(series.source) else { return Schedule::default() };
        let scheduler = Scheduler {
            series,
            restarts: self.restarts,
            of_unknown_rules: &self.rules.of_unknown_rules,
            polls: self.polls.get(&series.source).map_or(&[], Vec::as_slice),
            has_other_rules: rules.len() > 1,
        };
        let rules: Vec<_> = rules.iter().filter(|rule| self.is_sent_by(rule, &scheduler)).collect();
        if rules.is_empty() {
            let schedule = scheduler.by_intervals();
            let is_unlisted = self.agent.facts.has_listed_rules
                && !self.agent.facts.sources_of_rules.contains(&series.source);
            return if is_unlisted || self.pauses_alone(series, &schedule) {
                Schedule::default()
            } else {
                schedule
            };
        }
        // Of several rules, the one that misses most counts, and the one whose next report is due soonest.
        let (mut intervals, mut ongoing) = (BTreeMap::new(), None::<Ongoing>);
        for schedule in rules.into_iter().filter(|rule| !rule.is_toggled).map(|rule| scheduler.by_rule(rule))
        {
            for (position, interval) in schedule.intervals {
                let worst = intervals.entry(position).or_insert(interval);
                if missing(interval) > missing(*worst) {
                    *worst = interval;
                }
            }
            ongoing = ongoing
                .into_iter()
                .chain(schedule.ongoing)
                .min_by(|a, b| a.period.length.total_cmp(&b.period.length));
        }
        Schedule { intervals: intervals.into_iter().collect(), ongoing }
    }

    /// Whether a rule on the series' source reports to the series' manager. An agent sends to no other.
    fn is_sent_by(&self, rule: &Timeline, scheduler: &Scheduler<'_>) -> bool {
        let series = scheduler.series;
        let Some(period) = rule.period() else { return true };
        let manager = self.context.facts.endpoints.get(series.manager);
        if !rule.destinations.is_empty() && manager.is_of_bundles {
            return rule.destinations.iter().any(|own| [manager.key, manager.node_key].contains(own));
        }
        // Nothing ties the destinations to an endpoint, so the series must show that it is theirs.
        let is_likely = rule.manager == series.manager || self.report_times.len() == 1;
        !scheduler.is_polled() && (is_likely || series.intervals.kept_period(period).is_some())
    }

    /// Whether a series has a long gap in the middle of which other reports to its manager got through.
    ///
    /// An outage would have taken those too, and chance does not take so many in a row, so a condition governs it.
    fn pauses_alone(&self, series: &Series<'_>, schedule: &Schedule) -> bool {
        let others = self.report_times.get(&series.manager).map_or(&[][..], Vec::as_slice);
        let mut long =
            schedule.intervals.iter().filter(|(_, interval)| missing(*interval) >= PERIODS_OF_LONE_PAUSE);
        long.any(|(position, _)| {
            let (end, quarter) =
                (series.reports[*position].report_time, series.interval_before(*position) / 4.0);
            any_within(others, end - 3.0 * quarter, end - quarter)
        })
    }

    /// The verdict on `count` reports that are missing before the one at a position.
    fn gap(&mut self, series: &Series<'_>, position: usize, count: u64, period: Period) -> VerdictKind {
        let (later, path) = (series.reports[position], series.path);
        let window = (series.reports[position.saturating_sub(1)].report_time, later.report_time);
        if position > 0 && self.sent_nothing(window) {
            return excused(series, position, Excuse::NothingSent);
        }
        let made = self.agent.made(self.context, later.at.message);
        let kept = series.intervals.kept_period(period.length).unwrap_or(period.length);
        let deletions = self.deletions_before(made, count, kept);
        // If all the reports until the start of the capture are missing, the one before them may be a retransmission.
        let ends_at_start = (made - kept..made).contains(&(path.start - path.back.delays.min));
        let earlier = series.reports[position.saturating_sub(1)];
        if position > 0 && ends_at_start && deletions.is_empty() && path.may_repeat_unseen(earlier.arrived) {
            return excused(series, position, Excuse::BeforeCapture);
        }
        let expectation = Expectation {
            stopped: deletions
                .first()
                .filter(|_| deletions.len() as u64 == count)
                .map(|first| Evidence::Deleted(*first)),
            overtaker: path.back.first_made_since(made),
            may_be_resent: path.may_resend_reports(),
            expires: path.lifetime.map(|lifetime| made + lifetime),
            since: later.arrived,
            timeout: path.timeout(false),
        };
        let (missed, evidence) = match (
            judge(expectation, &path.back, || path.planned_arrival(self.context, made)),
            deletions.first(),
        ) {
            (Status::Missed(evidence), _) => (count, evidence),
            (Status::Pending(_), Some(first)) => (deletions.len() as u64, Evidence::Deleted(*first)),
            (Status::Pending(doubt), None) => return excused(series, position, Excuse::MayStillCome(doubt)),
        };
        VerdictKind::Gap(Gap {
            label: series.source,
            missed,
            period,
            window,
            start: made - count as f64 * kept,
            end: made,
            evidence,
            deletion: deletions.first().map(|first| (*first, deletions.len() as u64)),
        })
    }

    /// The deletions of bundles that were made just when one of the `count` reports before the time `made` was due.
    fn deletions_before(&mut self, made: f64, count: u64, period: f64) -> Vec<StatusId> {
        let all = self.context.statuses.unseen_deletions(self.agent.facts.endpoint);
        let periods_before =
            |created: f64| self.agent.clock.of_node(created).map(|time| (made - time) / period);
        let first = all.partition_point(|(created, _)| periods_before(*created) > Some(count as f64 + 0.5));
        let (mut found, mut last_slot) = (Vec::new(), None);
        for (created, id) in &all[first..] {
            let Some(periods) = periods_before(*created).filter(|periods| *periods > 0.5) else { break };
            let is_on_time = (periods - periods.round()).abs() <= PERIOD_TOLERANCE;
            if is_on_time && last_slot != Some(periods.round()) && self.deleted_reports.insert(*id) {
                last_slot = Some(periods.round());
                found.push(*id);
            }
        }
        found
    }

    /// Whether the capture has every message that the agent counts as sent across a span of report time.
    fn sent_nothing(&self, (start, end): (f64, f64)) -> bool {
        let counts = &self.sent_counts;
        let before = counts[..counts.partition_point(|(time, _)| *time <= start)].last();
        let after = counts.get(counts.partition_point(|(time, _)| *time < end));
        let (Some((first_time, first)), Some((last_time, last))) = (before, after) else { return false };
        let count_before = |limit: f64| self.message_times.partition_point(|time| *time < limit);
        let captured = count_before(*last_time).saturating_sub(count_before(*first_time));
        // A count that rises by less than was captured does not count every message, and so proves nothing.
        last > first
            && last - first == captured as u64
            && self.restarts.within(*first_time, *last_time).is_none()
    }
}

fn excused(series: &Series<'_>, position: usize, excuse: Excuse) -> VerdictKind {
    let interval = if position > 0 { series.interval_before(position) } else { 0.0 };
    VerdictKind::Excused { interval, excuse }
}

fn missing(interval: Interval) -> u64 {
    match interval {
        Interval::Lacks { count, .. } => count,
        Interval::Excused(_) => 0,
    }
}

fn sorted(times: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut times: Vec<_> = times.collect();
    times.sort_by(f64::total_cmp);
    times
}
