//! What an execution set asks an agent to execute.

use core::fmt;

use super::ObjectRef;
use crate::{Role, Value, View};

/// A target of an EXECSET, or a step of a macro. `Display` gives its ARI text.
#[derive(Clone, Copy, Debug)]
pub enum Target<'t, 'a> {
    /// A control, or an object that holds a macro.
    Object(ObjectRef<'t, 'a>),
    /// A macro that is written out in place.
    Macro(Macro<'t, 'a>),
    /// A value that cannot be executed. The tree has a fault that says so.
    Other(View<'t, 'a>),
}

/// A list of targets that are executed in order.
#[derive(Clone, Copy, Debug)]
pub struct Macro<'t, 'a>(View<'t, 'a>);

impl<'t, 'a> Target<'t, 'a> {
    /// The node as something to execute.
    #[inline]
    pub fn of(node: View<'t, 'a>) -> Self {
        match ObjectRef::of(node) {
            Some(reference) => Self::Object(reference),
            None if matches!(node.value(), Value::List) => Self::Macro(Macro(node)),
            None => Self::Other(node),
        }
    }

    /// The node.
    #[inline]
    pub fn view(self) -> View<'t, 'a> {
        match self {
            Self::Object(reference) => reference.view(),
            Self::Macro(Macro(node)) | Self::Other(node) => node,
        }
    }
}

impl<'t, 'a> Macro<'t, 'a> {
    /// The node.
    pub fn view(self) -> View<'t, 'a> {
        self.0
    }

    /// The steps, which may be macros too.
    pub fn steps(self) -> impl Iterator<Item = Target<'t, 'a>> + Clone {
        self.0.all(Role::Element).map(Target::of)
    }
}

impl fmt::Display for Target<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.view().fmt(out)
    }
}
