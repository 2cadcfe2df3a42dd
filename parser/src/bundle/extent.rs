//! Telling a bundle from other bytes, and finding its end before all of it has come.

/// The longest primary block that is recognised. It bounds what each false start costs.
pub const MAX_PRIMARY: usize = 4096;

/// What the bytes at some place say about the length of a bundle that starts there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Extent {
    /// No bundle starts there.
    NotABundle,
    /// The bytes end within what may be a primary block.
    Undecided,
    /// The primary block is sound, and the blocks do not lead to an end.
    Damaged,
    /// The primary block is sound, and the bytes end, or the blocks are too many, before they tell the length.
    AtLeast(u64),
    /// The bundle has this length, which may be more than there are bytes.
    Exactly(u64),
}
