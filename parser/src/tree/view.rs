//! Walking a tree.

use crate::{Fault, MessageKind, Node, Role, Scheme, Slot, Span, Time, Value, WireType};

/// A node of a [`Tree`], with access to its children. `Display` gives its ARI text.
#[derive(Clone, Copy)]
pub struct View<'t, 'a> {
    tree: &'t Tree<'t, 'a>,
    /// One of the tree's slots.
    slot: &'t Slot<'a>,
}

impl<'t, 'a> View<'t, 'a> {
    #[inline]
    pub(crate) fn new(tree: &'t Tree<'t, 'a>, slot: &'t Slot<'a>) -> Self {
        Self { tree, slot }
    }

    pub(crate) fn tree(self) -> &'t Tree<'t, 'a> {
        self.tree
    }

    /// The slots of the node's descendants.
    #[inline]
    fn below(self) -> &'t [Slot<'a>] {
        let first = self.index() + 1;
        self.tree.slots.get(first..first + self.slot.extent as usize).unwrap_or_default()
    }

    /// The node's position in [`Tree::nodes`].
    #[inline]
    pub fn index(self) -> usize {
        (core::ptr::from_ref(self.slot).addr() - self.tree.slots.as_ptr().addr()) / size_of::<Slot<'_>>()
    }

    /// The node itself.
    #[inline]
    pub fn node(self) -> &'t Node<'a> {
        &self.slot.node
    }

    /// What the node is to its parent.
    #[inline]
    pub fn role(self) -> Role {
        self.node().role
    }

    /// The node's value.
    #[inline]
    pub fn value(self) -> Value<'a> {
        self.node().value
    }

    /// The type that the wire gives the node.
    #[inline]
    pub fn wire_type(self) -> WireType {
        self.node().wire_type
    }

    /// Where the node's bytes are.
    #[inline]
    pub fn span(self) -> Span {
        self.node().span
    }

    /// The node's bytes.
    pub fn bytes(self) -> &'a [u8] {
        self.tree.input.get(self.span().range()).unwrap_or_default()
    }

    /// Whether the node was read to its end.
    #[inline]
    pub fn is_whole(self) -> bool {
        self.slot.whole
    }

    /// The children, faults included.
    #[inline]
    pub fn children(self) -> Views<'t, 'a> {
        Views::new(self.tree, self.below())
    }

    /// Every node below this one, depth first.
    pub fn descendants(self) -> impl Iterator<Item = Self> + Clone {
        self.below().iter().map(move |slot| Self::new(self.tree, slot))
    }

    /// The first nodes below this one, if it has so many.
    #[cfg(feature = "adm")]
    #[inline(always)]
    pub(crate) fn first_descendants<const N: usize>(self) -> Option<[&'t Node<'a>; N]> {
        Some(self.below().first_chunk::<N>()?.each_ref().map(|slot| &slot.node))
    }

    /// The children with this role.
    #[inline]
    pub fn all(self, role: Role) -> impl Iterator<Item = Self> + Clone {
        self.children().filter(move |child| child.role() == role)
    }

    /// The first child with this role.
    #[inline]
    pub fn child(self, role: Role) -> Option<Self> {
        self.all(role).next()
    }

    /// The children with this role, each with its key or name if it has one.
    pub fn entries(self, role: Role) -> impl Iterator<Item = (Option<Self>, Self)> + Clone {
        let mut key = None;
        self.children().filter_map(move |child| {
            if child.role() == Role::Key {
                key = Some(child);
            }
            (child.role() == role).then(|| (key.take(), child))
        })
    }

    /// The child of a reference that holds its parameters.
    #[inline]
    pub(crate) fn parameter_list(self) -> Option<Self> {
        let is_ari = matches!(self.node().value, Value::Reference(Scheme::Ari));
        // In today's AMP they follow four parts, unless a revision or a fault comes between.
        match self.below() {
            [_, _, _, _] if is_ari => None,
            [_, _, _, _, fifth, ..] if is_ari && fifth.node.role == Role::Parameters => {
                Some(Self::new(self.tree, fifth))
            }
            _ => self.child(Role::Parameters),
        }
    }

    /// The actual parameters of a reference, each with its key if it has one.
    pub fn parameters(self) -> impl Iterator<Item = (Option<Self>, Self)> + Clone {
        // A part that is no list has no children, and so stands for no parameters.
        self.parameter_list().or_else(|| self.children().next()).unwrap_or(self).entries(Role::Element)
    }

    /// The number of a table's columns: as stated, or else as many as its names or its first row has.
    pub fn column_count(self) -> u64 {
        if let Some(Value::Uint(stated)) = self.children().next().map(Self::value) {
            return stated;
        }
        let cells = self.child(Role::Row).map_or(0, |row| row.all(Role::Element).count());
        cells.max(self.all(Role::ColumnName).count()) as u64
    }

    /// The kind of a set or a message.
    #[inline]
    pub fn kind(self) -> Option<MessageKind> {
        match self.value() {
            Value::Message(kind) => Some(kind),
            _ => None,
        }
    }

    /// The part in which a report states its own time, relative or absolute.
    #[doc(hidden)]
    pub fn own_time(self) -> Option<Self> {
        self.children().take(2).find(|part| matches!(part.role(), Role::RelativeTime | Role::Time))
    }

    /// The absolute time of a report, given the time that its set or message states.
    #[doc(hidden)]
    pub fn report_time(self, shared: Option<Time>) -> Option<Time> {
        match self.own_time().map(Self::value) {
            Some(Value::Time(time)) => Some(time),
            Some(Value::Duration(offset)) => shared.map(|time| time.plus(offset)),
            Some(_) => None,
            None => shared,
        }
    }
}

impl core::fmt::Debug for View<'_, '_> {
    fn fmt(&self, out: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.node().fmt(out)
    }
}

/// An iterator over sibling nodes.
#[derive(Clone, Debug)]
pub struct Views<'t, 'a> {
    tree: &'t Tree<'t, 'a>,
    /// The slots of the siblings still to come, and of their descendants.
    rest: &'t [Slot<'a>],
}

impl<'t, 'a> Views<'t, 'a> {
    #[inline]
    pub(crate) fn new(tree: &'t Tree<'t, 'a>, rest: &'t [Slot<'a>]) -> Self {
        Self { tree, rest }
    }
}

impl<'t, 'a> Iterator for Views<'t, 'a> {
    type Item = View<'t, 'a>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (slot, after) = self.rest.split_first()?;
        self.rest = after.get(slot.extent as usize..).unwrap_or_default();
        Some(View::new(self.tree, slot))
    }
}

/// A decoded payload. It holds everything up to a fault, and the fault itself.
#[derive(Clone, Copy, Debug)]
pub struct Tree<'t, 'a> {
    pub(crate) input: &'a [u8],
    pub(crate) slots: &'t [Slot<'a>],
    pub(super) has_faults: bool,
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
    #[doc(hidden)]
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
