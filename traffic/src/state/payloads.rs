//! Every payload that is AMP, in the order seen, with what the first pass decided about it.

use std::{collections::hash_map::Entry, ops::Range, sync::Arc};

use dtnma_parser::bpsec::Verdict;

use super::{
    agents::AgentId,
    dialects::Reading,
    ids::{RequestId, ResponseId},
};
use crate::{
    bundles::{TransportInfo, Unreadable, Whole},
    frame::{FrameId, Frames},
    store::{Fingerprint, FingerprintMap},
};

/// A payload's place in the order of all.
pub(crate) type PayloadId = u32;

/// Which of a frame's inputs something came from. It is the same on every pass, even one that skips other inputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InputId(pub u32);

/// What a later pass cannot get from its input.
#[derive(Debug, Default)]
pub(crate) struct Kept {
    /// The carrier, if it is not in the input.
    pub carrier: Option<Vec<u8>>,
    pub frames: Vec<FrameId>,
    pub whole: Option<Arc<Whole>>,
    pub peers: Option<Arc<[String; 2]>>,
    /// A verdict that took public-key work.
    pub verdict: Option<Verdict<'static>>,
}

/// What the first pass decided when it read a payload.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PayloadInfo {
    /// None if it could not be read.
    pub reading: Option<Reading>,
    /// The agent of the sets that come from one.
    pub reporter: Option<AgentId>,
    /// The agent of the sets that go to one.
    pub addressee: Option<AgentId>,
    /// Where its requests and its responses start among all.
    pub first_request: RequestId,
    pub first_response: ResponseId,
    /// Whether its source had a key by then, or had sent protected AMP.
    pub is_protection_expected: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct PayloadEntry {
    pub frame: FrameId,
    pub input_id: InputId,
    /// Where the carrier is in the input, unless it is kept.
    pub carrier: Range<u32>,
    pub transport: TransportInfo,
    pub unreadable: Option<Unreadable>,
    /// The first payload of its bundle. That is its own ID, unless it is a duplicate.
    pub first: PayloadId,
    pub kept: Option<Arc<Kept>>,
    /// What reading the payload decided.
    pub info: PayloadInfo,
}

#[derive(Default)]
pub(crate) struct PayloadLog {
    all: Vec<PayloadEntry>,
    /// The first payload of each bundle.
    firsts: FingerprintMap<PayloadId>,
}

impl PayloadLog {
    /// The ID that the next payload will have.
    pub fn next(&self) -> PayloadId {
        self.all.len() as PayloadId
    }

    /// The first payload of a bundle, which is the next one if the bundle is new.
    pub fn first_of(&mut self, bundle: Fingerprint, frames: &Frames) -> PayloadId {
        let next = self.next();
        match self.firsts.entry(bundle) {
            Entry::Occupied(first) if frames.number(self.all[*first.get() as usize].frame).is_some() => {
                *first.get()
            }
            entry => *entry.insert_entry(next).get(),
        }
    }

    pub fn push(&mut self, entry: PayloadEntry) {
        self.all.push(entry);
    }

    pub fn get(&self, payload_id: PayloadId) -> &PayloadEntry {
        &self.all[payload_id as usize]
    }

    pub fn get_mut(&mut self, payload_id: PayloadId) -> &mut PayloadEntry {
        &mut self.all[payload_id as usize]
    }

    pub fn in_frame(&self, frame: FrameId) -> Range<PayloadId> {
        let first = self.all.partition_point(|entry| entry.frame < frame);
        let count = self.all[first..].partition_point(|entry| entry.frame == frame);
        first as PayloadId..(first + count) as PayloadId
    }

    /// The number of a payload's frame, unless a read filter dropped it.
    pub fn frame_number(&self, payload_id: PayloadId, frames: &Frames) -> Option<u32> {
        frames.number(self.all.get(payload_id as usize)?.frame)
    }
}
