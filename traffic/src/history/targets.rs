//! Telling whether two ARIs mean the same, however each is encoded.

use std::hash::{Hash, Hasher};

use dtnma_parser::{ObjectKind, Role, Value, View, adm::Meanings};

use crate::store::Fingerprint;

/// The name of what a reference points at, if that is in the agent's own model.
pub(crate) fn agent_object<'m>(reference: View<'_, '_>, meanings: &Meanings<'m>) -> Option<&'m str> {
    let subject = meanings.referent(reference)?;
    subject.name().filter(|name| subject.is_agent_object(name))
}

/// Which object a reference points at, whether by name or by number.
pub(crate) fn object_id(reference: View<'_, '_>, meanings: &Meanings<'_>) -> Option<Fingerprint> {
    let subject = meanings.referent(reference)?;
    Some(Fingerprint::written(|hasher| subject.hash_identity(hasher)))
}

/// The [`object_id`] of what a control such as `ensure-tbr` or `add_tbr` defines.
pub(crate) fn defined_id(
    control: View<'_, '_>,
    kind: ObjectKind,
    meanings: &Meanings<'_>,
) -> Option<Fingerprint> {
    let argument = |name| meanings.argument(control, name);
    let Some(namespace) = argument("namespace") else { return object_id(argument("id")?, meanings) };
    let number = argument("obj-enum")?.value().as_integer()?.try_into().ok()?;
    let namespace = meanings.referent(namespace)?;
    Some(Fingerprint::written(|hasher| namespace.hash_member(kind, number, hasher)))
}

/// Whether a reference's own parameters count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Parameters {
    Count,
    Ignored,
}

pub(super) fn fingerprint(
    node: View<'_, '_>,
    meanings: &Meanings<'_>,
    parameters: Parameters,
) -> Fingerprint {
    Fingerprint::written(|hasher| write(hasher, node, meanings, parameters))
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
