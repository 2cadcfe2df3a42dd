//! What controls and tables say of the reports that an agent is to send.

use std::sync::Arc;

use dtnma_parser::{MessageKind, ObjectKind, Role, Time, Value, View, adm::Meanings};

use crate::{
    frame::{SECOND, nanos},
    history::targets::{Parameters, agent_object, defined_id, fingerprint, object_id},
    store::{Fingerprint, FingerprintMap},
};

/// The most sources that are remembered for one rule or macro.
const MAX_SOURCES: usize = 256;

/// What running a macro or a rule's action sends.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Action {
    /// The sources that it reports on, each with whether it does so only under a condition.
    pub sources: Vec<(Fingerprint, bool)>,
    /// Whether it runs a macro that the capture does not show.
    pub is_incomplete: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Definition {
    pub action: Action,
    /// In nanoseconds. A state-based rule has none.
    pub period: Option<i64>,
    /// How often it runs once it is enabled. 0 is no limit.
    pub count: u64,
    /// Whether it first runs as soon as it is defined.
    pub starts_at_once: bool,
    pub is_enabled: bool,
}

impl Definition {
    /// Whether both send the same reports as often.
    pub fn is_like(&self, other: &Self) -> bool {
        (&self.action, self.period, self.count) == (&other.action, other.period, other.count)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Change {
    Define(Arc<Definition>),
    Enable,
    /// It is disabled or removed.
    Disable,
    /// It is enabled or disabled, and the control does not say which.
    Reset,
}

pub(super) enum Instruction {
    /// Report once on this source.
    Report(Fingerprint),
    Rule(Fingerprint, Change),
    /// A rule or a macro may turn this rule off or on at any time.
    Governed(Fingerprint),
}

pub(super) struct Reader<'r, 'm> {
    pub meanings: &'r Meanings<'m>,
    /// The macros that the agent has been given.
    pub macros: &'r mut FingerprintMap<Action>,
    pub each: &'r mut dyn FnMut(Instruction),
}

fn period(node: Option<View<'_, '_>>) -> Option<i64> {
    let period = match node?.value() {
        Value::Duration(period) => nanos(period),
        Value::Uint(seconds) => i64::try_from(seconds).ok()?.checked_mul(SECOND)?,
        _ => return None,
    };
    (period > 0).then_some(period)
}

fn count(node: Option<View<'_, '_>>) -> u64 {
    node.and_then(|node| node.value().as_integer()?.try_into().ok()).unwrap_or(0)
}

fn is_zero(time: Option<View<'_, '_>>) -> bool {
    time.is_some_and(|time| [Value::Duration(Time::default()), Value::Uint(0)].contains(&time.value()))
}

fn is_false(node: Option<View<'_, '_>>) -> bool {
    node.is_some_and(|node| node.value() == Value::Bool(false))
}

/// A reference, or the members of a list of them.
fn members<'t, 'a>(node: Option<View<'t, 'a>>) -> impl Iterator<Item = View<'t, 'a>> {
    let (list, lone) =
        (node.filter(|node| node.value() == Value::List), node.filter(|node| node.value() != Value::List));
    list.into_iter().flat_map(|list| list.all(Role::Element)).chain(lone)
}

impl Reader<'_, '_> {
    /// Reads a set or a message that goes to an agent.
    pub fn request(&mut self, set: View<'_, '_>) {
        let period = match set.kind() {
            Some(MessageKind::PeriodicProduction) => period(set.child(Role::Period)),
            Some(MessageKind::PredicateProduction) => None,
            _ => return set.all(Role::Target).for_each(|target| self.target(target)),
        };
        let sources: Vec<_> =
            set.all(Role::Target).take(MAX_SOURCES).map(|own| (self.source(own), false)).collect();
        let (rule, action) = (Fingerprint::of((&sources, period)), Action { sources, is_incomplete: false });
        let (count, starts_at_once) = (count(set.child(Role::Count)), is_zero(set.child(Role::Start)));
        self.define(Some(rule), Definition { action, period, count, starts_at_once, is_enabled: true });
    }

    fn target(&mut self, target: View<'_, '_>) {
        if !self.control(target) {
            let mut action = Action::default();
            self.collect(target, false, &mut action, &mut |reader, control| _ = reader.control(control));
            action.sources.into_iter().for_each(|(source, _)| (self.each)(Instruction::Report(source)));
        }
    }

    /// Reads a control, without those that it runs. Returns whether it defines or changes a rule or a macro.
    pub fn control(&mut self, control: View<'_, '_>) -> bool {
        let meanings = self.meanings;
        let Some(name) = agent_object(control, meanings) else { return false };
        let argument = |name| meanings.argument(control, name);
        let change = match name {
            "ensure-rule-enabled" if is_false(argument("enabled")) => Change::Disable,
            "ensure-rule-enabled" => Change::Enable,
            "reset-rule-enabled" => Change::Reset,
            "obsolete-rule" | "del_rule" => Change::Disable,
            "ensure-tbr" | "ensure-sbr" | "add_tbr" | "add_sbr" => {
                let kind = if name.ends_with("tbr") { ObjectKind::Tbr } else { ObjectKind::Sbr };
                let definition = Definition {
                    action: self.action(argument("action")),
                    period: period(argument("period")),
                    count: count(argument("max-count").or_else(|| argument("count"))),
                    starts_at_once: is_zero(argument("start-time").or_else(|| argument("start"))),
                    is_enabled: !is_false(argument("init-enabled")),
                };
                self.define(defined_id(control, kind, self.meanings), definition);
                return true;
            }
            "ensure-const" | "add_macro" => {
                let action = self.action(argument("value").or_else(|| argument("def")));
                self.macros.extend(defined_id(control, ObjectKind::Const, meanings).map(|key| (key, action)));
                return true;
            }
            _ => return false,
        };
        for rule in self.rules_changed_by(control) {
            (self.each)(Instruction::Rule(rule, change.clone()));
        }
        true
    }

    /// Reads a row of the table `tbr-list` or `sbr-list`. Returns whether all that the rule sends is known.
    pub fn listed_rule(&mut self, row: View<'_, '_>) -> bool {
        let meanings = self.meanings;
        let cell = |name: &str| {
            row.all(Role::Element)
                .find(|cell| meanings.get(*cell).member.is_some_and(|column| column.name == name))
        };
        let action = self.action(cell("action"));
        let (period, count, is_enabled) =
            (period(cell("period")), count(cell("max-count")), !is_false(cell("enabled")));
        let (rule, is_known) =
            (cell("obj").and_then(|rule| object_id(rule, self.meanings)), !action.is_incomplete);
        self.define(rule, Definition { action, period, count, starts_at_once: false, is_enabled });
        is_known && rule.is_some()
    }

    fn define(&mut self, rule: Option<Fingerprint>, definition: Definition) {
        let rule = rule.unwrap_or_else(|| Fingerprint::of(&definition.action.sources));
        (self.each)(Instruction::Rule(rule, Change::Define(Arc::new(definition))));
    }

    fn action(&mut self, node: Option<View<'_, '_>>) -> Action {
        let mut action = Action { is_incomplete: node.is_none(), ..Action::default() };
        if let Some(node) = node {
            self.collect(node, false, &mut action, &mut |reader, control| {
                for rule in reader.rules_changed_by(control) {
                    (reader.each)(Instruction::Governed(rule));
                }
            });
        }
        action.sources.truncate(MAX_SOURCES);
        action
    }

    /// Adds to `action` what running `node` sends. `other` gets the agent's controls that neither report nor branch.
    fn collect(
        &mut self,
        node: View<'_, '_>,
        is_conditional: bool,
        action: &mut Action,
        other: &mut dyn FnMut(&mut Self, View<'_, '_>),
    ) {
        let meanings = self.meanings;
        let Some(subject) = meanings.referent(node) else {
            let mut is_conditional = is_conditional;
            for step in node.all(Role::Element) {
                self.collect(step, is_conditional, action, other);
                is_conditional |= matches!(agent_object(step, meanings), Some("wait-cond" | "wait-until"));
            }
            return;
        };
        if matches!(subject.kind(), Some(ObjectKind::Const | ObjectKind::Var | ObjectKind::Mac)) {
            match object_id(node, self.meanings).and_then(|key| self.macros.get(&key)) {
                Some(held) if action.sources.len() < MAX_SOURCES => {
                    action
                        .sources
                        .extend(held.sources.iter().map(|(source, own)| (*source, *own || is_conditional)));
                    action.is_incomplete |= held.is_incomplete;
                }
                _ => action.is_incomplete = true,
            }
            return;
        }
        let argument = |name| meanings.argument(node, name);
        match agent_object(node, meanings) {
            Some("inspect") => {}
            Some("report-on") => {
                action.sources.extend(argument("template").map(|own| (self.source(own), is_conditional)))
            }
            Some("gen_rpts" | "gen_tbls") => {
                action.sources.extend(members(argument("ids")).map(|own| (self.source(own), is_conditional)));
            }
            // Any control may run its parameters, and only under a condition.
            Some("if-then-else" | "catch" | "exec-deadline") | None => {
                node.parameters().for_each(|(_, parameter)| self.collect(parameter, true, action, other));
            }
            Some(_) => other(self, node),
        }
    }

    fn rules_changed_by(&self, control: View<'_, '_>) -> Vec<Fingerprint> {
        let rules = match agent_object(control, self.meanings) {
            Some("ensure-rule-enabled" | "reset-rule-enabled" | "obsolete-rule") => "obj-id",
            Some("del_rule") => "ids",
            _ => return Vec::new(),
        };
        let rules = members(self.meanings.argument(control, rules));
        rules.map(|rule| object_id(rule, self.meanings).unwrap_or_default()).collect()
    }

    fn source(&self, node: View<'_, '_>) -> Fingerprint {
        fingerprint(node, self.meanings, Parameters::Count)
    }
}
