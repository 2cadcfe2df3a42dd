//! Putting fragmented bundles together again, with the security blocks that the first fragment carried.

use std::ops::Range;

use dtnma_parser::{
    bpsec::{self, Keyring, Status},
    bundle::{self, Block, Bundle, Fragment},
};

use super::{any_bundle::AnyBundle, raw_bundle::Origin, transfers::Transfers};
use crate::{
    frame::FrameId,
    limits::{FINISHED_BUDGET, FRAGMENT_BUDGET, MAX_BUNDLE},
    store::{Budgeted, Fingerprint, FingerprintSet, Pieces},
};

/// The most extension blocks that are kept for one bundle.
const MAX_EXTENSIONS: usize = 256;
/// The most hops on which one bundle's fragments are gathered side by side.
const MAX_COPIES: usize = 8;
/// The most leftovers that are remembered after their fragments have been given up.
const MAX_GIVEN_UP: usize = 1024;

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

/// How fragments compare with a bundle of the same ID that has been reassembled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Same,
    /// Their security blocks are others, or the bundle's bytes are no longer kept.
    Unproved,
    OtherPayload,
}

/// Fragments that never made a whole, and are not just a part of the one that has their ID.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Leftover {
    pub origin: Origin,
    pub endpoints: [Fingerprint; 2],
    pub has_other_payload: bool,
}

/// Reassembly state for one copy of a bundle (RFC 9171, 5.9).
struct FragmentSet {
    pieces: Pieces,
    frames: Vec<FrameId>,
    /// None until the first fragment of a BPv7 bundle has come.
    blocks: Option<Blocks>,
    has_conflict: bool,
    /// Whether its ID has been used again, so that no more fragments are its own.
    is_superseded: bool,
    /// None until a bundle of its ID has been reassembled.
    likeness: Option<Likeness>,
    origin: Origin,
    endpoints: [Fingerprint; 2],
}

/// What is kept of a reassembled bundle.
struct Finished {
    payload: Vec<u8>,
    security: Option<Fingerprint>,
}

impl Finished {
    fn likeness<'p>(
        &self,
        mut pieces: impl Iterator<Item = (usize, &'p [u8])>,
        security: Option<Fingerprint>,
    ) -> Likeness {
        if !pieces.all(|(offset, bytes)| self.payload.get(offset..offset + bytes.len()) == Some(bytes)) {
            Likeness::OtherPayload
        } else if security.is_some() && security != self.security {
            Likeness::Unproved
        } else {
            Likeness::Same
        }
    }
}

/// Stands for the security blocks of a BPv7 bundle, if this is the first fragment, which has them all.
fn security(fragment: &AnyBundle<'_>) -> Option<Fingerprint> {
    let (bundle, _) = fragment.v7.filter(|_| fragment.has_start())?;
    let blocks = bundle.blocks().flatten().filter(Block::is_security);
    Some(Fingerprint::of(Vec::from_iter(blocks.map(|block| block.data))))
}

/// All of a BPv7 bundle but its payload.
struct Blocks {
    /// The primary block before fragmentation, with each kind of CRC that it may have had.
    primaries: Vec<Vec<u8>>,
    extensions: Vec<u8>,
    payload_flags: u64,
    security: Option<Fingerprint>,
}

pub(crate) struct Fragments {
    unfinished: Budgeted<Vec<FragmentSet>>,
    completed: FingerprintSet,
    finished: Budgeted<Finished>,
    given_up: Vec<Leftover>,
    /// The bundles that tunnels have divided.
    pub transfers: Transfers,
}

impl Default for Fragments {
    fn default() -> Self {
        Self {
            unfinished: Budgeted::new(FRAGMENT_BUDGET),
            completed: FingerprintSet::default(),
            finished: Budgeted::new(FINISHED_BUDGET),
            given_up: Vec::new(),
            transfers: Transfers::default(),
        }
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
    pub fn add(
        &mut self,
        fragment: &AnyBundle<'_>,
        frames: &[FrameId],
        origin: Origin,
        keys: &Keyring,
    ) -> Option<Whole> {
        let (key, Fragment { offset, total }) = (Self::key(fragment)?, fragment.header.fragment?);
        if total > MAX_BUNDLE as u64 || offset.checked_add(fragment.payload.len() as u64)? > total {
            return None;
        }
        let (offset, mut copies) = (offset as usize, self.unfinished.take(key).unwrap_or_default());
        // A fragment that adds nothing to a copy is from another hop, or was sent again.
        let mut taker = copies.iter_mut().position(|copy| copy.add(fragment, offset, frames));
        if taker.is_none() && copies.len() < MAX_COPIES {
            let mut copy = FragmentSet::new(fragment, origin);
            if copy.add(fragment, offset, frames) {
                taker = Some(copies.len());
                copies.push(copy);
            }
        }
        if let Some(copy) =
            copies.get_mut(taker.unwrap_or(MAX_COPIES - 1)).filter(|_| self.completed.contains(&key))
        {
            let likeness = self.finished.get_mut(key).map_or(Likeness::Unproved, |finished| {
                finished.likeness([(offset, fragment.payload)].into_iter(), security(fragment))
            });
            copy.likeness = copy.likeness.max(Some(likeness));
        }
        let done = taker.filter(|taker| copies[*taker].pieces.received() as u64 == total);
        let whole = done.map(|done| self.complete(key, copies.remove(done), &mut copies, keys));
        if !copies.is_empty() {
            let cost = copies.iter().map(FragmentSet::cost).sum();
            // Those that are given up stay incomplete, and are reported so.
            let given_up = self.unfinished.put(key, copies, cost);
            self.given_up.extend(given_up.iter().flatten().filter_map(FragmentSet::leftover));
            self.given_up.truncate(MAX_GIVEN_UP);
        }
        whole
    }

    fn complete(
        &mut self,
        key: Fingerprint,
        copy: FragmentSet,
        others: &mut [FragmentSet],
        keys: &Keyring,
    ) -> Whole {
        let security = copy.security();
        let whole = copy.into_whole(keys);
        let finished = Finished { payload: whole.bytes[whole.payload.clone()].to_vec(), security };
        for other in others {
            let likeness = finished.likeness(other.pieces.iter(), other.security());
            other.likeness = Some(other.likeness.map_or(likeness, |earlier| earlier.min(likeness)));
        }
        self.completed.insert(key);
        drop(self.finished.put(key, Box::new(finished), whole.payload.len()));
        whole
    }

    pub fn was_completed(&self, key: Fingerprint) -> bool {
        self.completed.contains(&key)
    }

    pub fn leftovers(&self) -> impl Iterator<Item = Leftover> {
        self.unfinished
            .values()
            .flatten()
            .filter_map(FragmentSet::leftover)
            .chain(self.given_up.iter().copied())
    }
}

impl FragmentSet {
    fn new(fragment: &AnyBundle<'_>, origin: Origin) -> Self {
        Self {
            pieces: Pieces::default(),
            frames: Vec::new(),
            blocks: None,
            has_conflict: false,
            is_superseded: false,
            likeness: None,
            origin,
            endpoints: fragment.peer_keys(),
        }
    }

    fn security(&self) -> Option<Fingerprint> {
        self.blocks.as_ref()?.security
    }

    fn leftover(&self) -> Option<Leftover> {
        let likeness = self.likeness.filter(|likeness| *likeness != Likeness::Same)?;
        let has_other_payload = likeness == Likeness::OtherPayload;
        Some(Leftover { origin: self.origin, endpoints: self.endpoints, has_other_payload })
    }

    fn add(&mut self, fragment: &AnyBundle<'_>, offset: usize, frames: &[FrameId]) -> bool {
        if !self.pieces.agrees_with(offset, fragment.payload) {
            // A source without a clock numbers its bundles anew when it restarts.
            self.is_superseded |= fragment.header.created.is_none() && offset == 0;
            self.has_conflict = true;
        }
        if self.is_superseded || !self.pieces.add(offset, fragment.payload, FrameId::default()) {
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
                security: security(fragment),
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
        let payload = self.pieces.contiguous().pop().map(|(_, bytes)| bytes).unwrap_or_default();
        self.frames.sort_unstable();
        self.frames.dedup();
        let (length, has_conflict) = (payload.len(), self.has_conflict);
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
