//! Bundles that lie end to end, as in an LTP block.

use std::ops::Range;

use dtnma_parser::bundle::Extent;

use crate::links::scan;

/// The bundles from the start of some bytes on.
#[derive(Debug, Default)]
pub(super) struct Sequence {
    pub whole: Vec<Range<usize>>,
    /// Where the first that is not a whole bundle starts, or else the end of the bytes.
    pub rest: usize,
}

impl Sequence {
    /// So many bytes of `prefix` come before each bundle.
    pub fn read(bytes: &[u8], prefix: usize) -> Self {
        Self::measure(bytes, prefix.min(bytes.len()), prefix, Extent::of_all_blocks)
    }

    fn measure(bytes: &[u8], start: usize, prefix: usize, extent_of: fn(&[u8]) -> Extent) -> Self {
        let mut sequence = Self { whole: Vec::new(), rest: start };
        while let Some(Extent::Exactly(length)) = bytes.get(sequence.rest..).map(extent_of) {
            let Some(end) = sequence.rest.checked_add(length as usize).filter(|end| *end <= bytes.len())
            else {
                break;
            };
            sequence.whole.push(sequence.rest..end);
            sequence.rest = bytes.len().min(end + prefix);
        }
        sequence
    }

    /// The bundles of a range that follows a hole, from `start` on.
    ///
    /// Bundles inside a payload are followed by the end of the outer one. So only those count that lead, end to
    /// end, to the end of the range or to the start of another.
    pub fn search(bytes: &[u8], mut start: usize, prefix: usize) -> Self {
        while let Some(skipped) = bytes.get(start..).and_then(|rest| scan::first_bytes(rest).next()) {
            let sequence = Self::measure(bytes, start + skipped, prefix, Extent::of);
            let next = Extent::of(&bytes[sequence.rest..]);
            if next.has_primary_block() || (next == Extent::Undecided && !sequence.whole.is_empty()) {
                return sequence;
            }
            start = sequence.rest.max(start + skipped + 1);
        }
        Self { whole: Vec::new(), rest: bytes.len() }
    }
}
