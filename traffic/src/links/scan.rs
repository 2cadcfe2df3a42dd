//! Looking for bundles among bytes whose framing is not known.

use dtnma_parser::bundle::{Bundle, Extent};

/// The positions at which a bundle of either version may start, by its first byte alone.
pub(super) fn first_bytes(bytes: &[u8]) -> impl Iterator<Item = usize> {
    let [version_7, version_6] = Bundle::FIRST_BYTES;
    memchr::memchr2_iter(version_7, version_6, bytes)
}

/// The positions at which a sound primary block starts.
pub(super) fn bundle_starts(bytes: &[u8]) -> impl Iterator<Item = usize> {
    first_bytes(bytes).filter(|start| Extent::of(&bytes[*start..]).has_primary_block())
}
