//! Bytes that come in pieces, in any order and perhaps more than once.

use std::{collections::BTreeMap, ops::Range};

use crate::frame::FrameId;

/// What a piece costs beyond its bytes.
const OVERHEAD: usize = 96;

#[derive(Debug, Default)]
pub(crate) struct Pieces {
    /// They do not overlap.
    by_offset: BTreeMap<usize, (FrameId, Vec<u8>)>,
    received: usize,
    /// Whether overlapping pieces disagreed. The bytes seen first were kept.
    pub has_conflict: bool,
}

impl Pieces {
    /// Takes in those bytes that it lacks, and returns whether there were any.
    pub fn add(&mut self, start: usize, bytes: &[u8], frame: FrameId) -> bool {
        let (end, before) = (start + bytes.len(), self.received);
        let (mut lacking, mut covered, mut has_conflict) = (Vec::new(), start, false);
        for (offset, _, piece) in self.overlapping(start..end) {
            let shared = start.max(offset)..end.min(offset + piece.len());
            has_conflict |= piece[shared.start - offset..shared.end - offset]
                != bytes[shared.start - start..shared.end - start];
            lacking.push(covered..shared.start);
            covered = shared.end;
        }
        lacking.push(covered..end);
        self.has_conflict |= has_conflict;
        for range in lacking.into_iter().filter(|range| !range.is_empty()) {
            self.received += range.len();
            self.by_offset
                .insert(range.start, (frame, bytes[range.start - start..range.end - start].to_vec()));
        }
        self.received > before
    }

    fn overlapping(&self, range: Range<usize>) -> impl Iterator<Item = (usize, FrameId, &[u8])> {
        let first =
            self.by_offset.range(..=range.start).next_back().map_or(range.start, |(offset, _)| *offset);
        let pieces = self
            .by_offset
            .range(first..range.end)
            .map(|(offset, (frame, bytes))| (*offset, *frame, &bytes[..]));
        pieces.filter(move |(offset, _, bytes)| offset + bytes.len() > range.start)
    }

    /// The number of distinct bytes.
    pub fn received(&self) -> usize {
        self.received
    }

    /// The offset after the last byte.
    pub fn end(&self) -> usize {
        self.by_offset.last_key_value().map_or(0, |(offset, (_, bytes))| offset + bytes.len())
    }

    pub fn cost(&self) -> usize {
        self.received + OVERHEAD * self.by_offset.len()
    }

    /// The piece at offset 0.
    pub fn opening(&self) -> &[u8] {
        self.by_offset.get(&0).map_or(&[], |(_, bytes)| bytes)
    }

    /// The frames that gave the bytes in a range.
    pub fn frames(&self, range: Range<usize>) -> Vec<FrameId> {
        let mut frames: Vec<_> = self.overlapping(range).map(|(_, frame, _)| frame).collect();
        frames.sort_unstable();
        frames.dedup();
        frames
    }

    /// The bytes joined as far as they go without a hole, each stretch with its offset.
    pub fn stretches(&self) -> Vec<(usize, Vec<u8>)> {
        let mut stretches: Vec<(usize, Vec<u8>)> = Vec::new();
        for (offset, (_, bytes)) in &self.by_offset {
            match stretches.last_mut().filter(|(start, joined)| start + joined.len() == *offset) {
                Some((_, joined)) => joined.extend_from_slice(bytes),
                None => stretches.push((*offset, bytes.clone())),
            }
        }
        stretches
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_pieces_keep_the_bytes_seen_first() {
        let mut pieces = Pieces::default();
        let added = [(6, &b"gh"[..]), (2, b"cd"), (2, b"cd"), (1, b"bXdefg"), (0, b"a")]
            .map(|(offset, bytes)| pieces.add(offset, bytes, FrameId::default()));
        assert_eq!(added, [true, true, false, true, true]);
        assert_eq!(pieces.stretches(), [(0, b"abcdefgh".to_vec())]);
        assert!(pieces.has_conflict);
    }
}
