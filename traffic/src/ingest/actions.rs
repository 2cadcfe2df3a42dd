//! Writing down what controls and tables say of the reports that an agent is to send.

use std::sync::Arc;

use dtnma_parser::{
    MessageKind, Role, Time, Value, View,
    adm::{
        Meanings,
        agent::{self, AgentControl, Rule, Step, StepKind, Wait},
    },
    bundle::Endpoint,
};

use super::{
    identity::{defined_id, fingerprint, object_id},
    set::NewSet,
};
use crate::{
    bundles::Peer,
    state::{Action, AgentFacts, Change, Definition, MessageId, Reporting, RuleEvent, Witness},
    store::Fingerprint,
};

/// The most reports that are remembered for one rule or macro.
const MAX_REPORTS: usize = 256;
/// The most destinations that are remembered for one of them.
const MAX_DESTINATIONS: usize = 16;

/// Reads the controls of one message into the facts of its agent.
pub(super) struct RuleReader<'r> {
    pub meanings: &'r Meanings<'r>,
    pub agent: &'r mut AgentFacts,
    pub message: MessageId,
    pub witness: Witness,
    pub report_time: Option<f64>,
}

/// Reads a set or a message that goes to an agent.
pub(super) fn note_request(set: NewSet<'_>, agent: &mut AgentFacts) {
    let NewSet { view, meanings, message, .. } = set;
    let mut reader = RuleReader { meanings, agent, message, witness: Witness::Request, report_time: None };
    match view.kind() {
        Some(MessageKind::PeriodicProduction) => reader.production(view, period(view.child(Role::Period))),
        Some(MessageKind::PredicateProduction) => reader.production(view, None),
        _ => {
            for target in view.all(Role::Target) {
                reader.target(target);
            }
        }
    }
}

fn period(node: Option<View<'_, '_>>) -> Option<f64> {
    let seconds = match node?.value() {
        Value::Duration(period) => period.as_secs_f64(),
        Value::Uint(seconds) => seconds as f64,
        _ => return None,
    };
    (seconds > 0.0).then_some(seconds)
}

fn count(node: Option<View<'_, '_>>) -> Option<u64> {
    node?.value().as_integer()?.try_into().ok().filter(|count| *count > 0)
}

fn is_zero(time: Option<View<'_, '_>>) -> bool {
    time.is_some_and(|time| [Value::Duration(Time::default()), Value::Uint(0)].contains(&time.value()))
}

/// The key of a destination, if it is an endpoint of the Bundle Protocol.
fn destination_key(destination: View<'_, '_>) -> Option<Fingerprint> {
    let Value::Text(text) = destination.value() else { return None };
    let uri = text.as_str().filter(|uri| uri.starts_with("ipn:") || uri.starts_with("dtn:"))?;
    Some(Peer::Bundle(Endpoint::from_uri(uri)?.canonical()).key())
}

impl RuleReader<'_> {
    /// The oldest generations have a message for a rule, which has no name.
    fn production(&mut self, message: View<'_, '_>, period: Option<f64>) {
        let targets = message.all(Role::Target).take(MAX_REPORTS);
        let reports: Vec<_> = targets.map(|target| self.reporting(target, None, Some(0.0))).collect();
        let definition = Definition {
            action: Action { reports, wait: Wait::NONE, is_incomplete: false },
            period,
            count: count(message.child(Role::Count)),
            starts_at_once: is_zero(message.child(Role::Start)),
            is_enabled: true,
        };
        self.define(None, definition);
    }

    /// Reads a target that the agent is to run now.
    fn target(&mut self, target: View<'_, '_>) {
        let action = self.run(target, &mut |reader, control| reader.control(control));
        for report in action.reports {
            self.agent.polls.entry(report.source).or_default().push(self.message);
        }
    }

    /// Reads a control that changes a rule or a macro, without any that it runs.
    pub fn control(&mut self, control: AgentControl<'_, '_>) {
        match control {
            AgentControl::DefineRule(rule) => _ = self.rule(rule),
            AgentControl::DefineObject { kind, id, value: Some(value), .. } => {
                self.hold_macro(defined_id(id, kind, self.meanings), value);
            }
            AgentControl::Store { variable, value: Some(value) } => {
                self.hold_macro(object_id(variable, self.meanings), value);
            }
            _ => {
                for (rule, change) in self.switches(control) {
                    self.note(rule, change);
                }
            }
        }
    }

    /// Notes that an object holds a value, if that is a macro.
    pub fn hold_macro(&mut self, holder: Option<Fingerprint>, value: View<'_, '_>) {
        let Some(holder) = holder.filter(|_| self.witness != Witness::Failure) else { return };
        if value.value() == Value::List {
            let action = self.action(Some(value));
            self.agent.macros.insert(holder, action);
        } else {
            self.agent.macros.remove(&holder);
        }
    }

    /// Reads a rule. Returns whether all that it sends is known.
    pub fn rule(&mut self, rule: Rule<'_, '_>) -> bool {
        let id = rule.id.and_then(|id| defined_id(id, rule.kind, self.meanings));
        let definition = Definition {
            action: self.action(rule.action),
            period: period(rule.period),
            count: count(rule.count),
            starts_at_once: self.witness != Witness::Listing && is_zero(rule.start),
            is_enabled: rule.is_enabled,
        };
        let is_known = id.is_some() && !definition.action.is_incomplete;
        self.define(id, definition);
        is_known
    }

    fn define(&mut self, rule: Option<Fingerprint>, definition: Definition) {
        let sources: Vec<_> = definition.action.reports.iter().map(|report| report.source).collect();
        let rule = rule.unwrap_or_else(|| Fingerprint::of((&sources, definition.period.map(f64::to_bits))));
        self.agent.sources_of_rules.extend(sources);
        self.note(rule, Change::Define(Arc::new(definition)));
    }

    fn note(&mut self, rule: Fingerprint, change: Change) {
        let Self { message, witness, report_time, .. } = *self;
        // Managers ask for the same table again and again.
        if witness != Witness::Listing {
            self.agent.last_listed.remove(&rule);
        } else if self.agent.last_listed.insert(rule, change.clone()).as_ref() == Some(&change) {
            return;
        }
        self.agent.rule_events.push(RuleEvent { rule, change, witness, message, report_time });
    }

    /// The rules that a control turns off or on.
    fn switches(&self, control: AgentControl<'_, '_>) -> Vec<(Fingerprint, Change)> {
        let (rules, change) = match control {
            AgentControl::SwitchRule { rule, is_enabled: Some(true) } => (rule, Change::Enable),
            AgentControl::SwitchRule { rule, is_enabled: Some(false) } => (rule, Change::Disable),
            AgentControl::SwitchRule { rule, is_enabled: None } => (rule, Change::Reset),
            AgentControl::RemoveRules(rules) => (rules, Change::Disable),
            _ => return Vec::new(),
        };
        let ids = agent::members(rules).map(|rule| object_id(rule, self.meanings).unwrap_or_default());
        ids.map(|rule| (rule, change.clone())).collect()
    }

    /// Reads what the agent is to run later, at times that the capture does not show.
    fn action(&mut self, node: Option<View<'_, '_>>) -> Action {
        let Some(node) = node else {
            return Action { reports: Vec::new(), wait: Wait::NONE, is_incomplete: true };
        };
        self.run(node, &mut |reader, control| {
            let rules = reader.switches(control);
            if reader.witness != Witness::Failure {
                reader.agent.toggled_rules.extend(rules.into_iter().map(|(rule, _)| rule));
            }
        })
    }

    /// What running a node sends. `other` gets each control of the agent's that sends no report.
    fn run(&mut self, node: View<'_, '_>, other: &mut dyn FnMut(&mut Self, AgentControl<'_, '_>)) -> Action {
        let mut action = Action { reports: Vec::new(), wait: Wait::NONE, is_incomplete: false };
        let wait = agent::walk(node, self.meanings, &mut |step| {
            let delay = step.delay.fixed().filter(|_| !step.guard.is_conditional).map(Time::as_secs_f64);
            match step.kind {
                StepKind::Agent(AgentControl::ReportOn { template, destinations }) => {
                    action.reports.push(self.reporting(template, destinations, delay));
                }
                StepKind::Agent(AgentControl::Generate { templates }) => {
                    action
                        .reports
                        .extend(agent::members(templates).map(|own| self.reporting(own, None, delay)));
                }
                StepKind::Agent(control) => other(self, control),
                StepKind::Macro => return self.run_macro(step, delay, &mut action),
                StepKind::Control | StepKind::Unknown => {}
            }
            Wait::NONE
        });
        action.reports.truncate(MAX_REPORTS);
        Action { wait, ..action }
    }

    /// Adds what a named macro sends to an action, and returns how long the macro waits.
    fn run_macro(&self, step: &Step<'_, '_>, delay: Option<f64>, action: &mut Action) -> Wait {
        let held = object_id(step.node, self.meanings).and_then(|key| self.agent.macros.get(&key));
        let Some(held) = held.filter(|_| action.reports.len() < MAX_REPORTS) else {
            action.is_incomplete = true;
            return Wait::NONE;
        };
        for report in &held.reports {
            let delay = delay.zip(report.delay).map(|(before, inside)| before + inside);
            action.reports.push(Reporting { delay, ..report.clone() });
        }
        action.is_incomplete |= held.is_incomplete;
        held.wait
    }

    fn reporting(
        &self,
        source: View<'_, '_>,
        destinations: Option<View<'_, '_>>,
        delay: Option<f64>,
    ) -> Reporting {
        let destinations = destinations.into_iter().flat_map(agent::members).filter_map(destination_key);
        let destinations = destinations.take(MAX_DESTINATIONS).collect();
        Reporting { source: fingerprint(source, self.meanings), delay, destinations }
    }
}
