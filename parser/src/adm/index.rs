//! Finding things in a list by name or by number.

use core::hash::BuildHasher;
use std::vec::Vec;

use foldhash::fast::RandomState;

use super::key::Id;

/// The positions in a list, sorted by the hash of each one's name and, if it has one, of its number.
#[derive(Debug, Default)]
pub(super) struct Index {
    seed: RandomState,
    positions: Vec<(u64, u32)>,
}

impl Index {
    pub fn new<'l>(identities: impl Iterator<Item = (&'l str, Option<i64>)>) -> Self {
        let Self { seed, mut positions } = Self::default();
        for ((name, number), position) in identities.zip(0..) {
            positions.push((seed.hash_one(Id::Name(name.into())), position));
            positions.extend(number.map(|number| (seed.hash_one(Id::Number(number)), position)));
        }
        positions.sort_unstable();
        Self { seed, positions }
    }

    /// The positions of all that `id` stands for, in order. Another may be among them, so the caller compares.
    #[inline]
    pub fn candidates(&self, id: &Id<'_>) -> impl Iterator<Item = usize> + Clone + use<'_> {
        let hash = self.seed.hash_one(id);
        let from = &self.positions[self.positions.partition_point(|(own, _)| *own < hash)..];
        from.iter().take_while(move |(own, _)| *own == hash).map(|(_, position)| *position as usize)
    }
}
