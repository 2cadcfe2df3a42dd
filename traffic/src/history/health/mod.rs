//! What only the whole run of an agent's reports shows: periodic ones that are missing, and counters that fall.
//!
//! Bundles arrive late and out of order, so both go by report time. A false alarm is worse than a missed one.

mod counters;
mod orders;
mod periods;
mod sample;

use std::collections::BTreeMap;

use dtnma_parser::{Role, Value, View, adm::Meanings};

use super::{
    agents::AgentId,
    exchanges::nonce,
    payloads::PayloadId,
    targets::{Parameters, fingerprint},
};
use crate::store::{Fingerprint, FingerprintMap};
use counters::Counter;
use orders::Instruction;
use periods::Reports;
pub(crate) use sample::Judgement;
use sample::{Sample, Spot};

/// A series, and the spots at which it has been judged.
#[derive(Default)]
struct Judged<T> {
    series: T,
    spots: Vec<Spot>,
    is_stale: bool,
}

#[derive(Default)]
pub(crate) struct Health {
    /// By agent and source.
    reports: FingerprintMap<Judged<Reports>>,
    /// By agent and object.
    counters: FingerprintMap<Judged<Counter>>,
    /// For each agent, the requests that may have stopped one of its rules.
    pauses: FingerprintMap<Vec<PayloadId>>,
    /// The keys of the series that have changed since they were judged, each with that of its agent.
    stale: Vec<(Fingerprint, Fingerprint)>,
    judgements: BTreeMap<Spot, Judgement>,
}

fn change<'t, T: Default>(
    table: &'t mut FingerprintMap<Judged<T>>,
    stale: &mut Vec<(Fingerprint, Fingerprint)>,
    agent: AgentId,
    subject: Fingerprint,
) -> &'t mut T {
    let key = Fingerprint::of((agent, subject));
    let judged = table.entry(key).or_default();
    if !std::mem::replace(&mut judged.is_stale, true) {
        stale.push((key, Fingerprint::of(agent)));
    }
    &mut judged.series
}

impl Health {
    fn reports_on(&mut self, agent: AgentId, source: View<'_, '_>, meanings: &Meanings<'_>) -> &mut Reports {
        change(&mut self.reports, &mut self.stale, agent, fingerprint(source, meanings, Parameters::Count))
    }

    /// Takes in a set that goes to an agent.
    pub fn note_request(
        &mut self,
        agent: AgentId,
        set: View<'_, '_>,
        meanings: &Meanings<'_>,
        payload_id: PayloadId,
    ) {
        orders::read_request(set, meanings, &mut |instruction| match instruction {
            Instruction::Report(source, occasion) => {
                self.reports_on(agent, source, meanings).note_order(occasion, payload_id)
            }
            Instruction::Pause => self.pauses.entry(Fingerprint::of(agent)).or_default().push(payload_id),
        });
    }

    /// Takes in a set that comes from an agent.
    pub fn note_reports(
        &mut self,
        agent: AgentId,
        set: View<'_, '_>,
        meanings: &Meanings<'_>,
        payload_id: PayloadId,
    ) {
        let is_answer = nonce(set).is_some();
        for (report, time) in set.reports() {
            let (Some(source), Some(time)) = (report.child(Role::Source), time) else { continue };
            if !is_answer {
                self.reports_on(agent, source, meanings).add(Sample::new(time, payload_id, report));
            } else if meanings.has_remarks() && meanings.is_failure(report) {
                orders::read_control(source, meanings, &mut |instruction| {
                    if let Instruction::Report(source, occasion) = instruction {
                        self.reports_on(agent, source, meanings).take_back(occasion);
                    }
                });
            }
            self.note_counters(agent, report, time, meanings, payload_id);
        }
    }

    fn note_counters(
        &mut self,
        agent: AgentId,
        report: View<'_, '_>,
        time: dtnma_parser::Time,
        meanings: &Meanings<'_>,
        payload_id: PayloadId,
    ) {
        for item in report.all(Role::Item) {
            let Value::Uint(value) = item.value() else { continue };
            if let Some(object) = counters::identity(item, meanings) {
                change(&mut self.counters, &mut self.stale, agent, object)
                    .add(Sample::new(time, payload_id, item), value);
            }
        }
    }

    /// Judges the series that have changed. `is_kept` says whether a read filter has left a sighting in the capture.
    pub fn judge(&mut self, is_kept: impl Fn(PayloadId) -> bool) {
        for (key, agent) in std::mem::take(&mut self.stale) {
            let pauses = self.pauses.get(&agent).map_or(&[][..], Vec::as_slice);
            if let Some(judged) = self.reports.get_mut(&key) {
                let found = judged.series.gaps(pauses, &is_kept);
                judged.replace(found, &mut self.judgements);
            }
            if let Some(judged) = self.counters.get_mut(&key) {
                let found = judged.series.resets(&is_kept);
                judged.replace(found, &mut self.judgements);
            }
        }
    }

    /// What was judged of one sighting, each with the index of its node.
    pub fn judgements_of(&self, payload_id: PayloadId) -> impl Iterator<Item = (usize, Judgement)> {
        let own = self.judgements.range(Spot { payload_id, node: 0 }..=Spot { payload_id, node: u32::MAX });
        own.map(|(spot, judgement)| (spot.node as usize, *judgement))
    }

    pub fn judgements(&self) -> impl Iterator<Item = (PayloadId, Judgement)> {
        self.judgements.iter().map(|(spot, judgement)| (spot.payload_id, *judgement))
    }
}

impl<T> Judged<T> {
    fn replace(&mut self, found: Vec<(Spot, Judgement)>, judgements: &mut BTreeMap<Spot, Judgement>) {
        self.spots.drain(..).for_each(|spot| _ = judgements.remove(&spot));
        self.spots.extend(found.iter().map(|(spot, _)| *spot));
        judgements.extend(found);
        self.is_stale = false;
    }
}
