//! The models and the objects that controls define and that tables list.

use std::{
    string::{String, ToString},
    sync::Arc,
};

use super::Finder;
use crate::{
    ObjectKind, Role, Value, View,
    adm::{
        Member, Object,
        agent::{AgentControl, Defined, ModelName, Rule},
        key::{Id, Key},
        learn::lesson::{AgentModel, Lesson, Stage},
    },
    limits::{MAX_LEARNED_NAME, MAX_LEARNED_PARAMETERS},
};

fn name(node: View<'_, '_>) -> Option<String> {
    match Id::of(node.value()) {
        Id::Name(name) if name.len() <= MAX_LEARNED_NAME => Some(name.to_string()),
        _ => None,
    }
}

fn number(node: View<'_, '_>) -> Option<i64> {
    node.value().as_integer()?.try_into().ok()
}

impl<'a> Finder<'_, '_, 'a> {
    /// Learns what a control of the agent's model defines, if anything.
    pub(super) fn definition(&mut self, control: AgentControl<'_, 'a>, stage: Stage) {
        let lesson = match control {
            AgentControl::DefineObject { kind, id, value, value_type, parameters } => {
                self.object(kind, id, [value, value_type, parameters], stage)
            }
            AgentControl::DefineRule(Rule { kind, id: Some(id), .. }) => {
                self.object(kind, id, [None; 3], stage)
            }
            AgentControl::DefineModel(name) => self.odm(name).map(|model| Lesson::Model(model, stage)),
            _ => None,
        };
        self.found.extend(lesson);
    }

    /// The object that a control defines, by its number.
    pub(super) fn defined_key(&self, id: Defined<'_, 'a>, kind: ObjectKind) -> Option<Key<'static>> {
        match id {
            Defined::Reference(reference) => self.key(reference),
            Defined::Member { namespace, number: own, .. } => {
                Some(Key { kind: Some(kind), object: Id::Number(number(own?)?), ..self.key(namespace)? })
            }
        }
    }

    /// Only a new member of a namespace has a name to learn.
    fn object(
        &self,
        kind: ObjectKind,
        id: Defined<'_, 'a>,
        [value, value_type, parameters]: [Option<View<'_, 'a>>; 3],
        stage: Stage,
    ) -> Option<Lesson<'a>> {
        let meanings = self.meanings;
        let Defined::Member { name: own_name, number: own_number, .. } = id else { return None };
        let key = self.defined_key(id, kind)?;
        let mut object = Object::new(kind, name(own_name?)?, number(own_number?));
        if let Some(value) = value {
            object.template = self.entries(&key, value);
        }
        let named_type = value_type.and_then(|semantic| meanings.argument(semantic, "name"));
        if let Some(typedef) = named_type.and_then(|name| meanings.referent(name)?.object) {
            object.value = typedef.value.clone();
        }
        let formals = parameters.into_iter().flat_map(|table| table.all(Role::Row));
        for row in formals.take(MAX_LEARNED_PARAMETERS) {
            let default = row.all(Role::Element).nth(2).filter(|default| default.value() != Value::Undefined);
            object.parameters.push(Member {
                name: name(row.child(Role::Element)?)?,
                optional: default.is_some(),
                default: default.map(|default| meanings.argument_text(default)),
                ..Member::default()
            });
        }
        Some(Lesson::Object(key, Arc::new(object), self.occasion_at(stage)))
    }

    fn odm(&self, name: ModelName<'_, 'a>) -> Option<AgentModel> {
        let numbers = (number(name.organization_number)?, number(name.model_number)?);
        // An ODM has a negative number. A manager's slip must not take a published model from the agent.
        if numbers.1 >= 0 && self.meanings.resolver().catalog.numbered_models(numbers).next().is_some() {
            return None;
        }
        self.agent_model(name.organization, name.model, numbers)
    }

    fn agent_model(
        &self,
        organization: View<'_, '_>,
        model: View<'_, '_>,
        numbers: (i64, i64),
    ) -> Option<AgentModel> {
        let (organization, name) = (name(organization)?, name(model)?);
        let is_in_catalog =
            self.meanings.resolver().catalog.find_meant(&organization, &name, numbers).is_some();
        Some(AgentModel { organization, name, numbers, is_in_catalog, other_revision: None })
    }

    /// Learns from a row of a table of models.
    pub(super) fn listed_model(&mut self, name: ModelName<'_, 'a>) {
        if let Some(model) = self.newly_listed_model(name) {
            self.found.push(Lesson::Model(model, Stage::Settled));
        }
    }

    fn newly_listed_model(&self, name: ModelName<'_, 'a>) -> Option<AgentModel> {
        let ModelName { organization, organization_number, model, model_number, revision } = name;
        let numbers = (number(organization_number)?, number(model_number)?);
        let other_revision = revision.and_then(|revision| self.meanings.other_revision(revision));

        // Agents list their models again and again.
        let is =
            |node: View<'_, '_>, name: &str| matches!(node.value(), Value::Text(text) if text.is_named(name));
        let known = self.meanings.resolver().learned.and_then(|learned| learned.settled_model(numbers));
        if known.is_some_and(|known| {
            is(organization, &known.organization)
                && is(model, &known.name)
                && known.other_revision.as_deref() == other_revision
        }) {
            return None;
        }
        let other_revision = other_revision.map(String::from);
        Some(AgentModel { other_revision, ..self.agent_model(organization, model, numbers)? })
    }
}
