//! What Wireshark wants of one dissection, so that no other work is done.

use super::{register::Ids, sys};
use crate::plan::Tap;

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Action {
    Item = sys::DTNMA_ITEM as u8,
    Boolean = sys::DTNMA_BOOLEAN as u8,
    Uint32 = sys::DTNMA_UINT32 as u8,
    Uint64 = sys::DTNMA_UINT64 as u8,
    Int64 = sys::DTNMA_INT64 as u8,
    Double = sys::DTNMA_DOUBLE as u8,
    String = sys::DTNMA_STRING as u8,
    Bytes = sys::DTNMA_BYTES as u8,
    Time = sys::DTNMA_TIME as u8,
    Expert = sys::DTNMA_EXPERT as u8,
    ExpertOnParent = sys::DTNMA_EXPERT_ON_PARENT as u8,
    Source = sys::DTNMA_SOURCE as u8,
    Tap = sys::DTNMA_TAP as u8,
}

pub struct Demand<'d> {
    pub ids: &'d Ids,
    /// Whether anybody wants any of our fields.
    pub wants_items: bool,
    pub wants_labels: bool,
    pub wants_summary: bool,
    tree: *mut sys::proto_tree,
}

impl<'d> Demand<'d> {
    /// # Safety
    /// The offer's tree is null, or stays valid for `'d`.
    pub(super) unsafe fn of(offer: &'d sys::dtnma_offer, ids: &'d Ids) -> Self {
        let sys::dtnma_offer { tree, wants_labels, wants_summary, .. } = *offer;
        let mut demand = Self { ids, wants_items: !tree.is_null(), wants_labels, wants_summary, tree };
        demand.wants_items = demand.wants(ids.protocol);
        demand
    }

    /// Whether a filter, a column or a visible tree wants the field with this id.
    #[inline]
    pub fn wants(&self, id: i32) -> bool {
        // SAFETY: the tree is valid, and the function throws only for an id that was never registered.
        self.wants_items
            && (self.wants_labels || unsafe { sys::proto_field_is_referenced(self.tree, id) as u8 != 0 })
    }

    pub fn is_listening(&self, tap: Tap) -> bool {
        // SAFETY: it only compares the id with those in Wireshark's list of listeners.
        unsafe { sys::have_tap_listener(self.ids.taps[tap as usize]) as u8 != 0 }
    }
}
