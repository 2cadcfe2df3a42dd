//! Which object each item of a report is the value of.

use super::Meanings;
use crate::{
    ObjectKind, Role, Value, View,
    adm::{Misfit, Subject},
    amp::Report,
};

/// An agent that cannot expand a macro answers the request with the macro's reference and `undefined`.
fn is_failed_macro(source: &Subject<'_>, item: View<'_, '_>, message: Option<View<'_, '_>>) -> bool {
    matches!(item.node().value, Value::Undefined)
        && matches!(source.kind(), Some(ObjectKind::Const | ObjectKind::Var))
        && message.and_then(|set| set.child(Role::Nonce)).is_some_and(|nonce| nonce.value() != Value::Null)
}

impl<'m> Meanings<'m> {
    /// `message` is the set or the message that the report is in.
    #[inline(never)]
    pub(super) fn label_items(&mut self, node: View<'_, '_>, message: Option<View<'_, '_>>) {
        let Some(report) = Report::of(node, None) else { return };
        let Some(source) = report.source().view() else { return };
        let mut items = report.items();
        let Some(first) = items.next() else { return };
        let count = 1 + items.count();
        let Some(referent) = self.get(source).referent else {
            if matches!(source.node().value, Value::List) {
                self.label_by_inline_template(report, source, count);
            }
            return;
        };
        let subject = &self.subjects[referent as usize];
        if subject.kind() == Some(ObjectKind::Ctrl) {
            if count == 1 {
                self.has_remarks |= matches!(first.node().value, Value::Undefined);
                let inspected =
                    if subject.is_agent_object("inspect") { self.argument(source, "ref") } else { None };
                let subject = inspected.and_then(|reference| self.as_subject(reference));
                self.set_subject(first, subject.or(Some(referent)));
            }
        } else if subject.has_template() {
            self.label_by_held_template(node, source, count, message);
        } else if count == 1 && is_failed_macro(subject, first, message) {
            self.has_remarks = true;
            let position = self.failed_macros.partition_point(|other| *other < node.index());
            self.failed_macros.insert(position, node.index());
        } else if count == 1 && !subject.may_hold_template() {
            let subject = self.as_subject(source);
            self.set_subject(first, subject);
        }
    }

    fn label_by_inline_template(&mut self, report: Report<'_, '_>, template: View<'_, '_>, count: usize) {
        let expected = template.all(Role::Element).count();
        // A report that is cut short still has its first items right.
        if expected != count && report.view().is_whole() {
            return self.note(report.view(), Misfit::Items { expected: expected as u32 });
        }
        for (item, entry) in report.items().zip(template.all(Role::Element)) {
            let subject = self.as_subject(entry);
            self.set_subject(item, subject);
        }
    }

    /// The object that a reference points at, with the parameters that tell its values from the object's others.
    fn as_subject(&mut self, reference: View<'_, '_>) -> Option<u32> {
        let referent = self.get(reference).referent?;
        let arguments = self.arguments(reference);
        if arguments.is_empty() {
            return Some(referent);
        }
        let object = self.subjects[referent as usize].clone();
        Some(self.add(|| Subject { arguments: arguments.into(), ..object }))
    }

    /// Whether a report says that its control failed, or that its macro could not be run.
    pub fn is_failure(&self, report: View<'_, '_>) -> bool {
        self.result(report).is_some_and(|result| matches!(result.node().value, Value::Undefined))
            || self.failed_macros.binary_search(&report.index()).is_ok()
    }

    /// The one item of a report on a control.
    pub(super) fn result<'t, 'a>(&self, report: View<'t, 'a>) -> Option<View<'t, 'a>> {
        let report = Report::of(report, None)?;
        let source = self.referent(report.source().view()?)?;
        let mut items = report.items();
        items.next().filter(|_| source.kind() == Some(ObjectKind::Ctrl) && items.next().is_none())
    }
}
