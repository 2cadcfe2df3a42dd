//! Putting fragmented bundles together again, with the security blocks that the first fragment carried.

use std::ops::Range;

use dtnma_parser::{
    bpsec::{self, Keyring, Status},
    bundle::{self, Block, Bundle, Fragment},
};

use super::any_bundle::AnyBundle;
use crate::{
    frame::FrameId,
    limits::{FRAGMENT_BUDGET, MAX_BUNDLE},
    store::{Budgeted, Fingerprint, FingerprintSet, Pieces},
};

/// The most extension blocks that are kept for one bundle.
const MAX_EXTENSIONS: usize = 256;
/// The most hops on which one bundle's fragments are gathered side by side.
const MAX_COPIES: usize = 8;

/// A bundle whose fragments have all been seen.
#[derive(Debug)]
pub(crate) struct Whole {
    /// The bundle as it was before fragmentation or, for BPv6, only its payload.
    pub bytes: Vec<u8>,
    pub payload: Range<usize>,
    pub frames: Vec<FrameId>,
    /// Whether overlapping fragments disagreed. The bytes seen first were kept.
    pub has_conflict: bool,
}

/// One sighting of the whole bundle in the making.
#[derive(Default)]
struct Copy {
    pieces: Pieces,
    frames: Vec<FrameId>,
    /// None until the first fragment of a BPv7 bundle has come.
    blocks: Option<Blocks>,
}

/// All of a BPv7 bundle but its payload.
struct Blocks {
    /// The primary block before fragmentation, with each kind of CRC that it may have had.
    primaries: Vec<Vec<u8>>,
    extensions: Vec<u8>,
    payload_flags: u64,
}

pub(crate) struct Fragments {
    unfinished: Budgeted<Vec<Copy>>,
    completed: FingerprintSet,
}

impl Default for Fragments {
    fn default() -> Self {
        Self { unfinished: Budgeted::new(FRAGMENT_BUDGET), completed: FingerprintSet::default() }
    }
}

impl Fragments {
    /// What all fragments of one bundle have in common, if this is a fragment.
    pub fn key(bundle: &AnyBundle<'_>) -> Option<Fingerprint> {
        let header = bundle.header;
        let ends = [header.source, header.destination].map(|endpoint| endpoint.canonical());
        Some(Fingerprint::of((header.version, ends, header.created, header.sequence, header.fragment?.total)))
    }

    /// Takes in a fragment that came from `frames`, and returns the bundle if that completes it.
    pub fn add(&mut self, fragment: &AnyBundle<'_>, frames: &[FrameId], keys: &Keyring) -> Option<Whole> {
        let (key, Fragment { offset, total }) = (Self::key(fragment)?, fragment.header.fragment?);
        if total > MAX_BUNDLE as u64 || offset.checked_add(fragment.payload.len() as u64)? > total {
            return None;
        }
        let mut copies = self.unfinished.take(key).unwrap_or_default();
        // A fragment that adds nothing to a copy is from another hop, or was sent again.
        let mut taker = copies.iter_mut().position(|copy| copy.add(fragment, offset as usize, frames));
        if taker.is_none() && copies.len() < MAX_COPIES {
            let mut copy = Copy::default();
            if copy.add(fragment, offset as usize, frames) {
                taker = Some(copies.len());
                copies.push(copy);
            }
        }
        let done = taker.filter(|taker| copies[*taker].pieces.received() as u64 == total);
        let whole = done.map(|done| copies.remove(done).into_whole(keys));
        if whole.is_some() {
            self.completed.insert(key);
        }
        if !copies.is_empty() {
            let cost = copies.iter().map(Copy::cost).sum();
            // Those that are given up stay incomplete, and are reported so.
            drop(self.unfinished.put(key, copies, cost));
        }
        whole
    }

    pub fn was_completed(&self, key: Fingerprint) -> bool {
        self.completed.contains(&key)
    }
}

impl Copy {
    fn add(&mut self, fragment: &AnyBundle<'_>, offset: usize, frames: &[FrameId]) -> bool {
        if !self.pieces.add(offset, fragment.payload, FrameId::default()) {
            return false;
        }
        self.frames.extend(frames);
        let Some((bundle, Some(payload))) = fragment.v7 else { return true };
        // The first fragment has every extension block of the original. The others repeat some, or are made up.
        if offset == 0 && self.blocks.is_none() {
            let extensions = bundle.blocks().flatten().filter(|block| block.type_code != Block::PAYLOAD);
            let encoded = extensions.take(MAX_EXTENSIONS).flat_map(|block| bundle.bytes(block.span));
            let primaries = bundle.unfragmented_primaries();
            self.blocks = Some(Blocks {
                primaries,
                extensions: encoded.copied().collect(),
                payload_flags: payload.flags,
            });
        }
        true
    }

    fn cost(&self) -> usize {
        let cost =
            |blocks: &Blocks| blocks.extensions.len() + blocks.primaries.iter().map(Vec::len).sum::<usize>();
        size_of::<Self>()
            + self.pieces.cost()
            + size_of_val(&self.frames[..])
            + self.blocks.as_ref().map_or(0, cost)
    }

    fn into_whole(mut self, keys: &Keyring) -> Whole {
        let payload = self.pieces.stretches().pop().map(|(_, bytes)| bytes).unwrap_or_default();
        self.frames.sort_unstable();
        self.frames.dedup();
        let (length, has_conflict) = (payload.len(), self.pieces.has_conflict);
        let (payload_end, bytes) = match self.blocks.and_then(|blocks| blocks.around(&payload, keys)) {
            Some(bundle) => (bundle.len() - 1, bundle),
            None => (length, payload),
        };
        Whole { bytes, payload: payload_end - length..payload_end, frames: self.frames, has_conflict }
    }
}

impl Blocks {
    /// Encodes the bundle. Only the cryptography can tell which kind of CRC its primary block had.
    fn around(&self, payload: &[u8], keys: &Keyring) -> Option<Vec<u8>> {
        let encode = |primary: &Vec<u8>| {
            bundle::reassemble(primary, [&self.extensions[..]], self.payload_flags, payload)
        };
        let is_sound = |bytes: &Vec<u8>| {
            Bundle::parse(bytes).is_ok_and(|bundle| bpsec::assess(&bundle, keys).status() != Status::Failed)
        };
        self.primaries.iter().map(encode).find(is_sound).or_else(|| self.primaries.first().map(encode))
    }
}
