//! What the page draws: each agent's exchanges and numbers over time, in bounded memory.

use std::collections::BTreeMap;

use dtnma_traffic::{
    Problem,
    records::{LateFinding, PayloadRecord, SetRecord, ValueRecord},
};

use super::{
    tally::{self, entry},
    time,
    trace::{Point, Trace},
};

/// The most objects whose values are followed.
const MAX_SERIES: usize = 2000;

/// About one for every three pixels of a timeline.
pub type Marks = Trace<256>;
/// With four corners each, about one point for every pixel of a plot.
pub type Values = Trace<64>;

/// A row of a timeline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Lane {
    /// All that goes to the agent.
    Requests,
    /// The value of each point is when its request was captured.
    Responses,
    /// All else that comes from the agent.
    Reports,
    Problem(Problem),
}

/// What a plot is of.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesName {
    pub object: String,
    /// The rows of a table's column share a plot, since a row's position may mean another thing in each report.
    pub column: Option<String>,
    pub unit: Option<String>,
}

#[derive(Default)]
pub struct AgentHistory {
    pub lanes: BTreeMap<Lane, Marks>,
    pub series: BTreeMap<SeriesName, Values>,
}

#[derive(Default)]
pub struct History {
    pub agents: BTreeMap<String, AgentHistory>,
    series: usize,
    /// How many values are of objects past the limit.
    pub values_left_out: u64,
}

/// When the frames of one recording were captured. Late findings name only their frame.
#[derive(Default)]
pub struct FrameTimes(Vec<(u32, f64)>);

impl FrameTimes {
    pub fn note(&mut self, payload: &PayloadRecord) {
        if self.0.last().is_none_or(|(frame, _)| *frame != payload.frame) {
            self.0.push((payload.frame, payload.captured));
        }
    }

    fn time_of(&self, frame: u32) -> Option<f64> {
        let position = self.0.binary_search_by_key(&frame, |(frame, _)| *frame).ok()?;
        Some(self.0[position].1)
    }
}

impl AgentHistory {
    fn mark(&mut self, lane: Lane, time: f64) {
        self.lanes.entry(lane).or_default().add(Point { time, value: time });
    }

    fn note_set(&mut self, set: &SetRecord, time: f64) {
        match set.response_time {
            Some(delay) => {
                self.lanes.entry(Lane::Responses).or_default().add(Point { time, value: time - delay })
            }
            None if set.is_from_agent => self.mark(Lane::Reports, time),
            None => self.mark(Lane::Requests, time),
        }
        if set.failures > 0 {
            self.mark(Lane::Problem(Problem::ExecFailed), time);
        }
    }
}

impl History {
    pub fn note_payload(&mut self, payload: &PayloadRecord) {
        if !tally::is_traffic(payload) {
            return;
        }
        let is_forged = tally::has(payload, Problem::AuthFailed);
        for set in &payload.messages {
            let agent = entry(&mut self.agents, &set.agent);
            agent.note_set(set, payload.captured);
            if is_forged {
                agent.mark(Lane::Problem(Problem::AuthFailed), payload.captured);
            }
        }
    }

    pub fn note_late_finding(&mut self, finding: &LateFinding, times: &FrameTimes) {
        let problem = Problem::ALL.iter().find(|problem| problem.name() == finding.problem);
        if let (Some(problem), Some(time)) = (problem, times.time_of(finding.frame)) {
            entry(&mut self.agents, &finding.agent).mark(Lane::Problem(*problem), time);
        }
    }

    pub fn note_value(&mut self, record: &ValueRecord<'_>) {
        let Some(value) = record.number().and_then(|number| number.parse().ok()) else { return };
        let Some(time) = time::parse(record.report_time.as_deref().unwrap_or(&record.capture_time)) else {
            return;
        };
        let unit = if record.kind == "duration" { Some("s") } else { record.unit.as_deref() };
        let name = SeriesName {
            object: record.object.to_string(),
            column: record.column.as_deref().map(str::to_owned),
            unit: unit.map(str::to_owned),
        };
        let series = &mut entry(&mut self.agents, &record.agent).series;
        if !series.contains_key(&name) {
            if self.series == MAX_SERIES {
                self.values_left_out += 1;
                return;
            }
            self.series += 1;
        }
        series.entry(name).or_default().add(Point { time, value });
    }
}
