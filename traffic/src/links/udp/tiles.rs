//! Bundles that lie end to end, as in an LTP block.

use std::ops::Range;

use dtnma_parser::bundle::{Bundle, Extent};

/// The bundles from the start of some bytes on.
#[derive(Debug, Default)]
pub(super) struct Tiles {
    pub whole: Vec<Range<usize>>,
    /// Where the first that is not a whole bundle starts, or else the end of the bytes.
    pub rest: usize,
}

impl Tiles {
    /// Reads from `start` on. So many bytes of `prefix` come before each bundle.
    pub fn read(bytes: &[u8], start: usize, prefix: usize) -> Self {
        Self::measure(bytes, start, prefix, Extent::of_all_blocks)
    }

    fn measure(bytes: &[u8], start: usize, prefix: usize, extent_of: fn(&[u8]) -> Extent) -> Self {
        let mut tiles = Self { whole: Vec::new(), rest: start };
        while let Some(Extent::Exactly(length)) = bytes.get(tiles.rest..).map(extent_of) {
            let Some(end) = tiles.rest.checked_add(length as usize).filter(|end| *end <= bytes.len()) else {
                break;
            };
            tiles.whole.push(tiles.rest..end);
            tiles.rest = bytes.len().min(end + prefix);
        }
        tiles
    }

    /// The bundles of a stretch that follows a hole, from `start` on.
    ///
    /// Bundles inside a payload are followed by the end of the outer one. So only those count that lead, end to
    /// end, to the end of the stretch or to the start of another.
    pub fn search(bytes: &[u8], mut start: usize, prefix: usize) -> Self {
        let [version_7, version_6] = Bundle::FIRST_BYTES;
        while let Some(skipped) =
            bytes.get(start..).and_then(|rest| memchr::memchr2(version_7, version_6, rest))
        {
            let tiles = Self::measure(bytes, start + skipped, prefix, Extent::of);
            let next = Extent::of(&bytes[tiles.rest..]);
            if next.has_primary_block() || (next == Extent::Undecided && !tiles.whole.is_empty()) {
                return tiles;
            }
            start = tiles.rest.max(start + skipped + 1);
        }
        Self { whole: Vec::new(), rest: bytes.len() }
    }
}
