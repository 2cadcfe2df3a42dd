//! Values at any depth. Each has one visible line, and hidden twins for the other fields that it belongs to.

use std::fmt::{self, Write};

use dtnma_parser::{Dialect, Role, Value, View, WireType, adm::Meanings, ari, group, mid, text};
use dtnma_traffic::text::write_harmless;

use super::builder::TreeBuilder;
use crate::{
    fields::{Field, Kind},
    plan::{Datum, Parent, Subtree, Text},
};

/// Where a value stands in its parent.
#[derive(Clone, Copy, Default)]
pub(super) struct Slot<'t, 's> {
    /// The field that holds the value's ARI text in this place.
    pub field: Option<Field>,
    pub key: Option<View<'t, 's>>,
    pub position: Option<usize>,
    /// What to call the value when the model has no name for it.
    pub noun: Option<&'static str>,
}

impl Slot<'_, '_> {
    pub fn field(field: Field) -> Self {
        Self { field: Some(field), ..Self::default() }
    }
}

fn write_role(out: &mut Text<'_>, role: Role) -> fmt::Result {
    let mut letters = role.name().chars().map(|letter| if letter == '-' { ' ' } else { letter });
    let first = letters.next().map(|letter| letter.to_ascii_uppercase());
    first.into_iter().chain(letters).try_for_each(|letter| out.write_char(letter))
}

fn write_name(
    out: &mut Text<'_>,
    meanings: &Meanings<'_>,
    node: View<'_, '_>,
    slot: Slot<'_, '_>,
) -> fmt::Result {
    match (meanings.get(node).member, slot.key, meanings.subject(node)) {
        (Some(member), ..) => out.write_str(&member.name),
        (_, Some(key), _) => meanings.write_key(out, key),
        (.., Some(subject)) if subject.kind() == Some(dtnma_parser::ObjectKind::Ctrl) => {
            out.write_str("Result")
        }
        (.., Some(subject)) => subject.write_label(out),
        _ => {
            match slot.noun {
                Some(noun) => out.write_str(noun),
                None => write_role(out, node.role()),
            }?;
            slot.position.map_or(Ok(()), |position| write!(out, " {}", position + 1))
        }
    }
}

fn write_label(
    out: &mut Text<'_>,
    meanings: &Meanings<'_>,
    node: View<'_, '_>,
    slot: Slot<'_, '_>,
) -> fmt::Result {
    write_name(out, meanings, node, slot)?;
    if node.wire_type() != WireType::Untyped && node.value() != Value::Table {
        write!(out, " ({})", node.wire_type())?;
    }
    out.write_str(": ")?;
    meanings.write_brief(out, node)?;
    // Bytes of no known type are often text.
    match node.value() {
        Value::Bytes(bytes)
            if node.wire_type() == WireType::Untyped
                && meanings.get(node).value.is_none_or(|own| own.display_hint.is_none())
                && bytes.len() > 1
                && bytes.bytes().all(|byte| matches!(byte, b' '..=b'~')) =>
        {
            write!(out, " \"{bytes}\"")
        }
        _ => Ok(()),
    }
}

/// The value as a field of this type holds it, if it can. Text is left to the caller.
fn convert(value: Value<'_>, kind: Kind) -> Option<Datum<'_>> {
    let integer = match value {
        // The older generations declare times as numbers of seconds.
        Value::Time(time) | Value::Duration(time) if time.subsec_nanos() == 0 => Some(time.seconds().into()),
        Value::Bool(truth) => Some(truth.into()),
        other => other.as_integer(),
    };
    Some(match (kind, value) {
        (Kind::Label, Value::Table) => Datum::None,
        (Kind::Bool, Value::Bool(truth)) => Datum::Bool(truth),
        (Kind::Bool, Value::Uint(number @ (0 | 1))) => Datum::Bool(number == 1),
        (Kind::Real, Value::Real(number)) => Datum::Real(number),
        (Kind::Bytes, Value::Bytes(bytes)) => Datum::Bytes(bytes),
        (Kind::Time, Value::Time(time)) => Datum::Time(time),
        (Kind::Duration, Value::Duration(time)) => Datum::Duration(time),
        (Kind::Uint, _) => Datum::Uint(integer?.try_into().ok()?),
        (Kind::Int, _) => Datum::Int(integer?.try_into().ok()?),
        (Kind::Real, _) => Datum::Real(integer? as f64),
        _ => return None,
    })
}

impl<'s> TreeBuilder<'_, '_, 's> {
    pub(super) fn value(&mut self, parent: Parent, node: View<'_, 's>, slot: Slot<'_, 's>) {
        let (meanings, span, value) = (self.meanings, node.span(), node.value());
        let meaning = meanings.get(node);
        let named = |out: &mut Text<'_>| text::write(out, node, meanings);
        let plain = |out: &mut Text<'_>| match (node.wire_type(), value) {
            (WireType::AriType, _) => meanings.write_brief(out, node),
            (_, Value::Text(text)) => write_harmless(out, text),
            (_, Value::Reference(_)) => text::write_path(out, node, text::Names::path(meanings, node)),
            _ => named(out),
        };
        let (own_field, own_datum) = match value {
            _ if node.wire_type() == WireType::AriType && ari::type_name(value).is_some() => {
                (Field::ValueType, Datum::Text(&plain))
            }
            Value::Undefined => (Field::ValueUndefined, Datum::None),
            Value::Null => (Field::ValueNull, Datum::None),
            Value::Bool(truth) => (Field::ValueBool, Datum::Bool(truth)),
            Value::Uint(number) => (Field::ValueUint, Datum::Uint(number)),
            Value::Int(number) => (Field::ValueInt, Datum::Int(number)),
            Value::Real(number) => (Field::ValueReal, Datum::Real(number)),
            Value::Text(_) => (Field::ValueText, Datum::Text(&plain)),
            Value::Bytes(bytes) => (Field::ValueBytes, Datum::Bytes(bytes)),
            Value::Time(time) => (Field::ValueTime, Datum::Time(time)),
            Value::Duration(time) => (Field::ValueDuration, Datum::Duration(time)),
            Value::Skipped(bytes) => (Field::Skipped, Datum::Bytes(dtnma_parser::Str::new(bytes))),
            Value::Reference(_) if node.is_whole() || node.child(Role::Parameters).is_some() => {
                (Field::Object, Datum::Text(&plain))
            }
            _ => (Field::Collection, Datum::None),
        };

        let subject = meanings.subject(node);
        let typed = subject.and_then(|subject| self.model_fields.get(subject.place?, meaning.column));
        let reported = subject.filter(|_| node.role() == Role::Item);
        let is_object_untyped = reported.is_some() && typed.is_none();
        let typed = typed.and_then(|(id, kind)| match (kind, value) {
            (Kind::Text, Value::Undefined | Value::Report) => None,
            (Kind::Text, Value::Text(_)) => Some((id, Datum::Text(&plain))),
            (Kind::Text, _) => node.is_whole().then_some((id, Datum::Text(&named))),
            _ => Some((id, convert(value, kind)?)),
        });
        let ids = &self.plan.demand.ids.fields;
        let own = Some((ids[own_field as usize], own_datum));
        let placed =
            slot.field.filter(|_| node.is_whole()).map(|field| (ids[field as usize], Datum::Text(&named)));

        let path = |out: &mut Text<'_>| reported.map_or(Ok(()), |subject| subject.write_path(out));
        let object = reported.map(|_| (ids[Field::ReportObject as usize], Datum::Text(&path)));

        // The line that people click on has the most telling field, which Apply as Filter then uses.
        let fields = if is_object_untyped {
            [object, own, placed, None]
        } else if value.is_container() || slot.field != Some(Field::ReportItem) {
            [typed, placed, own, object]
        } else {
            [typed, own, placed, object]
        };
        let mut fields = fields.into_iter().flatten();
        let Some((id, datum)) = fields.next() else { return };
        let subtree = match value {
            Value::Reference(_) => Subtree::Reference,
            _ if value.is_container() => Subtree::Collection,
            _ => Subtree::Value,
        };
        let inner = self
            .plan
            .add_by_id(parent, id, span, datum)
            .label(|out| write_label(out, meanings, node, slot))
            .subtree(subtree);
        // Twins of a container go inside it, so that fields come in wire order.
        let holder = if value.is_container() { inner } else { parent };
        for (id, datum) in fields.filter(|(id, _)| *id != ids[Field::Collection as usize]) {
            if is_object_untyped && !value.is_container() && id == ids[own_field as usize] {
                // The value keeps a line from which to make a filter or a column.
                self.plan.add_by_id(inner, id, span, datum);
            } else {
                self.plan.add_by_id(holder, id, span, datum).hidden();
            }
        }

        if let Some(subject) = reported {
            self.provenance(inner, subject);
        }
        if let Some(key) = slot.key {
            self.key(inner, key, node.role() == Role::Element && slot.noun.is_none());
        }
        self.describe(inner, meaning.member.map_or("", |member| &member.description));
        match value {
            Value::Reference(scheme) => self.reference(inner, node, scheme),
            Value::Pattern => node.children().for_each(|part| self.identifier_part(inner, part, None)),
            _ => self.members(inner, node, None),
        }
        self.note_time(inner, node);
        self.flag(inner, node);
    }

    /// The key of a map's entry is a literal. That of a parameter is only its name.
    fn key(&mut self, parent: Parent, key: View<'_, 's>, is_literal: bool) {
        if is_literal { self.value(parent, key, Slot::default()) } else { self.plain_part(parent, key) }
    }

    pub(super) fn describe(&mut self, parent: Parent, description: &str) {
        if !description.is_empty() {
            self.plan.derive(
                parent,
                Field::Description,
                Datum::Text(&|out| write_harmless(out, description.into())),
            );
        }
    }

    pub(super) fn members(&mut self, parent: Parent, container: View<'_, 's>, noun: Option<&'static str>) {
        let (mut key, mut position) = (None, 0);
        for member in container.children() {
            match member.role() {
                Role::Key => key = Some(member),
                Role::Element | Role::Item | Role::Target => {
                    self.value(
                        parent,
                        member,
                        Slot { field: None, key: key.take(), position: Some(position), noun },
                    );
                }
                _ => self.part(parent, member, position),
            }
            position +=
                usize::from(matches!(member.role(), Role::Element | Role::Item | Role::Target | Role::Row));
        }
        // The payload ended between a key and its value.
        if let Some(key) = key {
            self.plain_part(parent, key);
        }
    }

    /// A node that has no field for its place.
    pub(super) fn part(&mut self, parent: Parent, node: View<'_, 's>, position: usize) {
        let meanings = self.meanings;
        match (node.role(), node.value()) {
            (Role::Fault, _) => self.flag(parent, node),
            (_, Value::Skipped(_)) => self.value(parent, node, Slot::default()),
            (Role::Row, _) => {
                let item = self.plan.add(parent, Field::Row, node.span(), Datum::None);
                let row = item
                    .label(|out| {
                        write!(out, "Row {}: ", position + 1).and_then(|()| meanings.write_brief(out, node))
                    })
                    .subtree(Subtree::Row);
                self.members(row, node, Some("Column"));
            }
            (
                Role::Nonce
                | Role::ReferenceTime
                | Role::RelativeTime
                | Role::Time
                | Role::GroupTime
                | Role::Columns
                | Role::ResultType
                | Role::Priority,
                _,
            ) => {
                self.plain_part(parent, node);
            }
            (role, _) => self.value(
                parent,
                node,
                Slot { position: (role == Role::Element).then_some(position), ..Slot::default() },
            ),
        }
    }

    fn plain_part(&mut self, parent: Parent, node: View<'_, 's>) {
        let (meanings, span) = (self.meanings, node.span());
        let type_name =
            match (node.role(), node.value(), self.observation.reading.map(|reading| reading.dialect)) {
                (Role::ResultType, Value::Uint(code), Some(Dialect::Mid(variant))) => {
                    mid::type_name(variant, code)
                }
                (Role::ResultType, Value::Uint(number), _) => group::type_name(number),
                _ => None,
            };
        self.plan.add(parent, Field::Part, span, Datum::Text(&|out| text::write(out, node, meanings))).label(
            |out| {
                write_role(out, node.role()).and_then(|()| out.write_str(": "))?;
                meanings.write_brief(out, node)?;
                type_name.map_or(Ok(()), |name| write!(out, " ({name})"))
            },
        );
        self.note_time(parent, node);
    }
}
