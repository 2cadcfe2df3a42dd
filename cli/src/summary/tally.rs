//! Counting what the plugin says. Captures may be read in any order and at once, and the result is the same.

use std::collections::{BTreeMap, BTreeSet};

use dtnma_traffic::{
    Problem,
    records::{Cause, Conclusion, LateFinding, PayloadRecord, SetRecord, Unread},
};

use super::kind;
use crate::recording::{Place, Recording};

/// The most frames that are named for one problem.
const MAX_PLACES: usize = 5;
const REQUEST: &str = "execset";

/// How often something happened, and where first.
#[derive(Clone, Default)]
pub struct Occurrences {
    pub count: u64,
    pub first_places: Vec<Place>,
    /// Whether it is in other frames too.
    pub has_more_places: bool,
}

impl Occurrences {
    fn add(&mut self, place: Place, count: u64) {
        self.count = self.count.saturating_add(count);
        if let Err(position) = self.first_places.binary_search(&place) {
            self.first_places.insert(position, place);
        }
        self.has_more_places |= self.first_places.len() > MAX_PLACES;
        self.first_places.truncate(MAX_PLACES);
    }

    pub fn absorb(&mut self, other: &Self) {
        for place in &other.first_places {
            self.add(*place, 0);
        }
        self.count = self.count.saturating_add(other.count);
        self.has_more_places |= other.has_more_places;
    }
}

/// By the position of their kind in [`kind::KINDS`].
pub type Problems = BTreeMap<usize, Occurrences>;

#[derive(Default)]
pub struct AgentTally {
    pub generations: BTreeSet<String>,
    pub messages: u64,
    pub requests: u64,
    /// Every one is kept, for an exact median.
    pub response_times: Vec<f64>,
    pub clock_offsets: Vec<f64>,
    /// How many payloads have each status.
    pub authenticity: BTreeMap<String, u64>,
    pub problems: Problems,
}

/// What could not be read for one cause on one link, in all the recordings.
pub struct UnreadTally {
    /// With the count and the bytes of them all.
    pub total: Unread,
    pub occurrences: Occurrences,
    /// Whether each of them has the cause's expert item. One that may not be AMP has none.
    pub is_marked: bool,
}

#[derive(Default)]
pub struct Tally {
    pub payloads: u64,
    pub duplicates: u64,
    /// When the first and the last payload were captured.
    pub period: Option<(f64, f64)>,
    pub agents: BTreeMap<String, AgentTally>,
    /// Those of payloads in which no message can be read.
    pub problems_of_no_agent: Problems,
    /// By whether it is in doubt that they are AMP, by cause and by link.
    pub unread: BTreeMap<(bool, Cause, Option<String>), UnreadTally>,
    /// The names of the recordings that have no AMP.
    pub without_amp: BTreeSet<String>,
}

/// How many payloads of one recording have each of the expert items that only some unread payloads get.
#[derive(Default)]
pub struct Marks(BTreeMap<Cause, u64>);

impl Marks {
    pub fn note(&mut self, payload: &PayloadRecord) {
        // A payload is counted under the first of these causes that it has.
        let causes = [Cause::BadCrc, Cause::CutShort, Cause::Malformed, Cause::UnknownVersion, Cause::Limit];
        let cause = causes.into_iter().find(|cause| cause.problem().is_some_and(|own| has(payload, own)));
        if let Some(cause) = cause.filter(|_| payload.duplicate_of.is_none()) {
            *self.0.entry(cause).or_default() += 1;
        }
    }

    fn cover(&self, cause: Cause, conclusion: &Conclusion) -> bool {
        let of_cause = conclusion.unread.iter().filter(|unread| unread.cause == cause);
        matches!(cause, Cause::Lost | Cause::InternalError | Cause::Undecrypted)
            || self.0.get(&cause).copied().unwrap_or(0) >= of_cause.map(|unread| unread.count).sum()
    }
}

pub fn has(payload: &PayloadRecord, problem: Problem) -> bool {
    payload.experts.iter().any(|expert| expert.name == problem.name())
}

/// A duplicate has been counted already, and nothing that a bundle with a bad CRC says can be trusted.
pub fn is_traffic(payload: &PayloadRecord) -> bool {
    payload.duplicate_of.is_none() && !has(payload, Problem::BadCrc)
}

/// The entry for a name, which is copied only if it is new.
pub fn entry<'m, T: Default>(map: &'m mut BTreeMap<String, T>, name: &str) -> &'m mut T {
    if !map.contains_key(name) {
        map.insert(name.into(), T::default());
    }
    map.get_mut(name).expect("it is there now")
}

fn add_problem(problems: &mut Problems, name: &str, place: Place, count: u64) {
    if let Some(rank) = kind::rank_of(name) {
        problems.entry(rank).or_default().add(place, count);
    }
}

impl AgentTally {
    fn note_set(&mut self, set: &SetRecord, place: Place) {
        self.messages += 1;
        self.requests += u64::from(set.kind == REQUEST);
        self.response_times.extend(set.response_time);
        self.clock_offsets.extend(set.clock_offset);
        if set.failures > 0 {
            add_problem(&mut self.problems, Problem::ExecFailed.name(), place, set.failures.into());
        }
    }
}

impl Tally {
    pub fn note_payload(&mut self, payload: &PayloadRecord, place: Place) {
        self.duplicates += u64::from(payload.duplicate_of.is_some());
        if !is_traffic(payload) {
            return;
        }
        if payload.generation.is_some() {
            self.payloads += 1;
            let (start, end) = self.period.unwrap_or((payload.captured, payload.captured));
            self.period = Some((start.min(payload.captured), end.max(payload.captured)));
        }
        // A payload counts once for each kind of finding. Failures are counted by set, since there may be many.
        let mut findings: BTreeSet<_> = payload.experts.iter().map(|expert| expert.name.as_str()).collect();
        findings.remove(Problem::ExecFailed.name());
        let note_findings = |problems: &mut Problems| {
            for name in &findings {
                add_problem(problems, name, place, 1);
            }
        };
        if payload.messages.is_empty() {
            note_findings(&mut self.problems_of_no_agent);
        }
        let mut agents = BTreeSet::new();
        for set in &payload.messages {
            let agent = entry(&mut self.agents, &set.agent);
            agent.note_set(set, place);
            if !agents.insert(&set.agent) {
                continue;
            }
            note_findings(&mut agent.problems);
            agent.generations.extend(payload.generation.clone());
            if let Some(status) = &payload.authenticity {
                *entry(&mut agent.authenticity, status) += 1;
            }
        }
    }

    pub fn note_late_finding(&mut self, finding: &LateFinding, place: Place) {
        // The count of a request that is partly answered is of its controls.
        let count = if finding.problem == Problem::ReportGap.name() { finding.count } else { 1 };
        add_problem(&mut entry(&mut self.agents, &finding.agent).problems, &finding.problem, place, count);
    }

    pub fn note_conclusion(&mut self, conclusion: &Conclusion, marks: &Marks, recording: &Recording<'_>) {
        if conclusion.payloads == 0 && conclusion.unread.is_empty() {
            self.without_amp.insert(recording.name());
        }
        for unread in &conclusion.unread {
            let key = (!unread.is_amp, unread.cause, unread.link.clone());
            let tally = self.unread.entry(key).or_insert_with(|| {
                let mut total = unread.clone();
                total.bytes = 0;
                UnreadTally { total, occurrences: Occurrences::default(), is_marked: true }
            });
            for frame in &unread.frames {
                tally.occurrences.add(recording.place_of(*frame), 0);
            }
            tally.occurrences.count += unread.count;
            tally.occurrences.has_more_places |= unread.count > unread.frames.len() as u64;
            tally.total.count = tally.occurrences.count;
            tally.total.bytes = tally.total.bytes.saturating_add(unread.bytes);
            tally.is_marked &= marks.cover(unread.cause, conclusion);
        }
    }
}
