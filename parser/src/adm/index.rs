//! Finding things in a list by name or by number.

use core::{hash::BuildHasher, ops::Range};
use std::vec::Vec;

use foldhash::HashMap;

use super::key::Id;

/// The positions in a list, by the hash of each one's name and, if it has one, of its number.
#[derive(Debug, Default)]
pub(super) struct Index {
    /// Those with one hash stand together.
    positions: Vec<u32>,
    runs: HashMap<u64, Range<u32>>,
}

impl Index {
    pub fn new<'l>(identities: impl Iterator<Item = (&'l str, Option<i64>)>) -> Self {
        let mut index = Self::default();
        let mut hashed = Vec::new();
        for ((name, number), position) in identities.zip(0..) {
            hashed.push((index.hash(&Id::Name(name.into())), position));
            hashed.extend(number.map(|number| (index.hash(&Id::Number(number)), position)));
        }
        hashed.sort_unstable();
        index.runs.reserve(hashed.len());
        for ((hash, position), at) in hashed.into_iter().zip(0..) {
            index.positions.push(position);
            index.runs.entry(hash).or_insert(at..at).end += 1;
        }
        index
    }

    #[inline]
    fn hash(&self, id: &Id<'_>) -> u64 {
        self.runs.hasher().hash_one(id)
    }

    /// The positions of all that `id` stands for, in order. Another may be among them, so the caller compares.
    #[inline]
    pub fn candidates(&self, id: &Id<'_>) -> impl Iterator<Item = usize> + Clone + use<'_> {
        let run = self.runs.get(&self.hash(id)).map_or(0..0, |run| run.start as usize..run.end as usize);
        self.positions[run].iter().map(|position| *position as usize)
    }
}
