//! Names and templates that the traffic itself defines, kept with the moment from which each holds.

mod lessons;

use core::hash::{BuildHasher, Hash};
use std::{string::String, sync::Arc, vec::Vec};

use foldhash::HashMap;

pub use lessons::Lessons;

use super::{
    Catalog, Entry, Object, Resolver,
    key::{Id, Key},
};
use crate::{ObjectKind, mid::CustomReports};
use lessons::{Lesson, Stage};

/// When a payload was seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// Its position among all payloads. Moments are learned from in this order.
    pub order: u32,
    /// The frame or line that people know it by.
    pub frame: u32,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct ModelNames {
    pub organization: String,
    pub name: String,
    pub numbers: (i64, i64),
}

#[derive(Debug)]
struct Version<T> {
    since: Moment,
    /// Asked for, and the agent has yet to say whether it agreed.
    is_pending: bool,
    value: Option<Arc<T>>,
}

/// Everything that each key has meant. Keys are kept only as hashes under a random seed.
#[derive(Debug)]
struct Histories<T>(HashMap<u64, Vec<Version<T>>>);

impl<T> Default for Histories<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: PartialEq> Histories<T> {
    fn versions(&self, key: impl Hash) -> &[Version<T>] {
        if self.0.is_empty() {
            &[]
        } else {
            self.0.get(&self.0.hasher().hash_one(key)).map_or(&[], Vec::as_slice)
        }
    }

    fn at(&self, key: impl Hash, order: u32) -> Option<(u32, &T)> {
        let versions = self.versions(key);
        let version = versions[..versions.partition_point(|version| version.since.order <= order)].last()?;
        Some((version.since.frame, version.value.as_deref()?))
    }

    fn record(&mut self, key: impl Hash, value: &Arc<T>, stage: Stage, now: Moment) {
        let hash = self.0.hasher().hash_one(key);
        let versions = self.0.entry(hash).or_insert_with(|| Vec::with_capacity(1));
        let before =
            versions.len().checked_sub(2).map(|at| (versions[at].since.frame, versions[at].value.clone()));
        let is_same = |old: &Arc<T>| Arc::ptr_eq(old, value) || old == value;
        let (since, value) =
            match (versions.last_mut().filter(|last| last.value.as_ref().is_some_and(is_same)), stage) {
                (Some(same), Stage::Refused) if same.is_pending => {
                    let (frame, value) = before.unwrap_or_default();
                    (Moment { frame, ..now }, value)
                }
                (None, Stage::Refused) => return,
                (Some(same), _) => {
                    same.is_pending &= stage == Stage::Requested;
                    return;
                }
                (None, _) => (now, Some(Arc::clone(value))),
            };
        versions.push(Version { since, is_pending: stage == Stage::Requested, value });
    }
}

/// What has been learned about one agent.
#[derive(Debug, Default)]
pub struct Knowledge {
    models: Histories<ModelNames>,
    objects: Histories<Object>,
    /// The definitions of variables as they were made, which `var-reset` goes back to.
    definitions: Histories<Object>,
    custom_reports: Histories<Vec<u8>>,
}

fn object_key<'k>(key: &'k Key<'_>, object: &'k Id<'_>) -> impl Hash + 'k {
    // The older generations' names are bytes, in which case matters.
    let exact = if let (Id::Absent, Id::Name(name)) = (&key.organization, object) { name } else { "" };
    (&key.organization, &key.model, key.kind.map(|kind| kind as u8), object, exact)
}

impl Knowledge {
    /// What was known at the payload with this [`Moment::order`], its own lessons included.
    pub fn recall(&self, order: u32) -> Recall<'_> {
        Recall { knowledge: self, order }
    }

    /// Takes in the lessons of one payload.
    pub fn learn(&mut self, lessons: Lessons<'_>, catalog: &Catalog, now: Moment) {
        for lesson in lessons.0 {
            match lesson {
                Lesson::Model(names, stage) => self.learn_model(names, stage, now),
                Lesson::Object(key, object, stage) => {
                    let key = self.canonical(key, catalog, now);
                    if key.kind == Some(ObjectKind::Var) {
                        self.definitions.record(object_key(&key, &number_of(&object)), &object, stage, now);
                    }
                    self.learn_object(&key, &object, stage, now)
                }
                Lesson::Template(key, template) => {
                    let key = self.canonical(key, catalog, now);
                    self.learn_template(&key, template, now)
                }
                Lesson::CustomReport(id, members) => {
                    self.custom_reports.record(id, &Arc::new(members.to_vec()), Stage::Settled, now)
                }
            };
        }
    }

    /// The key with its model's numbers, which a lesson earlier in the same payload may have given.
    fn canonical(&self, key: Key<'_>, catalog: &Catalog, now: Moment) -> Key<'static> {
        Resolver { learned: Some(self.recall(now.order)), ..Resolver::new(catalog) }
            .resolve(key)
            .key
            .into_owned()
    }

    fn learn_model(&mut self, names: ModelNames, stage: Stage, now: Moment) {
        let names = Arc::new(names);
        for organization in [Id::Number(names.numbers.0), Id::Name(names.organization.as_str().into())] {
            for model in [Id::Number(names.numbers.1), Id::Name(names.name.as_str().into())] {
                self.models.record((&organization, &model), &names, stage, now);
            }
        }
    }

    fn learn_object(&mut self, key: &Key<'_>, object: &Arc<Object>, stage: Stage, now: Moment) {
        let ids = if object.name.is_empty() {
            [key.object.clone(), Id::Absent]
        } else {
            [number_of(object), Id::Name(object.name.as_str().into())]
        };
        ids.iter()
            .filter(|id| **id != Id::Absent)
            .for_each(|id| self.objects.record(object_key(key, id), object, stage, now));
    }

    /// Gives an object a new template or, with none, the one that it was defined with.
    fn learn_template(&mut self, key: &Key<'_>, template: Option<Vec<Entry>>, now: Moment) {
        let known = self.objects.at(object_key(key, &key.object), now.order);
        let object = match (template, known, key.kind) {
            (Some(template), Some((_, old)), _) if old.template != template => {
                let (parameters, value) = (old.parameters.clone(), old.value.clone());
                Arc::new(Object {
                    template,
                    parameters,
                    value,
                    ..Object::new(old.kind, &old.name, old.number)
                })
            }
            (Some(template), None, Some(kind)) if !template.is_empty() => {
                Arc::new(Object { template, ..Object::new(kind, "", None) })
            }
            (None, Some((_, old)), Some(kind)) => {
                match self.definitions.versions(object_key(key, &number_of(old))).last() {
                    Some(Version { value: Some(defined), .. }) => Arc::clone(defined),
                    _ => Arc::new(Object::new(kind, &old.name, old.number)),
                }
            }
            _ => return,
        };
        // The name, if it has one, still comes from the frame that defined it.
        let frame = known.filter(|(_, object)| !object.name.is_empty()).map_or(now.frame, |(frame, _)| frame);
        self.learn_object(key, &object, Stage::Settled, Moment { frame, ..now });
    }
}

fn number_of(object: &Object) -> Id<'static> {
    object.number.map_or(Id::Absent, Id::Number)
}

/// What was known about an agent at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Recall<'k> {
    knowledge: &'k Knowledge,
    order: u32,
}

impl<'k> Recall<'k> {
    pub(super) fn model(self, key: &Key<'_>) -> Option<(u32, &'k ModelNames)> {
        self.knowledge.models.at((&key.organization, &key.model), self.order)
    }

    fn settled_model(self, (organization, model): (i64, i64)) -> Option<&'k ModelNames> {
        let latest =
            self.knowledge.models.versions((&Id::Number(organization), &Id::Number(model))).last()?;
        latest.value.as_deref().filter(|_| !latest.is_pending)
    }

    pub(super) fn object(self, key: &Key<'_>) -> Option<(u32, &'k Object)> {
        self.knowledge.objects.at(object_key(key, &key.object), self.order)
    }
}

impl CustomReports for Recall<'_> {
    fn members(&self, report: &[u8]) -> Option<&[u8]> {
        self.knowledge.custom_reports.at(report, self.order).map(|(_, members)| members.as_slice())
    }
}
