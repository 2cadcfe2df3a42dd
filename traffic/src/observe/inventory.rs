//! The models, rules and variables that an agent lists or is given, in words for the summary.

use std::fmt::{self, Write};

use dtnma_parser::{ObjectKind, Role, Value, View, adm::Meanings};

use crate::{
    history::{
        PayloadId,
        ledger::{Holding, HoldingKind},
        nonce,
        targets::{agent_object, defined_id, object_id},
    },
    set::Set,
    store::{Fingerprint, FingerprintMap},
    text::{Bounded, clipped},
};

/// The most that are kept for one agent, and the most bytes of a name or a description.
const MAX_HOLDINGS: usize = 1000;
const MAX_TEXT: usize = 200;

/// A request counts only if no answer is due. Otherwise the answer repeats it, and says whether it worked.
pub(super) fn note(holdings: &mut FingerprintMap<Holding>, set: &Set<'_>, payload_id: PayloadId) {
    let meanings = set.meanings;
    let mut inventory = Inventory { holdings, meanings, payload_id };
    if !set.is_from_agent() && nonce(set.view).is_none() {
        let steps = set
            .view
            .all(Role::Target)
            .flat_map(|target| [target].into_iter().chain(target.all(Role::Element)));
        steps.for_each(|control| inventory.control(control));
    }
    for report in
        set.view.all(Role::Report).filter(|report| !(meanings.has_remarks() && meanings.is_failure(*report)))
    {
        report.child(Role::Source).into_iter().for_each(|source| inventory.control(source));
        report
            .all(Role::Item)
            .filter(|item| item.value() == Value::Table)
            .for_each(|table| inventory.table(table));
    }
}

/// A control's parameters, or a row's cells.
#[derive(Clone, Copy)]
struct Members<'m> {
    node: View<'m, 'm>,
    meanings: &'m Meanings<'m>,
}

impl<'m> Members<'m> {
    fn get(self, names: &[&str]) -> Option<View<'m, 'm>> {
        let is_named = |part: &View<'_, '_>| {
            self.meanings.get(*part).member.is_some_and(|own| names.contains(&&own.name[..]))
        };
        self.node
            .all(Role::Element)
            .chain(self.node.parameters().map(|(_, parameter)| parameter))
            .find(is_named)
    }

    /// Writes a member between two texts, if it is there.
    fn write(self, out: &mut Bounded<'_>, before: &str, names: &[&str], after: &str) -> fmt::Result {
        let Some(member) = self.get(names) else { return Ok(()) };
        out.write_str(before)?;
        self.meanings.write_key(out, member)?;
        out.write_str(after)
    }

    fn write_name(self, out: &mut Bounded<'_>, kind: HoldingKind) -> fmt::Result {
        if kind == HoldingKind::Model {
            self.write(out, "", &["org-name"], "/")?;
            return self.write(out, "", &["model-name"], "");
        }
        self.write(out, "", &["obj-name", "obj", "id"], "")
    }

    fn write_description(self, out: &mut Bounded<'_>, kind: HoldingKind) -> fmt::Result {
        match kind {
            HoldingKind::Model => {
                self.write(out, "", &["org-id", "org-enum"], "/")?;
                self.write(out, "", &["model-id", "model-enum"], "")?;
                self.write(out, ", revision ", &["revision"], "")
            }
            HoldingKind::Variable => {
                self.write(out, "", &["type"], "")?;
                self.write(out, ", at first ", &["init-value"], "")
            }
            HoldingKind::Rule => {
                self.write(out, "every ", &["period"], "")?;
                self.write(out, "when ", &["condition", "state"], "")?;
                if self
                    .get(&["max-count", "count"])
                    .is_some_and(|count| count.value().as_integer() != Some(0))
                {
                    self.write(out, ", ", &["max-count", "count"], " times")?;
                }
                self.write(out, ": ", &["action"], "")
            }
        }
    }
}

struct Inventory<'i> {
    holdings: &'i mut FingerprintMap<Holding>,
    meanings: &'i Meanings<'i>,
    payload_id: PayloadId,
}

impl<'i> Inventory<'i> {
    fn control(&mut self, control: View<'i, 'i>) {
        let (meanings, members) = (self.meanings, Members { node: control, meanings: self.meanings });
        let (kind, object_kind) = match agent_object(control, meanings) {
            Some("ensure-odm") => return self.note_model(members),
            Some("ensure-var" | "add_var") => (HoldingKind::Variable, ObjectKind::Var),
            Some("ensure-tbr" | "add_tbr") => (HoldingKind::Rule, ObjectKind::Tbr),
            Some("ensure-sbr" | "add_sbr") => (HoldingKind::Rule, ObjectKind::Sbr),
            Some("ensure-rule-enabled") => {
                let rule = members
                    .get(&["obj-id"])
                    .and_then(|rule| self.holdings.get_mut(&object_id(rule, meanings)?));
                return rule.into_iter().for_each(|rule| rule.is_disabled = is_disabled(members));
            }
            Some("obsolete-rule" | "obsolete-var" | "del_rule" | "del_var") => {
                let objects = members.get(&["obj-id", "obj", "ids"]).into_iter();
                let objects =
                    objects.flat_map(|objects| [objects].into_iter().chain(objects.all(Role::Element)));
                return objects
                    .filter_map(|own| object_id(own, meanings))
                    .for_each(|key| _ = self.holdings.remove(&key));
            }
            _ => return,
        };
        self.note(defined_id(control, object_kind, meanings), kind, members);
    }

    fn table(&mut self, table: View<'i, 'i>) {
        let meanings = self.meanings;
        let name = meanings
            .subject(table)
            .and_then(|subject| subject.name().filter(|name| subject.is_agent_object(name)));
        for members in table.all(Role::Row).map(|node| Members { node, meanings }) {
            let key = || object_id(members.get(&["obj"])?, meanings);
            match name {
                Some("capability" | "odm-list") => self.note_model(members),
                Some("tbr-list" | "sbr-list") => self.note(key(), HoldingKind::Rule, members),
                Some("var-list") => self.note(key(), HoldingKind::Variable, members),
                _ => return,
            }
        }
    }

    fn note_model(&mut self, members: Members<'_>) {
        let number = |names| members.get(names)?.value().as_integer();
        let numbers = number(&["org-id", "org-enum"]).zip(number(&["model-id", "model-enum"]));
        self.note(numbers.map(Fingerprint::of), HoldingKind::Model, members);
    }

    fn note(&mut self, key: Option<Fingerprint>, kind: HoldingKind, members: Members<'_>) {
        let has_room =
            |key: &Fingerprint| self.holdings.len() < MAX_HOLDINGS || self.holdings.contains_key(key);
        let Some(key) = key.filter(has_room) else { return };
        let (content, is_disabled, last_shown) =
            (Fingerprint::of(members.node.bytes()), is_disabled(members), self.payload_id);
        if let Some(same) = self.holdings.get_mut(&key).filter(|old| old.content == content) {
            (same.is_disabled, same.last_shown) = (is_disabled, last_shown);
            return;
        }
        let name = clipped(MAX_TEXT, |out| members.write_name(out, kind));
        let description = clipped(MAX_TEXT, |out| members.write_description(out, kind));
        self.holdings.insert(key, Holding { kind, name, description, is_disabled, content, last_shown });
    }
}

fn is_disabled(members: Members<'_>) -> bool {
    let enabled = members.get(&["enabled"]).or_else(|| members.get(&["init-enabled"]));
    enabled.is_some_and(|enabled| enabled.value() == Value::Bool(false))
}
