//! What Wireshark wants of one dissection, so that no other work is done.

use super::step::Tap;

/// The numbers that Wireshark gave to what was registered.
pub struct Ids {
    pub protocol: i32,
    /// In the order of `Field`.
    pub fields: Vec<i32>,
    /// In the order of `Subtree`.
    pub subtrees: Vec<i32>,
}

pub struct Demand<'d> {
    pub ids: &'d Ids,
    pub has_tree: bool,
    /// Whether anybody wants any of our fields.
    pub wants_items: bool,
    pub wants_labels: bool,
    pub wants_summary: bool,
    /// Whether a filter or a column refers to the field with an id.
    pub is_referenced: &'d dyn Fn(i32) -> bool,
    /// In the order of `Tap`.
    pub has_listener: [bool; Tap::ALL.len()],
    /// Whether a listener has a filter, which may pass a duplicate and not the first copy.
    pub has_filtered_listener: bool,
}

impl Demand<'_> {
    #[inline]
    pub fn wants(&self, id: i32) -> bool {
        self.wants_items && (self.wants_labels || (self.is_referenced)(id))
    }

    pub fn is_listening(&self, tap: Tap) -> bool {
        self.has_listener[tap as usize]
    }
}
