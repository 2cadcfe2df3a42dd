//! Following stores, rules and macros to the objects whose templates they change.

use core::hash::{BuildHasher, Hash, Hasher};
use std::{sync::Arc, vec::Vec};

use super::{
    Knowledge, Moment,
    holding::Template,
    holdings::{Event, Redefinition},
    lesson::{Change, Effect, Occasion, Stage, Step},
};
use crate::{
    ObjectKind, Scheme,
    adm::{
        Catalog, Entry, Object, Resolver, Subject,
        key::{Id, Key},
    },
    limits::MAX_MACRO_STEPS,
};

/// Knowledge while it learns from one payload.
pub(super) struct Learner<'l> {
    pub knowledge: &'l mut Knowledge,
    pub catalog: &'l Catalog,
    pub now: Moment,
}

impl Learner<'_> {
    /// The object as it is defined, which a lesson earlier in the same payload may have done.
    pub fn resolve<'s>(&'s self, key: Key<'s>) -> Subject<'s> {
        let learned = Some(self.knowledge.recall(self.now.order));
        Resolver { learned, ..Resolver::new(self.catalog) }.resolve_definition(key)
    }

    pub fn identity(&self, key: &Key<'_>) -> u64 {
        self.knowledge.identity(&self.resolve(key.borrowed()))
    }

    /// The step with its template in the form in which it is kept.
    pub fn prepare(&self, step: Step<Vec<Entry>>) -> Step<Template> {
        let effect = match step.effect {
            Effect::Change(key, change) => {
                let change = match change {
                    Change::Store(entries) => Change::Store(self.with_entries(&key, entries)),
                    Change::Show(entries) => Change::Show(self.with_entries(&key, entries)),
                    Change::Add(entries) => Change::Add(self.with_entries(&key, entries)),
                    Change::StoreUnknown => Change::StoreUnknown,
                    Change::Reset => Change::Reset,
                    Change::Delete => Change::Delete,
                };
                Effect::Change(key, change)
            }
            Effect::Run(key) => Effect::Run(key),
            Effect::Untraceable => Effect::Untraceable,
        };
        Step { effect, rule: step.rule }
    }

    fn with_entries(&self, holder: &Key<'_>, template: Vec<Entry>) -> Template {
        let object = match self.resolve(holder.borrowed()).object {
            Some(defined) => Object {
                template,
                parameters: defined.parameters.clone(),
                value: defined.value.clone(),
                description: defined.description.clone(),
                ..Object::new(defined.kind, &defined.name, defined.number)
            },
            None => Object { template, ..Object::new(holder.kind.unwrap_or(ObjectKind::Rptt), "", None) },
        };
        self.template(Arc::new(object), holder.scheme)
    }

    fn template(&self, object: Arc<Object>, scheme: Scheme) -> Template {
        Template { digest: self.digest(&object.template, scheme), object }
    }

    fn digest(&self, entries: &[Entry], scheme: Scheme) -> u64 {
        let mut digest = self.knowledge.seed.build_hasher();
        for entry in entries {
            Key::of_entry(entry, scheme).map(|key| self.identity(&key)).hash(&mut digest);
            entry.arguments().hash(&mut digest);
        }
        digest.finish()
    }

    /// Makes sure that an object is followed, if it has a template or is about to get one. Gives its identity.
    fn follow(&mut self, key: &Key<'_>, new: Option<&Template>) -> Option<u64> {
        let subject = self.resolve(key.borrowed());
        let holder = self.knowledge.identity(&subject);
        if !self.knowledge.holdings.has(holder) {
            let has_entries = |object: &Object| !object.template.is_empty();
            // Most variables only ever hold numbers.
            let matters =
                subject.object.is_some_and(has_entries) || new.is_some_and(|new| has_entries(&new.object));
            if !matters || !subject.can_be_given_template() {
                return None;
            }
            let defined = subject.object.map(|object| self.template(Arc::new(object.clone()), key.scheme));
            self.knowledge.holdings.follow(holder, defined);
        }
        Some(holder)
    }

    /// Takes in what a definition does to the template of its object, before the definition is recorded.
    pub fn define(&mut self, key: &Key<'_>, object: &Arc<Object>, occasion: Occasion) {
        let redefinition = match object.kind {
            ObjectKind::Var => Redefinition::KeepsValue,
            ObjectKind::Const => Redefinition::SetsValue,
            _ => return,
        };
        let template = self.template(Arc::clone(object), key.scheme);
        let earlier = self.resolve(key.borrowed()).object;
        let is_changed = |earlier: &Object| self.digest(&earlier.template, key.scheme) != template.digest;
        let by_name = self.identity(&Key { object: Id::Name(object.name.as_str().into()), ..key.borrowed() });
        let was_named = earlier.is_none() && self.knowledge.holdings.has(by_name);
        // The definition says it all, unless something else has been done to the object.
        if !was_named && !self.knowledge.holdings.has(self.identity(key)) && !earlier.is_some_and(is_changed)
        {
            return;
        }
        let Some(holder) = self.follow(key, Some(&template)) else { return };
        let event = Event { holder, rule: None, occasion, now: self.now };
        if was_named {
            self.knowledge.holdings.merge(by_name, event);
        }
        self.knowledge.holdings.define(template, redefinition, event);
    }

    /// Drops what an object had from its definition, if a refusal has left it without one.
    pub fn undefine(&mut self, key: &Key<'_>, occasion: Occasion) {
        if self.resolve(key.borrowed()).object.is_none() {
            let event = Event { holder: self.identity(key), rule: None, occasion, now: self.now };
            self.knowledge.holdings.undefine(event);
        }
    }

    pub fn take(&mut self, step: &Step<Template>, occasion: Occasion) {
        self.take_within(step, step.rule.as_ref(), occasion, &mut { MAX_MACRO_STEPS });
    }

    /// `budget` is how many more steps of macros may be followed, since they may run one another without end.
    fn take_within(
        &mut self,
        step: &Step<Template>,
        rule: Option<&Key<'static>>,
        occasion: Occasion,
        budget: &mut usize,
    ) {
        match &step.effect {
            Effect::Change(key, change) => {
                let new = if let Change::Store(template) | Change::Show(template) | Change::Add(template) =
                    change
                {
                    Some(template)
                } else {
                    None
                };
                if let Some(holder) = self.follow(key, new) {
                    let event =
                        Event { holder, rule: rule.map(|rule| self.identity(rule)), occasion, now: self.now };
                    self.knowledge.holdings.change(change, event);
                }
            }
            Effect::Run(key) => self.run_macro(key, rule, occasion, budget),
            Effect::Untraceable => self.lose_track(occasion),
        }
    }

    fn run_macro(
        &mut self,
        key: &Key<'_>,
        rule: Option<&Key<'static>>,
        mut occasion: Occasion,
        budget: &mut usize,
    ) {
        let identity = self.identity(key);
        if let Some(rule) = rule.filter(|_| occasion.stage != Stage::Refused) {
            self.knowledge.macros.entry(identity).or_default().rule = Some(rule.clone());
        }
        let Some(held) = self.knowledge.macros.get(&identity) else { return };
        let Some(left) = budget.checked_sub(held.steps.len()) else { return self.lose_track(occasion) };
        *budget = left;
        if occasion.stage == Stage::Settled {
            occasion.stage = Stage::Requested;
        }
        for step in held.steps.clone() {
            self.take_within(&step, step.rule.as_ref().or(rule), occasion, budget);
        }
    }

    pub fn learn_macro(&mut self, key: &Key<'_>, steps: Vec<Step<Vec<Entry>>>) {
        let identity = self.identity(key);
        for step in steps {
            let step = self.prepare(step);
            let held = self.knowledge.macros.entry(identity).or_default();
            // One step past the limit is kept, so that running the macro overdraws any budget.
            if held.steps.contains(&step) || held.steps.len() > MAX_MACRO_STEPS {
                continue;
            }
            held.steps.push(step.clone());
            let is_too_long = held.steps.len() > MAX_MACRO_STEPS;
            if let Some(rule) = held.rule.clone() {
                let occasion =
                    Occasion { stage: Stage::Requested, nonce: None, offset: u32::MAX, time: None };
                self.take_within(&step, Some(&rule), occasion, &mut { MAX_MACRO_STEPS });
                if is_too_long {
                    self.lose_track(occasion);
                }
            }
        }
    }

    fn lose_track(&mut self, occasion: Occasion) {
        if occasion.stage != Stage::Refused {
            self.knowledge.lost_track_at.get_or_insert(self.now.order);
        }
    }
}
