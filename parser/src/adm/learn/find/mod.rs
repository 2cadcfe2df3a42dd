//! Finding the lessons in a set or a message.

mod definitions;
mod finder;
mod steps;

use core::hash::BuildHasher;
use std::vec::Vec;

use foldhash::quality::FixedState;

use super::lesson::{Change, Effect, Lesson, Occasion, Stage, Step};
use crate::{
    MessageKind, ObjectKind, Role, Scheme, Time, Value, View,
    adm::{
        Entry, Meanings,
        agent::{AgentControl, AgentTable},
        key::{Id, Key},
    },
    limits::MAX_LEARNED_NAME,
};
use finder::Finder;

/// The definitions that one set or message holds, for [`Knowledge::learn`](super::Knowledge::learn).
#[derive(Debug, Default)]
pub struct Lessons<'a>(pub(super) Vec<Lesson<'a>>);

impl<'a> Lessons<'a> {
    /// The lessons of a set or a message.
    pub fn of(message: View<'_, 'a>, meanings: &Meanings<'_>) -> Self {
        let occasion = Occasion { stage: Stage::Settled, nonce: None, offset: 0, time: None };
        let mut finder = Finder { meanings, occasion, found: Vec::new() };
        let is_known_as_tools_1 =
            || meanings.resolver().learned.is_some_and(|learned| learned.is_dtnma_tools_1());
        if message.tree().times.counts_from_2017 && !is_known_as_tools_1() {
            finder.found.push(Lesson::DtnmaTools1);
        }

        let mut stage_of_targets = Stage::Settled;
        let mut shared_time = None;
        for part in message.children().filter(|part| part.is_whole()) {
            finder.occasion.offset = part.span().start() as u32;
            match (part.role(), &part.node().value) {
                (Role::Nonce, Value::Null) => {}
                (Role::Nonce, nonce) => {
                    finder.occasion.nonce = Some(digest(*nonce));
                    stage_of_targets = Stage::Requested;
                }
                (Role::Start, start) if *start != Value::Duration(Time::default()) => {
                    stage_of_targets = Stage::Requested
                }
                (Role::ReferenceTime, Value::Time(time)) => shared_time = Some(*time),
                (Role::Target, _) => finder.target(part, stage_of_targets),
                (Role::Report, _) => finder.report(part, shared_time),
                (Role::Definition, _) if message.kind() == Some(MessageKind::DefineCustomReport) => {
                    if let Some(id) = message.child(Role::Id) {
                        finder.occasion.offset = message.span().start() as u32;
                        finder.found.push(Lesson::CustomReport(id.bytes(), part.bytes()));
                        finder.shown_template(id, part);
                    }
                }
                _ => {}
            }
        }
        Self(finder.found)
    }

    /// Whether there is nothing to learn.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

fn digest(nonce: Value<'_>) -> u64 {
    match nonce {
        Value::Uint(number) => number,
        Value::Bytes(bytes) | Value::Text(bytes) => {
            FixedState::default().hash_one(bytes.bytes().collect::<Vec<_>>())
        }
        _ => 0,
    }
}

impl<'a> Finder<'_, '_, 'a> {
    fn occasion_at(&self, stage: Stage) -> Occasion {
        Occasion { stage, ..self.occasion }
    }

    fn report(&mut self, report: View<'_, 'a>, shared_time: Option<Time>) {
        let meanings = self.meanings;
        let Some(source) = report.child(Role::Source) else { return };
        let control = AgentControl::of(source, meanings);
        if control.is_some() {
            self.occasion.time = report.report_time(shared_time);
        }
        for item in report.all(Role::Item) {
            match (&item.node().value, control) {
                (Value::Table, _) => self.table(item),
                (Value::List, Some(AgentControl::Inspect { reference })) => self.inspected(reference, item),
                // The older generations describe a template as a structure, alone or in a list.
                (Value::List | Value::Structure, Some(AgentControl::DescribeTemplates)) => {
                    for described in [item].into_iter().chain(item.all(Role::Element)) {
                        if let (Some(id), Some(list)) =
                            (described.child(Role::Id), described.child(Role::Definition))
                        {
                            self.shown_template(id, list);
                        }
                    }
                }
                _ => {}
            }
        }
        if let Some(control) = control {
            self.answer(control, report);
        }
    }

    fn table(&mut self, table: View<'_, 'a>) {
        let Some(kind) = AgentTable::of(table, self.meanings) else { return };
        for row in table.all(Role::Row) {
            match kind.row(row, self.meanings) {
                Some(AgentControl::DefineModel(name)) => self.listed_model(name),
                Some(AgentControl::DefineRule(rule)) => self.listed_rule(rule),
                _ => {}
            }
        }
    }

    /// Learns from the answer to `inspect`, if the object's value is the same for every report on it.
    fn inspected(&mut self, holder: View<'_, 'a>, list: View<'_, 'a>) {
        let Some(subject) = self.meanings.referent(holder) else { return };
        // The agent fills in parameters, or their defaults, before it answers.
        let has_parameters = subject.object.is_some_and(|object| !object.parameters.is_empty())
            || holder.parameters().next().is_some();
        if subject.can_be_given_template() && !has_parameters {
            self.shown_template(holder, list);
            if let Some(key) = self.key(holder) {
                self.held_macro(key, list);
            }
        }
    }

    /// The traffic shows what an object holds.
    fn shown_template(&mut self, holder: View<'_, '_>, list: View<'_, '_>) {
        if let Some(key) = self.key(holder) {
            let change = Change::Show(self.entries(&key, list));
            let step = Step { effect: Effect::Change(key, change), rule: None };
            self.found.push(Lesson::Step(step, self.occasion_at(Stage::Settled)));
        }
    }

    fn key(&self, reference: View<'_, '_>) -> Option<Key<'static>> {
        let key = &self.meanings.referent(reference)?.key;
        let is_short = |id: &Id<'_>| !matches!(id, Id::Name(name) if name.len() > MAX_LEARNED_NAME);
        [&key.organization, &key.model, &key.object]
            .into_iter()
            .all(is_short)
            .then(|| key.clone().into_owned())
    }

    /// The entries of a template that `holder` holds. Any other value has none.
    fn entries(&self, holder: &Key<'_>, list: View<'_, '_>) -> Vec<Entry> {
        let meanings = self.meanings;
        let elements = list.all(Role::Element);
        let is_reportable = |element: View<'_, '_>| match meanings.referent(element) {
            Some(subject) => subject.kind() != Some(ObjectKind::Ctrl),
            None => element.value() == Value::List,
        };
        if list.value() != Value::List
            || (holder.scheme == Scheme::Ari && !elements.clone().any(is_reportable))
        {
            return Vec::new();
        }
        let entry =
            |element| Some(meanings.referent(element)?.key.to_entry(holder, meanings.arguments(element)));
        elements.map(|element| entry(element).unwrap_or(Entry::Unnamed)).collect()
    }
}
