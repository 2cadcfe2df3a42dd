//! Objects, their members, and whatever else stands between a statement's braces.

use std::{string::String, sync::Arc, vec::Vec};

use super::{
    lint,
    reference::defined_kind,
    resolver::{Resolver, Scope},
    statement::{
        Keyword::{Amm, Yang},
        Statement,
    },
    template, types,
};
use crate::{
    ObjectKind,
    adm::{
        Base, DisplayHint, Member, Object, Type,
        load::{encoding::one_line, error::Result, names},
        model::Grouping,
    },
};

/// The substatements of one statement, with groupings expanded.
#[derive(Default)]
pub(super) struct Body<'a> {
    pub contents: Grouping,
    number: Option<Statement<'a>>,
    description: Option<Statement<'a>>,
    unit: Option<Statement<'a>>,
    initial_value: Option<Statement<'a>>,
    default: Option<Statement<'a>>,
    is_sequence: bool,
}

impl Body<'_> {
    /// Takes out the type that the substatements give.
    pub fn take_type(&mut self) -> Type {
        let mut value = types::union(std::mem::take(&mut self.contents.types));
        if let Some(unit) = self.unit {
            value.unit = types::unit(unit);
            // YANG's own `type` cannot have `units`, so the unit of a list's elements stands beside the list.
            if let Some(element) = value.element.as_mut().filter(|element| element.unit.is_none()) {
                Arc::make_mut(element).unit = value.unit.clone();
            }
        }
        value
    }

    /// What a typedef or a grouping gives to its users.
    pub fn into_definition(mut self) -> Grouping {
        if self.unit.is_some() && !self.contents.types.is_empty() {
            self.contents.types = Vec::from([self.take_type()]);
        }
        self.contents
    }

    fn description(&self) -> String {
        self.description.map(|it| one_line(&it.argument())).unwrap_or_default()
    }
}

/// Adds what only a typedef's name says. `network-base` defines hints for its `uuid` and `oid`, but does not use them.
fn apply_typedef_name(name: &str, value: &mut Type) {
    match name.to_ascii_lowercase().as_str() {
        "counter32" | "counter64" => value.is_counter = true,
        "uuid" if value.base == Base::Bytes => _ = value.display_hint.get_or_insert(DisplayHint::Uuid),
        "oid" if value.base == Base::Bytes => _ = value.display_hint.get_or_insert(DisplayHint::Oid),
        _ => {}
    }
}

impl<'a> Resolver<'a> {
    pub(super) fn body(&mut self, scope: Scope<'a>, parent: Statement<'a>) -> Result<Body<'a>> {
        self.nested(parent, |resolver| {
            let mut body = Body::default();
            parent.children().try_for_each(|child| resolver.add_to_body(scope, child, &mut body))?;
            if defined_kind(parent.keyword()) == Some(ObjectKind::Typedef) {
                for value in &mut body.contents.types {
                    apply_typedef_name(&parent.argument(), value);
                }
            }
            let lists = [&body.contents.parameters, &body.contents.columns];
            lists
                .iter()
                .try_for_each(|it| names::distinct_members(it))
                .map_err(|cause| parent.error(cause))?;
            Ok(body)
        })
    }

    fn add_to_body(&mut self, scope: Scope<'a>, child: Statement<'a>, body: &mut Body<'a>) -> Result<()> {
        let contents = &mut body.contents;
        match child.keyword() {
            Yang("description") => body.description = Some(child),
            Yang("units") => body.unit = Some(child),
            Amm("enum") => body.number = Some(child),
            Amm("default") | Yang("default") => body.default = Some(child),
            Amm("init-value" | "value") => body.initial_value = Some(child),
            Amm("parameter") => contents.parameters.push(self.member(scope, child)?),
            Amm("column") => contents.columns.push(self.member(scope, child)?),
            Amm("result") => contents.result = Some(self.member(scope, child)?),
            Amm(form @ ("type" | "union" | "ulist" | "dlist" | "umap" | "tblt" | "seq"))
            | Yang(form @ ("type" | "union")) => {
                body.is_sequence |= form == "seq";
                contents.types.extend(self.semantic_type(scope, child, form)?);
            }
            Yang("uses") => {
                let grouping = self.grouping(scope, child)?;
                contents.objects.extend_from_slice(&grouping.objects);
                contents.parameters.extend_from_slice(&grouping.parameters);
                contents.columns.extend_from_slice(&grouping.columns);
                contents.types.extend_from_slice(&grouping.types);
                contents.result = grouping.result.clone().or(contents.result.take());
            }
            _ => self.add_objects(scope, child, &mut contents.objects)?,
        }
        Ok(())
    }

    /// Adds the object that a statement defines or the objects that it uses, if any.
    pub(super) fn add_objects(
        &mut self,
        scope: Scope<'a>,
        statement: Statement<'a>,
        objects: &mut Vec<Object>,
    ) -> Result<()> {
        if statement.keyword() == Yang("uses") {
            objects.extend_from_slice(&self.grouping(scope, statement)?.objects);
        } else if let Some(kind) = defined_kind(statement.keyword()) {
            objects.push(self.object(scope, statement, kind)?);
        }
        Ok(())
    }

    fn object(&mut self, scope: Scope<'a>, statement: Statement<'a>, kind: ObjectKind) -> Result<Object> {
        let name = statement.name()?;
        let mut body = self.body(scope, statement)?;
        let mut object = Object::new(kind, name, body.number.map(Statement::integer::<i32>).transpose()?);
        if object.number.is_none() {
            lint::warn_of_no_number(statement, kind.name(), &object.name);
        }
        if let Some(value) = body.initial_value {
            object.template = template::entries(&value.argument()).map_err(|cause| value.error(cause))?;
        }
        object.value = body.take_type();
        object.description = body.description();
        object.parameters = body.contents.parameters;
        object.parameters.shrink_to_fit();
        object.result = body.contents.result;
        Ok(object)
    }

    fn member(&mut self, scope: Scope<'a>, statement: Statement<'a>) -> Result<Member> {
        let name = statement.name()?;
        let mut body = self.body(scope, statement)?;
        Ok(Member {
            name,
            value: body.take_type(),
            optional: body.default.is_some(),
            default: body.default.map(|default| template::in_brief(&default.argument())),
            repeated: body.is_sequence,
            description: body.description(),
        })
    }
}
