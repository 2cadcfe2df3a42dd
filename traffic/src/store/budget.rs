//! A table whose entries together stay within a number of bytes.

use super::fingerprint::{Fingerprint, FingerprintMap};

struct Entry<T> {
    value: Box<T>,
    cost: usize,
    last_use: u64,
}

pub(crate) struct Budgeted<T> {
    entries: FingerprintMap<Entry<T>>,
    budget: usize,
    cost: usize,
    uses: u64,
}

impl<T> Budgeted<T> {
    const COST_OF_ENTRY: usize = size_of::<T>() + 2 * size_of::<(Fingerprint, Entry<T>)>();

    pub fn new(budget: usize) -> Self {
        Self { entries: FingerprintMap::default(), budget, cost: 0, uses: 0 }
    }

    /// Takes an entry out, to work on it.
    pub fn take(&mut self, key: Fingerprint) -> Option<Box<T>> {
        let entry = self.entries.remove(&key)?;
        self.cost -= entry.cost;
        Some(entry.value)
    }

    /// Puts in an entry that holds `held` bytes. Returns those that had to go to make room, the longest unused first.
    #[must_use]
    pub fn put(&mut self, key: Fingerprint, value: Box<T>, held: usize) -> Vec<T> {
        let cost = held + Self::COST_OF_ENTRY;
        self.uses += 1;
        self.cost += cost;
        if let Some(replaced) = self.entries.insert(key, Entry { value, cost, last_use: self.uses }) {
            self.cost -= replaced.cost;
        }
        if self.cost > self.budget { self.make_room() } else { Vec::new() }
    }

    /// Frees a quarter of the budget at once, so that the sorting is rare.
    #[cold]
    fn make_room(&mut self) -> Vec<T> {
        let mut by_age: Vec<_> = self.entries.iter().map(|(key, entry)| (entry.last_use, *key)).collect();
        by_age.sort_unstable_by_key(|(last_use, _)| *last_use);
        let mut evicted = Vec::new();
        for (_, key) in by_age {
            if self.cost <= self.budget / 4 * 3 {
                break;
            }
            evicted.extend(self.take(key).map(|value| *value));
        }
        evicted
    }

    pub fn get_mut(&mut self, key: Fingerprint) -> Option<&mut T> {
        self.entries.get_mut(&key).map(|entry| &mut *entry.value)
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.entries.values().map(|entry| &*entry.value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_longest_unused_go_first() {
        let mut table = Budgeted::new(4500);
        for name in ["a", "b", "c", "d"] {
            assert!(table.put(Fingerprint::of(name), Box::new(name), 1000).is_empty());
        }
        let used_again = table.take(Fingerprint::of("a")).unwrap();
        assert!(table.put(Fingerprint::of("a"), used_again, 1000).is_empty());
        assert_eq!(table.put(Fingerprint::of("e"), Box::new("e"), 1000), ["b", "c"]);
    }
}
