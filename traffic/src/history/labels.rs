//! The words for what a summary is about. Nobody else needs them, so they are kept only when asked for.

use std::fmt;

use crate::{
    store::{Fingerprint, FingerprintMap},
    text::{Bounded, clipped},
};

/// The most bytes of one label.
pub(crate) const MAX_LABEL: usize = 120;

#[derive(Debug, Default)]
pub(crate) struct Labels(Option<FingerprintMap<Box<str>>>);

impl Labels {
    pub fn enable(&mut self) {
        self.0.get_or_insert_default();
    }

    /// Keeps what `write` writes, unless the key has a label.
    pub fn note(&mut self, key: Fingerprint, write: impl FnOnce(&mut Bounded<'_>) -> fmt::Result) {
        if let Some(labels) = &mut self.0 {
            labels.entry(key).or_insert_with(|| clipped(MAX_LABEL, write).into());
        }
    }

    pub fn get(&self, key: Fingerprint) -> &str {
        self.0.as_ref().and_then(|labels| labels.get(&key)).map_or("", |label| label)
    }
}
