//! Endpoints, nonces, flows and bundles are kept as 64-bit hashes under a random seed.
//!
//! That bounds the memory for each, and a capture's author cannot aim for a collision.

use std::{
    collections::{HashMap, HashSet},
    hash::{BuildHasher, BuildHasherDefault, Hash, Hasher},
    sync::LazyLock,
};

use foldhash::quality::RandomState;

static SEED: LazyLock<RandomState> = LazyLock::new(RandomState::default);

/// A hash that stands for a value. It is kept in halves, so that a table does not pad it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fingerprint([u32; 2]);

impl Fingerprint {
    pub fn of(value: impl Hash) -> Self {
        Self::written(|hasher| value.hash(hasher))
    }

    pub fn written(write: impl FnOnce(&mut <RandomState as BuildHasher>::Hasher)) -> Self {
        let mut hasher = SEED.build_hasher();
        write(&mut hasher);
        let hash = hasher.finish();
        Self([(hash >> 32) as u32, hash as u32])
    }

    /// The same key for two values in either order.
    pub fn either_way(self, other: Self) -> Self {
        Self([0, 1].map(|half| self.0[half].wrapping_add(other.0[half])))
    }

    /// Enough of the key to tell a few values apart.
    pub fn short(self) -> u32 {
        self.0[0]
    }
}

impl Hash for Fingerprint {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(u64::from(self.0[0]) << 32 | u64::from(self.0[1]));
    }
}

/// Hashes a [`Fingerprint`], which is a hash already.
#[derive(Default)]
pub(crate) struct Unchanged(u64);

impl Hasher for Unchanged {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.first_chunk().map_or(0, |hash| u64::from_ne_bytes(*hash));
    }
}

pub(crate) type FingerprintMap<T> = HashMap<Fingerprint, T, BuildHasherDefault<Unchanged>>;
pub(crate) type FingerprintSet = HashSet<Fingerprint, BuildHasherDefault<Unchanged>>;
