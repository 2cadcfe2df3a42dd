//! The alarms that an agent lists, in the table `alarm-list` of the model `ietf-alarms`.

use std::fmt::{self, Write};

use dtnma_parser::{Role, Value, View, adm::Meanings};

use super::sample::{Judgement, Judgements, Spot};
use crate::{
    history::{
        labels::Labels,
        payloads::PayloadId,
        targets::{Parameters, fingerprint},
    },
    store::{Fingerprint, FingerprintMap},
};

const CLEARED: i128 = 0;

/// The resource, the category and the severity.
fn cells<'t, 'a>(row: View<'t, 'a>) -> Option<[View<'t, 'a>; 3]> {
    let mut cells = row.all(Role::Element);
    Some([cells.next()?, cells.next()?, cells.next()?])
}

/// Writes a row for people: `critical on //example/rover/IDENT/motor`.
pub(crate) fn write_alarm(out: &mut impl Write, row: View<'_, '_>, meanings: &Meanings<'_>) -> fmt::Result {
    let Some([resource, category, severity]) = cells(row) else { return Ok(()) };
    let labels = meanings.get(severity).value.and_then(|own| own.labels.as_deref()).unwrap_or_default();
    match labels.iter().find(|(number, _)| Some(i128::from(*number)) == severity.value().as_integer()) {
        Some((_, label)) => out.write_str(label)?,
        None => out.write_str("severity ").and_then(|()| meanings.write_brief(out, severity))?,
    }
    out.write_str(" on ")?;
    meanings.write_brief(out, resource)?;
    if category.value() != Value::Null {
        out.write_str(", of the category ")?;
        meanings.write_brief(out, category)?;
    }
    Ok(())
}

#[derive(Debug)]
struct Alarm {
    /// Of its resource and its category, which are the table's key.
    key: Fingerprint,
    severity: i128,
    node: u32,
}

/// Each listing with its report time, and the alarms in it that are not cleared.
#[derive(Debug, Default)]
pub(super) struct Alarms(Vec<(i64, PayloadId, Vec<Alarm>)>);

impl Alarms {
    pub fn note_listing(
        &mut self,
        table: View<'_, '_>,
        meanings: &Meanings<'_>,
        (dated, payload_id): (i64, PayloadId),
        labels: &mut Labels,
    ) {
        let alarms = table.all(Role::Row).filter_map(|row| {
            let [resource, category, severity] = cells(row)?;
            let severity = severity.value().as_integer().filter(|severity| *severity != CLEARED)?;
            let key = Fingerprint::of(
                [resource, category].map(|cell| fingerprint(cell, meanings, Parameters::Count)),
            );
            labels.note(Fingerprint::of((key, severity)), |out| write_alarm(out, row, meanings));
            Some(Alarm { key, severity, node: row.index() as u32 })
        });
        // What is missing from a table that breaks off has not been cleared.
        let alarms: Vec<_> = alarms.collect();
        if table.is_whole() || !alarms.is_empty() {
            self.0.push((dated, payload_id, alarms));
        }
    }

    pub fn judge(&mut self, is_kept: impl Fn(PayloadId) -> bool, judgements: &mut Judgements) {
        self.0.sort_by_key(|(dated, payload_id, _)| (*dated, *payload_id));
        let mut before = FingerprintMap::default();
        for (_, payload_id, alarms) in self.0.iter().filter(|(_, payload_id, _)| is_kept(*payload_id)) {
            for Alarm { key, severity, node } in alarms {
                let previous = before.get(key);
                if previous.is_none_or(|previous| previous < severity) {
                    let subject = Fingerprint::of((key, severity));
                    let spot = Spot { payload_id: *payload_id, node: *node };
                    judgements.push((spot, Judgement::Alarm { is_worse: previous.is_some(), subject }));
                }
            }
            before = alarms.iter().map(|alarm| (alarm.key, alarm.severity)).collect();
        }
    }
}
