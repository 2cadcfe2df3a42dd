//! The built-in and loaded models, indexed for look-up.

use core::cmp::Ordering;
use std::vec::Vec;

use foldhash::HashMap;

use super::{
    Family, Model, Object, builtin,
    key::{Id, Key},
    mid_models,
};
use crate::{ObjectKind, Scheme, mid::Variant};

/// How the controls of `ion_bp_admin` are numbered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Numbering {
    /// As in every release of ION.
    #[default]
    Ion,
    /// As in draft-birrane-dtn-adm-ion-bpadmin-00.
    Draft,
}

/// Where an object is in a [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The position of its model among [`Catalog::models`].
    pub model: usize,
    /// Its position among that model's objects.
    pub object: usize,
}

/// Positions in a list, sorted by name without case and by number.
#[derive(Debug, Default)]
struct Index {
    by_number: Vec<(i64, u32)>,
    by_name: Vec<u32>,
}

fn compare_names(one: &str, other: &str) -> Ordering {
    let folded = |name| str::bytes(name).map(|byte| byte.to_ascii_lowercase());
    one.len().cmp(&other.len()).then_with(|| folded(one).cmp(folded(other)))
}

impl Index {
    fn new<'l>(count: usize, identity: impl Fn(usize) -> (&'l str, Option<i64>)) -> Self {
        let mut by_number: Vec<_> = (0..count).filter_map(|at| Some((identity(at).1?, at as u32))).collect();
        by_number.sort_unstable();
        let mut by_name: Vec<_> = (0..count as u32).collect();
        by_name.sort_by(|one, other| compare_names(identity(*one as usize).0, identity(*other as usize).0));
        Self { by_number, by_name }
    }

    /// The positions of all that `id` stands for.
    fn find<'s>(
        &'s self,
        id: &Id<'_>,
        name_at: impl Fn(usize) -> &'s str,
    ) -> impl Iterator<Item = usize> + Clone + 's {
        let (mut numbered, mut named): (&[_], &[_]) = (&[], &[]);
        match id {
            Id::Number(number) => {
                let from = &self.by_number[self.by_number.partition_point(|entry| entry.0 < *number)..];
                numbered = &from[..from.iter().take_while(|entry| entry.0 == *number).count()];
            }
            Id::Name(name) => {
                let order = |at: &u32| compare_names(name_at(*at as usize), name);
                let from = &self.by_name[self.by_name.partition_point(|at| order(at).is_lt())..];
                named = &from[..from.iter().take_while(|at| order(at).is_eq()).count()];
            }
            Id::Absent => {}
        }
        numbered.iter().map(|entry| entry.1).chain(named.iter().copied()).map(|at| at as usize)
    }
}

#[derive(Debug)]
struct Shelf {
    model: Model,
    scheme: Scheme,
    objects: Index,
}

/// Every model that names can come from, apart from those learned from traffic.
#[derive(Debug)]
pub struct Catalog {
    shelves: Vec<Shelf>,
    index: Index,
    /// The objects of today's AMP by their numbers, which is how nearly every reference comes. None if two claim them.
    numbered: HashMap<Numbers, Option<Place>>,
}

/// The organisation, the model, the kind and the object.
type Numbers = (i64, i64, ObjectKind, i64);

/// The drafts' objects are taken to be those of the ION of their time.
fn naming_scheme(scheme: Scheme) -> Scheme {
    match scheme {
        Scheme::Mid(Variant::DtnmpDraft) => Scheme::Mid(Variant::DtnmpIon),
        Scheme::Mid(Variant::Amp00Draft) => Scheme::Mid(Variant::Amp00Ion),
        other => other,
    }
}

fn has_same_name(one: &Model, other: &Model) -> bool {
    let organization = |model: &Model| {
        model.organization.as_ref().map(|organization| organization.name.to_ascii_lowercase())
    };
    one.family == other.family
        && one.name.eq_ignore_ascii_case(&other.name)
        && organization(one) == organization(other)
}

fn has_same_number(one: &Model, other: &Model) -> bool {
    let organization = |model: &Model| model.organization.as_ref().map(|organization| organization.number);
    one.family == other.family
        && one.number.is_some()
        && one.number == other.number
        && organization(one) == organization(other)
}

impl Catalog {
    /// The built-in models under the `loaded` ones, which replace any that has their name or their number.
    pub fn new(loaded: Vec<Model>, numbering: Numbering) -> Self {
        let mut built_in = builtin::models();
        if numbering == Numbering::Draft {
            let draft = builtin::bp_admin_draft();
            built_in.retain(|model| !has_same_name(model, &draft));
            built_in.push(draft);
        }
        // A new copy of one of two built-in rivals for a number leaves the other in place.
        let strangers: Vec<_> =
            loaded.iter().filter(|own| !built_in.iter().any(|model| has_same_name(model, own))).collect();
        built_in.retain(|model| {
            !loaded.iter().any(|own| has_same_name(model, own))
                && !strangers.iter().any(|own| has_same_number(model, own))
        });

        let files = loaded
            .into_iter()
            .chain(built_in)
            .map(|model| (if model.family == Family::Ietf { Scheme::Ari } else { Scheme::Group }, model));
        let variants = [Variant::Amp03Ion, Variant::Amp00Ion, Variant::DtnmpIon].into_iter();
        let mids = variants.flat_map(|variant| {
            mid_models::models(variant).into_iter().map(move |model| (Scheme::Mid(variant), model))
        });
        let shelves: Vec<_> = (files.chain(mids))
            .map(|(scheme, model)| {
                let objects =
                    Index::new(model.objects.len(), |at| (&model.objects[at].name, model.objects[at].number));
                Shelf { model, scheme, objects }
            })
            .collect();
        let index = Index::new(shelves.len(), |at| (&shelves[at].model.name, shelves[at].model.number));
        let mut numbered = HashMap::default();
        for (model, Shelf { model: own, .. }) in shelves.iter().enumerate() {
            let Some((organization, number)) = own.numbers() else { continue };
            for (object, Object { kind, number: object_number, .. }) in own.objects.iter().enumerate() {
                if let Some(object_number) = object_number {
                    let claim = numbered.entry((organization, number, *kind, *object_number));
                    claim.and_modify(|rival| *rival = None).or_insert(Some(Place { model, object }));
                }
            }
        }
        Self { shelves, index, numbered }
    }

    /// The models.
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.shelves.iter().map(|shelf| &shelf.model)
    }

    pub(super) fn model(&self, position: usize) -> &Model {
        &self.shelves[position].model
    }

    pub(super) fn object(&self, place: Place) -> &Object {
        &self.model(place.model).objects[place.object]
    }

    /// The one object that has the key's numbers.
    #[inline]
    pub(super) fn find_numbered(&self, key: &Key<'_>) -> Option<Place> {
        let (Id::Number(organization), Id::Number(model), Id::Number(object)) =
            (&key.organization, &key.model, &key.object)
        else {
            return None;
        };
        *self.numbered.get(&(*organization, *model, key.kind?, *object))?
    }

    /// The positions of the models that a key may mean.
    pub(super) fn claimants<'s>(&'s self, key: &'s Key<'_>) -> impl Iterator<Item = usize> + Clone + 's {
        let scheme = naming_scheme(key.scheme);
        self.index.find(&key.model, |at| &self.model(at).name).filter(move |at| {
            let organization = self.model(*at).organization.as_ref();
            self.shelves[*at].scheme == scheme
                && organization.is_none_or(|own| key.organization.matches(&own.name, own.number))
        })
    }

    pub(super) fn find_object(&self, model: usize, kind: Option<ObjectKind>, id: &Id<'_>) -> Option<Place> {
        let Shelf { model: Model { objects, .. }, objects: index, .. } = &self.shelves[model];
        let object = index.find(id, |at| &objects[at].name).find(|at| Some(objects[*at].kind) == kind)?;
        Some(Place { model, object })
    }
}
