//! Finding the definitions in a payload.

use std::{string::ToString, sync::Arc, vec::Vec};

use super::ModelNames;
use crate::{
    MessageKind, ObjectKind, Role, Value, View,
    adm::{
        Entry, Meanings, Member, Object,
        key::{Id, Key},
    },
    limits::{MAX_LEARNED_NAME, MAX_LEARNED_PARAMETERS},
};

/// How far an agent has got with a definition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Stage {
    /// A report will say whether it took.
    Requested,
    /// It took, or no report will say otherwise.
    Settled,
    Refused,
}

#[derive(Debug)]
pub(super) enum Lesson<'a> {
    Model(ModelNames, Stage),
    Object(Key<'static>, Arc<Object>, Stage),
    /// An object's new template, or none for the one that it was defined with.
    Template(Key<'static>, Option<Vec<Entry>>),
    /// The encoded MID of a DTNMP custom report, and the encoded collection of its members.
    CustomReport(&'a [u8], &'a [u8]),
}

/// The definitions that one set or message holds, for [`Knowledge::learn`](super::Knowledge::learn).
#[derive(Debug, Default)]
pub struct Lessons<'a>(pub(super) Vec<Lesson<'a>>);

struct Finder<'f, 'm, 'a> {
    meanings: &'f Meanings<'m>,
    found: Vec<Lesson<'a>>,
}

impl<'a> Lessons<'a> {
    /// The lessons of a set or a message.
    pub fn of(message: View<'_, 'a>, meanings: &Meanings<'_>) -> Self {
        let mut finder = Finder { meanings, found: Vec::new() };
        let is_answered = message
            .children()
            .next()
            .is_some_and(|first| first.role() == Role::Nonce && first.value() != Value::Null);
        for part in message.children().filter(|part| part.is_whole()) {
            match part.role() {
                Role::Target => {
                    finder.target(part, if is_answered { Stage::Requested } else { Stage::Settled })
                }
                Role::Report => finder.report(part),
                Role::Definition if message.kind() == Some(MessageKind::DefineCustomReport) => {
                    finder.found.extend(
                        message.child(Role::Id).map(|id| Lesson::CustomReport(id.bytes(), part.bytes())),
                    );
                    finder.template(message.child(Role::Id), Some(part));
                }
                _ => {}
            }
        }
        Self(finder.found)
    }

    /// Whether there is nothing to learn.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn name(node: Option<View<'_, '_>>) -> Option<std::string::String> {
    match Id::of(node?.value()) {
        Id::Name(name) if name.len() <= MAX_LEARNED_NAME => Some(name.to_string()),
        _ => None,
    }
}

fn number(node: Option<View<'_, '_>>) -> Option<i64> {
    node?.value().as_integer()?.try_into().ok()
}

impl<'a> Finder<'_, '_, 'a> {
    fn target(&mut self, target: View<'_, 'a>, stage: Stage) {
        if target.value() == Value::List {
            target.all(Role::Element).for_each(|step| self.target(step, stage));
        } else {
            self.control(target, stage);
        }
    }

    fn report(&mut self, report: View<'_, 'a>) {
        let meanings = self.meanings;
        let Some(source) = report.child(Role::Source) else { return };
        self.control(source, if meanings.is_failure(report) { Stage::Refused } else { Stage::Settled });
        let is_inspection =
            meanings.referent(source).is_some_and(|control| control.is_agent_object("inspect"));
        for item in report.all(Role::Item) {
            let subject = meanings.subject(item);
            match item.value() {
                Value::Table
                    if subject.is_some_and(|table| {
                        table.is_agent_object("capability") || table.is_agent_object("odm-list")
                    }) =>
                {
                    for row in item.all(Role::Row) {
                        let mut cells = row.all(Role::Element);
                        self.model([(); 4].map(|()| cells.next()), Stage::Settled);
                    }
                }
                Value::List if is_inspection => self.template(
                    meanings.argument(source, "ref").filter(|held| held.parameters().next().is_none()),
                    Some(item),
                ),
                // The older generations describe a template as a structure, alone or in a list.
                Value::List | Value::Structure
                    if meanings
                        .referent(source)
                        .is_some_and(|control| control.is_agent_object("desc_rptt")) =>
                {
                    for described in [item].into_iter().chain(item.all(Role::Element)) {
                        self.template(described.child(Role::Id), described.child(Role::Definition));
                    }
                }
                _ => {}
            }
        }
    }

    fn control(&mut self, control: View<'_, 'a>, stage: Stage) -> Option<()> {
        let meanings = self.meanings;
        let subject = meanings.referent(control)?;
        let argument = |name| meanings.argument(control, name);
        let kind = match subject.name().filter(|name| subject.is_agent_object(name))? {
            "ensure-var" => ObjectKind::Var,
            "ensure-const" => ObjectKind::Const,
            "ensure-ident" => ObjectKind::Ident,
            "ensure-tbr" => ObjectKind::Tbr,
            "ensure-sbr" => ObjectKind::Sbr,
            "ensure-odm" => {
                return self.model(["org-name", "org-id", "model-name", "model-id"].map(argument), stage);
            }
            // These run their first parameter whatever happens, and it has a report of its own.
            "catch" | "exec-deadline" if control.role() != Role::Source => {
                self.target(argument("try").or_else(|| argument("target"))?, stage);
                return None;
            }
            // These cannot be taken back, so they wait for the agent's word where one will come.
            other if stage == Stage::Settled => {
                match other {
                    "add_rptt" => self.template(argument("id"), argument("template")),
                    "var-store" => self.template(argument("target"), argument("value")),
                    "var-reset" => self.found.push(Lesson::Template(self.key(argument("target"))?, None)),
                    _ => {}
                }
                return None;
            }
            _ => return None,
        };
        let key = Key { kind: Some(kind), ..self.key(argument("namespace"))? };
        let mut object = Object::new(kind, name(argument("obj-name"))?, Some(number(argument("obj-enum"))?));
        object.template = argument("value")
            .or_else(|| argument("init-value"))
            .map(|value| self.entries(&key, value))
            .unwrap_or_default();
        let named_type = argument("type").and_then(|semantic| meanings.argument(semantic, "name"));
        if let Some(typedef) = named_type.and_then(|name| meanings.referent(name)?.object) {
            object.value = typedef.value.clone();
        }
        for row in argument("formal-params")
            .into_iter()
            .flat_map(|table| table.all(Role::Row))
            .take(MAX_LEARNED_PARAMETERS)
        {
            let optional =
                row.all(Role::Element).nth(2).is_some_and(|default| default.value() != Value::Undefined);
            object.parameters.push(Member {
                name: name(row.child(Role::Element))?,
                optional,
                ..Member::default()
            });
        }

        self.found.push(Lesson::Object(key, Arc::new(object), stage));
        Some(())
    }

    fn key(&self, reference: Option<View<'_, '_>>) -> Option<Key<'static>> {
        Some(self.meanings.referent(reference?)?.key.clone().into_owned())
    }

    fn model(
        &mut self,
        [organization, organization_number, model, model_number]: [Option<View<'_, '_>>; 4],
        stage: Stage,
    ) -> Option<()> {
        let numbers = (number(organization_number)?, number(model_number)?);
        // Agents list their models again and again.
        let known = self.meanings.resolver().learned.and_then(|learned| learned.settled_model(numbers));
        let is = |node: Option<View<'_, '_>>, name: &str| matches!(node.map(View::value), Some(Value::Text(text)) if text.as_str() == Some(name));
        if known.is_some_and(|known| is(organization, &known.organization) && is(model, &known.name)) {
            return None;
        }
        self.found.push(Lesson::Model(
            ModelNames { organization: name(organization)?, name: name(model)?, numbers },
            stage,
        ));
        Some(())
    }

    fn entries(&self, holder: &Key<'_>, list: View<'_, '_>) -> Vec<Entry> {
        let entry = |element| {
            Some(self.meanings.referent(element)?.key.to_entry(holder, self.meanings.arguments(element)))
        };
        let elements = list.all(Role::Element).filter(|_| list.value() == Value::List);
        elements.map(|element| entry(element).unwrap_or(Entry::Unnamed)).collect()
    }

    fn template(&mut self, holder: Option<View<'_, '_>>, list: Option<View<'_, '_>>) {
        let is_in_catalog = holder
            .and_then(|holder| self.meanings.referent(holder))
            .is_none_or(|holder| holder.place.is_some());
        if let (false, Some(key), Some(list)) = (is_in_catalog, self.key(holder), list) {
            let entries = self.entries(&key, list);
            self.found.push(Lesson::Template(key, Some(entries)));
        }
    }
}
