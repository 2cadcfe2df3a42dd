//! What the page draws: each agent's exchanges and numbers over time. Times are in seconds since 1970.

use std::collections::BTreeMap;

use dtnma_traffic::{
    Kind,
    records::{AgentSummary, SummaryRecord, ValueRecord},
};

use super::{
    report::Agent,
    series::{self, Series},
    tally::entry,
    trace::{Point, Trace},
};

/// The most objects whose values are followed.
const MAX_SERIES: usize = 2000;

/// About one for every three pixels of a timeline.
pub type Marks = Trace<256>;

/// A row of a timeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    /// All that goes to the agent.
    Requests,
    /// The value of each point is when its request was captured.
    Responses,
    /// All else that comes from the agent.
    Reports,
    /// A position among [`Kind::ALL`].
    Problem(usize),
}

#[derive(Default)]
pub struct Contacts {
    /// Whether the agent's messages were captured on this link.
    pub is_captured: bool,
    /// The start and the end of each.
    pub spans: Vec<(f64, f64)>,
}

#[derive(Default)]
pub struct AgentHistory {
    pub lanes: BTreeMap<Lane, Marks>,
    /// The planned contacts of each link of its routes, by the nodes that send and receive.
    pub contacts: BTreeMap<(u64, u64), Contacts>,
    pub series: Series,
    /// In report time, and in ascending order.
    restarts: Vec<f64>,
    outages: Vec<(f64, f64)>,
    /// The least time from the date of a report to its capture.
    least_age: Option<f64>,
}

#[derive(Default)]
pub struct History {
    pub agents: BTreeMap<String, AgentHistory>,
    series: usize,
    /// How many values are of objects past the limit.
    pub values_left_out: u64,
}

impl AgentHistory {
    fn mark(&mut self, lane: Lane, points: impl Iterator<Item = (f64, f64)>) {
        points.for_each(|(time, value)| self.lanes.entry(lane).or_default().add(Point { time, value }));
    }

    fn note(&mut self, agent: &AgentSummary) {
        self.mark(Lane::Requests, agent.commands.iter().map(|time| (*time, *time)));
        self.mark(Lane::Responses, agent.responses.iter().map(|(asked, delay)| (asked + delay, *asked)));
        self.mark(Lane::Reports, agent.reports.iter().map(|time| (*time, *time)));
        for problem in &agent.problems {
            if let Some(rank) =
                Kind::rank_of(&problem.problem).filter(|rank| Kind::ALL[*rank].title.is_some())
            {
                self.mark(Lane::Problem(rank), problem.occurrences.iter().map(|own| (own.time, own.time)));
            }
        }
        for link in &agent.planned_links {
            let contacts = self.contacts.entry(link.nodes).or_default();
            contacts.is_captured |= link.is_captured;
            contacts.spans.extend(&link.contacts);
            contacts.spans.sort_by(|one, other| one.0.total_cmp(&other.0));
            contacts.spans.dedup();
        }
        self.restarts.extend(&agent.restarts);
        self.restarts.sort_by(f64::total_cmp);
        self.outages.extend(&agent.outages);
        self.outages.sort_by(|one, other| one.0.total_cmp(&other.0));
    }

    /// Whether a line between two report times would claim what is not known. `usual_step` is that of its series.
    pub fn is_broken_between(&self, earlier: f64, later: f64, usual_step: Option<f64>) -> bool {
        /// A pause of so many usual steps is a break, even if no report is missing.
        const PAUSE: f64 = 4.0;
        let restart = self.restarts.get(self.restarts.partition_point(|restart| *restart <= earlier));
        // An outage of another series starts and ends at other times.
        let outages = self.outages[self.outages.partition_point(|(start, _)| *start < earlier)..].iter();
        restart.is_some_and(|restart| *restart <= later)
            || outages.take_while(|(start, _)| *start == earlier).any(|(_, end)| *end == later)
            || usual_step.is_some_and(|step| later - earlier > PAUSE * step)
    }

    /// What to add to the agent's times to have those of the capture, if its clock is plainly and steadily wrong.
    pub fn clock_shift(&self, agent: &Agent) -> f64 {
        const TOLERATED: f64 = 10.0;
        let Some(offsets) = agent.clock_offset.as_ref().filter(|offsets| offsets.scatter <= TOLERATED) else {
            return 0.0;
        };
        let shift = if offsets.median.abs() > TOLERATED { -offsets.median } else { 0.0 };
        // If the clock that dates its bundles is wrong too, its reports seem to take less than no time, or more than a round trip.
        let longest = agent.response_time.as_ref().map_or(f64::INFINITY, |times| times.max);
        self.least_age
            .filter(|age| !(-TOLERATED..longest + TOLERATED).contains(&(age - shift)))
            .unwrap_or(shift)
    }
}

impl History {
    pub fn note_summary(&mut self, summary: &SummaryRecord) {
        summary.agent_summaries.iter().for_each(|agent| entry(&mut self.agents, &agent.agent).note(agent));
    }

    pub fn note_value(&mut self, record: &ValueRecord<'_>) {
        let number = record.number().filter(|_| !series::is_identifier(record));
        let Some(value) = number.and_then(|number| number.parse().ok()) else { return };
        let time = record.reported.unwrap_or(record.captured).as_secs_f64();
        let (agent, age) = (entry(&mut self.agents, &record.agent), record.captured.as_secs_f64() - time);
        agent.least_age = Some(agent.least_age.map_or(age, |least| least.min(age)));
        let has_room = self.series < MAX_SERIES;
        match agent.series.add(record, Point { time, value }, has_room) {
            true if has_room => self.series += 1,
            true => self.values_left_out += 1,
            false => {}
        }
    }
}
