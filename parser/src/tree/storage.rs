//! A decoded payload as a tree, in storage that the caller provides.

use crate::{Fault, Node, Role, Span, Value, View, Visitor, WireType, tree::view::Views};

/// The place of one node in a [`Tree`]'s storage.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a> {
    pub(crate) node: Node<'a>,
    /// The number of descendants. While the node is open, the index of its parent.
    pub(crate) extent: u32,
    pub(crate) whole: bool,
}

impl Slot<'_> {
    /// An unused slot, to fill an array with.
    pub const EMPTY: Self = Self {
        node: Node {
            role: Role::Element,
            wire_type: WireType::Untyped,
            value: Value::Undefined,
            span: Span::new(0, 0),
        },
        extent: 0,
        whole: true,
    };

    /// Empties the storage of a tree, and keeps its memory for the tree of any other input.
    #[cfg(feature = "alloc")]
    pub fn recycle(storage: alloc::vec::Vec<Self>) -> alloc::vec::Vec<Slot<'static>> {
        emptied(storage)
    }
}

/// An empty list of a type that differs only in its lifetime. Collecting into a type of the same layout keeps the memory.
#[cfg(feature = "alloc")]
pub(crate) fn emptied<T, U>(mut list: alloc::vec::Vec<T>) -> alloc::vec::Vec<U> {
    list.clear();
    list.into_iter().filter_map(|_| None).collect()
}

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

/// A decoded payload. It holds everything up to a fault, and the fault itself.
#[derive(Clone, Copy, Debug)]
pub struct Tree<'t, 'a> {
    pub(crate) input: &'a [u8],
    pub(crate) slots: &'t [Slot<'a>],
    has_faults: bool,
    pub(crate) times: TimesFound,
}

/// How the times of a payload had to be read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct TimesFound {
    /// Some count from 2017-09-09, by inference or by the user's choice.
    pub counts_from_2017: bool,
    pub has_inferred: bool,
    pub has_unsettled: bool,
}

impl TimesFound {
    pub const NONE: Self = Self { counts_from_2017: false, has_inferred: false, has_unsettled: false };
}

impl<'t, 'a> Tree<'t, 'a> {
    /// A tree with no nodes.
    pub const EMPTY: Self = Self { input: &[], slots: &[], has_faults: false, times: TimesFound::NONE };

    /// The bytes that were decoded.
    pub fn input(&self) -> &'a [u8] {
        self.input
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        self.slots.len()
    }

    /// Whether there are no nodes.
    pub fn is_empty(&self) -> bool {
        self.slots.is_empty()
    }

    /// The top-level nodes, faults included.
    pub fn roots(&self) -> Views<'_, 'a> {
        Views::new(self, self.slots)
    }

    /// The sets, or the messages of a group.
    pub fn messages(&self) -> impl Iterator<Item = View<'_, 'a>> + Clone {
        self.roots().filter(|root| root.role() == Role::Message)
    }

    /// The first top-level node with this role.
    pub fn root(&self, role: Role) -> Option<View<'_, 'a>> {
        self.roots().find(|root| root.role() == role)
    }

    /// Every node, depth first.
    pub fn nodes(&self) -> impl Iterator<Item = View<'_, 'a>> + Clone {
        self.slots.iter().map(|slot| View::new(self, slot))
    }

    /// Every node that has children, depth first.
    #[cfg(feature = "adm")]
    #[inline]
    pub(crate) fn parents(&self) -> impl Iterator<Item = View<'_, 'a>> {
        self.slots.iter().filter(|slot| slot.extent > 0).map(|slot| View::new(self, slot))
    }

    /// Whether any node has a [`TimeNote`](crate::group::TimeNote).
    pub fn has_time_notes(&self) -> bool {
        self.times.has_inferred || self.times.has_unsettled
    }

    /// Every fault, in the order found.
    pub fn faults(&self) -> impl Iterator<Item = Fault> + use<'t, 'a> {
        let slots = if self.has_faults { self.slots } else { &[] };
        slots.iter().filter_map(|slot| match slot.node.value {
            Value::Fault(cause) => Some(Fault { cause, span: slot.node.span }),
            _ => None,
        })
    }
}
