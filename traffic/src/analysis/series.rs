//! The unrequested reports of one agent on one source to one manager. Times are in seconds.

use std::collections::BTreeMap;

use super::{
    context::Context,
    delivery::Progress,
    intervals::Intervals,
    path::{Agent, Path},
    thresholds::{PERIOD_TOLERANCE, STEADY_REPORTS},
};
use crate::{
    state::{EndpointId, NodeRef, SampleKind},
    store::{Fingerprint, FingerprintMap},
};

#[derive(Clone, Copy, Debug)]
pub(super) struct Report {
    pub at: NodeRef,
    /// By the agent's clock.
    pub report_time: f64,
    /// By the capture's clock.
    pub arrived: f64,
}

impl Report {
    /// Its delay, together with the offset between the two clocks.
    fn age(&self) -> f64 {
        self.arrived - self.report_time
    }
}

#[derive(Debug)]
pub(super) struct Series<'s> {
    /// Its position among the agent's series.
    pub position: u32,
    pub source: Fingerprint,
    pub manager: EndpointId,
    pub path: &'s Path,
    /// In order of report time, with no two at one time. There is at least one.
    pub reports: Vec<Report>,
    pub intervals: Intervals,
    /// Whether a capture further out has a later report, which never arrived.
    pub has_undelivered_end: bool,
    /// For each report, the least age so far.
    least_ages: Vec<f64>,
}

impl<'s> Series<'s> {
    pub fn all(context: &Context<'_>, agent: &'s Agent<'_>) -> Vec<Self> {
        // What a client fetches from a REST interface continues the series that the manager gets on its link.
        let (mut firsts, mut joined) = (FingerprintMap::default(), Vec::new());
        for (position, own) in (0_u32..).zip(&agent.facts.series) {
            let key = Fingerprint::of((own.source, context.delivery.manager(own.manager)));
            joined.push(*firsts.entry(key).or_insert(position));
        }
        let mut all = BTreeMap::<u32, Vec<Report>>::new();
        for sample in agent.facts.samples.iter().filter(|sample| context.delivery.counts(sample.at.message)) {
            if let SampleKind::Report { series } = sample.kind {
                let report = Report {
                    at: sample.at,
                    report_time: sample.report_time,
                    arrived: context.time(sample.at.message),
                };
                all.entry(joined[series as usize]).or_default().push(report);
            }
        }
        all.into_iter()
            .filter_map(|(position, reports)| Self::new(context, agent, position, reports))
            .collect()
    }

    fn new(
        context: &Context<'_>,
        agent: &'s Agent<'_>,
        position: u32,
        mut reports: Vec<Report>,
    ) -> Option<Self> {
        let is_undelivered =
            |report: &Report| context.delivery.progress(report.at.message) == Progress::Undelivered;
        reports.sort_by(|one, other| one.report_time.total_cmp(&other.report_time));
        let has_undelivered_end = is_undelivered(reports.last()?);
        reports.retain(|report| !is_undelivered(report));
        reports.dedup_by_key(|report| report.report_time);
        let mut least_ages = vec![reports.first()?.age()];
        for report in &reports[1..] {
            least_ages.push(report.age().min(least_ages[least_ages.len() - 1]));
        }
        let own = agent.facts.series[position as usize];
        Some(Self {
            position,
            source: own.source,
            manager: context.delivery.manager(own.manager),
            path: agent.path_to(context, own.manager)?,
            intervals: Intervals::of(
                reports.windows(2).map(|pair| pair[1].report_time - pair[0].report_time).collect(),
            ),
            reports,
            has_undelivered_end,
            least_ages,
        })
    }

    pub fn last(&self) -> Report {
        self.reports[self.reports.len() - 1]
    }

    /// The length of the interval before a report.
    pub fn interval_before(&self, position: usize) -> f64 {
        self.intervals.lengths[position - 1]
    }

    /// The capture times between which a request must have been sent to reach the agent in the interval before a report.
    pub fn request_window(&self, position: usize) -> (f64, f64) {
        let (one, other) = (self.reports[position - 1].arrived, self.reports[position].arrived);
        (one.min(other) - self.path.round_trips.max, one.max(other))
    }

    /// Whether reports that arrived as they were made go on without the pause that their dates claim.
    pub fn is_clock_step(&self, position: usize, period: f64) -> bool {
        let Some(before) =
            position.checked_sub(STEADY_REPORTS + 1).map(|start| &self.reports[start..position])
        else {
            return false;
        };
        let least_age = self.least_ages[position - 1];
        let pause = self.interval_before(position) - period;
        let gained = least_age - self.reports[position].age();
        pause > period
            && gained >= pause * (1.0 - PERIOD_TOLERANCE)
            && before.iter().all(|report| report.age() - least_age < period / 2.0)
    }
}
