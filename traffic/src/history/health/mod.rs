//! What only the whole run of an agent's reports shows: gaps, restarts, undefined items, alarms, and what is still due.
//!
//! Bundles arrive late and out of order, so all of it goes by report time. A false alarm is worse than a missed one.

mod agent;
mod alarms;
mod counters;
mod instructions;
mod intervals;
mod periods;
mod reports;
mod restarts;
mod rules;
mod sample;

use std::fmt::Write;

use dtnma_parser::{MessageKind, Role, Value, View};

use super::{
    agents::{AgentId, PerAgent},
    delays::Delays,
    exchanges::{NewSet, nonce},
    labels::Labels,
    payloads::PayloadId,
    targets::{Parameters, agent_object, fingerprint},
};
use crate::{frame::nanos, store::Fingerprint};
use agent::AgentHealth;
pub(crate) use agent::Assessment;
pub(crate) use alarms::write_alarm;
use counters::Count;
use instructions::{Instruction, Reader};
use reports::Reports;
use rules::{Asked, Event, Evidence};
use sample::Sample;
pub(crate) use sample::{Heard, Judgement, Period, RestartSign, Spot};

#[derive(Debug, Default)]
pub(crate) struct Health {
    agents: PerAgent<AgentHealth>,
    pub labels: Labels,
    /// Whether nobody will ask, so that nothing is kept.
    pub is_off: bool,
}

impl Health {
    /// Takes in a set that goes to an agent.
    pub fn note_request(&mut self, set: NewSet<'_>) {
        let mut intake = self.intake(set);
        let dated = intake.agent.heard.map_or(i64::MIN / 2, |heard| heard.latest);
        let asked = Asked { payload_id: set.payload_id, captured: set.captured };
        intake.read(dated, Some(Evidence::Request(asked)), |reader| reader.request(set.view));
    }

    /// Takes in a set that comes from an agent.
    pub fn note_reports(&mut self, manager: Fingerprint, set: NewSet<'_>) {
        self.intake(set).note_reports(manager);
    }

    fn intake<'i>(&'i mut self, set: NewSet<'i>) -> Intake<'i> {
        let agent = self.agents.entry(set.agent);
        agent.assessment = None;
        Intake { agent, labels: &mut self.labels, set }
    }

    /// Says that an agent is to be judged anew.
    pub fn reconsider(&mut self, agent: AgentId) {
        self.agents.entry(agent).assessment = None;
    }

    /// `is_kept` says whether a payload counts.
    pub fn judge(&mut self, agent: AgentId, round_trips: Delays, is_kept: impl Fn(PayloadId) -> bool) {
        let agent = self.agents.entry(agent);
        agent.assessment = Some(agent.judge(round_trips, is_kept));
    }

    /// None until it has been judged.
    pub fn assessment(&self, agent: AgentId) -> Option<&Assessment> {
        self.agents.get(agent)?.assessment.as_ref()
    }

    pub fn heard(&self, agent: AgentId) -> Option<Heard> {
        self.agents.get(agent)?.heard
    }
}

/// Taking in one set.
struct Intake<'i> {
    agent: &'i mut AgentHealth,
    labels: &'i mut Labels,
    set: NewSet<'i>,
}

impl Intake<'_> {
    fn sample(&self, dated: i64, node: View<'_, '_>) -> Sample {
        let spot = Spot { payload_id: self.set.payload_id, node: node.index() as u32 };
        Sample { dated, spot, captured: self.set.captured }
    }

    /// Follows the instructions that `read` finds. Without `evidence`, the agent has refused them.
    fn read<T>(
        &mut self,
        dated: i64,
        evidence: Option<Evidence>,
        read: impl FnOnce(&mut Reader<'_, '_>) -> T,
    ) -> T {
        let AgentHealth { rules, macros, polls, .. } = self.agent;
        let each = &mut |instruction| match (instruction, evidence) {
            (Instruction::Report(source), Some(Evidence::Request(asked))) => {
                polls.entry(source).or_default().push(asked)
            }
            (Instruction::Rule(rule, change), Some(evidence)) => {
                rules.entry(rule).or_default().note(Event { change, dated, evidence });
            }
            (Instruction::Rule(rule, change), None) => rules.entry(rule).or_default().withdraw(&change),
            (Instruction::Governed(rule), Some(_)) => rules.entry(rule).or_default().is_governed = true,
            _ => {}
        };
        read(&mut Reader { meanings: self.set.meanings, macros, each })
    }

    fn note_reports(&mut self, manager: Fingerprint) {
        let NewSet { view: set, meanings, captured, created, .. } = self.set;
        let (is_answer, mut latest) = (nonce(set).is_some(), None);
        for (report, time) in set.reports() {
            let (Some(source), Some(dated)) = (report.child(Role::Source), time.map(nanos)) else { continue };
            latest = latest.max(Some(dated));
            let is_failure = meanings.has_remarks() && meanings.is_failure(report);
            if is_answer {
                self.read(dated, (!is_failure).then_some(Evidence::Answer), |reader| reader.control(source));
            } else if !is_failure {
                self.note_unrequested(manager, report, source, dated);
            }
            report.all(Role::Item).for_each(|item| self.note_item(item, dated));
        }
        let message = self.sample(latest.or(created).unwrap_or(captured), set);
        if set.kind() == Some(MessageKind::RegisterAgent) {
            let key = Fingerprint::of(manager);
            let new = || Reports { manager, is_hello: true, ..Reports::default() };
            self.agent.reports.entry(key).or_insert_with(new).samples.push(message);
        }
        let (earliest, latest) = (message.dated, message.dated);
        let heard = self.agent.heard.get_or_insert(Heard { first: message, last: message, earliest, latest });
        (heard.earliest, heard.latest) = (heard.earliest.min(earliest), heard.latest.max(latest));
        if captured >= heard.last.captured {
            heard.last = message;
        }
        if let Some(created) = created {
            self.agent.transit.add((captured - created).abs());
        }
    }

    fn note_unrequested(
        &mut self,
        manager: Fingerprint,
        report: View<'_, '_>,
        source: View<'_, '_>,
        dated: i64,
    ) {
        let (meanings, sample) = (self.set.meanings, self.sample(dated, report));
        let key = fingerprint(source, meanings, Parameters::Count);
        let reports = self.agent.reports.entry(Fingerprint::of((key, manager))).or_insert_with(|| {
            self.labels.note(key, |out| meanings.write_brief(out, source));
            let is_hello = agent_object(source, meanings) == Some("hello");
            Reports { source: key, manager, is_hello, samples: Vec::with_capacity(1), undefined: Vec::new() }
        });
        reports.samples.push(sample);
        for (position, item) in
            (1..).zip(report.all(Role::Item)).filter(|(_, item)| item.value() == Value::Undefined)
        {
            let subject = Fingerprint::of((key, position));
            reports.undefined.push((dated, subject, Spot { node: item.index() as u32, ..sample.spot }));
            self.labels.note(subject, |out| match meanings.subject(item) {
                Some(object) => object.write_label(out),
                None => write!(out, "item {position} of ").and_then(|()| meanings.write_brief(out, source)),
            });
        }
    }

    fn note_item(&mut self, item: View<'_, '_>, dated: i64) {
        let meanings = self.set.meanings;
        match item.value() {
            Value::Uint(value) => {
                let Some((key, is_agents_own)) = counters::identity(item, meanings) else { return };
                let count = Count { dated, value, spot: self.sample(dated, item).spot };
                let counter = self.agent.counters.entry(key).or_insert_with(|| {
                    self.labels
                        .note(key, |out| meanings.subject(item).map_or(Ok(()), |own| own.write_label(out)));
                    counters::Counter { counts: Vec::new(), is_agents_own }
                });
                counter.counts.push(count);
            }
            Value::Table => self.note_table(item, dated),
            _ => {}
        }
    }

    fn note_table(&mut self, table: View<'_, '_>, dated: i64) {
        let NewSet { meanings, payload_id, .. } = self.set;
        let Some(subject) = meanings.subject(table) else { return };
        match subject.name() {
            Some("alarm-list") if subject.model_names == Some(("ietf", "alarms")) => {
                self.agent.alarms.note_listing(table, meanings, (dated, payload_id), self.labels);
            }
            Some(name @ ("tbr-list" | "sbr-list")) if subject.is_agent_object(name) => {
                let unknown = self.read(dated, Some(Evidence::Listing), |reader| {
                    table.all(Role::Row).filter(|row| !reader.listed_rule(*row)).count()
                });
                if name == "tbr-list" {
                    self.agent.has_listed_rules =
                        unknown == 0 && table.is_whole() && table.child(Role::Row).is_some();
                }
            }
            _ => {}
        }
    }
}
