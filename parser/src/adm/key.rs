//! What a reference points at, in one form for every generation.

use core::{
    fmt,
    hash::{Hash, Hasher},
};
use std::{
    borrow::Cow,
    string::{String, ToString},
};

use super::Entry;
use crate::{ObjectKind, Role, Scheme, Value, View, ari, group, mid, text};

/// One part of a reference.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) enum Id<'a> {
    #[default]
    Absent,
    Number(i64),
    Name(Cow<'a, str>),
}

impl<'a> Id<'a> {
    #[inline]
    pub fn of(value: Value<'a>) -> Self {
        match value {
            Value::Uint(number) => number.try_into().map_or(Self::Absent, Self::Number),
            Value::Int(number) => Self::Number(number),
            Value::Text(name) if name.is_identifier() => {
                Self::Name(name.as_str().map_or_else(|| name.to_string().into(), Cow::from))
            }
            _ => Self::Absent,
        }
    }

    fn parse(text: &'a str) -> Self {
        match text.parse() {
            Ok(number) => Self::Number(number),
            Err(_) if text.is_empty() => Self::Absent,
            Err(_) => Self::Name(text.into()),
        }
    }

    fn borrowed(&self) -> Id<'_> {
        match self {
            Self::Absent => Id::Absent,
            Self::Number(number) => Id::Number(*number),
            Self::Name(name) => Id::Name(Cow::Borrowed(name)),
        }
    }

    fn into_owned(self) -> Id<'static> {
        match self {
            Self::Absent => Id::Absent,
            Self::Number(number) => Id::Number(number),
            Self::Name(name) => Id::Name(name.into_owned().into()),
        }
    }

    /// Whether it stands for the thing with this name and number.
    #[inline]
    pub fn matches(&self, name: &str, number: Option<i64>) -> bool {
        match self {
            Self::Absent => false,
            Self::Number(own) => Some(*own) == number,
            Self::Name(own) => own == name || own.eq_ignore_ascii_case(name),
        }
    }
}

/// A name that hashes the same in any case.
struct Caseless<'n>(pub &'n str);

impl Hash for Caseless<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // Setting this bit lowers a letter, and makes no two characters of a name the same.
        const LOWER_CASE: u64 = 0x2020_2020_2020_2020;
        let words = self.0.as_bytes().chunks_exact(8);
        let last = words.remainder().iter().fold(0, |word, byte| word << 8 | u64::from(*byte));
        for word in words.flat_map(<[u8; 8]>::try_from).map(u64::from_ne_bytes).chain([last]) {
            state.write_u64(word | LOWER_CASE);
        }
        state.write_u64(self.0.len() as u64);
    }
}

/// Names hash without case.
impl Hash for Id<'_> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Self::Absent => state.write_i64(i64::MIN),
            Self::Number(number) => state.write_i64(*number),
            Self::Name(name) => Caseless(name).hash(state),
        }
    }
}

impl fmt::Display for Id<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Absent => Ok(()),
            Self::Number(number) => write!(out, "{number}"),
            Self::Name(name) => out.write_str(name),
        }
    }
}

/// A reference without its parameters. An operator-defined object of an older generation has its
/// issuer and tag in place of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Key<'a> {
    pub scheme: Scheme,
    pub organization: Id<'a>,
    pub model: Id<'a>,
    pub kind: Option<ObjectKind>,
    pub object: Id<'a>,
}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.kind.map_or(u64::MAX, |kind| kind as u64));
        for id in [&self.organization, &self.model, &self.object] {
            match id {
                // The older generations' names are bytes, in which case matters.
                Id::Name(name) if self.scheme != Scheme::Ari => name.hash(state),
                _ => id.hash(state),
            }
        }
    }
}

impl<'a> Key<'a> {
    pub fn is_relative(&self) -> bool {
        self.scheme == Scheme::Ari && self.organization == Id::Absent
    }

    pub fn borrowed(&self) -> Key<'_> {
        let Self { scheme, organization, model, kind, object } = self;
        Key {
            scheme: *scheme,
            organization: organization.borrowed(),
            model: model.borrowed(),
            kind: *kind,
            object: object.borrowed(),
        }
    }

    pub fn of(reference: View<'_, 'a>, scheme: Scheme) -> Self {
        let mut key =
            Self { scheme, organization: Id::Absent, model: Id::Absent, kind: None, object: Id::Absent };
        let numbers = match scheme {
            Scheme::Ari => {
                for part in reference.children() {
                    match part.role() {
                        Role::Organization => key.organization = Id::of(part.value()),
                        Role::Model => key.model = Id::of(part.value()),
                        Role::ObjectType => key.kind = ari::object_kind(part.value()),
                        Role::Object => key.object = Id::of(part.value()),
                        _ => {}
                    }
                }
                return key;
            }
            Scheme::Group => {
                let identifier = group::Identifier::of(reference);
                key.kind = identifier.kind;
                identifier
                    .model
                    .zip(identifier.object.as_integer())
                    .and_then(|(model, object)| Some((model as i64, object.try_into().ok()?)))
            }
            Scheme::Mid(variant) => {
                let identifier = mid::Identifier::of(reference, variant);
                key.kind = identifier.kind;
                identifier
                    .definition()
                    .map(|definition| (definition.model_number().into(), definition.number().into()))
            }
        };
        (key.model, key.object) = match numbers {
            Some((model, object)) => (Id::Number(model), Id::Number(object)),
            None => {
                let mut path = String::new();
                let _ = text::write_path(&mut path, reference, None);
                let mut parts = path.split('/').map(|part| Id::Name(part.to_string().into()));
                (parts.next().unwrap_or_default(), parts.next_back().unwrap_or_default())
            }
        };
        key
    }

    /// The object that a template's entry names, in a report whose source has this scheme.
    pub fn of_entry(entry: &'a Entry, scheme: Scheme) -> Option<Self> {
        let Entry::Object { organization, model, kind, object, .. } = entry else { return None };
        let (organization, model) = (Id::parse(organization), Id::parse(model));
        let is_user_defined = scheme != Scheme::Ari
            && matches!(&model, Id::Name(name) if name == "user" || name.contains([':', '#', '@']));
        let object = if is_user_defined { Id::Name(object.into()) } else { Id::parse(object) };
        Some(Self { scheme, organization, model, kind: Some(*kind), object })
    }

    pub fn into_owned(self) -> Key<'static> {
        let Self { scheme, organization, model, kind, object } = self;
        Key {
            scheme,
            organization: organization.into_owned(),
            model: model.into_owned(),
            kind,
            object: object.into_owned(),
        }
    }

    /// The key as an entry of a template that `holder` holds. A relative reference counts from there.
    pub fn to_entry(&self, holder: &Key<'_>, arguments: String) -> Entry {
        let is_relative = self.is_relative();
        self.kind.map_or(Entry::Unnamed, |kind| Entry::Object {
            organization: if is_relative {
                holder.organization.to_string()
            } else {
                self.organization.to_string()
            },
            model: if is_relative && self.model == Id::Absent {
                holder.model.to_string()
            } else {
                self.model.to_string()
            },
            kind,
            object: self.object.to_string(),
            arguments,
        })
    }
}
