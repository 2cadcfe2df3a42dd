//! Matching actual parameters to formal ones.

use std::vec::Vec;

use super::Meanings;
use crate::{
    ObjectKind, Role, Scheme, Value, View, WireType,
    adm::{Base, Member, Misfit, Object},
};

/// How many of an object's parameters are checked for being left out or given twice.
const TRACKED_PARAMETERS: usize = u64::BITS as usize;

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
        _ if matches!(base, Any | Bool)
            || matches!(actual.wire_type(), WireType::Label | WireType::Other(_)) =>
        {
            true
        }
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
    #[inline]
    pub(super) fn label_parameters(&mut self, reference: View<'_, '_>, referent: u32) {
        let subject = &self.subjects[referent as usize];
        // Of a learned object of an older generation only the template is known.
        let Some(object) = subject.object.filter(|object| !object.name.is_empty()) else { return };
        let list = reference.parameter_list();
        if list.is_some() || !object.parameters.is_empty() {
            self.match_parameters(reference, list, object, subject.key.scheme);
        }
    }

    fn match_parameters(
        &mut self,
        reference: View<'_, '_>,
        list: Option<View<'_, '_>>,
        object: &'m Object,
        scheme: Scheme,
    ) {
        let kind = object.kind;
        let has_length =
            |other: &&Vec<Member>| other.len() == list.map_or(0, |list| list.all(Role::Element).count());
        let formal = object.other_parameters.iter().find(has_length).unwrap_or(&object.parameters);

        let mut given = 0;
        let mut seen = 0_u64;
        // A reference has no elements of its own.
        for (key, actual) in list.unwrap_or(reference).entries(Role::Element) {
            let at = place(formal, given, key);
            given += 1;
            let Some(at) = at else {
                self.note(actual, Misfit::Surplus);
                continue;
            };
            let member = &formal[at];
            let meaning = self.edit(actual);
            meaning.member = Some(member);
            meaning.value = Some(&member.value);
            if at < TRACKED_PARAMETERS {
                if seen >> at & 1 != 0 && !member.repeated {
                    self.note(actual, Misfit::Repeated(member));
                }
                seen |= 1 << at;
            }
            if !may_be(member.value.base, actual) {
                self.note(actual, Misfit::Mistyped(member));
            }
        }
        // A reference without parameters may only mention the object, as in a listing.
        let is_used = given > 0 || (reference.role() == Role::Target && kind == ObjectKind::Ctrl);
        let missing = formal
            .iter()
            .take(TRACKED_PARAMETERS)
            .enumerate()
            .find(|(at, member)| seen >> at & 1 == 0 && !member.optional && !member.repeated);
        if let Some((_, member)) = missing.filter(|_| {
            is_used && reference.is_whole() && (scheme == Scheme::Ari || kind != ObjectKind::Oper)
        }) {
            self.note(reference, Misfit::Missing(member));
        }
    }

    /// The actual parameter of a reference that is for the formal one with this name.
    #[inline]
    pub fn argument<'t, 'a>(&self, reference: View<'t, 'a>, name: &str) -> Option<View<'t, 'a>> {
        reference
            .parameter_list()?
            .children()
            .find(|actual| self.get(*actual).member.is_some_and(|member| member.name == name))
    }
}
