//! Naming a report's items by the template that its source holds.

use std::vec::Vec;

use super::{Meanings, arguments::Actuals};
use crate::{
    ObjectKind, Role, Scheme, Time, Value, View,
    adm::{Ambiguity, Entry, Misfit, Place, key::Key},
};

/// How deep the templates of the SDNV generations may hold other templates.
const MAX_LEVELS: usize = 8;

#[derive(Clone, Copy)]
struct Template<'m> {
    entries: &'m [Entry],
    /// The object whose template it is in the catalog, where its entries have been looked up already.
    place: Option<Place>,
}

/// What turns the entries of templates into subjects, for one report.
struct Expansion<'m> {
    scheme: Scheme,
    /// Where the report is in its payload.
    offset: usize,
    /// How many items it has. Entries past that are not worth resolving.
    count: usize,
    actuals: Actuals<'m>,
}

impl<'m> Meanings<'m> {
    pub(super) fn label_by_held_template(
        &mut self,
        report: View<'_, '_>,
        source: View<'_, '_>,
        count: usize,
        message: Option<View<'_, '_>>,
    ) {
        let Some(subject) = self.referent(source) else { return };
        let formals = subject.object.map_or(&[][..], |object| &object.parameters);
        let actuals = self.actuals(source, formals);
        let expansion =
            Expansion { scheme: subject.key.scheme, offset: report.span().start(), count, actuals };
        let missing = expansion.actuals.first_missing();

        let is_untracked = matches!(subject.kind(), Some(ObjectKind::Var | ObjectKind::Rptt))
            && subject.can_be_given_template()
            && self.resolver.learned.is_some_and(|learned| learned.has_lost_track());
        match subject.holding {
            _ if is_untracked => self.note_ambiguity(report, Ambiguity::Template),
            Some(holding) if holding.is_newer_than(time_of(report, message)) => {
                self.note_ambiguity(report, Ambiguity::Template)
            }
            Some(holding) => self.label_by_candidates(report, holding.candidates(), &expansion),
            None => {
                let entries = subject.object.map_or(&[][..], |object| &object.template);
                self.label_by_template(report, Template { entries, place: subject.place }, &expansion);
            }
        }
        if let Some(formal) = missing {
            self.note(source, Misfit::Missing(formal));
        }
    }

    fn label_by_template(&mut self, report: View<'_, '_>, template: Template<'m>, expansion: &Expansion<'m>) {
        let mut subjects = Vec::with_capacity(expansion.count + 1);
        self.subjects.reserve(expansion.count.min(template.entries.len()));
        let is_complete = self.expand(template, expansion, 0, &mut subjects);
        // A report that is cut short still has its first items right.
        if (is_complete && subjects.len() == expansion.count) || !report.is_whole() {
            self.set_subjects(report, subjects);
        } else {
            let expected = if is_complete { subjects.len() } else { template.entries.len() };
            self.note(report, Misfit::Items { expected: expected as u32 });
        }
    }

    /// Names the items on which all templates agree that the report can be on.
    fn label_by_candidates(
        &mut self,
        report: View<'_, '_>,
        candidates: impl Iterator<Item = Option<&'m [Entry]>> + Clone,
        expansion: &Expansion<'m>,
    ) {
        // The item of a report on any other value than a template is that value.
        let fits = |entries: &[Entry]| entries.len().max(1) == expansion.count || !report.is_whole();
        let mut fitting = candidates.clone().filter(|entries| entries.is_none_or(fits));
        let first = fitting
            .next()
            .or_else(|| candidates.clone().next())
            .flatten()
            .filter(|entries| !entries.is_empty());
        let Some(entries) = first else { return self.note_ambiguity(report, Ambiguity::Template) };
        let mut others = fitting.peekable();
        if others.peek().is_none() {
            return self.label_by_template(report, Template { entries, place: None }, expansion);
        }

        let mut agreed = Vec::new();
        self.expand(Template { entries, place: None }, expansion, 0, &mut agreed);
        for other in others {
            let kept = self.subjects.len();
            let mut rivals = Vec::new();
            self.expand(
                Template { entries: other.unwrap_or_default(), place: None },
                expansion,
                0,
                &mut rivals,
            );
            for (position, own) in agreed.iter_mut().enumerate() {
                if !self.is_same_series(*own, rivals.get(position).copied().flatten()) {
                    *own = None;
                    self.note_ambiguity(report, Ambiguity::Template);
                }
            }
            self.subjects.truncate(kept);
        }
        self.set_subjects(report, agreed);
    }

    fn is_same_series(&self, one: Option<u32>, other: Option<u32>) -> bool {
        let series = |subject: Option<u32>| {
            let subject = &self.subjects[subject? as usize];
            Some((subject.identity(), &subject.arguments))
        };
        series(one) == series(other)
    }

    fn set_subjects(&mut self, report: View<'_, '_>, subjects: Vec<Option<u32>>) {
        for (item, subject) in report.all(Role::Item).zip(subjects) {
            self.set_subject(item, subject);
            if let Some(subject) = subject {
                self.note_doubt(item, subject);
            }
        }
    }

    /// Resolves a template's entries. Stops, and gives false, once they outnumber the items.
    fn expand(
        &mut self,
        template: Template<'m>,
        expansion: &Expansion<'m>,
        level: usize,
        subjects: &mut Vec<Option<u32>>,
    ) -> bool {
        let resolver = self.resolver;
        let links = template.place.map_or(&[][..], |place| resolver.catalog.links(place));
        for (position, entry) in template.entries.iter().enumerate() {
            let link =
                links.get(position).copied().flatten().filter(|(_, numbers)| !resolver.may_dispute(*numbers));
            let added = match link {
                Some((place, numbers)) => {
                    Some(self.add_at(expansion.offset, || resolver.subject_at(place, numbers)))
                }
                None => Key::of_entry(entry, expansion.scheme)
                    .map(|key| self.add_at(expansion.offset, || resolver.resolve_definition(key))),
            };
            if let Some(subject) = added.map(|added| &mut self.subjects[added as usize]) {
                let entries = subject.object.map_or(&[][..], |object| &object.template);
                // These generations flatten a template within a template, and the others nest a report.
                if matches!(expansion.scheme, Scheme::Mid(_)) && !entries.is_empty() {
                    let inner = Template { entries, place: subject.place };
                    if level == MAX_LEVELS || !self.expand(inner, expansion, level + 1, subjects) {
                        return false;
                    }
                    continue;
                }
                if !entry.arguments().is_empty() {
                    subject.arguments = expansion.actuals.pass_on(entry.arguments(), expansion.scheme);
                }
            }
            subjects.push(added);
            if subjects.len() > expansion.count {
                return false;
            }
        }
        true
    }
}

fn time_of(report: View<'_, '_>, message: Option<View<'_, '_>>) -> Option<Time> {
    let reference_time = message?.children().take(2).find_map(|part| match (part.role(), part.value()) {
        (Role::ReferenceTime, Value::Time(time)) => Some(time),
        _ => None,
    });
    report.report_time(reference_time)
}
