//! The place of one node in a tree's storage.

use crate::{Node, Role, Span, Value, WireType};

/// The place of one node in a [`Tree`](crate::Tree)'s storage.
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
