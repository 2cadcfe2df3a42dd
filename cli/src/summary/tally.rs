//! Adding up the recordings. They may be read in any order and at once, and the result is the same.

use std::collections::{BTreeMap, BTreeSet};

use dtnma_traffic::{
    Problem,
    records::{AgentSummary, Cause, Conclusion, ProblemSummary, SummaryRecord, Unread},
};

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
    /// The first few that the engine has explained.
    pub verdicts: Vec<Verdict>,
}

#[derive(Clone)]
pub struct Verdict {
    pub place: Place,
    /// When it happened and when its frame was captured, in seconds since 1970.
    pub time: f64,
    pub captured: f64,
    pub basis: Option<String>,
    pub why: String,
    pub evidence: Vec<Place>,
}

impl Occurrences {
    pub fn of(problem: &ProblemSummary, recordings: &[Recording<'_>]) -> Self {
        let mut all = Self { count: problem.count, ..Self::default() };
        for occurrence in &problem.occurrences {
            let recording = &recordings[occurrence.recording as usize];
            let place = recording.place_of(occurrence.frame);
            all.add(place, 0);
            all.add_subject(place, &occurrence.subject);
            if !occurrence.why.is_empty() {
                all.add_verdict(Verdict {
                    place,
                    time: occurrence.time,
                    captured: occurrence.captured,
                    basis: occurrence.basis.clone(),
                    why: occurrence.why.clone(),
                    evidence: occurrence.evidence.iter().map(|frame| recording.place_of(*frame)).collect(),
                });
            }
        }
        all
    }

    fn add_verdict(&mut self, verdict: Verdict) {
        let position = self.verdicts.partition_point(|earlier| earlier.place <= verdict.place);
        self.verdicts.insert(position, verdict);
        self.verdicts.truncate(MAX_PLACES);
    }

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
        for verdict in &other.verdicts {
            self.add_verdict(verdict.clone());
        }
        self.count = self.count.saturating_add(other.count);
        self.has_more_places |= other.has_more_places;
    }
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
    pub agents: BTreeMap<String, AgentSummary>,
    /// Those of payloads in which no message can be read.
    pub problems_of_no_agent: Vec<ProblemSummary>,
    /// By whether it is in doubt that they are AMP, by cause and by link.
    pub unread: BTreeMap<(bool, Cause, Option<String>), UnreadTally>,
    /// The names of the recordings that have no AMP.
    pub without_amp: BTreeSet<String>,
    /// Where the contact plan could not be used as it is.
    pub plan_remarks: BTreeSet<String>,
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

fn mark_as_of(problems: &mut [ProblemSummary], recording: &Recording<'_>) {
    for occurrence in problems.iter_mut().flat_map(|problem| &mut problem.occurrences) {
        occurrence.recording = recording.position();
    }
}

impl Tally {
    pub fn note_summary(&mut self, mut summary: SummaryRecord, recording: &Recording<'_>) {
        self.payloads += summary.payloads;
        self.duplicates += summary.duplicates;
        let periods = self.period.into_iter().chain(summary.period);
        self.period = periods.reduce(|one, other| (one.0.min(other.0), one.1.max(other.1)));
        mark_as_of(&mut summary.problems, recording);
        ProblemSummary::merge(&mut self.problems_of_no_agent, summary.problems);
        for mut agent in summary.agent_summaries {
            mark_as_of(&mut agent.problems, recording);
            for request in &mut agent.open_requests {
                request.recording = recording.position();
            }
            entry(&mut self.agents, &agent.agent).merge(agent);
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
        self.plan_remarks.extend(conclusion.plan_remarks.iter().cloned());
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
