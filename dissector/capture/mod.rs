//! What one capture has shown so far. The first pass writes it, and later passes only read it.
//!
//! Endpoints, nonces and bundles are kept as 64-bit hashes under a random seed. That bounds the memory for each,
//! and no packet can be made to collide with another.

mod exchanges;
mod fragments;

use std::{
    collections::HashMap,
    hash::{BuildHasher, BuildHasherDefault, Hash, Hasher, RandomState},
};

use dtnma_parser::{Basis, Dialect, Dialects, adm::Knowledge};
pub use exchanges::{Exchanges, Request};
pub use fragments::{Fragments, Piece, Progress};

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

/// Which payload of which frame. It is the same on every pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    pub frame: u32,
    pub payload: u32,
}

/// What the first pass decided about a payload that is AMP.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub position: Position,
    /// None if it is encrypted and could not be read.
    pub reading: Option<(Dialect, Basis)>,
    /// The frame in which its bundle was first seen, or 0 if that is here.
    pub duplicate_of: u32,
    /// Where its sets with a nonce start among the [`Exchanges`].
    pub first_link: u32,
    length: u32,
}

/// How far the dissection of the current frame has got.
#[derive(Default)]
pub struct Cursor {
    payloads: u32,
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
}

impl Capture {
    pub fn hash(&self, value: impl Hash) -> u64 {
        self.seed.hash_one(value)
    }

    pub fn start_frame(&mut self) {
        self.cursor = Cursor::default();
    }

    pub fn next_position(&mut self, frame: u32) -> Position {
        self.cursor.payloads += 1;
        Position { frame, payload: self.cursor.payloads }
    }

    /// Records a new sighting, and gives its place in the order of all.
    pub fn record(
        &mut self,
        position: Position,
        length: usize,
        reading: Option<(Dialect, Basis)>,
        duplicate_of: u32,
    ) -> (u32, Sighting) {
        // A read filter gives the number of a frame that it drops to the next one.
        for dropped in self.sightings.iter_mut().rev().take_while(|earlier| earlier.position > position) {
            dropped.position = position;
        }
        let sighting = Sighting {
            position,
            reading,
            duplicate_of,
            first_link: self.exchanges.len(),
            length: length as u32,
        };
        self.sightings.push(sighting);
        (self.sightings.len() as u32 - 1, sighting)
    }

    pub fn recall(&self, position: Position, length: usize) -> Option<(u32, Sighting)> {
        let order =
            self.sightings.partition_point(|sighting| sighting.position <= position).checked_sub(1)?;
        let sighting = self.sightings[order];
        (sighting.position == position && sighting.length == length as u32)
            .then_some((order as u32, sighting))
    }
}
