//! What `--agent` adds: the agent's models, rules, variables and last values, and its failed and open requests.

use std::collections::BTreeMap;

use dtnma_parser::Time;
use dtnma_traffic::records::{Inventory, OpenRequest, ValueRecord};
use serde::Serialize;

use super::{names, series::says_more, time};
use crate::{
    phrases::counted,
    recording::{Capture, Place},
};

/// The most objects whose last value is kept, and the most characters of a cell for people.
const MAX_VALUES: usize = 10_000;
const CELL_WIDTH: usize = 100;

#[derive(Serialize)]
pub struct Detail {
    #[serde(flatten)]
    inventory: Inventory,
    last_values: Vec<LastValue>,
    open_requests: Vec<Request>,
    #[serde(skip)]
    has_several_captures: bool,
}

#[derive(Serialize)]
struct LastValue {
    object: String,
    /// None for a table.
    value: Option<String>,
    unit: Option<String>,
    /// For a table, how many rows it has.
    rows: Option<u64>,
    capture_time: String,
    /// The report's time and its capture's. Reports may overtake each other.
    #[serde(skip)]
    times: (Option<Time>, Time),
}

#[derive(Serialize)]
struct Request {
    file: String,
    frame: u32,
    capture_time: String,
    outcome: String,
    targets: String,
    basis: Option<String>,
    delivered: String,
}

/// By the identifier as it was sent, and by the name.
#[derive(Default)]
pub struct LastValues(BTreeMap<(String, String), LastValue>);

impl LastValues {
    pub fn note(&mut self, record: &ValueRecord<'_>) {
        // A control that has no result answers with null, and one that failed is among the requests.
        if record.nonce.is_some() && record.row.is_none() && matches!(&*record.kind, "null" | "undefined") {
            return;
        }
        let (key, times) =
            ((record.id.to_string(), record.object.to_string()), (record.reported, record.captured));
        if self.0.get(&key).map_or(self.0.len() == MAX_VALUES, |last| last.times > times) {
            return;
        }
        let rows = record.row.or((record.kind == ValueRecord::EMPTY_TABLE).then_some(0));
        let value = record.label.as_deref().unwrap_or(&record.value);
        let last = LastValue {
            object: key.1.clone(),
            value: rows.is_none().then(|| value.into()),
            unit: record.unit.as_deref().filter(|_| rows.is_none()).map(str::to_owned),
            rows,
            capture_time: record.capture_time.to_string(),
            times,
        };
        self.0.insert(key, last);
    }

    /// One for each object, without those under a name that was later improved.
    fn into_latest(self) -> Vec<LastValue> {
        let mut all: Vec<_> = self.0.into_iter().map(|((id, _), last)| (id, last)).collect();
        all.sort_by(|one, other| (&one.0, other.1.times).cmp(&(&other.0, one.1.times)));
        all.dedup_by(|older, newer| older.0 == newer.0 && says_more(&newer.1.object, &older.1.object));
        let mut all: Vec<_> = all.into_iter().map(|(_, last)| last).collect();
        all.sort_by(|one, other| (&one.object, other.times).cmp(&(&other.object, one.times)));
        all.dedup_by(|older, newer| older.object == newer.object);
        all
    }
}

/// A part of the detail, for people. Its cells are harmless on a terminal.
pub struct Section {
    pub title: &'static str,
    pub rows: Vec<Vec<String>>,
    pub if_empty: &'static str,
}

impl Section {
    pub fn new<const COLUMNS: usize>(
        title: &'static str,
        if_empty: &'static str,
        rows: impl Iterator<Item = [String; COLUMNS]>,
    ) -> Self {
        let cell =
            |text: &String| if text.is_empty() { String::new() } else { names::name(text, CELL_WIDTH) };
        Self { title, rows: rows.map(|row| row.iter().map(cell).collect()).collect(), if_empty }
    }
}

impl Detail {
    pub fn new(
        inventory: Inventory,
        values: LastValues,
        mut requests: Vec<(Place, OpenRequest)>,
        captures: &[Capture],
    ) -> Self {
        requests.sort_by(|one, other| one.1.captured.total_cmp(&other.1.captured).then(one.0.cmp(&other.0)));
        let requests = requests.into_iter().map(|(place, request)| Request {
            file: captures[place.capture as usize].name.clone(),
            frame: place.frame,
            capture_time: time::iso(request.captured),
            outcome: request.outcome,
            targets: request.targets,
            basis: request.basis,
            delivered: request.delivered,
        });
        let has_several_captures = captures.len() > 1;
        Self {
            inventory,
            last_values: values.into_latest(),
            open_requests: requests.collect(),
            has_several_captures,
        }
    }

    pub fn sections(&self) -> Vec<Section> {
        let listed = |title, list: &BTreeMap<String, String>| {
            Section::new(
                title,
                "the capture shows none",
                list.iter().map(|(name, about)| [name.clone(), about.clone()]),
            )
        };
        let values = self.last_values.iter().map(|last| {
            let value = match (&last.value, &last.unit) {
                (Some(value), Some(unit)) => format!("{value} {unit}"),
                (Some(value), None) => value.clone(),
                (None, _) => format!("a table of {}", counted(last.rows.unwrap_or(0), "row")),
            };
            [time::iso(last.times.1.as_secs_f64()), last.object.clone(), value]
        });
        let requests = self.open_requests.iter().map(|request| {
            let file = if self.has_several_captures { format!("{} ", request.file) } else { String::new() };
            let place = format!("{file}frame {}", request.frame);
            let basis = request.basis.as_ref().map(|basis| format!(" ({basis})")).unwrap_or_default();
            let (outcome, delivered) =
                (format!("{}{basis}", request.outcome), format!("delivered: {}", request.delivered));
            [request.capture_time.clone(), place, outcome, delivered, request.targets.clone()]
        });
        vec![
            Section::new("Failed and open requests", "none", requests),
            listed("Models", &self.inventory.models),
            listed("Rules", &self.inventory.rules),
            listed("Variables", &self.inventory.variables),
            Section::new("Last values, with their capture times", "none", values),
        ]
    }
}
