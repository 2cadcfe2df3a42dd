//! What one capture has shown so far. The first pass writes it, and later passes only read it.
//!
//! Endpoints, nonces and bundles are kept as 64-bit hashes under a random seed. That bounds the memory for each,
//! and a capture's author cannot aim for a collision.

mod exchanges;
mod fragments;
mod stash;

use std::{
    collections::HashMap,
    hash::{BuildHasher, BuildHasherDefault, Hash, Hasher},
};

use dtnma_parser::{Basis, Dialect, Dialects, adm::Knowledge};
pub use exchanges::{Exchanges, Request};
use foldhash::quality::RandomState;
pub use fragments::{Fragments, Piece, Progress};
use stash::Stash;

/// Hashes a key that is a hash already.
#[derive(Default)]
pub struct Unchanged(u64);

impl Hasher for Unchanged {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().map_or(0, |hash| u64::from_ne_bytes(*hash));
    }
}

pub type ByHash<T> = HashMap<u64, T, BuildHasherDefault<Unchanged>>;

/// Which payload of which frame. It is the same on every pass, even one on which Wireshark skips other payloads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position {
    frame: u32,
    /// A hash of what its carrier says.
    identity: u32,
    /// The number of its equals before it in the frame.
    repeat: u32,
}

/// What the first pass decided about a payload that is AMP.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    position: Position,
    /// None if it could not be read.
    pub reading: Option<(Dialect, Basis)>,
    /// The frame in which its bundle was first seen, or 0 if that is here.
    pub duplicate_of: u32,
    /// Where its sets with a nonce start among the [`Exchanges`].
    pub first_link: u32,
}

/// How far the dissection of the current frame has got.
#[derive(Default)]
pub struct Cursor {
    /// How many payloads of each identity there were.
    payloads: foldhash::HashMap<u32, u32>,
    /// The places of the frame's sightings in the order of all, once a later pass has asked for one.
    sightings: foldhash::HashMap<Position, u32>,
    /// How many items the frame's payloads have had, roughly.
    pub items: usize,
    /// The address of the bytes that held the last BPv7 bundle, and where its payload ended.
    pub last_bundle: (usize, usize),
    /// The hashes of the BPv6 bundles found, since several data sources may hold the same one.
    pub bundles_v6: ByHash<()>,
}

#[derive(Default)]
pub struct Capture {
    seed: RandomState,
    sightings: Vec<Sighting>,
    pub cursor: Cursor,
    /// The frame in which each bundle was first seen.
    pub bundles: ByHash<u32>,
    /// The dialects that each pair of endpoints may be speaking.
    pub pairs: ByHash<Dialects>,
    pub agents: ByHash<Knowledge>,
    pub exchanges: Exchanges,
    pub fragments: Fragments,
    stash: Stash,
}

impl Capture {
    pub fn hash(&self, value: impl Hash) -> u64 {
        self.seed.hash_one(value)
    }

    pub fn start_frame(&mut self) {
        const USUAL_PAYLOADS: usize = 8;
        let cursor = &mut self.cursor;
        cursor.payloads.clear();
        cursor.payloads.shrink_to(USUAL_PAYLOADS);
        cursor.sightings.clear();
        cursor.sightings.shrink_to(USUAL_PAYLOADS);
        (cursor.items, cursor.last_bundle, cursor.bundles_v6) = Default::default();
    }

    /// The position of the next payload, of which `identity` is a hash.
    pub fn next_position(&mut self, frame: u32, identity: u64) -> Position {
        let count = self.cursor.payloads.entry(identity as u32).or_default();
        Position { frame, identity: identity as u32, repeat: std::mem::replace(count, *count + 1) }
    }

    /// Records a new sighting, and gives its place in the order of all.
    pub fn record(
        &mut self,
        position: Position,
        reading: Option<(Dialect, Basis)>,
        duplicate_of: u32,
    ) -> (u32, Sighting) {
        let sighting = Sighting { position, reading, duplicate_of, first_link: self.exchanges.len() };
        self.sightings.push(sighting);
        (self.sightings.len() as u32 - 1, sighting)
    }

    pub fn recall(&mut self, position: Position) -> Option<(u32, Sighting)> {
        if self.cursor.sightings.is_empty() {
            let first = self.sightings.partition_point(|sighting| sighting.position.frame < position.frame);
            let in_frame = self.sightings[first..]
                .iter()
                .map(|sighting| sighting.position)
                .take_while(|own| own.frame == position.frame);
            // A read filter gives a dropped frame's number to the next one, so the last of equal positions counts.
            self.cursor.sightings.extend(in_frame.zip(first as u32..));
        }
        self.cursor.sightings.get(&position).map(|order| (*order, self.sightings[*order as usize]))
    }

    /// Keeps a bundle that came over TCP, in case later passes lose it.
    pub fn stash(&mut self, position: Position, bundle: &[u8]) {
        self.stash.add(position, bundle);
    }

    /// The frame's AMP bundles that the first pass saw and this one has not.
    pub fn lost_bundles(&self, frame: u32) -> Vec<std::sync::Arc<[u8]>> {
        let lost = self.stash.of_frame(frame).filter(|(position, _)| {
            self.cursor.payloads.get(&position.identity).is_none_or(|count| *count <= position.repeat)
        });
        lost.map(|(_, bundle)| bundle.clone()).collect()
    }
}
