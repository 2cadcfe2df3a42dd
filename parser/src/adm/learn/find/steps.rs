//! What executing something does to the templates that an agent holds, and how surely.

use std::vec::Vec;

use super::{Finder, definitions::defined_kind};
use crate::{
    ObjectKind, Role, Value, View, WireType,
    adm::{
        Entry,
        key::Key,
        learn::lesson::{Change, Effect, Lesson, Stage, Step},
    },
};

type Steps = Vec<Step<Vec<Entry>>>;

/// The parameter that a control runs whatever happens.
fn first_target(control: &str) -> Option<&'static str> {
    match control {
        "catch" => Some("try"),
        "exec-deadline" => Some("target"),
        _ => None,
    }
}

/// The parameters that a control runs under a condition, each with the result that says that it did.
fn branches(control: &str) -> &'static [(&'static str, bool)] {
    match control {
        "if-then-else" => &[("on-truthy", true), ("on-falsy", false)],
        "catch" => &[("on-failure", false)],
        "exec-deadline" => &[("on-timeout", false)],
        _ => &[],
    }
}

/// Whether the steps after this one may run much later, or not at all.
fn waits(control: &str) -> bool {
    matches!(control, "wait-for" | "wait-until" | "wait-cond")
}

impl<'a> Finder<'_, '_, 'a> {
    /// Learns from what a manager asks for.
    pub(super) fn target(&mut self, target: View<'_, 'a>, stage: Stage) {
        self.run_in_order(target, stage, &mut { stage });
    }

    /// Definitions keep the `stage` of their set. Changes have `certainty`, which a wait lowers for what follows it.
    fn run_in_order(&mut self, target: View<'_, 'a>, stage: Stage, certainty: &mut Stage) {
        if matches!(target.node().value, Value::List) {
            return target.all(Role::Element).for_each(|step| self.run_in_order(step, stage, certainty));
        }
        let Some(name) = self.meanings.referent(target).and_then(|subject| subject.agent_control()) else {
            return self.possible_steps(target, Stage::Requested);
        };
        if name == "inspect" {
            return self.inspection(target);
        }
        self.control(target, name, stage, *certainty);
        if let Some(first) = first_target(name).and_then(|first| self.meanings.argument(target, first)) {
            self.run_in_order(first, stage, certainty);
        }
        for (parameter, _) in branches(name) {
            if let Some(branch) = self.meanings.argument(target, parameter) {
                self.possible_steps(branch, Stage::Requested);
            }
        }
        if waits(name) {
            *certainty = Stage::Requested;
        }
    }

    /// Notes when a variable is asked for, since the answer says nothing of the stores that are sent after that.
    fn inspection(&mut self, inspect: View<'_, 'a>) {
        let is_variable = |holder: &View<'_, '_>| {
            self.meanings
                .referent(*holder)
                .is_some_and(|subject| subject.kind() == Some(ObjectKind::Var) && subject.may_hold_template())
        };
        let holder = self.meanings.argument(inspect, "ref").filter(is_variable);
        if let Some(key) =
            holder.filter(|_| self.occasion.nonce.is_some()).and_then(|holder| self.key(holder))
        {
            self.found.push(Lesson::Inspection(key, self.occasion));
        }
    }

    /// Learns from the report on a control. Those that it ran in turn have reports of their own.
    pub(super) fn answer(&mut self, control: View<'_, 'a>, name: &str, report: View<'_, 'a>) {
        let stage = if self.meanings.is_failure(report) { Stage::Refused } else { Stage::Settled };
        self.control(control, name, stage, stage);
        let Some(Value::Bool(result)) = report.child(Role::Item).map(View::value) else { return };
        for (parameter, _) in branches(name).iter().filter(|(_, when_run)| *when_run != result) {
            if let Some(passed_over) = self.meanings.argument(control, parameter) {
                self.possible_steps(passed_over, Stage::Refused);
            }
        }
    }

    /// A row of the table `tbr-list` or `sbr-list`.
    pub(super) fn listed_rule(&mut self, row: View<'_, 'a>) {
        let mut cells = row.all(Role::Element);
        let mut steps = Steps::new();
        self.collect_action(cells.next().and_then(|rule| self.key(rule)), cells.next(), &mut steps);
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

    fn control(&mut self, control: View<'_, 'a>, name: &str, stage: Stage, certainty: Stage) {
        self.definition(control, name, stage);
        let mut steps = Steps::new();
        self.collect_own(control, name, &mut steps);
        self.take(steps, certainty);
        if certainty == Stage::Settled {
            let ended = match name {
                "obsolete-rule" => self.keys_in(control, "obj-id"),
                "del_rule" => self.keys_in(control, "ids"),
                _ => return,
            };
            self.found.extend(ended.into_iter().map(Lesson::RuleEnded));
        }
    }

    fn possible_steps(&mut self, target: View<'_, 'a>, stage: Stage) {
        let mut steps = Steps::new();
        self.collect(target, &mut steps);
        self.take(steps, stage);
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
        if matches!(target.node().value, Value::List) {
            return target.all(Role::Element).for_each(|step| self.collect(step, steps));
        }
        let meanings = self.meanings;
        let Some(subject) = meanings.referent(target) else { return };
        if let Some(name) = subject.agent_control() {
            self.collect_own(target, name, steps);
            let nested =
                first_target(name).into_iter().chain(branches(name).iter().map(|(branch, _)| *branch));
            for inner in nested.filter_map(|parameter| meanings.argument(target, parameter)) {
                self.collect(inner, steps);
            }
        } else if matches!(subject.kind(), Some(ObjectKind::Const | ObjectKind::Var | ObjectKind::Mac)) {
            steps.extend(self.key(target).map(|key| Step { effect: Effect::Run(key), rule: None }));
        }
    }

    /// Collects what a control does itself, and what the rule that it defines will do.
    fn collect_own(&mut self, control: View<'_, 'a>, name: &str, steps: &mut Steps) {
        let meanings = self.meanings;
        let argument = |name| meanings.argument(control, name);
        let is_label = |node: View<'_, '_>| node.wire_type() == WireType::Label;
        let depends_on_context =
            |node| is_label(node) || meanings.referent(node).is_some_and(|target| target.key.is_relative());
        let mut add = |effect| steps.push(Step { effect, rule: None });
        match name {
            "var-store" | "var-reset" if argument("target").is_some_and(depends_on_context) => {
                add(Effect::Untraceable)
            }
            "var-store" => {
                let Some((key, value)) = self.key_in(control, "target").zip(argument("value")) else {
                    return;
                };
                let is_passed_in = is_label(value) || value.all(Role::Element).any(is_label);
                let change = if is_passed_in {
                    Change::StoreUnknown
                } else {
                    Change::Store(self.entries(&key, value))
                };
                add(Effect::Change(key.clone(), change));
                self.held_macro(key, value);
            }
            "var-reset" => {
                if let Some(key) = self.key_in(control, "target") {
                    add(Effect::Change(key, Change::Reset));
                }
            }
            "add_rptt" => {
                if let Some((key, list)) = self.key_in(control, "id").zip(argument("template")) {
                    let change = Change::Add(self.entries(&key, list));
                    add(Effect::Change(key, change));
                }
            }
            "del_rptt" => self
                .keys_in(control, "ids")
                .into_iter()
                .for_each(|key| add(Effect::Change(key, Change::Delete))),
            "obsolete-var" => {
                if let Some(key) = self.key_in(control, "obj") {
                    add(Effect::Change(key, Change::Delete));
                }
            }
            "add_macro" => {
                if let Some((key, value)) = self.key_in(control, "id").zip(argument("def")) {
                    self.held_macro(key, value);
                }
            }
            "add_tbr" | "add_sbr" => {
                self.collect_action(self.key_in(control, "id"), argument("action"), steps)
            }
            _ => {
                let Some(key) = defined_kind(name).and_then(|kind| self.defined_key(control, kind)) else {
                    return;
                };
                match self.defined_value(control) {
                    Some(value) => self.held_macro(key, value),
                    None => self.collect_action(Some(key), argument("action"), steps),
                }
            }
        }
    }

    fn collect_action(
        &mut self,
        rule: Option<Key<'static>>,
        action: Option<View<'_, 'a>>,
        steps: &mut Steps,
    ) {
        let (Some(rule), Some(action)) = (rule, action) else { return };
        let first = steps.len();
        self.collect(action, steps);
        for step in &mut steps[first..] {
            step.rule.get_or_insert_with(|| rule.clone());
        }
    }

    fn key_in(&self, control: View<'_, 'a>, parameter: &str) -> Option<Key<'static>> {
        self.key(self.meanings.argument(control, parameter)?)
    }

    /// The objects that a parameter names, alone or in a list.
    fn keys_in(&self, control: View<'_, 'a>, parameter: &str) -> Vec<Key<'static>> {
        let Some(value) = self.meanings.argument(control, parameter) else { return Vec::new() };
        [value].into_iter().chain(value.all(Role::Element)).filter_map(|node| self.key(node)).collect()
    }
}
