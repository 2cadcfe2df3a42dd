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

/// The kind of object that a control of the agent's model defines.
pub(super) fn defined_kind(control: &str) -> Option<ObjectKind> {
    match control {
        "ensure-var" => Some(ObjectKind::Var),
        "ensure-const" => Some(ObjectKind::Const),
        "ensure-ident" => Some(ObjectKind::Ident),
        "ensure-tbr" => Some(ObjectKind::Tbr),
        "ensure-sbr" => Some(ObjectKind::Sbr),
        _ => None,
    }
}

impl<'a> Finder<'_, '_, 'a> {
    /// Learns what a control of the agent's model defines, if anything.
    pub(super) fn definition(&mut self, control: View<'_, 'a>, control_name: &str, stage: Stage) {
        let lesson = match defined_kind(control_name) {
            Some(kind) => self.object(control, kind, stage),
            None if control_name == "ensure-odm" => {
                self.odm(control).map(|model| Lesson::Model(model, stage))
            }
            None => return,
        };
        self.found.extend(lesson);
    }

    /// The object that an `ensure-` control defines, by its number.
    pub(super) fn defined_key(&self, control: View<'_, 'a>, kind: ObjectKind) -> Option<Key<'static>> {
        let namespace = self.key(self.meanings.argument(control, "namespace")?)?;
        let object = Id::Number(number(self.meanings.argument(control, "obj-enum")?)?);
        Some(Key { kind: Some(kind), object, ..namespace })
    }

    pub(super) fn defined_value<'t>(&self, control: View<'t, 'a>) -> Option<View<'t, 'a>> {
        self.meanings.argument(control, "value").or_else(|| self.meanings.argument(control, "init-value"))
    }

    fn object(&self, control: View<'_, 'a>, kind: ObjectKind, stage: Stage) -> Option<Lesson<'a>> {
        let meanings = self.meanings;
        let argument = |name| meanings.argument(control, name);
        let key = self.defined_key(control, kind)?;
        let mut object = Object::new(kind, name(argument("obj-name")?)?, number(argument("obj-enum")?));
        if let Some(value) = self.defined_value(control) {
            object.template = self.entries(&key, value);
        }
        let named_type = argument("type").and_then(|semantic| meanings.argument(semantic, "name"));
        if let Some(typedef) = named_type.and_then(|name| meanings.referent(name)?.object) {
            object.value = typedef.value.clone();
        }
        let formals = argument("formal-params").into_iter().flat_map(|table| table.all(Role::Row));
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

    fn odm(&self, control: View<'_, 'a>) -> Option<AgentModel> {
        let argument = |name| self.meanings.argument(control, name);
        let numbers = (number(argument("org-id")?)?, number(argument("model-id")?)?);
        // An ODM has a negative number. A manager's slip must not take a published model from the agent.
        if numbers.1 >= 0 && self.meanings.resolver().catalog.numbered_models(numbers).next().is_some() {
            return None;
        }
        self.agent_model(argument("org-name")?, argument("model-name")?, numbers)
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

    /// A row of the table `capability` or `odm-list`.
    pub(super) fn listed_model(&mut self, row: View<'_, 'a>) {
        if let Some(model) = self.newly_listed_model(row) {
            self.found.push(Lesson::Model(model, Stage::Settled));
        }
    }

    fn newly_listed_model(&self, row: View<'_, 'a>) -> Option<AgentModel> {
        let mut cells = row.all(Role::Element);
        let [organization, organization_number, model, model_number, revision] =
            [(); 5].map(|()| cells.next());
        let (organization, model) = (organization?, model?);
        let numbers = (number(organization_number?)?, number(model_number?)?);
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
