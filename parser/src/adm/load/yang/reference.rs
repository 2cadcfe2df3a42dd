//! The ARIs by which a module names its namespace, its types and its objects.

use super::statement::Keyword;
use crate::{
    ObjectKind, Value, ari,
    text::read::{Reference, strip_prefix_in_any_case},
};

/// The kind of object that a statement with this keyword defines, in either syntax.
pub(super) fn defined_kind(keyword: Keyword<'_>) -> Option<ObjectKind> {
    match keyword {
        Keyword::Amm(word) => object_kind(word),
        Keyword::Yang("leaf") => Some(ObjectKind::Edd),
        Keyword::Yang("typedef") => Some(ObjectKind::Typedef),
        Keyword::Yang(_) => None,
    }
}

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
