//! The built-in and loaded models, indexed for look-up.

use std::{boxed::Box, vec::Vec};

use foldhash::HashMap;

use super::{
    BpAdminNumbering, Family, Model, Object, builtin,
    index::Index,
    key::{Id, Key},
    mid_models,
    numbers::{Numbers, packed},
};
use crate::{ObjectKind, Scheme, mid::Variant};

/// Where an object is in a [`Catalog`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Place {
    /// The position of its model among [`Catalog::models`].
    pub model: usize,
    /// Its position among that model's objects.
    pub object: usize,
}

/// The object that a template's entry names, if the catalog has it and it has numbers.
pub(super) type Link = Option<(Place, Numbers)>;

#[derive(Debug)]
pub(super) struct IndexedModel {
    pub model: Model,
    pub scheme: Scheme,
    objects: Index,
    is_agent_model: bool,
    /// For each object, where the entries of its template lead.
    pub links: Vec<Box<[Link]>>,
}

/// Every model that names can come from, apart from those learned from traffic.
#[derive(Debug)]
pub struct Catalog {
    pub(super) indexed: Vec<IndexedModel>,
    index: Index,
    /// The objects by their [`packed`] numbers, which is how nearly every reference comes. None if two claim them.
    numbered: HashMap<u128, Option<Place>>,
    /// `ion_bp_admin` as dtnma-tools 1.1 has it, if the one among the models is only assumed.
    rival_bp_admin: Option<Model>,
}

/// The bundle versions that a look-up by numbers is prepared for.
const BUNDLE_VERSIONS: [u8; 2] = [6, 7];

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

/// The built-in models that no loaded one replaces.
fn remaining_built_in(loaded: &[Model], numbering: BpAdminNumbering) -> Vec<Model> {
    let mut built_in = builtin::models();
    if let Some(bp_admin) = built_in.iter_mut().find(|model| model.name == builtin::ion::BP_ADMIN) {
        match numbering {
            BpAdminNumbering::Draft => *bp_admin = builtin::bp_admin_draft(),
            BpAdminNumbering::Anms1 => *bp_admin = builtin::ion::bp_admin_anms1(bp_admin.clone()),
            BpAdminNumbering::Assumed | BpAdminNumbering::Ion => {}
        }
    }
    // A new copy of one of two built-in rivals for a number leaves the other in place.
    let new_models: Vec<_> =
        loaded.iter().filter(|own| !built_in.iter().any(|model| has_same_name(model, own))).collect();
    built_in.retain(|model| {
        !loaded.iter().any(|own| has_same_name(model, own))
            && !new_models.iter().any(|own| has_same_number(model, own))
    });
    built_in
}

impl IndexedModel {
    fn new(scheme: Scheme, model: Model) -> Self {
        let objects = Index::new(model.objects.iter().map(|object| (object.name.as_str(), object.number)));
        let is_agent_model = matches!(model.names(), ("ietf", "dtnma-agent") | ("", "amp_agent"));
        Self { model, scheme, objects, is_agent_model, links: Vec::new() }
    }

    pub fn numbers_of(&self, object: &Object) -> Option<Numbers> {
        let organization =
            self.model.organization.as_ref().map_or(Some(0), |organization| organization.number);
        Some(Numbers {
            scheme: self.scheme,
            organization: organization?.try_into().ok()?,
            model: self.model.number?.try_into().ok()?,
            kind: object.kind,
            object: object.number?.try_into().ok()?,
        })
    }
}

impl Catalog {
    /// A catalog whose templates do not lead anywhere yet.
    pub(super) fn unlinked(loaded: Vec<Model>, numbering: BpAdminNumbering) -> Self {
        let built_in = remaining_built_in(&loaded, numbering);
        let assumed = built_in
            .iter()
            .find(|model| model.name == builtin::ion::BP_ADMIN && numbering == BpAdminNumbering::Assumed);
        let rival_bp_admin = assumed.cloned().map(builtin::ion::bp_admin_anms1);

        let files = loaded.into_iter().chain(built_in);
        let mut indexed: Vec<_> = files
            .map(|model| {
                IndexedModel::new(
                    if model.family == Family::Ietf { Scheme::Ari } else { Scheme::Group },
                    model,
                )
            })
            .collect();
        for variant in [Variant::Amp03Ion, Variant::Amp00Ion, Variant::DtnmpIon] {
            indexed.extend(
                mid_models::models(variant)
                    .into_iter()
                    .map(|model| IndexedModel::new(Scheme::Mid(variant), model)),
            );
        }
        let index = Index::new(indexed.iter().map(|entry| (entry.model.name.as_str(), entry.model.number)));
        let mut catalog = Self { indexed, index, numbered: HashMap::default(), rival_bp_admin };
        for position in 0..catalog.indexed.len() {
            catalog.index_numbers(position);
        }
        catalog
    }

    fn index_numbers(&mut self, model: usize) {
        let entry = &self.indexed[model];
        let versions = BUNDLE_VERSIONS
            .into_iter()
            .filter(|version| entry.model.bundle_version.is_none_or(|only| only == *version));
        for (object, own) in entry.model.objects.iter().enumerate() {
            let place = Some(Place { model, object });
            for key in versions.clone().filter_map(|version| packed(entry.numbers_of(own)?, version)) {
                let claim = self.numbered.entry(key).or_insert(place);
                if *claim != place {
                    *claim = None;
                }
            }
        }
    }

    /// The models.
    pub fn models(&self) -> impl Iterator<Item = &Model> {
        self.indexed.iter().map(|entry| &entry.model)
    }

    #[inline(always)]
    pub(super) fn model(&self, position: usize) -> &Model {
        &self.indexed[position].model
    }

    #[inline(always)]
    pub(super) fn is_agent_model(&self, position: usize) -> bool {
        self.indexed[position].is_agent_model
    }

    /// Where the entries of an object's template lead.
    pub(super) fn links(&self, place: Place) -> &[Link] {
        &self.indexed[place.model].links[place.object]
    }

    /// The one object that has these numbers.
    #[inline(always)]
    pub(super) fn find_numbered(&self, numbers: Numbers, bundle_version: u8) -> Option<Place> {
        *self.numbered.get(&packed(numbers, bundle_version)?)?
    }

    /// The models of today's AMP that have these numbers.
    pub(super) fn numbered_models(&self, numbers: (i64, i64)) -> impl Iterator<Item = &Model> {
        let positions = self.index.candidates(&Id::Number(numbers.1));
        positions.map(|at| self.model(at)).filter(move |model| model.numbers() == Some(numbers))
    }

    /// The position of the model that an agent means by these names and numbers.
    pub(super) fn find_meant(&self, organization: &str, name: &str, numbers: (i64, i64)) -> Option<usize> {
        self.indexed.iter().position(|entry| entry.model.is_meant_by(organization, name, numbers))
    }

    /// Whether this is the number of an `ion_bp_admin` whose numbering is only assumed.
    pub(super) fn is_bp_admin(&self, number: i64) -> bool {
        self.rival_bp_admin.as_ref().is_some_and(|rival| rival.number == Some(number))
    }

    /// What dtnma-tools 1.1 means by a key, if that is in an `ion_bp_admin` whose numbering is only assumed.
    pub(super) fn find_in_anms1(&self, key: &Key<'_>) -> Option<&Object> {
        let numbers = key
            .numbers()
            .filter(|numbers| numbers.scheme == Scheme::Group && self.is_bp_admin(numbers.model.into()))?;
        let mut objects = self.rival_bp_admin.as_ref()?.objects.iter();
        objects.find(|object| object.kind == numbers.kind && object.number == Some(numbers.object.into()))
    }

    /// The positions of the models that a key may mean.
    pub(super) fn claimants<'s>(&'s self, key: &'s Key<'_>) -> impl Iterator<Item = usize> + Clone + 's {
        let scheme = naming_scheme(key.scheme);
        self.index.candidates(&key.model).filter(move |at| {
            let IndexedModel { model, scheme: own_scheme, .. } = &self.indexed[*at];
            *own_scheme == scheme
                && key.model.matches(&model.name, model.number)
                && model
                    .organization
                    .as_ref()
                    .is_none_or(|own| key.organization.matches(&own.name, own.number))
        })
    }

    pub(super) fn find_object(&self, model: usize, kind: Option<ObjectKind>, id: &Id<'_>) -> Option<Place> {
        let IndexedModel { model: Model { objects, .. }, objects: index, .. } = &self.indexed[model];
        let is_meant = |object: &Object| Some(object.kind) == kind && id.matches(&object.name, object.number);
        let object = index.candidates(id).find(|at| is_meant(&objects[*at]))?;
        Some(Place { model, object })
    }
}
