//! The bundles that several merged captures have, and those that one of them should have had. Times are in nanoseconds.

use std::collections::{BTreeMap, HashMap};

use super::{
    agents::{AgentId, PerAgent},
    delays::Delays,
    payloads::PayloadId,
};
use crate::{
    frame::{CaptureId, Captures},
    store::Fingerprint,
};

/// Of a long ring, only the last files bear on how long an agent was listened for.
const MAX_CAPTURES_OF_AGENT: usize = 16;

/// The first copy of a bundle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Departure {
    pub payload_id: PayloadId,
    pub capture: CaptureId,
    pub captured: i64,
    /// The keys of its source and its destination.
    pub flow: [Fingerprint; 2],
}

#[derive(Debug, Default)]
pub(crate) struct Copies {
    /// When each capture but the first had a bundle, by the payload of its first copy.
    times: BTreeMap<(PayloadId, CaptureId), i64>,
    /// The latest captures in which each agent appears.
    captures: PerAgent<Vec<CaptureId>>,
    /// In ascending order.
    undelivered: Vec<PayloadId>,
}

impl Copies {
    pub fn note_agent(&mut self, agent: AgentId, capture: CaptureId) {
        let captures = self.captures.entry(agent);
        if captures.last() != Some(&capture) {
            captures.retain(|other| *other != capture);
            captures.drain(..captures.len().saturating_sub(MAX_CAPTURES_OF_AGENT - 1));
            captures.push(capture);
        }
    }

    pub fn captures_of(&self, agent: AgentId) -> &[CaptureId] {
        self.captures.get(agent).map_or(&[], Vec::as_slice)
    }

    /// Returns whether the bundle is new to this capture.
    pub fn note_copy(&mut self, first: PayloadId, capture: CaptureId, captured: i64) -> bool {
        let before = self.times.len();
        self.times.entry((first, capture)).or_insert(captured);
        self.times.len() > before
    }

    pub fn time_in(&self, first: PayloadId, capture: CaptureId) -> Option<i64> {
        self.times.get(&(first, capture)).copied()
    }

    pub fn is_undelivered(&self, first: PayloadId) -> bool {
        self.undelivered.binary_search(&first).is_ok()
    }

    /// Finds the bundles that a capture lacks, although it has others of their flow and ran when they were due.
    ///
    /// The files of a ring never run at the same time, so none is expected to have another's bundles.
    pub fn find_undelivered(
        &mut self,
        departures: impl Iterator<Item = Departure> + Clone,
        captures: &Captures,
    ) {
        let mut paths = HashMap::<_, BTreeMap<CaptureId, Delays>>::new();
        for Departure { payload_id, capture, captured, flow } in departures.clone() {
            for ((_, next), arrived) in self.times.range((payload_id, 0)..=(payload_id, CaptureId::MAX)) {
                paths.entry((flow, capture)).or_default().entry(*next).or_default().add(arrived - captured);
            }
        }
        // Where nothing got through one way, the way back shows the path.
        let known: Vec<_> = paths
            .iter()
            .flat_map(|(start, own)| own.iter().map(|(end, delays)| (*start, *end, *delays)))
            .collect();
        for (([source, destination], start), end, delays) in known {
            paths
                .entry(([destination, source], end))
                .or_default()
                .entry(start)
                .or_insert(Delays { count: 0, ..delays });
        }
        let is_undelivered = |departure: &Departure| {
            let Departure { payload_id, capture, captured, flow } = *departure;
            let back = |next| {
                paths.get(&(flow, next)).and_then(|own| own.get(&capture)).map_or(0, |delays| delays.count)
            };
            paths.get(&(flow, capture)).into_iter().flatten().any(|(next, delays)| {
                let extent = captures.extent(*next);
                // With clocks that differ by more than the delay, a few bundles seem to go backwards.
                delays.count >= back(*next)
                    && extent.start <= captured.saturating_add(delays.min)
                    && captured.saturating_add(delays.timeout(0)) <= extent.end
                    && captures.overlap(capture, *next)
                    && self.time_in(payload_id, *next).is_none()
            })
        };
        self.undelivered = departures.filter(is_undelivered).map(|departure| departure.payload_id).collect();
    }
}
