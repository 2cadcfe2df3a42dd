//! Matching actual parameters to formal ones.

use core::fmt;

use super::Meanings;
use crate::{
    ObjectKind, Role, Scheme, Value, View, WireType,
    adm::{Base, Member},
};

/// How a node departs from its model. Decoding does not depend on it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Misfit<'m> {
    /// A parameter without a default is not given.
    Missing(&'m Member),
    /// The model has no parameter at this position or with this name.
    Surplus,
    /// The value cannot be of the parameter's type.
    Mistyped(&'m Member),
    /// The table has another number of columns than the model.
    Columns {
        /// The model's number.
        expected: u32,
    },
    /// The report has another number of items than its template.
    Items {
        /// The template's number.
        expected: u32,
    },
}

impl fmt::Display for Misfit<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Missing(member) => {
                write!(out, "The model needs the parameter {}, which is not given", member.name)
            }
            Self::Surplus => out.write_str("The model has no such parameter"),
            Self::Mistyped(member) => {
                write!(out, "The model gives the parameter {} another type", member.name)
            }
            Self::Columns { expected } => {
                write!(out, "The model gives this table {expected} columns, so its cells are not labelled")
            }
            Self::Items { expected } => {
                write!(out, "The template has {expected} entries, so the items are not labelled")
            }
        }
    }
}

/// The position of the formal parameter that an actual one is for.
fn place(formal: &[Member], position: usize, key: Option<View<'_, '_>>) -> Option<usize> {
    let position = match key.map(View::value) {
        Some(Value::Text(name)) => return formal.iter().position(|member| name.is_named(&member.name)),
        Some(Value::Uint(position)) => position.try_into().ok()?,
        Some(_) => return None,
        None => position,
    };
    if position < formal.len() {
        Some(position)
    } else {
        formal.last().filter(|last| last.repeated).map(|_| formal.len() - 1)
    }
}

/// Whether an agent could convert the value to the type. Types do not record whether they allow null.
fn may_be(base: Base, actual: View<'_, '_>) -> bool {
    use Base::*;
    match actual.value() {
        _ if matches!(base, Any | Bool) || actual.wire_type() == WireType::Label => true,
        Value::Uint(_) | Value::Int(_) | Value::Real(_) if actual.wire_type() != WireType::AriType => {
            matches!(base, Uint | Int | Real)
        }
        Value::Time(_) | Value::Duration(_) => {
            matches!(base, Time | Duration) || matches!(actual.wire_type(), WireType::Tv | WireType::Ts)
        }
        Value::Text(_) if actual.wire_type() != WireType::AriType => base == Text,
        Value::Bool(_) => false,
        Value::Bytes(_) => base == Bytes,
        Value::Reference(_) => base == Reference,
        Value::List => base == List,
        Value::Map => base == Map,
        Value::Table => base == Table,
        _ => true,
    }
}

impl<'m> Meanings<'m> {
    pub(super) fn label_parameters(&mut self, reference: View<'_, '_>) {
        let Some(subject) = self.referent(reference) else { return };
        // Of a learned object of an older generation only the template is known.
        let Some(object) = subject.object.filter(|_| subject.name().is_some()) else { return };
        let (kind, scheme) = (object.kind, subject.key.scheme);
        let given = reference.child(Role::Parameters).map_or(0, |list| list.all(Role::Element).count());
        if given == 0 && object.parameters.is_empty() {
            return;
        }
        let formal =
            object.other_parameters.iter().find(|other| other.len() == given).unwrap_or(&object.parameters);

        let mut seen = 0_u128;
        for (position, (key, actual)) in reference.parameters().enumerate() {
            let Some(at) = place(formal, position, key) else {
                self.note(actual, Misfit::Surplus);
                continue;
            };
            seen |= 1 << at.min(127);
            let meaning = self.edit(actual);
            (meaning.member, meaning.value) = (Some(&formal[at]), Some(&formal[at].value));
            if !may_be(formal[at].value.base, actual) {
                self.note(actual, Misfit::Mistyped(&formal[at]));
            }
        }
        // A reference without parameters may only mention the object, as in a listing.
        let is_used = given > 0 || (reference.role() == Role::Target && kind == ObjectKind::Ctrl);
        let missing = formal
            .iter()
            .take(127)
            .enumerate()
            .find(|(at, member)| seen >> at & 1 == 0 && !member.optional && !member.repeated);
        if let Some((_, member)) = missing.filter(|_| {
            is_used && reference.is_whole() && (scheme == Scheme::Ari || kind != ObjectKind::Oper)
        }) {
            self.note(reference, Misfit::Missing(member));
        }
    }

    /// The actual parameter of a reference that is for the formal one with this name.
    pub fn argument<'t, 'a>(&self, reference: View<'t, 'a>, name: &str) -> Option<View<'t, 'a>> {
        reference
            .child(Role::Parameters)?
            .children()
            .find(|actual| self.get(*actual).member.is_some_and(|member| member.name == name))
    }
}
