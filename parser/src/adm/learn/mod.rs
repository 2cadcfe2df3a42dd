//! Names and templates that the traffic itself defines, kept with the moment from which each holds.

mod changes;
mod find;
mod history;
mod holding;
mod holdings;
mod knowledge;
mod lesson;

use core::hash::{Hash, Hasher};
use std::sync::Arc;

use super::{
    Catalog, Object, Subject,
    key::{Id, Key},
};
use crate::ObjectKind;
use changes::Learner;
use holdings::Request;
use lesson::{Lesson, Occasion, Stage};

pub use find::Lessons;
pub(super) use holding::Holding;
pub use knowledge::{Knowledge, Recall};
pub(super) use lesson::AgentModel;
pub use lesson::Moment;

impl Subject<'_> {
    /// Hashes which object it is, alike for its name and its number if both are known.
    #[doc(hidden)]
    pub fn hash_identity(&self, hasher: &mut impl Hasher) {
        self.identity().hash(hasher);
    }

    /// For a namespace, hashes what [`Self::hash_identity`] would for its object of this kind and number.
    #[doc(hidden)]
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

impl Knowledge {
    /// Takes in the lessons of one payload.
    pub fn learn(&mut self, lessons: Lessons<'_>, catalog: &Catalog, now: Moment) {
        let mut learner = Learner { knowledge: self, catalog, now };
        lessons.0.into_iter().for_each(|lesson| learner.learn(lesson));
    }
}
