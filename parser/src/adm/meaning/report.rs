//! Which object each item of a report is the value of.

use std::{string::String, vec::Vec};

use super::{Meanings, Misfit};
use crate::{
    ObjectKind, Role, Scheme, Time, Value, View,
    adm::{Base, Entry, Subject, key::Key},
};

/// How deep the templates of the SDNV generations may hold other templates.
const MOST_LEVELS: usize = 8;

/// One reported value: an item of a report, or a cell of a reported table.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reported<'t, 'a> {
    /// The report that holds it.
    pub report: View<'t, 'a>,
    /// The time of that report.
    pub time: Option<Time>,
    /// The item that is the value or holds it.
    pub item: View<'t, 'a>,
    /// The item's position in the report, from 0, unless it is the only one.
    pub position: Option<usize>,
    /// The cell's row and column, from 0.
    pub cell: Option<(usize, usize)>,
    /// The value.
    pub value: View<'t, 'a>,
}

impl<'t, 'a> Reported<'t, 'a> {
    /// Calls `each` for every value that a set or a message reports, in wire order.
    pub fn for_each(message: View<'t, 'a>, mut each: impl FnMut(Self)) {
        message.reports().for_each(|(report, time)| Self::in_report(report, time, &mut each));
    }

    fn in_report(report: View<'t, 'a>, time: Option<Time>, each: &mut impl FnMut(Self)) {
        let has_several = report.all(Role::Item).nth(1).is_some();
        for (position, item) in report.all(Role::Item).enumerate() {
            let whole = Self {
                report,
                time,
                item,
                position: has_several.then_some(position),
                cell: None,
                value: item,
            };
            match item.value() {
                Value::Report => Self::in_report(item, item.report_time(time), each),
                Value::Table => item.all(Role::Row).enumerate().for_each(|(row, cells)| {
                    let cells = cells.all(Role::Element).enumerate().filter(|(_, value)| value.is_whole());
                    cells
                        .for_each(|(column, value)| each(Self { cell: Some((row, column)), value, ..whole }));
                }),
                _ if item.is_whole() => each(whole),
                _ => {}
            }
        }
    }
}

impl<'m> Meanings<'m> {
    pub(super) fn label_items(&mut self, report: View<'_, '_>) {
        let Some(source) = report.child(Role::Source) else { return };
        self.has_remarks |= self.is_failure(report);
        let count = report.all(Role::Item).count();
        let referent = self.get(source).referent;
        let entries: Vec<_> = match self.referent(source) {
            None if source.value() == Value::List => {
                source.all(Role::Element).take(count + 1).map(|entry| self.as_subject(entry)).collect()
            }
            Some(subject) if subject.object.is_some_and(|object| !object.template.is_empty()) => {
                let (template, scheme) =
                    (subject.object.map_or(&[][..], |object| &object.template), subject.key.scheme);
                let mut entries = Vec::new();
                if count == 0 || !self.expand(template, scheme, count, 0, &mut entries) {
                    if count != 0 {
                        self.note(report, Misfit::Items { expected: template.len() as u32 });
                    }
                    return;
                }
                entries
            }
            Some(subject) if count == 1 => {
                let inspected =
                    subject.is_agent_object("inspect").then(|| self.argument(source, "ref")).flatten();
                let subject = match inspected {
                    Some(reference) => self.as_subject(reference).or(referent),
                    None if may_hold_template(subject) => None,
                    None if subject.kind() == Some(ObjectKind::Ctrl) => referent,
                    None => self.as_subject(source),
                };
                return report.child(Role::Item).into_iter().for_each(|item| self.set_subject(item, subject));
            }
            _ => return,
        };
        // A report that is cut short still has its first items right.
        if entries.len() == count || !report.is_whole() {
            report.all(Role::Item).zip(entries).for_each(|(item, subject)| self.set_subject(item, subject));
        } else if count != 0 {
            let expected =
                if source.value() == Value::List { source.all(Role::Element).count() } else { entries.len() };
            self.note(report, Misfit::Items { expected: expected as u32 });
        }
    }

    /// The object that a reference points at, with the parameters that tell its values from the object's others.
    fn as_subject(&mut self, reference: View<'_, '_>) -> Option<u32> {
        match self.arguments(reference) {
            arguments if arguments.is_empty() => self.get(reference).referent,
            arguments => {
                Some(self.add(Subject { arguments: arguments.into(), ..self.referent(reference)?.clone() }))
            }
        }
    }

    /// A reference's parameters in brief, unless they are too long to be repeated with each value.
    pub(in crate::adm) fn arguments(&self, reference: View<'_, '_>) -> String {
        const MOST_BYTES: usize = 64;
        let mut text = String::new();
        if reference.child(Role::Parameters).is_some_and(|list| list.span().len() <= MOST_BYTES) {
            let _ = self.write_members(&mut text, ["", ""], reference.parameters());
        }
        text
    }

    /// Resolves a template's entries, unless they outnumber the `most` that there are items for.
    fn expand(
        &mut self,
        template: &'m [Entry],
        scheme: Scheme,
        most: usize,
        level: usize,
        entries: &mut Vec<Option<u32>>,
    ) -> bool {
        template.iter().all(|entry| {
            let subject = Key::of_entry(entry, scheme).map(|key| self.resolver.resolve(key));
            let inner = subject
                .as_ref()
                .and_then(|subject| subject.object)
                .map_or(&[][..], |object| &object.template);
            // These generations flatten a template within a template, and the others nest a report.
            if matches!(scheme, Scheme::Mid(_)) && !inner.is_empty() {
                return level < MOST_LEVELS && self.expand(inner, scheme, most, level + 1, entries);
            }
            let arguments = if let Entry::Object { arguments, .. } = entry { arguments.as_str() } else { "" };
            entries.push(subject.map(|subject| self.add(Subject { arguments: arguments.into(), ..subject })));
            entries.len() <= most
        })
    }

    /// Whether a report says that its control failed.
    pub fn is_failure(&self, report: View<'_, '_>) -> bool {
        let source = report.child(Role::Source).and_then(|source| self.referent(source));
        source.is_some_and(|source| source.kind() == Some(ObjectKind::Ctrl))
            && report.all(Role::Item).map(|item| matches!(item.value(), Value::Undefined)).eq([true])
    }
}

/// Whether a report on this object may be on a template that we do not have, so that its item is not its value.
fn may_hold_template(subject: &Subject<'_>) -> bool {
    match subject.kind() {
        Some(ObjectKind::Const | ObjectKind::Var | ObjectKind::Edd) if subject.key.scheme == Scheme::Ari => {
            subject.object.is_none_or(|object| matches!(object.value.base, Base::Any | Base::List))
        }
        kind => kind == Some(ObjectKind::Rptt),
    }
}
