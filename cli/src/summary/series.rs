//! The numbers that one agent reports, as series to plot.

use std::collections::BTreeMap;

use dtnma_traffic::records::ValueRecord;

use super::trace::{Point, Trace};

/// With four corners each, about one point for every pixel of a plot.
pub type Values = Trace<64>;

/// What a plot is of.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct SeriesName {
    pub object: String,
    /// The rows of a table's column share a plot, since a row's position may mean another thing in each report.
    pub column: Option<String>,
    pub unit: Option<String>,
}

/// By the identifier as it was sent, and then by each name that it has had.
#[derive(Default)]
pub struct Series(BTreeMap<String, BTreeMap<SeriesName, Values>>);

/// Whether a value names something, and so has no size to plot. Models have no type for that, so its name must tell.
pub fn is_identifier(record: &ValueRecord<'_>) -> bool {
    let name =
        record.column.as_deref().unwrap_or_else(|| record.object.split('(').next().unwrap_or_default());
    let last_word = name.rsplit(['-', '_', '/']).next();
    record.label.is_some()
        || matches!(last_word, Some("enum" | "id" | "pid" | "eid" | "nbr" | "port" | "index"))
}

/// Whether the `later` name of an identifier only says more than the `earlier`, and is not that of another object.
pub fn says_more(later: &str, earlier: &str) -> bool {
    let is_number = |part: &str| part.parse::<i64>().is_ok();
    let is_position = |name: &str| name.ends_with(']');
    match (is_position(earlier), is_position(later)) {
        (true, false) => true,
        _ => {
            let parts = earlier.split(['/', '[', '(', ',', ')']).zip(later.split(['/', '[', '(', ',', ')']));
            earlier != later
                && parts.into_iter().all(|(old, new)| old == new || (is_number(old) && !is_number(new)))
        }
    }
}

impl Series {
    /// Adds a point, unless its series is new and there is no room. Returns whether the series is new.
    pub fn add(&mut self, record: &ValueRecord<'_>, point: Point, has_room: bool) -> bool {
        let unit = if record.kind == "duration" { Some("s") } else { record.unit.as_deref() };
        let is_own = |name: &SeriesName| {
            name.object == record.object
                && name.column.as_deref() == record.column.as_deref()
                && name.unit.as_deref() == unit
        };
        let known =
            self.0.get_mut(&*record.id).and_then(|names| names.iter_mut().find(|(name, _)| is_own(name)));
        if let Some((_, values)) = known {
            values.add(point);
            return false;
        }
        if has_room {
            let column = record.column.as_deref().map(str::to_owned);
            let name =
                SeriesName { object: record.object.to_string(), column, unit: unit.map(str::to_owned) };
            self.0.entry(record.id.to_string()).or_default().entry(name).or_default().add(point);
        }
        true
    }

    /// At least as many as there are plots.
    pub fn len(&self) -> usize {
        self.0.values().map(BTreeMap::len).sum()
    }

    /// One series for each object, under the best name that it came to have.
    pub fn by_name(&self) -> BTreeMap<SeriesName, Values> {
        let mut merged = BTreeMap::<SeriesName, Values>::new();
        for names in self.0.values() {
            let start = |values: &Values| values.buckets().next().map_or(0.0, |first| first.first.time);
            let mut in_order: Vec<_> = names.iter().collect();
            in_order.sort_by(|one, other| start(one.1).total_cmp(&start(other.1)));
            for (name, values) in names {
                let better = |name: &SeriesName| {
                    let is_better = |other: &&SeriesName| {
                        other.column == name.column && says_more(&other.object, &name.object)
                    };
                    in_order.iter().map(|(other, _)| *other).find(is_better)
                };
                let best = std::iter::successors(Some(name), |name| better(name))
                    .take(names.len())
                    .last()
                    .unwrap_or(name);
                let own = merged.entry(best.clone()).or_default();
                values.buckets().for_each(|bucket| own.add_bucket(*bucket));
            }
        }
        merged
    }
}
