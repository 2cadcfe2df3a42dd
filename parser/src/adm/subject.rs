//! The object that a reference means, and its text.

use core::fmt::{self, Write};
use std::borrow::Cow;

use super::{
    Ambiguity, Base, Misfit, Model, Object, Place,
    key::{Id, Key},
    learn::Holding,
};
use crate::{ObjectKind, Scheme, text::Path};

/// The object that a reference or a template's entry means, as far as it is known.
///
/// `Display` gives its named text without parameters.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Subject<'m> {
    /// The names of the organisation and the model.
    pub model_names: Option<(&'m str, &'m str)>,
    /// The model, if it is built in or loaded.
    pub model: Option<&'m Model>,
    /// The object.
    pub object: Option<&'m Object>,
    /// Where the object is in the catalog, unless it was learned.
    pub place: Option<Place>,
    /// The frame that defined the object, or else its template or its model, if that was learned.
    pub learned_in: Option<u32>,
    /// Two models that claim the number, if nothing settles which is meant.
    /// [`Meaning::ambiguity`](super::Meaning::ambiguity) has this doubt and all others.
    pub rivals: Option<[&'m str; 2]>,
    /// The parameters with which a report names the object, in brief; usually empty.
    pub arguments: Cow<'m, str>,
    /// The reference, with the model's numbers in place of its names where those are known.
    pub(super) key: Key<'m>,
    /// The templates that it may hold, if the traffic has said more of them than its definition.
    pub(super) holding: Option<&'m Holding>,
    pub(super) doubt: Option<Doubt<'m>>,
    /// Whether its model is the agent's own, in any generation.
    pub(super) is_of_agent: bool,
}

/// What is to be said wherever a subject appears.
#[derive(Clone, Copy, Debug)]
pub(super) enum Doubt<'m> {
    Ambiguity(Ambiguity<'m>),
    Misfit(Misfit<'m>),
}

impl<'m> Subject<'m> {
    #[inline(always)]
    pub(super) fn unknown(key: Key<'m>) -> Self {
        Self {
            model_names: None,
            model: None,
            object: None,
            place: None,
            learned_in: None,
            rivals: None,
            arguments: Cow::Borrowed(""),
            key,
            holding: None,
            doubt: None,
            is_of_agent: false,
        }
    }

    /// What is the same for every reference to the object, by name or by number.
    pub(super) fn identity(&self) -> Key<'_> {
        let mut key = self.key.borrowed();
        if let Some(number) = self.object.and_then(|object| object.number) {
            key.object = Id::Number(number);
        }
        key
    }

    /// Whether the traffic has a say in the template that it holds.
    #[inline]
    pub(super) fn can_be_given_template(&self) -> bool {
        self.place.is_none()
            || (self.key.scheme == Scheme::Ari
                && matches!(self.key.kind, Some(ObjectKind::Var | ObjectKind::Const)))
    }

    /// Whether it holds, or may hold, a template that we have.
    #[inline]
    pub(super) fn has_template(&self) -> bool {
        match self.holding {
            Some(holding) => holding.candidates().flatten().any(|template| !template.is_empty()),
            None => self.object.is_some_and(|object| !object.template.is_empty()),
        }
    }

    /// Whether its kind and type allow a template, so that the item of a report on it need not be its value.
    pub(super) fn may_hold_template(&self) -> bool {
        match self.kind() {
            Some(ObjectKind::Const | ObjectKind::Var | ObjectKind::Edd) if self.key.scheme == Scheme::Ari => {
                self.object.is_none_or(|object| matches!(object.value.base, Base::Any | Base::List))
            }
            kind => kind == Some(ObjectKind::Rptt),
        }
    }

    /// Its name, if it is an object of the agent's own model.
    #[inline]
    pub(super) fn agent_object(&self) -> Option<&'m str> {
        if self.is_of_agent { self.name() } else { None }
    }

    /// Its name, if it is a control of the agent's own model.
    #[inline]
    pub(super) fn agent_control(&self) -> Option<&'m str> {
        if self.key.kind == Some(ObjectKind::Ctrl) { self.agent_object() } else { None }
    }

    /// The object's kind.
    #[inline]
    pub fn kind(&self) -> Option<ObjectKind> {
        self.key.kind
    }

    /// The object's name, if a model or the traffic gives it.
    #[inline]
    pub fn name(&self) -> Option<&'m str> {
        self.object.map(|object| object.name.as_str()).filter(|name| !name.is_empty())
    }

    /// The names to write in place of the identifiers, if the model is known.
    pub fn path(&self) -> Option<Path<'m>> {
        self.model_names.map(|(organization, model)| Path { organization, model, object: self.name() })
    }

    /// Writes what `Display` does, and faster, since an export writes it for every value.
    pub fn write_path(&self, out: &mut impl Write) -> fmt::Result {
        let (key, is_ari) = (&self.key, self.key.scheme == Scheme::Ari);
        match self.model_names {
            Some((organization, model)) if is_ari => {
                ["//", organization, "/", model, "/"].into_iter().try_for_each(|piece| out.write_str(piece))
            }
            Some((_, model)) => out.write_str(model).and_then(|()| out.write_char('/')),
            None if is_ari && key.organization == Id::Absent => match &key.model {
                Id::Absent => out.write_str("./"),
                model => write!(out, "../{model}/"),
            },
            None if is_ari => write!(out, "//{}/{}/", key.organization, key.model),
            None => write!(out, "{}/", key.model),
        }?;
        let kind = key.kind.map_or("unknown", ObjectKind::name);
        kind.chars().try_for_each(|letter| {
            out.write_char(if is_ari { letter.to_ascii_uppercase() } else { letter })
        })?;
        out.write_char('/')?;
        match self.path().and_then(|path| path.object) {
            Some(name) => out.write_str(name),
            None => write!(out, "{}", key.object),
        }
    }

    /// Writes the shortest text that tells people which object it is: its name, or else its path.
    pub fn write_label(&self, out: &mut impl Write) -> fmt::Result {
        match (self.name(), &self.key.object) {
            (Some(name), _) => out.write_str(name),
            // An OID or a number says nothing without its path.
            (None, Id::Name(name))
                if !matches!(self.key.scheme, Scheme::Mid(_)) && !self.is_numbered_by_operator() =>
            {
                out.write_str(name)
            }
            _ => self.write_path(out),
        }?;
        self.write_arguments(out)
    }

    fn is_numbered_by_operator(&self) -> bool {
        matches!(&self.key.model, Id::Name(model) if model.contains('@'))
    }

    /// Writes the [`Self::arguments`] in parentheses, if there are any.
    #[inline]
    #[doc(hidden)]
    pub fn write_arguments(&self, out: &mut impl Write) -> fmt::Result {
        if self.arguments.is_empty() {
            return Ok(());
        }
        out.write_char('(')?;
        out.write_str(&self.arguments)?;
        out.write_char(')')
    }

    /// Whether it is this object of the agent's own model, in any generation.
    #[inline]
    pub fn is_agent_object(&self, name: &str) -> bool {
        self.agent_object() == Some(name)
    }
}

impl fmt::Display for Subject<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_path(out)
    }
}
