//! The agents and the findings, worst first. The screen, the JSON and the page all show this.

use std::{cmp::Reverse, collections::BTreeMap};

use anyhow::{Result, bail};
use dtnma_traffic::{
    Kind, Problem,
    records::{AgentSummary, Inventory, OpenRequest, Outcome, ProblemSummary, Spread},
};
use serde::Serialize;

use super::{
    detail::{Detail, LastValues},
    finding::Finding,
    kind::Severity,
    names,
    tally::{Occurrences, Tally},
    time,
};
use crate::recording::{Capture, Place, Recording};

#[derive(Serialize)]
pub struct Report {
    pub captures: Vec<String>,
    pub merged: bool,
    pub payloads: u64,
    pub duplicates: u64,
    pub first_time: Option<String>,
    pub last_time: Option<String>,
    pub agents: Vec<Agent>,
    pub problems: Vec<Finding>,
    pub without_amp: Vec<String>,
    /// Where the contact plan could not be used as it is.
    pub plan_remarks: Vec<String>,
    /// Why captures could not be read to their end.
    pub errors: Vec<String>,
    #[serde(skip)]
    pub period: Option<(f64, f64)>,
    /// How many there are, even if only one is shown.
    #[serde(skip)]
    pub agent_count: usize,
}

#[derive(Serialize)]
pub struct Agent {
    pub agent: String,
    pub generations: Vec<String>,
    pub messages: u64,
    pub requests: u64,
    pub failed: u64,
    pub handled: u64,
    pub unanswered: u64,
    pub pending: u64,
    pub overdue: u64,
    pub deleted: u64,
    pub refused: u64,
    pub partly_answered: u64,
    pub missed_reports: u64,
    pub counter_resets: u64,
    pub restarts: u64,
    pub undelivered: u64,
    pub last_heard: Option<String>,
    pub silent: bool,
    /// Its worst problem, or `ok`.
    pub state: &'static str,
    pub response_time: Option<Spread>,
    pub clock_offset: Option<Spread>,
    pub authenticity: BTreeMap<String, u64>,
    #[serde(flatten)]
    pub detail: Option<Detail>,
    /// That of its worst problem, apart from those of its set-up.
    #[serde(skip)]
    pub severity: Option<Severity>,
    /// The seconds from its last message to the last payload of all.
    #[serde(skip)]
    pub unheard_for: Option<f64>,
    #[serde(skip)]
    inventory: Inventory,
    #[serde(skip)]
    open_requests: Vec<(Place, OpenRequest)>,
}

impl Agent {
    fn new(summary: AgentSummary, end: f64, recordings: &[Recording<'_>]) -> Self {
        let with_place =
            |request: OpenRequest| (recordings[request.recording as usize].place_of(request.frame), request);
        Self {
            messages: summary.messages,
            requests: summary.outcomes.values().sum(),
            failed: summary.count(Problem::ExecFailed),
            handled: summary.handled,
            unanswered: summary.count(Problem::Unanswered),
            pending: summary.with_outcome(Outcome::Pending),
            overdue: summary.with_outcome(Outcome::Overdue),
            deleted: summary.with_outcome(Outcome::Deleted),
            refused: summary.with_outcome(Outcome::Refused),
            partly_answered: summary.count(Problem::PartlyAnswered),
            missed_reports: summary.count(Problem::ReportGap),
            counter_resets: summary.counter_resets,
            restarts: summary.count(Problem::Restart),
            undelivered: summary.problem(ProblemSummary::UNDELIVERED).map_or(0, |found| found.count),
            last_heard: summary.last_heard.map(time::iso),
            silent: summary.count(Problem::Silent) > 0,
            state: summary.state(),
            severity: summary.worst().map(|kind| kind.level().into()),
            unheard_for: summary.last_heard.map(|heard| end - heard),
            response_time: summary.response_time(),
            clock_offset: summary.clock_offset(),
            agent: summary.agent,
            generations: summary.generations,
            authenticity: summary.authenticity,
            detail: None,
            inventory: summary.inventory,
            open_requests: summary.open_requests.into_iter().map(with_place).collect(),
        }
    }
}

/// The more an agent has of the worst kind of problem, the greater this is. Those of its set-up do not count.
fn gravity(agent: &AgentSummary) -> Vec<u64> {
    let grave = Kind::ALL.iter().filter(|kind| kind.title.is_some());
    grave.map(|kind| agent.problem(kind.name()).map_or(0, |found| found.count)).collect()
}

impl Report {
    pub fn new(
        tally: Tally,
        captures: &[Capture],
        recordings: &[Recording<'_>],
        errors: Vec<String>,
    ) -> Self {
        let mut problems: Vec<_> = tally.unread.values().map(|own| Finding::of_link(own, captures)).collect();
        let has_unread_amp = tally.unread.values().any(|unread| unread.total.is_amp);
        let finding_of = |problem: &ProblemSummary, agent: Option<&str>| {
            let found = Occurrences::of(problem, recordings);
            Some(Finding::of_traffic(Kind::rank_of(&problem.problem)?, agent, found, captures))
        };
        problems.extend(tally.problems_of_no_agent.iter().filter_map(|problem| finding_of(problem, None)));
        for (name, agent) in &tally.agents {
            for mut finding in agent.problems.iter().filter_map(|problem| finding_of(problem, Some(name))) {
                finding.qualify(agent, has_unread_amp);
                problems.push(finding);
            }
        }
        problems.sort_by_key(|finding| (finding.severity, finding.subject, Reverse(finding.count)));

        let mut agents: Vec<_> = tally.agents.into_values().collect();
        agents.sort_by_cached_key(|agent| Reverse(gravity(agent)));
        let end = tally.period.map_or(0.0, |(_, end)| end);
        Self {
            agent_count: agents.len(),
            captures: captures.iter().map(|capture| capture.name.clone()).collect(),
            merged: recordings.len() < captures.len(),
            payloads: tally.payloads,
            duplicates: tally.duplicates,
            first_time: tally.period.map(|(start, _)| time::iso(start)),
            last_time: tally.period.map(|(_, end)| time::iso(end)),
            agents: agents.into_iter().map(|agent| Agent::new(agent, end, recordings)).collect(),
            problems,
            without_amp: tally.without_amp.into_iter().collect(),
            plan_remarks: tally.plan_remarks.into_iter().collect(),
            errors,
            period: tally.period,
        }
    }

    /// Leaves one agent, in detail. What could not be read stays too, since it may be that agent's.
    pub fn narrow_to(&mut self, name: &str, last_values: LastValues, captures: &[Capture]) -> Result<()> {
        const MAX_NAMED: usize = 10;
        let Some(position) = self.agents.iter().position(|agent| agent.agent == name) else {
            let known = self.agents.iter().take(MAX_NAMED).map(|agent| names::name(&agent.agent, 60));
            let known = match known.collect::<Vec<_>>().join(", ") {
                none if none.is_empty() => "no agent at all could be read".into(),
                some if self.agents.len() > MAX_NAMED => format!("its agents include {some}"),
                all => format!("it has {all}"),
            };
            bail!("the agent {} is not in the traffic; {known}", names::name(name, 60));
        };
        let mut agent = self.agents.swap_remove(position);
        let (inventory, requests) =
            (std::mem::take(&mut agent.inventory), std::mem::take(&mut agent.open_requests));
        agent.detail = Some(Detail::new(inventory, last_values, requests, captures));
        self.agents = vec![agent];
        self.problems.retain(|finding| finding.agent.as_ref().is_none_or(|own| own == name));
        Ok(())
    }

    /// The problems that people are shown.
    pub fn distinct_problems(&self) -> Vec<&Finding> {
        self.problems.iter().filter(|finding| !finding.is_redundant).collect()
    }
}
