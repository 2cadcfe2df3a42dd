//! References to objects (draft-ietf-dtn-ari-09, "Object References").

use core::fmt;

use crate::{ObjectKind, Role, Scheme, Str, Value, View, ari};

/// A reference of today's AMP to an object or a namespace. `Display` gives its ARI text.
#[derive(Clone, Copy, Debug)]
pub struct ObjectRef<'t, 'a>(View<'t, 'a>);

/// One part of a reference, as it was sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Id<'a> {
    /// A number, which a data model explains.
    Number(i64),
    /// A name.
    Name(Str<'a>),
}

impl<'t, 'a> ObjectRef<'t, 'a> {
    /// The node as a reference, if it is one of today's AMP.
    #[inline]
    pub fn of(node: View<'t, 'a>) -> Option<Self> {
        matches!(node.value(), Value::Reference(Scheme::Ari)).then_some(Self(node))
    }

    /// The node.
    #[inline]
    pub fn view(self) -> View<'t, 'a> {
        self.0
    }

    /// The organisation. A relative reference has none.
    pub fn organization(self) -> Option<Id<'a>> {
        self.part(Role::Organization)
    }

    /// The model. A reference that starts with `./` has none.
    pub fn model(self) -> Option<Id<'a>> {
        self.part(Role::Model)
    }

    /// The object's type, unless it is a private one. A reference to a namespace has none.
    pub fn kind(self) -> Option<ObjectKind> {
        ari::object_kind(self.0.child(Role::ObjectType)?.value())
    }

    /// The object. A reference to a namespace has none.
    pub fn object(self) -> Option<Id<'a>> {
        self.part(Role::Object)
    }

    /// The actual parameters, each with its key if they were sent as a map.
    pub fn parameters(self) -> impl Iterator<Item = (Option<View<'t, 'a>>, View<'t, 'a>)> + Clone {
        self.0.parameters()
    }

    fn part(self, role: Role) -> Option<Id<'a>> {
        match self.0.child(role)?.value() {
            Value::Text(name) => Some(Id::Name(name)),
            other => other.as_integer()?.try_into().ok().map(Id::Number),
        }
    }
}

impl fmt::Display for ObjectRef<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(out)
    }
}
