//! What the primary blocks of both versions have in common.

use super::Endpoint;
use crate::Time;

pub(super) const IS_FRAGMENT: u64 = 0x01;

pub(super) const IS_ADMINISTRATIVE: u64 = 0x02;

/// Where a fragment's payload lies in the whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fragment {
    /// The offset of its first byte.
    pub offset: u64,
    /// The length of the whole payload.
    pub total: u64,
}

/// What a primary block of either version says about the payload.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Header<'a> {
    /// The version of the Bundle Protocol.
    pub version: u8,
    /// The node that made the bundle.
    pub source: Endpoint<'a>,
    /// The endpoint that it is for.
    pub destination: Endpoint<'a>,
    /// When it was made, unless its source has no clock.
    pub created: Option<Time>,
    /// What tells it from others made at that time.
    pub sequence: u64,
    /// How long after its creation the nodes may delete it.
    pub lifetime: Time,
    /// Its place in the whole, if it is a fragment.
    pub fragment: Option<Fragment>,
    /// Whether the payload is an administrative record.
    pub is_administrative: bool,
}
