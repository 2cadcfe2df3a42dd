//! What executing something does to the templates that an agent holds, and how surely.

use std::vec::Vec;

use super::Finder;
use crate::{
    ObjectKind, Role, Value, View, WireType,
    adm::{
        Entry,
        agent::{self, AgentControl, Rule, StepKind, Wait},
        key::Key,
        learn::lesson::{Change, Effect, Lesson, Stage, Step},
    },
};

type Steps = Vec<Step<Vec<Entry>>>;

impl<'a> Finder<'_, '_, 'a> {
    /// Learns from what a manager asks for.
    ///
    /// Definitions keep the `stage` of their set. A change after a wait may be made much later, so it is only requested.
    pub(super) fn target(&mut self, target: View<'_, 'a>, stage: Stage) {
        agent::walk(target, self.meanings, &mut |step| {
            match step.kind {
                StepKind::Agent(AgentControl::Inspect { reference }) if !step.guard.is_conditional => {
                    self.inspection(reference);
                }
                StepKind::Agent(control) if !step.guard.is_conditional => {
                    let certainty = if step.delay == Wait::NONE { stage } else { Stage::Requested };
                    self.control(control, stage, certainty);
                }
                _ => {
                    let mut steps = Steps::new();
                    self.collect_step(step, &mut steps);
                    self.take(steps, Stage::Requested);
                }
            }
            Wait::NONE
        });
    }

    /// Notes when a variable is asked for, since the answer says nothing of the stores that are sent after that.
    fn inspection(&mut self, holder: View<'_, 'a>) {
        let is_variable = self
            .meanings
            .referent(holder)
            .is_some_and(|subject| subject.kind() == Some(ObjectKind::Var) && subject.may_hold_template());
        if is_variable && self.occasion.nonce.is_some() {
            if let Some(key) = self.key(holder) {
                self.found.push(Lesson::Inspection(key, self.occasion));
            }
        }
    }

    /// Learns from the report on a control. Those that it ran in turn have reports of their own.
    pub(super) fn answer(&mut self, control: AgentControl<'_, 'a>, report: View<'_, 'a>) {
        let stage = if self.meanings.is_failure(report) { Stage::Refused } else { Stage::Settled };
        self.control(control, stage, stage);
        let Some(Value::Bool(result)) = report.child(Role::Item).map(View::value) else { return };
        if let Some(passed_over) = control.branch_not_taken(result) {
            let mut steps = Steps::new();
            self.collect(passed_over, &mut steps);
            self.take(steps, Stage::Refused);
        }
    }

    /// Learns from a row of a table of rules.
    pub(super) fn listed_rule(&mut self, rule: Rule<'_, 'a>) {
        let mut steps = Steps::new();
        self.collect_action(rule, &mut steps);
        self.take(steps, Stage::Settled);
    }

    /// Learns that an object may hold `value`, if that is a macro which can change a template.
    pub(super) fn held_macro(&mut self, holder: Key<'static>, value: View<'_, 'a>) {
        let mut steps = Steps::new();
        self.collect(value, &mut steps);
        if !steps.is_empty() {
            self.found.push(Lesson::Macro(holder, steps));
        }
    }

    fn control(&mut self, control: AgentControl<'_, 'a>, stage: Stage, certainty: Stage) {
        self.definition(control, stage);
        let mut steps = Steps::new();
        self.collect_own(control, &mut steps);
        self.take(steps, certainty);
        if let (AgentControl::RemoveRules(rules), Stage::Settled) = (control, certainty) {
            let ended = self.keys_in(rules);
            self.found.extend(ended.into_iter().map(Lesson::RuleEnded));
        }
    }

    #[inline]
    fn take(&mut self, steps: Steps, stage: Stage) {
        // Outside a macro or a rule there is no context that could say which variable is meant.
        for step in steps.into_iter().filter(|step| step.rule.is_some() || step.effect != Effect::Untraceable)
        {
            self.found.push(Lesson::Step(step, self.occasion_at(stage)));
        }
    }

    /// Collects every step that executing `target` can take, under any condition.
    fn collect(&mut self, target: View<'_, 'a>, steps: &mut Steps) {
        agent::walk(target, self.meanings, &mut |step| {
            self.collect_step(step, steps);
            Wait::NONE
        });
    }

    fn collect_step(&mut self, step: &agent::Step<'_, 'a>, steps: &mut Steps) {
        match step.kind {
            StepKind::Agent(control) => self.collect_own(control, steps),
            StepKind::Macro => {
                steps.extend(self.key(step.node).map(|key| Step { effect: Effect::Run(key), rule: None }));
            }
            StepKind::Control | StepKind::Unknown => {}
        }
    }

    /// Collects what a control does itself, and what the rule that it defines will do.
    fn collect_own(&mut self, control: AgentControl<'_, 'a>, steps: &mut Steps) {
        let meanings = self.meanings;
        let is_label = |node: View<'_, '_>| node.wire_type() == WireType::Label;
        let depends_on_context =
            |node| is_label(node) || meanings.referent(node).is_some_and(|target| target.key.is_relative());
        let mut add = |effect| steps.push(Step { effect, rule: None });
        match control {
            AgentControl::Store { variable, .. } | AgentControl::Reset(variable)
                if depends_on_context(variable) =>
            {
                add(Effect::Untraceable)
            }
            AgentControl::Store { variable, value: Some(value) } => {
                let Some(key) = self.key(variable) else { return };
                let is_passed_in = is_label(value) || value.all(Role::Element).any(is_label);
                let change = if is_passed_in {
                    Change::StoreUnknown
                } else {
                    Change::Store(self.entries(&key, value))
                };
                add(Effect::Change(key.clone(), change));
                self.held_macro(key, value);
            }
            AgentControl::Reset(variable) => {
                if let Some(key) = self.key(variable) {
                    add(Effect::Change(key, Change::Reset));
                }
            }
            AgentControl::AddTemplate { id, entries } => {
                if let Some(key) = self.key(id) {
                    let change = Change::Add(self.entries(&key, entries));
                    add(Effect::Change(key, change));
                }
            }
            AgentControl::RemoveTemplates(holders) | AgentControl::RemoveVariables(holders) => {
                for key in self.keys_in(holders) {
                    add(Effect::Change(key, Change::Delete));
                }
            }
            AgentControl::DefineObject { kind, id, value: Some(value), .. } => {
                if let Some(key) = self.defined_key(id, kind) {
                    self.held_macro(key, value);
                }
            }
            AgentControl::DefineRule(rule) => self.collect_action(rule, steps),
            _ => {}
        }
    }

    fn collect_action(&mut self, rule: Rule<'_, 'a>, steps: &mut Steps) {
        let key = rule.id.and_then(|id| self.defined_key(id, rule.kind));
        let (Some(key), Some(action)) = (key, rule.action) else { return };
        let first = steps.len();
        self.collect(action, steps);
        for step in &mut steps[first..] {
            step.rule.get_or_insert_with(|| key.clone());
        }
    }

    /// The objects that a parameter names, alone or in a list.
    fn keys_in(&self, parameter: View<'_, 'a>) -> Vec<Key<'static>> {
        agent::members(parameter).filter_map(|node| self.key(node)).collect()
    }
}
