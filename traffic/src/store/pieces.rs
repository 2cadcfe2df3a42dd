//! Bytes that come in pieces, in any order and perhaps more than once.

use std::{collections::BTreeMap, ops::Range};

use crate::frame::FrameId;

/// What a piece costs beyond its bytes.
const OVERHEAD: usize = 96;

#[derive(Debug)]
struct Piece {
    length: usize,
    frame: FrameId,
    /// Empty if they have been released.
    bytes: Vec<u8>,
}

#[derive(Debug, Default)]
pub(crate) struct Pieces {
    /// They do not overlap.
    by_offset: BTreeMap<usize, Piece>,
    received: usize,
    stored: usize,
}

impl Pieces {
    /// Takes in those bytes that it lacks, and returns whether there were any.
    pub fn add(&mut self, start: usize, bytes: &[u8], frame: FrameId) -> bool {
        let (end, before) = (start + bytes.len(), self.received);
        let (mut lacking, mut covered) = (Vec::new(), start);
        for (offset, piece) in self.overlapping(start..end) {
            lacking.push(covered..offset);
            covered = offset + piece.length;
        }
        lacking.push(covered..end);
        for range in lacking.into_iter().filter(|range| !range.is_empty()) {
            let bytes = bytes[range.start - start..range.end - start].to_vec();
            self.insert(range.start, Piece { length: range.len(), frame, bytes });
        }
        self.received > before
    }

    fn insert(&mut self, offset: usize, piece: Piece) {
        self.received += piece.length;
        self.stored += piece.bytes.len();
        self.by_offset.insert(offset, piece);
    }

    /// Takes in all of other pieces.
    pub fn absorb(&mut self, other: Self) {
        for (offset, piece) in other.by_offset {
            if piece.bytes.is_empty() {
                self.release(offset..offset + piece.length);
            } else {
                self.add(offset, &piece.bytes, piece.frame);
            }
        }
    }

    /// Whether bytes are the same as those that it has of their range.
    pub fn agrees_with(&self, start: usize, bytes: &[u8]) -> bool {
        let end = start + bytes.len();
        self.overlapping(start..end).filter(|(_, piece)| !piece.bytes.is_empty()).all(|(offset, piece)| {
            let shared = start.max(offset)..end.min(offset + piece.length);
            piece.bytes[shared.start - offset..shared.end - offset]
                == bytes[shared.start - start..shared.end - start]
        })
    }

    /// Lets go of the bytes in a range. All of it counts as received from now on.
    pub fn release(&mut self, mut range: Range<usize>) {
        let offsets: Vec<_> = self.overlapping(range.clone()).map(|(offset, _)| offset).collect();
        for offset in offsets {
            let Some(Piece { length, frame, bytes }) = self.by_offset.remove(&offset) else { continue };
            self.received -= length;
            self.stored -= bytes.len();
            if bytes.is_empty() {
                range = range.start.min(offset)..range.end.max(offset + length);
                continue;
            }
            for outside in [offset..range.start, range.end..offset + length] {
                if !outside.is_empty() {
                    let bytes = bytes[outside.start - offset..outside.end - offset].to_vec();
                    self.insert(outside.start, Piece { length: outside.len(), frame, bytes });
                }
            }
        }
        self.insert(range.start, Piece { length: range.len(), frame: FrameId::default(), bytes: Vec::new() });
    }

    fn overlapping(&self, range: Range<usize>) -> impl Iterator<Item = (usize, &Piece)> {
        let first =
            self.by_offset.range(..=range.start).next_back().map_or(range.start, |(offset, _)| *offset);
        let pieces = self.by_offset.range(first..range.end).map(|(offset, piece)| (*offset, piece));
        pieces.filter(move |(offset, piece)| offset + piece.length > range.start)
    }

    /// Whether the byte at an offset has been received.
    pub fn has(&self, offset: usize) -> bool {
        self.overlapping(offset..offset + 1).next().is_some()
    }

    /// The number of distinct bytes.
    pub fn received(&self) -> usize {
        self.received
    }

    /// The number of those that have not been released.
    pub fn stored(&self) -> usize {
        self.stored
    }

    pub fn count(&self) -> usize {
        self.by_offset.len()
    }

    /// The offset after the last byte.
    pub fn end(&self) -> usize {
        self.by_offset.last_key_value().map_or(0, |(offset, piece)| offset + piece.length)
    }

    pub fn cost(&self) -> usize {
        self.stored + OVERHEAD * self.by_offset.len()
    }

    /// The piece at offset 0.
    pub fn opening(&self) -> &[u8] {
        self.by_offset.get(&0).map_or(&[], |piece| &piece.bytes)
    }

    /// The frames that gave the bytes in a range.
    pub fn frames(&self, range: Range<usize>) -> Vec<FrameId> {
        let stored = self.overlapping(range).filter(|(_, piece)| !piece.bytes.is_empty());
        let mut frames: Vec<_> = stored.map(|(_, piece)| piece.frame).collect();
        frames.sort_unstable();
        frames.dedup();
        frames
    }

    /// Each piece that it has the bytes of, with its offset.
    pub fn iter(&self) -> impl Iterator<Item = (usize, &[u8])> {
        self.by_offset
            .iter()
            .map(|(offset, piece)| (*offset, &piece.bytes[..]))
            .filter(|(_, bytes)| !bytes.is_empty())
    }

    /// The bytes joined as far as they go without a hole, each range with its offset.
    pub fn contiguous(&self) -> Vec<(usize, Vec<u8>)> {
        let mut ranges: Vec<(usize, Vec<u8>)> = Vec::new();
        for (offset, bytes) in self.iter() {
            match ranges.last_mut().filter(|(start, joined)| start + joined.len() == offset) {
                Some((_, joined)) => joined.extend_from_slice(bytes),
                None => ranges.push((offset, bytes.to_vec())),
            }
        }
        ranges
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
        assert_eq!(pieces.contiguous(), [(0, b"abcdefgh".to_vec())]);
        assert!(pieces.agrees_with(1, b"bcd") && !pieces.agrees_with(1, b"bXd"));
    }

    #[test]
    fn released_bytes_count_as_received_and_are_not_stored_again() {
        let mut pieces = Pieces::default();
        pieces.add(0, b"abcd", FrameId::default());
        pieces.release(2..8);
        pieces.add(6, b"ghij", FrameId::default());
        assert_eq!((pieces.received(), pieces.stored()), (10, 4));
        assert_eq!(pieces.contiguous(), [(0, b"ab".to_vec()), (8, b"ij".to_vec())]);
    }
}
