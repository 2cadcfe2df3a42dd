//! Telling whether two ARIs mean the same, however each is encoded.

use std::hash::{Hash, Hasher};

use dtnma_parser::{Role, Value, View, adm::Meanings};

use crate::store::Fingerprint;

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
