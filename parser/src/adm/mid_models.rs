//! The catalog of the SDNV generations, as models.

use std::{string::String, vec::Vec};

use super::{Base, Entry, Family, Member, Model, Object, Type};
use crate::{
    WireType,
    mid::{
        Variant,
        catalog::{self, Definition, Shape},
    },
};

pub(super) fn models(variant: Variant) -> Vec<Model> {
    let mut models: Vec<Model> = Vec::new();
    for definition in catalog::definitions(variant) {
        if models.last().is_none_or(|model| model.name != definition.model()) {
            let number = Some(definition.model_number().into());
            models.push(Model {
                family: Family::Mid,
                name: definition.model().into(),
                number,
                ..Model::default()
            });
        }
        if let Some(model) = models.last_mut() {
            model.objects.push(object(definition));
        }
    }
    models
}

fn object(definition: Definition) -> Object {
    let mut object = Object::new(definition.kind, definition.entry.name, Some(definition.number().into()));
    object.value.base = match definition.entry.shape {
        Shape::Typed(WireType::Uint | WireType::Uvast | WireType::Ts) => Base::Uint,
        Shape::Typed(WireType::Str) | Shape::Text { .. } | Shape::Texts => Base::Text,
        _ => Base::Any,
    };
    let parameters = definition.entry.parameters.iter();
    object.parameters = parameters
        .map(|(name, _)| Member { name: (*name).into(), value: Type::default(), ..Member::default() })
        .collect();
    let entries = definition.members().map(|member| Entry::Object {
        organization: String::new(),
        model: member.model().into(),
        kind: member.kind,
        object: member.entry.name.into(),
        // A member has the parameters of its report, under the same names.
        arguments: member.entry.parameters.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(", "),
    });
    object.template = entries.collect();
    object
}
