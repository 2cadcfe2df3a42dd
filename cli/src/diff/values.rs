//! Compares the items of two reports, down to the cell of a table.

use std::sync::LazyLock;

use dtnma_traffic::records::LabelRecord;

use super::{
    difference::{Change, Kind},
    ignore::{self, Ignored},
    message::{Entry, Report, Table},
    pairing,
};
use crate::check::message_text;

/// Reports within reports are followed this far. Deeper ones are compared as text.
const MAX_DEPTH: usize = 32;
static NO_LABEL: LazyLock<LabelRecord> = LazyLock::new(LabelRecord::default);

/// What an item or a cell is the value of.
#[derive(Clone, Copy)]
struct Subject<'s> {
    name: &'s str,
    label: &'s LabelRecord,
    is_ignored: bool,
    depth: usize,
}

pub struct Values<'v> {
    ignored: &'v Ignored,
    changes: Vec<Change>,
}

impl<'v> Values<'v> {
    /// The changes between the items of two reports on one source.
    pub fn compare(
        ignored: &'v Ignored,
        source: &str,
        items: [&[Entry<'_>]; 2],
        labels: &[LabelRecord],
    ) -> Vec<Change> {
        let mut values = Self { ignored, changes: Vec::new() };
        let report = Subject { name: source, label: &NO_LABEL, is_ignored: false, depth: 0 };
        values.items(report, items, labels);
        values.changes
    }

    fn items(&mut self, report: Subject<'_>, [before, after]: [&[Entry<'_>]; 2], labels: &[LabelRecord]) {
        let is_report_ignored = self.ignored.names(report.name, None) || report.is_ignored;
        if before.len() != after.len() {
            // The items no longer stand for the same objects, so they are shown whole.
            let [before, after] = [before, after].map(|items| format!("({})", Entry::join(items)));
            let name = format!("{}, number of items", report.name);
            return self.changes.push(Change::new(Kind::Value, name, before, after));
        }
        for (position, (before, after)) in before.iter().zip(after).enumerate() {
            let label = labels.get(position).unwrap_or(&NO_LABEL);
            let name = match &label.name[..] {
                "" if labels.len() == 1 => report.name.into(),
                "" => format!("{}[{}]", report.name, position + 1),
                object => object.into(),
            };
            let is_ignored = self.ignored.names(&label.name, None) | self.ignored.covers_type(label);
            let is_ignored = is_ignored || is_report_ignored;
            self.item(Subject { name: &name, label, is_ignored, depth: report.depth }, [*before, *after]);
        }
    }

    fn item(&mut self, subject: Subject<'_>, items: [Entry<'_>; 2]) {
        if items[0].name != items[1].name {
            return self.value(subject, [&items[0].to_string(), &items[1].to_string()]);
        }
        let values = items.map(|item| item.value);
        let terms = values.map(message_text::parse);
        if let [Some(before), Some(after)] = terms.each_ref().map(Report::of) {
            if before.source == after.source && subject.depth < MAX_DEPTH {
                let report = Subject { name: before.source, depth: subject.depth + 1, ..subject };
                return self.items(report, [&before.items, &after.items], &subject.label.parts);
            }
        }
        match terms.each_ref().map(Table::of) {
            [Some(before), Some(after)] if !subject.is_ignored => self.table(subject, &before, &after),
            _ => self.value(subject, values),
        }
    }

    /// What counts of a value.
    fn comparable(&self, subject: Subject<'_>, value: &str) -> String {
        if subject.is_ignored { ignore::failures_only(value) } else { self.ignored.without_times(value) }
    }

    fn value(&mut self, subject: Subject<'_>, [before, after]: [&str; 2]) {
        if self.comparable(subject, before) != self.comparable(subject, after) {
            let kind = match (ignore::is_failure(before), ignore::is_failure(after)) {
                (_, true) => Kind::NewFailure,
                (true, _) => Kind::FormerFailure,
                _ => Kind::Value,
            };
            self.changes.push(Change::new(kind, subject.name.into(), before.into(), after.into()));
        }
    }

    fn table(&mut self, table: Subject<'_>, before: &Table<'_>, after: &Table<'_>) {
        let name = table.name;
        if before.head != after.head && !before.rows.is_empty() && !after.rows.is_empty() {
            let change =
                Change::new(Kind::Value, format!("{name}, columns"), before.head.clone(), after.head.clone());
            return self.changes.push(change);
        }
        let width = before.rows.iter().chain(&after.rows).map(Vec::len).max().unwrap_or(0);
        let labels = (0..width).map(|column| table.label.parts.get(column).unwrap_or(&NO_LABEL));
        let names: Vec<_> = (labels.clone().zip(1..))
            .map(
                |(label, number)| {
                    if label.name.is_empty() { format!("{number}") } else { label.name.clone() }
                },
            )
            .collect();
        let columns: Vec<_> = (labels.zip(&names))
            .map(|(label, column)| {
                let is_ignored = self.ignored.names(name, Some(column)) | self.ignored.covers_type(label);
                Subject { name: column, label, is_ignored, ..table }
            })
            .collect();
        let [old_rows, new_rows] = [before, after].map(|table| {
            let comparable = |row: &Vec<&str>| {
                Vec::from_iter(row.iter().zip(&columns).map(|(cell, column)| self.comparable(*column, cell)))
            };
            Vec::from_iter(table.rows.iter().map(comparable))
        });

        let rows = pairing::rows(&old_rows, &new_rows);
        for [old, new] in rows.pairs.iter().copied().filter(|[old, new]| old_rows[*old] != new_rows[*new]) {
            let row =
                if old == new { format!("{}", new + 1) } else { format!("{} (was {})", new + 1, old + 1) };
            for (position, column) in columns.iter().enumerate() {
                let cells = [&before.rows[old], &after.rows[new]].map(|row| row.get(position).copied());
                let cell = format!("{name}, row {row}, column {}", column.name);
                self.value(Subject { name: &cell, ..*column }, cells.map(|cell| cell.unwrap_or("(absent)")));
            }
        }
        let row_text = |table: &Table<'_>, row: usize| format!("({})", table.rows[row].join(","));
        for row in rows.only_before {
            let place = format!("{name}, row {}", row + 1);
            self.changes.push(Change::gone(Kind::MissingRow, place, row_text(before, row)));
        }
        for row in rows.only_after {
            let place = format!("{name}, row {}", row + 1);
            self.changes.push(Change::come(Kind::NewRow, place, row_text(after, row)));
        }
        if let Some(moved) = rows.pairs.windows(2).find(|two| two[0][1] > two[1][1]) {
            let [old, new] =
                moved[0].map(|row| format!("row {} is {}", row + 1, row_text(before, moved[0][0])));
            self.changes.push(Change::new(Kind::RowOrder, name.into(), old, new));
        }
    }
}
