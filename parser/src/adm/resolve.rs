//! From a reference to the model and the object that it means.

use core::fmt::{self, Write};
use std::borrow::Cow;

use super::{
    Catalog, Model, Object, Place, Recall,
    key::{Id, Key},
};
use crate::{ObjectKind, Scheme, text::Path};

/// Where names come from, for one payload.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Resolver<'m> {
    /// The built-in and loaded models.
    pub catalog: &'m Catalog,
    /// What had been learned about the agent by then.
    pub learned: Option<Recall<'m>>,
    /// The version of the bundle that carried it. ION gives one model number two meanings by that.
    pub bundle_version: u8,
}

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
    /// The frame that defined the object, or else the model, if that was learned.
    pub learned_in: Option<u32>,
    /// Two models that claim the number, if nothing settles which is meant.
    pub rivals: Option<[&'m str; 2]>,
    /// The parameters with which a report names the object, in brief; usually empty.
    pub arguments: Cow<'m, str>,
    /// The reference, with the model's numbers in place of its names where those are known.
    pub(super) key: Key<'m>,
}

impl<'m> Resolver<'m> {
    /// A resolver with nothing learned.
    pub fn new(catalog: &'m Catalog) -> Self {
        Self { catalog, learned: None, bundle_version: 7 }
    }

    pub(super) fn resolve(&self, key: Key<'m>) -> Subject<'m> {
        let mut subject = Subject {
            model_names: None,
            model: None,
            object: None,
            place: None,
            learned_in: None,
            rivals: None,
            arguments: Cow::Borrowed(""),
            key,
        };
        if let Some(place) = self.catalog.find_numbered(&subject.key) {
            subject.set_model(self.catalog, place.model, Some(place));
            return subject;
        }
        self.consult_catalog(&mut subject, None);
        let Some(learned) = self.learned.filter(|_| subject.place.is_none()) else {
            return subject;
        };
        if let Some((frame, known)) = subject.model.is_none().then(|| learned.model(&subject.key)).flatten() {
            (subject.key.organization, subject.key.model) =
                (Id::Name(known.organization.as_str().into()), Id::Name(known.name.as_str().into()));
            subject.rivals = None;
            self.consult_catalog(&mut subject, Some(known.numbers));
            subject.model_names.get_or_insert((&known.organization, &known.name));
            subject.learned_in = Some(frame);
        }
        if let Some((frame, object)) = subject.place.is_none().then(|| learned.object(&subject.key)).flatten()
        {
            (subject.object, subject.learned_in) = (Some(object), Some(frame));
        }
        subject
    }

    /// Fills in what the catalog knows. `numbers` are the model's, if the agent has told them.
    fn consult_catalog(&self, subject: &mut Subject<'m>, mut numbers: Option<(i64, i64)>) {
        let (catalog, key) = (self.catalog, &subject.key);
        let claimants = catalog
            .claimants(key)
            .filter(|at| catalog.model(*at).bundle_version.is_none_or(|only| only == self.bundle_version));
        let mut places =
            claimants.clone().filter_map(|model| catalog.find_object(model, key.kind, &key.object));
        let place = places.next();
        let (first, second) = match place {
            Some(place) => (Some(place.model), places.next().map(|other| other.model)),
            None => (claimants.clone().next(), claimants.clone().nth(1)),
        };
        drop((places, claimants));
        match (first, second) {
            (Some(model), None) => {
                subject.set_model(catalog, model, place);
                numbers = numbers.or(catalog.model(model).numbers());
            }
            (Some(one), Some(other)) => {
                subject.rivals = Some([one, other].map(|at| catalog.model(at).name.as_str()))
            }
            (None, _) => {}
        }
        if let Some((organization, model)) = numbers {
            (subject.key.organization, subject.key.model) = (Id::Number(organization), Id::Number(model));
        }
    }
}

impl<'m> Subject<'m> {
    fn set_model(&mut self, catalog: &'m Catalog, model: usize, place: Option<Place>) {
        let model = catalog.model(model);
        (self.model, self.model_names) = (Some(model), Some(model.names()));
        (self.place, self.object) = (place, place.map(|place| catalog.object(place)));
    }

    /// The object's kind.
    pub fn kind(&self) -> Option<ObjectKind> {
        self.key.kind
    }

    /// The object's name, if a model or the traffic gives it.
    pub fn name(&self) -> Option<&'m str> {
        self.object.map(|object| object.name.as_str()).filter(|name| !name.is_empty())
    }

    /// The names to write in place of the identifiers, if the model is known.
    pub fn path(&self) -> Option<Path<'m>> {
        self.model_names.map(|(organization, model)| Path { organization, model, object: self.name() })
    }

    /// Writes the shortest text that tells people which object it is: its name, or else its path.
    pub fn write_label(&self, out: &mut impl Write) -> fmt::Result {
        match (self.name(), &self.key.object) {
            (Some(name), _) => out.write_str(name),
            (None, Id::Name(name)) if !matches!(self.key.scheme, Scheme::Mid(_)) => out.write_str(name),
            _ => write!(out, "{self}"),
        }?;
        self.write_arguments(out)
    }

    /// Writes the [`Self::arguments`] in parentheses, if there are any.
    pub fn write_arguments(&self, out: &mut impl Write) -> fmt::Result {
        if self.arguments.is_empty() { Ok(()) } else { write!(out, "({})", self.arguments) }
    }

    /// Whether it is this object of the agent's own model, in any generation.
    pub fn is_agent_object(&self, name: &str) -> bool {
        self.name() == Some(name)
            && matches!(self.model_names, Some(("ietf", "dtnma-agent") | ("", "amp_agent")))
    }
}

impl fmt::Display for Subject<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (key, is_ari) = (&self.key, self.key.scheme == Scheme::Ari);
        match self.model_names {
            Some((organization, model)) if is_ari => write!(out, "//{organization}/{model}/"),
            Some((_, model)) => write!(out, "{model}/"),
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
        match self.path().and_then(|path| path.object) {
            Some(name) => write!(out, "/{name}"),
            None => write!(out, "/{}", key.object),
        }
    }
}
