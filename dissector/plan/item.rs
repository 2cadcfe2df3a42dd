//! Finishing an item of the tree.

use std::fmt;

use super::{LABEL_BYTES, Parent, Plan, Subtree, Text};
use crate::epan::Step;

/// An item that has just been planned, or that nobody wants.
pub struct Item<'i, 'p> {
    pub(super) plan: &'i mut Plan<'p>,
    pub(super) parent: Parent,
    pub(super) is_wanted: bool,
}

impl Item<'_, '_> {
    #[inline]
    fn change(self, change: impl FnOnce(&mut Step)) -> Self {
        if let Some(step) = self.plan.buffers.steps.last_mut().filter(|_| self.is_wanted) {
            change(step);
        }
        self
    }

    /// Replaces the label that Wireshark would make, if anybody can see it.
    #[inline]
    pub fn label(self, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) -> Self {
        if !(self.is_wanted && self.plan.demand.wants_labels) {
            return self;
        }
        let (label, _) = self.plan.text(LABEL_BYTES, write);
        self.change(|step| step.label = label as i32)
    }

    #[inline]
    pub fn generated(self) -> Self {
        self.change(|step| step.is_generated = true)
    }

    /// For filters only.
    #[inline]
    pub fn hidden(self) -> Self {
        self.change(|step| step.is_hidden = true)
    }

    #[inline]
    pub fn subtree(self, subtree: Subtree) -> Parent {
        let id = self.plan.demand.ids.subtrees[subtree as usize];
        let item = self.change(|step| step.subtree = id);
        if item.is_wanted { Parent(item.plan.buffers.steps.len() as i32 - 1) } else { item.parent }
    }
}
