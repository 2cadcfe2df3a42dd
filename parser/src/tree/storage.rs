//! A decoded payload as a tree, in storage that the caller provides.

use crate::{Node, Role, Slot, Span, Tree, Visitor, tree::view::TimesFound};

/// Room for the nodes of a [`Tree`]: an array of slots or, with the `alloc` feature, a `Vec`.
pub trait Storage<'a> {
    /// How many slots there can be.
    fn capacity(&self) -> usize;

    /// Sets slot `index`. Slots are set in order, from 0, and never past the capacity.
    fn put(&mut self, index: usize, slot: Slot<'a>);

    /// The slots.
    fn slots(&mut self) -> &mut [Slot<'a>];
}

impl<'a, const N: usize> Storage<'a> for [Slot<'a>; N] {
    fn capacity(&self) -> usize {
        N
    }

    #[inline(always)]
    fn put(&mut self, index: usize, slot: Slot<'a>) {
        self[index] = slot;
    }

    #[inline(always)]
    fn slots(&mut self) -> &mut [Slot<'a>] {
        self
    }
}

#[cfg(feature = "alloc")]
impl<'a> Storage<'a> for alloc::vec::Vec<Slot<'a>> {
    fn capacity(&self) -> usize {
        usize::MAX
    }

    #[inline(always)]
    fn put(&mut self, index: usize, slot: Slot<'a>) {
        self.truncate(index);
        self.push(slot);
    }

    #[inline(always)]
    fn slots(&mut self) -> &mut [Slot<'a>] {
        self
    }
}

/// The visitor that fills a [`Storage`].
pub(crate) struct Builder<'t, S> {
    storage: &'t mut S,
    len: usize,
    innermost: u32,
    has_faults: bool,
}

impl<'t, 'a, S: Storage<'a>> Builder<'t, S> {
    pub fn new(storage: &'t mut S) -> Self {
        Self { storage, len: 0, innermost: 0, has_faults: false }
    }

    /// Drops the nodes so far.
    pub fn restart(&mut self) {
        self.len = 0;
        self.innermost = 0;
        self.has_faults = false;
    }

    pub fn finish(self, input: &'a [u8], times: TimesFound) -> Tree<'t, 'a> {
        Tree { input, slots: &self.storage.slots()[..self.len], has_faults: self.has_faults, times }
    }

    #[inline(always)]
    fn push(&mut self, node: Node<'a>, extent: u32) {
        if self.len < self.storage.capacity() {
            self.storage.put(self.len, Slot { node, extent, whole: true });
            self.len += 1;
        }
    }
}

impl<'a, S: Storage<'a>> Visitor<'a> for Builder<'_, S> {
    #[inline(always)]
    fn leaf(&mut self, node: Node<'a>) {
        self.has_faults |= node.role == Role::Fault;
        self.push(node, 0);
    }

    #[inline(always)]
    fn open(&mut self, node: Node<'a>) {
        let parent = core::mem::replace(&mut self.innermost, self.len as u32);
        self.push(node, parent);
    }

    #[inline(always)]
    fn close(&mut self, end: usize, whole: bool) {
        let descendants = self.len as u32 - self.innermost - 1;
        let slot = &mut self.storage.slots()[self.innermost as usize];
        self.innermost = core::mem::replace(&mut slot.extent, descendants);
        slot.node.span = Span::new(slot.node.span.start(), end);
        slot.whole = whole;
    }

    fn capacity(&self) -> usize {
        self.storage.capacity()
    }
}
