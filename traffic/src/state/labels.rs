//! The words for the controls, sources and counters that verdicts are about.

use std::fmt;

use crate::{
    store::{Fingerprint, FingerprintMap},
    text::{Bounded, clipped},
};

/// The most bytes of one label.
pub(crate) const MAX_LABEL: usize = 120;

#[derive(Debug, Default)]
pub(crate) struct Labels(FingerprintMap<Box<str>>);

impl Labels {
    /// Keeps what `write` writes, unless the key has a label.
    pub fn note(&mut self, key: Fingerprint, write: impl FnOnce(&mut Bounded<'_>) -> fmt::Result) {
        self.0.entry(key).or_insert_with(|| clipped(MAX_LABEL, write).into());
    }

    pub fn get(&self, key: Fingerprint) -> &str {
        self.0.get(&key).map_or("", |label| label)
    }
}
