//! Keeping the memory of one payload's meanings for the next.

use std::vec::Vec;

use super::Meaning;
use crate::{Tree, adm::Subject};

/// The memory of [`Meanings`](super::Meanings), with nothing in it, for [`Meanings::reusing`](super::Meanings::reusing).
#[derive(Debug, Default)]
pub struct Buffers {
    pub(super) nodes: Vec<u32>,
    pub(super) known: Vec<Meaning<'static>>,
    pub(super) subjects: Vec<Subject<'static>>,
}

impl Buffers {
    /// With room for what such a tree usually needs.
    pub(super) fn for_tree(tree: &Tree<'_, '_>) -> Self {
        const MAX_NODES: usize = 256;
        let nodes = tree.len().min(MAX_NODES);
        Self {
            nodes: Vec::new(),
            known: Vec::with_capacity(nodes / 2 + 1),
            subjects: Vec::with_capacity(nodes / 8 + 1),
        }
    }
}
