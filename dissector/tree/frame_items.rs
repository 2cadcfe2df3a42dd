//! What the payloads of one frame have added to its tree. A REST body or an LTP block may hold any number of them.

use std::collections::BTreeSet;

use dtnma_traffic::Observation;

use crate::plan::Plan;

/// Wireshark refuses a tree of a million items, and one of ours has hidden twins.
const MAX_FRAME_ITEMS: usize = 150_000;
const ITEMS_OF_ENVELOPE: usize = 10;
/// The most links to the frames that one payload came from, and that all of a frame's payloads came from.
const MAX_LINKS_OF_PAYLOAD: usize = 1000;
const MAX_LINKS_OF_FRAME: usize = 10_000;

#[derive(Default)]
pub struct FrameItems {
    /// An estimate.
    items: usize,
    links: usize,
    dependencies: BTreeSet<u32>,
}

impl FrameItems {
    /// Plans each dependency once, though many payloads may have come from the same frames.
    pub(super) fn note_dependencies(&mut self, plan: &mut Plan<'_>, frames: &[u32]) {
        frames
            .iter()
            .filter(|frame| self.dependencies.insert(**frame))
            .for_each(|frame| plan.depend_on(*frame));
    }

    pub(super) fn is_full(&self) -> bool {
        self.items > MAX_FRAME_ITEMS
    }

    /// Counts a payload. If it fits, gives how many of the frames that it came from may be listed.
    pub(super) fn make_room(&mut self, observation: &Observation<'_>) -> Option<usize> {
        self.items += observation.tree.len() + ITEMS_OF_ENVELOPE;
        if self.is_full() {
            return None;
        }
        let links =
            observation.other_frames.len().min(MAX_LINKS_OF_PAYLOAD).min(MAX_LINKS_OF_FRAME - self.links);
        let responses: usize =
            observation.sets.iter().map(|set| set.responses.len() + set.journey.len()).sum();
        self.links += links;
        self.items = MAX_FRAME_ITEMS.min(self.items + responses + links);
        Some(links)
    }
}
