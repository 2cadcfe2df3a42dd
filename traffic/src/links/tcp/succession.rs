//! Telling a link's next bundles from those in a payload whose header a hole has taken.
//!
//! A payload may be a recorded stream in the link's own framing, and then only its end gives it away. Its bundles
//! are older than the link's own, so bundles that do not follow on from those before the hole wait for more proof.

use dtnma_parser::{
    Time,
    bundle::{Bundle, v6},
};

use crate::links::losses::LEAST_BUNDLE;

/// The most bytes that wait for that proof. They are read again with each segment.
pub(super) const MAX_UNPROVED: usize = 128 << 10;

/// A bundle's creation timestamp (RFC 9171, 4.2.7).
#[derive(Clone, Copy, Debug)]
pub(super) struct Stamp {
    created: Option<Time>,
    sequence: u64,
}

impl Stamp {
    pub fn of(bundle: &[u8]) -> Option<Self> {
        let header =
            Bundle::parse(bundle).map(|bundle| bundle.header).or_else(|_| v6::header(bundle)).ok()?;
        Some(Self { created: header.created, sequence: header.sequence })
    }

    /// Whether a link may well send this bundle so many bytes after an earlier one.
    pub fn follows(self, earlier: Self, distance: u64) -> bool {
        let possible_steps = 1..=1 + distance / LEAST_BUNDLE;
        self.created > earlier.created
            || (self.created == earlier.created
                && possible_steps.contains(&self.sequence.wrapping_sub(earlier.sequence)))
    }
}
