//! The values that a set or a message reports, one by one.

use crate::{Role, Time, Value, View, amp::Report};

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
        Self::for_each_with_empty_tables(message, |reported| {
            if !reported.is_empty_table() {
                each(reported);
            }
        });
    }

    /// The same, and a table with no rows counts as one value.
    pub fn for_each_with_empty_tables(message: View<'t, 'a>, mut each: impl FnMut(Self)) {
        for report in Report::all_in(message) {
            Self::in_report(report, &mut each);
        }
    }

    /// Whether the item is a table with no rows.
    pub fn is_empty_table(&self) -> bool {
        self.cell.is_none() && self.value.value() == Value::Table
    }

    fn in_report(report: Report<'t, 'a>, each: &mut impl FnMut(Self)) {
        let (time, has_several) = (report.time(), report.items().nth(1).is_some());
        for (position, item) in report.items().enumerate() {
            if let Some(inner) = Report::of(item, time) {
                Self::in_report(inner, each);
                continue;
            }
            let whole = Self {
                report: report.view(),
                time,
                item,
                position: has_several.then_some(position),
                cell: None,
                value: item,
            };
            match item.value() {
                Value::Table if item.child(Role::Row).is_some() => {
                    item.all(Role::Row).enumerate().for_each(|(row, cells)| {
                        let cells =
                            cells.all(Role::Element).enumerate().filter(|(_, value)| value.is_whole());
                        cells.for_each(|(column, value)| {
                            each(Self { cell: Some((row, column)), value, ..whole })
                        });
                    })
                }
                _ if item.is_whole() => each(whole),
                _ => {}
            }
        }
    }
}
