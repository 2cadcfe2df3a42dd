//! Names and templates that the traffic itself defines, kept with the moment from which each holds.

mod changes;
mod find;
mod history;
mod holding;
mod holdings;
mod lesson;

use core::hash::{BuildHasher, Hash, Hasher};
use std::{sync::Arc, vec::Vec};

use foldhash::{HashMap, quality::RandomState};

pub use find::Lessons;
pub(super) use holding::Holding;
pub(super) use lesson::AgentModel;

use super::{
    Catalog, Object, Subject,
    key::{Id, Key},
};
use crate::{ObjectKind, mid::CustomReports};
use changes::{Learner, Macro};
use history::Histories;
use holdings::{Holdings, Request};
use lesson::{Lesson, Occasion, Stage};

/// When a payload was seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// Its position among all payloads. Moments are learned from in this order.
    pub order: u32,
    /// The frame or line that people know it by.
    pub frame: u32,
}

/// What has been learned about one agent.
#[derive(Debug, Default)]
pub struct Knowledge {
    models: Histories<AgentModel>,
    /// The numbers of the catalog's models of which the agent has ever said anything that the catalog does not, sorted.
    disputed: Vec<(i64, i64)>,
    objects: Histories<Object>,
    holdings: Holdings,
    macros: HashMap<u64, Macro>,
    /// The order of the payload from which on any variable may change unseen.
    lost_track_at: Option<u32>,
    /// The order of the payload that showed dtnma-tools 1.x.
    dtnma_tools_1_at: Option<u32>,
    custom_reports: Histories<Vec<u8>>,
    /// Objects and rules are kept as hashes of their identities under this seed.
    seed: RandomState,
}

impl Knowledge {
    /// What was known at the payload with this [`Moment::order`], its own lessons included.
    pub fn recall(&self, order: u32) -> Recall<'_> {
        Recall { knowledge: self, order }
    }

    /// Takes in the lessons of one payload.
    pub fn learn(&mut self, lessons: Lessons<'_>, catalog: &Catalog, now: Moment) {
        let mut learner = Learner { knowledge: self, catalog, now };
        lessons.0.into_iter().for_each(|lesson| learner.learn(lesson));
    }

    fn identity(&self, subject: &Subject<'_>) -> u64 {
        self.seed.hash_one(subject.identity())
    }
}

impl Subject<'_> {
    /// Hashes which object it is, alike for its name and its number if both are known.
    pub fn hash_identity(&self, hasher: &mut impl Hasher) {
        self.identity().hash(hasher);
    }

    /// For a namespace, hashes what [`Self::hash_identity`] would for its object of this kind and number.
    pub fn hash_member(&self, kind: ObjectKind, number: i64, hasher: &mut impl Hasher) {
        Key { kind: Some(kind), object: Id::Number(number), ..self.key.borrowed() }.hash(hasher);
    }
}

impl Learner<'_> {
    fn learn(&mut self, lesson: Lesson<'_>) {
        let now = self.now;
        match lesson {
            Lesson::Model(model, stage) => self.learn_model(model, stage),
            Lesson::Object(key, object, occasion) => self.learn_object(&key, &object, occasion),
            Lesson::Step(step, occasion) => self.take(&self.prepare(step), occasion),
            Lesson::Macro(key, steps) => self.learn_macro(&key, steps),
            Lesson::Inspection(key, occasion) => {
                let holder = self.identity(&key);
                self.knowledge.holdings.note_request(holder, occasion.nonce, Request::Inspection, now);
            }
            Lesson::RuleEnded(key) => {
                let rule = self.identity(&key);
                self.knowledge.holdings.end_rule(rule);
            }
            Lesson::CustomReport(id, members) => {
                self.knowledge.custom_reports.record(id, &Arc::new(members.to_vec()), Stage::Settled, now);
            }
            Lesson::DtnmaTools1 => _ = self.knowledge.dtnma_tools_1_at.get_or_insert(now.order),
        }
    }

    fn learn_model(&mut self, stated: AgentModel, stage: Stage) {
        if self.knowledge.recall(self.now.order).settled_model(stated.numbers) == Some(&stated) {
            return;
        }
        for model in self.catalog.models() {
            let Some(numbers) = model.numbers() else { continue };
            let has_name = stated.is(model);
            if has_name != (numbers == stated.numbers) || (has_name && stated.other_revision.is_some()) {
                if let Err(position) = self.knowledge.disputed.binary_search(&numbers) {
                    self.knowledge.disputed.insert(position, numbers);
                }
            }
        }
        let stated = Arc::new(stated);
        for organization in [Id::Number(stated.numbers.0), Id::Name(stated.organization.as_str().into())] {
            for model in [Id::Number(stated.numbers.1), Id::Name(stated.name.as_str().into())] {
                self.knowledge.models.record((&organization, &model), &stated, stage, self.now);
            }
        }
    }

    fn learn_object(&mut self, key: &Key<'_>, object: &Arc<Object>, occasion: Occasion) {
        self.define(key, object, occasion);
        // With its model's numbers, if the manager gave the names.
        let by_number = self.resolve(key.borrowed()).key.into_owned();
        let by_name = Key { object: Id::Name(object.name.as_str().into()), ..by_number.borrowed() };
        for key in [&by_number, &by_name] {
            self.knowledge.objects.record(key, object, occasion.stage, self.now);
        }
        if occasion.stage == Stage::Refused {
            self.undefine(key, occasion);
        }
    }
}

/// What was known about an agent at one moment.
#[derive(Clone, Copy, Debug)]
pub struct Recall<'k> {
    knowledge: &'k Knowledge,
    order: u32,
}

impl<'k> Recall<'k> {
    pub(super) fn model(self, organization: &Id<'_>, model: &Id<'_>) -> Option<(u32, &'k AgentModel)> {
        let (frame, stated) = self.knowledge.models.at((organization, model), self.order)?;
        Some((frame, stated))
    }

    fn settled_model(self, (organization, model): (i64, i64)) -> Option<&'k AgentModel> {
        self.knowledge.models.settled((&Id::Number(organization), &Id::Number(model)))
    }

    /// Whether the agent may mean something else by these numbers than the catalog does.
    #[inline]
    pub(super) fn may_dispute(self, numbers: (i64, i64)) -> bool {
        self.knowledge.disputed.binary_search(&numbers).is_ok()
    }

    pub(super) fn object(self, key: &Key<'_>) -> Option<(u32, &'k Object)> {
        let (frame, object) = self.knowledge.objects.at(key, self.order)?;
        Some((frame, object))
    }

    /// What an object may hold when a reference to it stands at this offset of the payload.
    pub(super) fn holding(self, subject: &Subject<'_>, offset: usize) -> Option<&'k Holding> {
        let knowledge = self.knowledge;
        if knowledge.holdings.is_empty() {
            return None;
        }
        knowledge.holdings.at(knowledge.identity(subject), (self.order, offset as u32))
    }

    /// Whether any variable may have changed unseen.
    pub(super) fn has_lost_track(self) -> bool {
        self.knowledge.lost_track_at.is_some_and(|since| since <= self.order)
    }

    /// Whether the times in the agent's traffic have shown dtnma-tools 1.0 or 1.1.
    #[inline]
    pub(super) fn is_dtnma_tools_1(self) -> bool {
        self.knowledge.dtnma_tools_1_at.is_some_and(|since| since <= self.order)
    }
}

impl CustomReports for Recall<'_> {
    fn members(&self, report: &[u8]) -> Option<&[u8]> {
        self.knowledge.custom_reports.at(report, self.order).map(|(_, members)| members.as_slice())
    }
}
