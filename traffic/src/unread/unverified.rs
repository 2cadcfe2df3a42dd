//! The payloads that are not shown as AMP and are not verified either.
//!
//! An agent may obey what is not recognised here. So they matter if one of their endpoints turns out to speak AMP.

use std::collections::BTreeMap;

use crate::{
    frame::{FrameId, Frames},
    records::{Shortfall, Unverified},
    store::{Fingerprint, FingerprintMap},
};

/// The most frames that are named for one kind.
const MAX_FRAMES: usize = 20;

#[derive(Clone, Debug)]
struct Entry {
    shortfall: Shortfall,
    /// None if it matters whatever they speak.
    endpoints: Option<[Fingerprint; 2]>,
    frames: Vec<FrameId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct UnverifiedPayloads(FingerprintMap<Entry>);

impl UnverifiedPayloads {
    pub fn add(&mut self, shortfall: Shortfall, endpoints: Option<[Fingerprint; 2]>, frame: FrameId) {
        let key = Fingerprint::of((shortfall, endpoints));
        let entry = self.0.entry(key).or_insert(Entry { shortfall, endpoints, frames: Vec::new() });
        if entry.frames.len() < MAX_FRAMES {
            entry.frames.push(frame);
        }
    }

    pub fn into_records(self, speaks_amp: impl Fn(Fingerprint) -> bool, frames: &Frames) -> Vec<Unverified> {
        let mut by_shortfall = BTreeMap::<_, Vec<_>>::new();
        for Entry { shortfall, endpoints, frames: own } in self.0.into_values() {
            if endpoints.is_none_or(|endpoints| endpoints.into_iter().any(&speaks_amp)) {
                by_shortfall
                    .entry(shortfall)
                    .or_default()
                    .extend(own.into_iter().filter_map(|id| frames.number(id)));
            }
        }
        let records = by_shortfall.into_iter().map(|(shortfall, mut frames)| {
            frames.sort_unstable();
            frames.dedup();
            frames.truncate(MAX_FRAMES);
            Unverified { shortfall, frames }
        });
        records.collect()
    }
}
