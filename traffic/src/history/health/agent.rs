//! What one agent has sent and been told, and the judging of it. Times are in nanoseconds.

use super::{
    alarms::Alarms,
    counters::Counter,
    instructions::Action,
    intervals::{Intervals, longest_hold},
    periods::{Due, Gap, Series},
    restarts::{Restart, Restarts},
    rules::{Asked, Rule, RuleIndex},
    sample::{Judgement, Judgements, Period, RestartSign, Sample, Spot, Window},
};
use crate::{
    frame::SECOND,
    history::{
        delays::{Delays, beyond_chance},
        payloads::PayloadId,
    },
    store::{Fingerprint, FingerprintMap, FingerprintSet},
};

/// All that an agent sends as it starts is dated within this time.
const START_UP: i64 = SECOND;
const YEAR: i64 = 365 * 86_400 * SECOND;
/// How long an answer is waited for, if nothing tells how far away the agent is.
const TIMEOUT_OF_UNKNOWN_PATH: i64 = 300 * SECOND;
/// The least, if only the way back has been measured.
const TIMEOUT_OF_HALF_KNOWN_PATH: i64 = 10 * SECOND;

/// The unrequested reports on one source to one manager.
#[derive(Debug, Default)]
pub(super) struct Reports {
    pub source: Fingerprint,
    pub manager: Fingerprint,
    /// Whether the source is `hello`, or these are an older generation's registrations.
    pub is_hello: bool,
    pub samples: Vec<Sample>,
    /// The items that are undefined, each with its report's time and its own key.
    pub undefined: Vec<(i64, Fingerprint, Spot)>,
}

/// An agent's first and last messages.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heard {
    pub first: Sample,
    pub last: Sample,
    /// The least and the greatest report time.
    pub earliest: i64,
    pub latest: i64,
}

/// A rule, or the reports themselves, say that the agent is heard again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Expectation {
    /// The time after its last message past which neither loss nor the wait for a contact explains its silence.
    pub within: i64,
    pub period: Period,
}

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

/// A series without the payloads that do not count.
struct Kept<'k> {
    reports: &'k Reports,
    samples: Vec<Sample>,
    intervals: Intervals,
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

/// A `hello` shows a restart if nobody asked for it and the agent had been running before.
fn restarts_by_hello(hellos: &[Sample], mut polls: &[Asked], heard: Option<Heard>) -> Vec<Restart> {
    let is_restart = |hello: &&Sample| {
        if polls.first().is_some_and(|poll| poll.payload_id < hello.spot.payload_id) {
            polls = &polls[1..];
            return false;
        }
        let heard_before = heard.filter(|heard| heard.first.spot.payload_id < hello.spot.payload_id);
        // A node without a battery starts with its clock at some epoch.
        heard_before.is_some_and(|heard| {
            hello.dated - heard.earliest > START_UP || heard.first.dated - hello.dated > YEAR
        })
    };
    let restart = |hello: &Sample| {
        let window = Window { start: hello.dated - START_UP, end: hello.dated };
        Restart { window, spot: hello.spot, sign: RestartSign::Hello }
    };
    hellos.iter().filter(is_restart).map(restart).collect()
}

/// Judges the counters, and the restarts that they and the other `signs` show.
fn find_restarts(
    mut signs: Vec<Restart>,
    counters: &mut FingerprintMap<Counter>,
    is_kept: impl Fn(PayloadId) -> bool,
    judgements: &mut Judgements,
) -> Restarts {
    // Another model's counter may be reset on its own, so it is evidence only where there is no better.
    let has_own = counters.values().any(|counter| counter.is_agents_own);
    let mut falls = Vec::new();
    for (subject, counter) in counters {
        for fall in counter.falls(&is_kept) {
            if fall.may_be_restart() && (counter.is_agents_own || !has_own) {
                signs.push(Restart {
                    window: fall.window(),
                    spot: fall.later.spot,
                    sign: RestartSign::Counters,
                });
            }
            falls.push((*subject, fall));
        }
    }
    let restarts = Restarts::explaining(signs);
    judgements.extend(falls.into_iter().map(|(subject, fall)| {
        let (previous, previous_payload) = (fall.earlier.value, fall.earlier.spot.payload_id);
        let is_at_restart = restarts.any_within(fall.window());
        (fall.later.spot, Judgement::Reset { previous, previous_payload, is_at_restart, subject })
    }));
    judgements.extend(
        restarts.0.iter().map(|own| (own.spot, Judgement::Restart { sign: own.sign, window: own.window })),
    );
    restarts
}

impl<'k> Kept<'k> {
    fn of(reports: &'k Reports, is_kept: impl Fn(PayloadId) -> bool) -> Option<Self> {
        let mut samples: Vec<_> =
            reports.samples.iter().copied().filter(|own| is_kept(own.spot.payload_id)).collect();
        samples.sort();
        samples.dedup_by_key(|sample| sample.dated);
        (!samples.is_empty()).then(|| Self { reports, intervals: Intervals::of(&samples), samples })
    }

    /// `lateness` is by how much one report may take longer than a later one.
    fn judgement_of(&self, Gap { position, missed, period }: Gap, lateness: i64) -> (Spot, Judgement) {
        let later = self.samples[position];
        let window = Window { start: self.samples[position.saturating_sub(1)].dated, end: later.dated };
        let first_due = later.captured.saturating_sub(period.length.saturating_mul(missed as i64));
        let may_arrive_until = first_due.saturating_add(lateness.saturating_add(lateness / 4));
        (
            later.spot,
            Judgement::Gap { missed, period, window, may_arrive_until, subject: self.reports.source },
        )
    }

    /// Whether it has a long gap in the middle of which other reports got through. `dates` are those of all to its manager.
    ///
    /// An outage would have taken those too, and chance does not take so many in a row, so a condition governs it.
    fn pauses_alone(&self, gaps: &[Gap], dates: &[i64]) -> bool {
        const LONG: u64 = 5;
        gaps.iter().filter(|gap| gap.missed >= LONG).any(|gap| {
            let (start, end) = (self.samples[gap.position - 1].dated, self.samples[gap.position].dated);
            let quarter = (end - start) / 4;
            dates
                .get(dates.partition_point(|dated| *dated < start + quarter))
                .is_some_and(|dated| *dated <= end - quarter)
        })
    }

    /// Finds the undefined items that were not so in the report before.
    fn find_undefined(&self, is_kept: impl Fn(PayloadId) -> bool, judgements: &mut Judgements) {
        let mut seen = FingerprintSet::default();
        let mut items: Vec<_> =
            self.reports.undefined.iter().filter(|(.., spot)| is_kept(spot.payload_id)).collect();
        items.sort_by_key(|(dated, _, spot)| (*dated, *spot));
        for (dated, subject, spot) in items {
            let before = self.samples[..self.samples.partition_point(|sample| sample.dated < *dated)].last();
            let was_undefined =
                before.is_some_and(|before| seen.contains(&Fingerprint::of((before.dated, subject))));
            if seen.insert(Fingerprint::of((dated, subject))) && !was_undefined {
                judgements.push((*spot, Judgement::ItemUndefined { subject: *subject }));
            }
        }
    }

    /// How soon the agent must be heard, if the reports that are `due` are enough to tell.
    fn expectation(&self, due: Due, gaps: &[Gap], hold: i64, heard: Heard) -> Option<Expectation> {
        let (last, period) = (self.samples.last()?, due.period);
        // One outage is no pattern. A second is, as on a link that drops what it cannot send.
        let mut outages: Vec<_> =
            gaps.iter().map(|gap| period.length.saturating_mul(gap.missed as i64)).collect();
        outages.sort_unstable();
        let pause = outages.iter().nth_back(1).map_or(hold, |outage| hold.max(*outage));
        let periods = beyond_chance(gaps.len(), self.samples.len()) * if period.is_inferred { 2 } else { 1 };
        let reports = period.length.saturating_mul(periods);
        let within = [period.length, pause, pause / 4].into_iter().fold(reports, i64::saturating_add);
        // A series that ended while the agent went on says nothing of the agent.
        let is_current = heard.last.captured - last.captured <= within;
        let lasts = due.until.is_none_or(|until| until.saturating_sub(heard.latest) >= reports);
        (is_current && lasts).then_some(Expectation { within, period })
    }
}
