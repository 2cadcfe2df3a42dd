//! The ARIs by which a module names its namespace, its types and its objects.

use crate::{
    ObjectKind, Value, ari,
    text::read::{Reference, strip_prefix_in_any_case},
};

/// The object type with this name, in any case, or this number.
pub(super) fn object_kind(text: &str) -> Option<ObjectKind> {
    ari::object_kind(text.parse().map_or(Value::Text(text.into()), Value::Int))
}

/// A reference to an object of a known type, with that type and the object.
pub(super) fn object(word: &str) -> Option<(Reference<'_>, ObjectKind, &str)> {
    let reference = Reference::parse(word)?;
    let (kind, object) = reference.object?;
    Some((reference, object_kind(kind)?, object))
}

/// Drops `ari:` and the space around the text.
pub(super) fn without_scheme(text: &str) -> &str {
    let text = text.trim_ascii();
    strip_prefix_in_any_case(text, "ari:").unwrap_or(text)
}

/// The organisation and the model in `ari://org/model/`.
pub(super) fn namespace(text: &str) -> Option<(&str, &str)> {
    let (organization, model) = strip_prefix_in_any_case(text.trim_ascii(), "ari://")?.split_once('/')?;
    Some((organization, model.strip_suffix('/').unwrap_or(model)))
}
