//! Everything that each key has meant, so that any payload can be read again as it was read first.

use core::hash::{BuildHasher, Hash};
use std::{sync::Arc, vec::Vec};

use foldhash::HashMap;

use super::{Moment, lesson::Stage};

#[derive(Debug)]
struct Version<T> {
    since: Moment,
    /// Asked for, and the agent has yet to say whether it agreed.
    is_pending: bool,
    value: Option<Arc<T>>,
}

/// Keys are kept only as hashes under a random seed.
#[derive(Debug)]
pub(super) struct Histories<T>(HashMap<u64, Vec<Version<T>>>);

impl<T> Default for Histories<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: PartialEq> Histories<T> {
    fn versions(&self, key: impl Hash) -> &[Version<T>] {
        if self.0.is_empty() {
            return &[];
        }
        self.0.get(&self.0.hasher().hash_one(key)).map_or(&[], Vec::as_slice)
    }

    /// What the key meant at the payload with this order, and the frame that said so.
    pub fn at(&self, key: impl Hash, order: u32) -> Option<(u32, &Arc<T>)> {
        let versions = self.versions(key);
        let version = versions[..versions.partition_point(|version| version.since.order <= order)].last()?;
        Some((version.since.frame, version.value.as_ref()?))
    }

    /// What the key means by now, unless the agent may still refuse that.
    pub fn settled(&self, key: impl Hash) -> Option<&T> {
        self.versions(key).last().filter(|latest| !latest.is_pending)?.value.as_deref()
    }

    pub fn record(&mut self, key: impl Hash, value: &Arc<T>, stage: Stage, now: Moment) {
        let hash = self.0.hasher().hash_one(key);
        let versions = self.0.entry(hash).or_insert_with(|| Vec::with_capacity(1));
        let is_same = |old: &Arc<T>| Arc::ptr_eq(old, value) || old == value;
        let same = versions.last_mut().filter(|last| last.value.as_ref().is_some_and(is_same));
        match (same, stage) {
            (Some(same), Stage::Refused) if same.is_pending => {
                let before = versions.iter().nth_back(1);
                let since = Moment { frame: before.map_or(0, |before| before.since.frame), ..now };
                let value = before.and_then(|before| before.value.clone());
                versions.push(Version { since, is_pending: false, value });
            }
            (Some(same), _) => same.is_pending &= stage == Stage::Requested,
            (None, Stage::Refused) => {}
            (None, _) => {
                let value = Some(Arc::clone(value));
                versions.push(Version { since: now, is_pending: stage == Stage::Requested, value });
            }
        }
    }
}
