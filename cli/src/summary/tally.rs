//! Adding up the recordings. They may be read in any order and at once, and the result is the same.

use std::collections::{BTreeMap, BTreeSet};

use dtnma_traffic::{
    Problem,
    records::{
        AgentSummary, Cause, Conclusion, Inventory, OpenRequest, ProblemSummary, SummaryRecord, Unread,
    },
};

use super::kind;
use crate::recording::{Place, Recording};

/// The most frames that are named for one problem.
const MAX_PLACES: usize = 5;
/// The most controls, reports or other subjects that are kept for one.
const MAX_SUBJECTS: usize = 20;

/// How often something happened, and where first.
#[derive(Clone, Default)]
pub struct Occurrences {
    pub count: u64,
    pub first_places: Vec<Place>,
    /// Whether it is in other frames too.
    pub has_more_places: bool,
    /// The first few that differ, each with where it first is.
    pub subjects: Vec<(Place, String)>,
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

    fn add_subject(&mut self, place: Place, subject: &str) {
        let same = self.subjects.iter().position(|(_, own)| own == subject);
        if subject.is_empty() || same.is_some_and(|same| self.subjects[same].0 <= place) {
            return;
        }
        if let Some(same) = same {
            self.subjects.remove(same);
        }
        let position = self.subjects.partition_point(|(earlier, _)| *earlier <= place);
        if position < MAX_SUBJECTS {
            self.subjects.insert(position, (place, subject.into()));
            self.subjects.truncate(MAX_SUBJECTS);
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        for place in &other.first_places {
            self.add(*place, 0);
        }
        for (place, subject) in &other.subjects {
            self.add_subject(*place, subject);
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
    /// How many requests have each outcome.
    pub outcomes: BTreeMap<String, u64>,
    pub handled: u64,
    pub counter_resets: u64,
    pub last_heard: Option<f64>,
    pub caveat: Option<String>,
    pub open_requests: Vec<(Place, OpenRequest)>,
    /// That of the recording in which it was heard last.
    pub inventory: Inventory,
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

/// Whether each unread payload of a cause has its expert item. `marked` says how many have each that only some get.
fn are_marked(cause: Cause, conclusion: &Conclusion, marked: &BTreeMap<String, u64>) -> bool {
    let of_cause = conclusion.unread.iter().filter(|unread| unread.cause == cause);
    match cause.problem() {
        Some(Problem::Lost | Problem::InternalError | Problem::Undecrypted | Problem::NoKey) => true,
        problem => {
            problem.and_then(|problem| marked.get(problem.name()))
                >= Some(&of_cause.map(|unread| unread.count).sum())
        }
    }
}

/// The entry for a name, which is copied only if it is new.
pub fn entry<'m, T: Default>(map: &'m mut BTreeMap<String, T>, name: &str) -> &'m mut T {
    if !map.contains_key(name) {
        map.insert(name.into(), T::default());
    }
    map.get_mut(name).expect("it is there now")
}

fn add_problems(problems: &mut Problems, found: &[ProblemSummary], recording: &Recording<'_>) {
    for (rank, found) in found.iter().filter_map(|found| Some((kind::rank_of(&found.problem)?, found))) {
        let own = problems.entry(rank).or_default();
        own.count = own.count.saturating_add(found.count);
        for occurrence in &found.occurrences {
            let place = recording.place_of(occurrence.frame);
            own.add(place, 0);
            own.add_subject(place, &occurrence.subject);
        }
    }
}

fn add_counts(totals: &mut BTreeMap<String, u64>, counts: BTreeMap<String, u64>) {
    counts.into_iter().for_each(|(name, count)| *totals.entry(name).or_default() += count);
}

impl AgentTally {
    fn absorb(&mut self, own: AgentSummary, recording: &Recording<'_>) {
        add_problems(&mut self.problems, &own.problems, recording);
        add_counts(&mut self.outcomes, own.outcomes);
        add_counts(&mut self.authenticity, own.authenticity);
        self.generations.extend(own.generations);
        self.messages += own.messages;
        self.handled += own.handled;
        self.counter_resets += own.counter_resets;
        self.response_times.extend(own.responses.iter().map(|(_, delay)| delay));
        self.clock_offsets.extend(own.clock_offsets);
        self.open_requests.extend(
            own.open_requests.into_iter().map(|request| (recording.place_of(request.frame), request)),
        );
        self.caveat = self.caveat.take().or(own.caveat);
        if own.last_heard >= self.last_heard {
            (self.last_heard, self.inventory) = (own.last_heard, own.inventory);
        }
    }
}

impl Tally {
    pub fn note_summary(&mut self, summary: SummaryRecord, recording: &Recording<'_>) {
        self.payloads += summary.payloads;
        self.duplicates += summary.duplicates;
        let periods = self.period.into_iter().chain(summary.period);
        self.period = periods.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
        add_problems(&mut self.problems_of_no_agent, &summary.problems, recording);
        for agent in summary.agent_summaries {
            entry(&mut self.agents, &agent.agent).absorb(agent, recording);
        }
    }

    pub fn note_conclusion(
        &mut self,
        conclusion: &Conclusion,
        marked: &BTreeMap<String, u64>,
        recording: &Recording<'_>,
    ) {
        if conclusion.payloads == 0 && conclusion.unread.is_empty() {
            self.without_amp.insert(recording.name());
        }
        for unread in &conclusion.unread {
            let key = (!unread.is_amp, unread.cause, unread.link.clone());
            let tally = self.unread.entry(key).or_insert_with(|| {
                let mut total = unread.clone();
                (total.count, total.bytes) = (0, 0);
                UnreadTally { total, occurrences: Occurrences::default(), is_marked: true }
            });
            for frame in &unread.frames {
                tally.occurrences.add(recording.place_of(*frame), 0);
            }
            tally.occurrences.count += unread.count;
            tally.occurrences.has_more_places |= unread.count > unread.frames.len() as u64;
            tally.total.absorb(unread);
            // A loss that only may be AMP leaves its frames as they are without the plugin.
            let is_doubtful_loss = !unread.is_amp && unread.cause.problem() == Some(Problem::Lost);
            tally.is_marked &= !is_doubtful_loss && are_marked(unread.cause, conclusion, marked);
        }
    }
}
