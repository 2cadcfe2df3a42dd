//! A table that forgets its oldest entries.

use super::fingerprint::{Fingerprint, FingerprintMap};

/// It has at least the last `KEPT` entries that were put in, and at most twice as many.
#[derive(Debug)]
pub(crate) struct Recent<T, const KEPT: usize> {
    newer: FingerprintMap<T>,
    older: FingerprintMap<T>,
}

impl<T, const KEPT: usize> Default for Recent<T, KEPT> {
    fn default() -> Self {
        Self { newer: FingerprintMap::default(), older: FingerprintMap::default() }
    }
}

impl<T, const KEPT: usize> Recent<T, KEPT> {
    pub fn get(&self, key: Fingerprint) -> Option<&T> {
        self.newer.get(&key).or_else(|| self.older.get(&key))
    }

    pub fn insert(&mut self, key: Fingerprint, value: T) {
        if self.newer.len() == KEPT {
            std::mem::swap(&mut self.newer, &mut self.older);
            self.newer.clear();
        }
        self.newer.insert(key, value);
    }
}
