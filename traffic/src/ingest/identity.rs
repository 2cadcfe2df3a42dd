//! Telling whether two ARIs mean the same, however each is encoded.

use std::hash::{Hash, Hasher};

use dtnma_parser::{
    ObjectKind, Role, Value, View,
    adm::{Meanings, agent::Defined},
};

use crate::{state::ControlHash, store::Fingerprint};

/// The hashes by which a control is known again as the source of a report. There are none for what is no control.
pub(super) fn control_hash(control: View<'_, '_>, meanings: &Meanings<'_>) -> Option<ControlHash> {
    let subject = meanings.referent(control).filter(|subject| subject.kind() == Some(ObjectKind::Ctrl))?;
    let loose = match (subject.place, subject.object) {
        (Some(place), Some(object)) => {
            let first = object.parameters.first().and_then(|first| meanings.argument(control, &first.name));
            let operand = first.and_then(|first| meanings.referent(first)?.place);
            Fingerprint::of((place.model, place.object, operand.map(|own| (own.model, own.object))))
        }
        _ => Fingerprint::written(|hasher| write(hasher, control, meanings, Parameters::Ignored)),
    };
    Some(ControlHash { exact: fingerprint(control, meanings).short(), loose: loose.short() })
}

/// Which object a reference points at, whether by name or by number.
pub(super) fn object_id(reference: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Fingerprint> {
    let subject = meanings.referent(reference)?;
    Some(Fingerprint::written(|hasher| subject.hash_identity(hasher)))
}

/// The [`object_id`] of what a control defines or a table lists.
pub(super) fn defined_id(
    id: Defined<'_, '_>,
    kind: ObjectKind,
    meanings: &Meanings<'_>,
) -> Option<Fingerprint> {
    match id {
        Defined::Reference(reference) => object_id(reference, meanings),
        Defined::Member { namespace, number, .. } => {
            let number = number?.value().as_integer()?.try_into().ok()?;
            let namespace = meanings.referent(namespace)?;
            Some(Fingerprint::written(|hasher| namespace.hash_member(kind, number, hasher)))
        }
    }
}

/// Whether a reference's own parameters count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Parameters {
    Count,
    Ignored,
}

/// The hash of a node and all below it.
pub(super) fn fingerprint(node: View<'_, '_>, meanings: &Meanings<'_>) -> Fingerprint {
    Fingerprint::written(|hasher| write(hasher, node, meanings, Parameters::Count))
}

fn write(hasher: &mut impl Hasher, node: View<'_, '_>, meanings: &Meanings<'_>, parameters: Parameters) {
    match node.value() {
        Value::Uint(number) => i128::from(number).hash(hasher),
        Value::Int(number) => i128::from(number).hash(hasher),
        Value::Real(number) => (number as f32).to_bits().hash(hasher),
        Value::Bool(truth) => truth.hash(hasher),
        Value::Time(time) | Value::Duration(time) => time.hash(hasher),
        Value::Text(string) | Value::Bytes(string) => string.chunks().for_each(|chunk| hasher.write(chunk)),
        other => std::mem::discriminant(&other).hash(hasher),
    }
    if !node.value().is_container() {
        return;
    }
    // An object of a model is the same by number and by name.
    let place = meanings.referent(node).and_then(|subject| subject.place);
    place.map(|place| (place.model, place.object)).hash(hasher);
    for part in node.children() {
        let counts = match part.role() {
            Role::Parameters => parameters == Parameters::Count && part.children().next().is_some(),
            Role::Fault => false,
            _ => place.is_none(),
        };
        if counts {
            write(hasher, part, meanings, Parameters::Count);
        }
    }
    hasher.write_u8(0xff);
}
