//! The models, rules and variables that an agent lists or is given, in words for the summary.

use dtnma_parser::{
    ObjectKind, Role, Value, View,
    adm::{
        Meanings,
        agent::{self, AgentControl, AgentTable, Defined, StepKind, Wait},
    },
};

use super::{
    identity::{defined_id, object_id},
    set::NewSet,
};
use crate::{
    read::{is_from_agent, nonce},
    state::{Holding, HoldingKind},
    store::{Fingerprint, FingerprintMap},
    text::clipped,
};

/// The most that are kept for one agent, and the most bytes of a name or a description.
const MAX_HOLDINGS: usize = 1000;
const MAX_TEXT: usize = 200;

/// A request counts only if no answer is due. Otherwise the answer repeats it, and says whether it worked.
pub(super) fn note(set: NewSet<'_>, holdings: &mut FingerprintMap<Holding>) {
    let meanings = set.meanings;
    let mut inventory = Inventory { set, holdings };
    if !is_from_agent(set.view) && nonce(set.view).is_none() {
        for target in set.view.all(Role::Target) {
            agent::walk(target, meanings, &mut |step| {
                if let (StepKind::Agent(control), false) = (step.kind, step.guard.is_conditional) {
                    inventory.note(step.node, control);
                }
                Wait::NONE
            });
        }
    }
    for report in set.view.all(Role::Report) {
        let Some(source) = report.child(Role::Source) else { continue };
        if meanings.has_remarks() && meanings.is_failure(report) {
            continue;
        }
        if let Some(control) = AgentControl::of(source, meanings) {
            inventory.note(source, control);
        }
        for table in report.all(Role::Item).filter(|item| item.value() == Value::Table) {
            let Some(listing) = AgentTable::of(table, meanings) else { continue };
            for row in table.all(Role::Row) {
                if let Some(definition) = listing.row(row, meanings) {
                    inventory.note(row, definition);
                }
            }
        }
    }
}

/// A value with the text before and after it. It is left out if there is no value.
type Part<'p> = (&'static str, Option<View<'p, 'p>>, &'static str);

struct Inventory<'i> {
    set: NewSet<'i>,
    holdings: &'i mut FingerprintMap<Holding>,
}

/// One holding, before it is put into words.
struct Described<'d> {
    key: Option<Fingerprint>,
    kind: HoldingKind,
    name: &'d [Part<'d>],
    description: &'d [Part<'d>],
    is_disabled: bool,
}

fn name_of<'t>(id: Defined<'t, 't>) -> Part<'t> {
    match id {
        Defined::Reference(reference) => ("", Some(reference), ""),
        Defined::Member { name, .. } => ("", name, ""),
    }
}

fn text_of(parts: &[Part<'_>], meanings: &Meanings<'_>) -> String {
    clipped(MAX_TEXT, |out| {
        for (before, value, after) in parts {
            let Some(value) = value else { continue };
            std::fmt::Write::write_str(out, before)?;
            meanings.write_key(out, *value)?;
            std::fmt::Write::write_str(out, after)?;
        }
        Ok(())
    })
}

impl<'i> Inventory<'i> {
    /// `node` is the control or the row.
    fn note(&mut self, node: View<'i, 'i>, control: AgentControl<'i, 'i>) {
        let meanings = self.set.meanings;
        match control {
            AgentControl::DefineModel(name) => {
                let numbers = [name.organization_number, name.model_number];
                let described = Described {
                    key: Some(Fingerprint::of(numbers.map(|number| number.value().as_integer()))),
                    kind: HoldingKind::Model,
                    name: &[("", Some(name.organization), "/"), ("", Some(name.model), "")],
                    description: &[
                        ("", Some(name.organization_number), "/"),
                        ("", Some(name.model_number), ""),
                        (", revision ", name.revision, ""),
                    ],
                    is_disabled: false,
                };
                self.hold(node, described);
            }
            AgentControl::DefineObject { kind: ObjectKind::Var, id, value, value_type, .. } => {
                let described = Described {
                    key: defined_id(id, ObjectKind::Var, meanings),
                    kind: HoldingKind::Variable,
                    name: &[name_of(id)],
                    description: &[("", value_type, ""), (", at first ", value, "")],
                    is_disabled: false,
                };
                self.hold(node, described);
            }
            AgentControl::DefineRule(rule) => {
                let Some(id) = rule.id else { return };
                let described = Described {
                    key: defined_id(id, rule.kind, meanings),
                    kind: HoldingKind::Rule,
                    name: &[name_of(id)],
                    description: &[
                        ("every ", rule.period, ""),
                        ("when ", rule.condition, ""),
                        (", ", rule.count.filter(|count| count.value().as_integer() != Some(0)), " times"),
                        (": ", rule.action, ""),
                    ],
                    is_disabled: !rule.is_enabled,
                };
                self.hold(node, described);
            }
            AgentControl::SwitchRule { rule, is_enabled: Some(is_enabled) } => {
                if let Some(rule) = object_id(rule, meanings).and_then(|key| self.holdings.get_mut(&key)) {
                    rule.is_disabled = !is_enabled;
                }
            }
            AgentControl::RemoveRules(objects) | AgentControl::RemoveVariables(objects) => {
                for key in agent::members(objects).filter_map(|object| object_id(object, meanings)) {
                    self.holdings.remove(&key);
                }
            }
            _ => {}
        }
    }

    fn hold(
        &mut self,
        node: View<'_, '_>,
        Described { key, kind, name, description, is_disabled }: Described<'_>,
    ) {
        let has_room =
            |key: &Fingerprint| self.holdings.len() < MAX_HOLDINGS || self.holdings.contains_key(key);
        let Some(key) = key.filter(has_room) else { return };
        let (content, last_shown) = (Fingerprint::of(node.bytes()), self.set.message);
        if let Some(same) = self.holdings.get_mut(&key).filter(|old| old.content == content) {
            (same.is_disabled, same.last_shown) = (is_disabled, last_shown);
            return;
        }
        let [name, description] = [name, description].map(|parts| text_of(parts, self.set.meanings));
        self.holdings.insert(key, Holding { kind, name, description, is_disabled, content, last_shown });
    }
}
