//! What one agent has sent and been told, and the judging of it. Times are in nanoseconds.

use super::{
    alarms::Alarms,
    counters::Counter,
    instructions::Action,
    intervals::longest_hold,
    periods::Series,
    reports::{Expectation, Kept, Reports},
    restarts::{find_restarts, restarts_by_hello},
    rules::{Asked, Rule, RuleIndex},
    sample::{Heard, Judgement, Judgements, Sample, Spot},
};
use crate::{
    frame::SECOND,
    history::{delays::Delays, payloads::PayloadId},
    store::FingerprintMap,
};

/// How long an answer is waited for, if nothing tells how far away the agent is.
const TIMEOUT_OF_UNKNOWN_PATH: i64 = 300 * SECOND;
/// The least, if only the way back has been measured.
const TIMEOUT_OF_HALF_KNOWN_PATH: i64 = 10 * SECOND;

/// The judgements of an agent. They do not depend on when the capture ends.
#[derive(Debug, Default)]
pub(crate) struct Assessment {
    /// In the order of their spots.
    pub judgements: Vec<(Spot, Judgement)>,
    /// How long an answer may take, apart from any wait that its request names.
    pub timeout: i64,
    pub expectation: Option<Expectation>,
}

#[derive(Debug, Default)]
pub(super) struct AgentHealth {
    pub heard: Option<Heard>,
    /// From the creation of its bundles to their capture.
    pub transit: Delays,
    /// By source and manager.
    pub reports: FingerprintMap<Reports>,
    pub counters: FingerprintMap<Counter>,
    pub alarms: Alarms,
    pub rules: FingerprintMap<Rule>,
    pub macros: FingerprintMap<Action>,
    /// For each source, the requests for one report on it.
    pub polls: FingerprintMap<Vec<Asked>>,
    /// Whether it has listed some time-based rules, and all that those send is known.
    pub has_listed_rules: bool,
    /// None if it has changed since it was judged.
    pub assessment: Option<Assessment>,
}

impl AgentHealth {
    pub fn judge(&mut self, round_trips: Delays, is_kept: impl Fn(PayloadId) -> bool) -> Assessment {
        let mut judgements = Judgements::new();
        self.alarms.judge(&is_kept, &mut judgements);
        let rules = RuleIndex::of(&mut self.rules);
        let all_series = self.reports.values().filter_map(|reports| Kept::of(reports, &is_kept));
        let all_series: Vec<_> = all_series.collect();
        let polls = |series: &Kept<'_>| self.polls.get(&series.reports.source).map_or(&[][..], Vec::as_slice);

        // A `hello` that a rule sends, or that keeps a period, is a beacon.
        let hellos = all_series.iter().filter(|series| {
            let Kept { reports, intervals, .. } = series;
            reports.is_hello
                && rules.on_source(reports.source).is_none()
                && intervals.inferred_period(0).is_none()
        });
        let signs = hellos.flat_map(|series| restarts_by_hello(&series.samples, polls(series), self.heard));
        let restarts = find_restarts(signs.collect(), &mut self.counters, &is_kept, &mut judgements);

        let hold = all_series.iter().map(|series| longest_hold(&series.samples)).max().unwrap_or(0);
        let is_overtaken = |pair: &[Sample]| pair[0].captured > pair[1].captured;
        let is_reordered = all_series.iter().any(|series| series.samples.windows(2).any(is_overtaken));
        let timeout = timeout(round_trips, self.transit, hold);
        let mut dates = FingerprintMap::<Vec<i64>>::default();
        for kept in &all_series {
            dates
                .entry(kept.reports.manager)
                .or_default()
                .extend(kept.samples.iter().map(|sample| sample.dated));
        }
        dates.values_mut().for_each(|dates| dates.sort());
        let mut expectations = Vec::new();
        for kept in &all_series {
            kept.find_undefined(&is_kept, &mut judgements);
            let own_rules = rules.on_source(kept.reports.source);
            let series = Series {
                source: kept.reports.source,
                samples: &kept.samples,
                intervals: &kept.intervals,
                has_other_senders: !polls(kept).is_empty() || own_rules.is_some_and(|rules| rules.len() > 1),
                restarts: &restarts,
                of_unknown_rules: &rules.of_unknown_rules,
                round_trip: round_trips.max,
                timeout,
                hold,
            };
            let mut gaps = Vec::new();
            let due: Vec<_> = match own_rules {
                Some(rules) => {
                    let steady = rules.iter().filter(|rule| !rule.is_governed);
                    steady.filter_map(|rule| series.by_rule(rule, &mut gaps)).collect()
                }
                None if self.has_listed_rules => Vec::new(),
                None => {
                    let due = series.by_inference(polls(kept), &mut gaps);
                    if kept.pauses_alone(&gaps, &dates[&kept.reports.manager]) {
                        continue;
                    }
                    due.into_iter().collect()
                }
            };
            // Of several rules, the one that misses most counts.
            gaps.sort_unstable_by(|one, other| other.cmp(one));
            gaps.dedup_by_key(|gap| gap.position);
            judgements
                .extend(gaps.iter().map(|gap| kept.judgement_of(*gap, if is_reordered { hold } else { 0 })));
            let hold = hold.max(round_trips.max - round_trips.min);
            expectations
                .extend(due.into_iter().filter_map(|due| kept.expectation(due, &gaps, hold, self.heard?)));
        }
        judgements.sort_by_key(|(spot, judgement)| (*spot, matches!(judgement, Judgement::Restart { .. })));
        Assessment { judgements, timeout, expectation: expectations.into_iter().min() }
    }
}

fn timeout(round_trips: Delays, transit: Delays, hold: i64) -> i64 {
    if round_trips.count > 0 {
        round_trips.timeout(hold)
    } else if transit.count > 0 {
        let both_ways = transit.min.saturating_mul(2);
        Delays { min: both_ways, max: both_ways, count: 0 }.timeout(hold).max(TIMEOUT_OF_HALF_KNOWN_PATH)
    } else {
        TIMEOUT_OF_UNKNOWN_PATH.max(hold.saturating_mul(2))
    }
}
