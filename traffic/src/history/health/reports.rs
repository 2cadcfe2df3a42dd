//! One series of unrequested reports. Times are in nanoseconds.

use super::{
    intervals::Intervals,
    periods::{Due, Gap},
    sample::{Heard, Judgement, Judgements, Period, Sample, Spot, Window},
};
use crate::{
    history::{delays::beyond_chance, payloads::PayloadId},
    store::{Fingerprint, FingerprintSet},
};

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

/// A rule, or the reports themselves, say that the agent is heard again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Expectation {
    /// The time after its last message past which neither loss nor the wait for a contact explains its silence.
    pub within: i64,
    pub period: Period,
}

/// A series without the payloads that do not count.
#[derive(Debug)]
pub(super) struct Kept<'k> {
    pub reports: &'k Reports,
    pub samples: Vec<Sample>,
    pub intervals: Intervals,
}

impl<'k> Kept<'k> {
    pub fn of(reports: &'k Reports, is_kept: impl Fn(PayloadId) -> bool) -> Option<Self> {
        let mut samples: Vec<_> =
            reports.samples.iter().copied().filter(|own| is_kept(own.spot.payload_id)).collect();
        samples.sort();
        samples.dedup_by_key(|sample| sample.dated);
        (!samples.is_empty()).then(|| Self { reports, intervals: Intervals::of(&samples), samples })
    }

    /// `lateness` is by how much one report may take longer than a later one.
    pub fn judgement_of(&self, Gap { position, missed, period }: Gap, lateness: i64) -> (Spot, Judgement) {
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
    pub fn pauses_alone(&self, gaps: &[Gap], dates: &[i64]) -> bool {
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
    pub fn find_undefined(&self, is_kept: impl Fn(PayloadId) -> bool, judgements: &mut Judgements) {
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
    pub fn expectation(&self, due: Due, gaps: &[Gap], hold: i64, heard: Heard) -> Option<Expectation> {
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
