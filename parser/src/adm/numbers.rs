//! References that are all numbers, which can be looked up without a search.

use super::key::{Id, Key};
use crate::{ObjectKind, Scheme, Value, View, ari, group};

/// A key that is all numbers, as nearly every one is. The older generations have 0 for an organisation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numbers {
    pub scheme: Scheme,
    pub organization: i32,
    pub model: i32,
    pub kind: ObjectKind,
    pub object: i32,
}

impl Numbers {
    /// The numbers of a reference in its usual form. [`Key::of`] reads any.
    #[inline(always)]
    pub fn of(reference: View<'_, '_>, scheme: Scheme) -> Option<Self> {
        let number = |value: &Value<'_>| match *value {
            Value::Uint(number) => i32::try_from(number).ok(),
            Value::Int(number) => i32::try_from(number).ok(),
            _ => None,
        };
        match scheme {
            Scheme::Ari => {
                // A revision or a fault among them is no number.
                let [organization, model, kind, object] = reference.first_descendants()?;
                Some(Self {
                    scheme,
                    organization: number(&organization.value)?,
                    model: number(&model.value)?,
                    kind: ari::object_kind(kind.value)?,
                    object: number(&object.value)?,
                })
            }
            Scheme::Group => {
                let identifier = group::Identifier::of(reference);
                let model = identifier.model?.try_into().ok()?;
                Some(Self {
                    scheme,
                    organization: 0,
                    model,
                    kind: identifier.kind?,
                    object: number(&identifier.object)?,
                })
            }
            _ => None,
        }
    }

    #[inline(always)]
    pub fn key(self) -> Key<'static> {
        Key {
            scheme: self.scheme,
            organization: if self.scheme == Scheme::Ari {
                Id::Number(self.organization.into())
            } else {
                Id::Absent
            },
            model: Id::Number(self.model.into()),
            kind: Some(self.kind),
            object: Id::Number(self.object.into()),
        }
    }
}

/// Numbers in a form that hashes and compares at once.
#[inline(always)]
pub(super) fn packed(numbers: Numbers, bundle_version: u8) -> Option<u128> {
    let variety: u8 = match numbers.scheme {
        Scheme::Ari => 0,
        Scheme::Group => bundle_version.max(1),
        Scheme::Mid(_) => return None,
    };
    let kind = u32::from(variety) << 8 | numbers.kind as u32;
    let parts = [numbers.organization as u32, numbers.model as u32, kind, numbers.object as u32];
    Some(parts.into_iter().fold(0, |packed, part| packed << 32 | u128::from(part)))
}

impl Key<'_> {
    pub fn numbers(&self) -> Option<Numbers> {
        let number =
            |id: &Id<'_>| if let Id::Number(number) = id { i32::try_from(*number).ok() } else { None };
        Some(Numbers {
            scheme: self.scheme,
            organization: if self.scheme == Scheme::Ari { number(&self.organization)? } else { 0 },
            model: number(&self.model)?,
            kind: self.kind?,
            object: number(&self.object)?,
        })
    }
}
