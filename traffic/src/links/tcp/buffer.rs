//! The bytes of a stream that have come and are not used up yet.

use std::{collections::VecDeque, ops::Range};

use crate::frame::FrameId;

/// What an idle buffer may keep for the next message.
const IDLE_CAPACITY: usize = 4096;

/// Offsets count from the start of the stream. `start` may lie ahead of what has come, which skips the bytes before it.
#[derive(Debug, Default)]
pub(super) struct Buffer {
    start: u64,
    bytes: Vec<u8>,
    /// How many of `bytes` are used up. They are dropped in bulk, so that each is moved only a few times.
    used: usize,
    /// The frame that gave the bytes up to each offset.
    origins: VecDeque<(u64, FrameId)>,
}

impl Buffer {
    pub fn at(start: u64) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn start(&self) -> u64 {
        self.start
    }

    pub fn end(&self) -> u64 {
        self.start + self.bytes().len() as u64
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes[self.used..]
    }

    /// The bytes from an offset on, if the buffer still has that place.
    pub fn from(&self, offset: u64) -> Option<&[u8]> {
        self.bytes().get(usize::try_from(offset.checked_sub(self.start)?).ok()?..)
    }

    /// Adds the bytes that come next in the stream, which are at `offset`.
    pub fn push(&mut self, offset: u64, bytes: &[u8], frame: FrameId) {
        let skipped = usize::try_from(self.start.saturating_sub(offset)).unwrap_or(usize::MAX);
        if skipped < bytes.len() {
            self.bytes.extend_from_slice(&bytes[skipped..]);
            self.origins.push_back((offset + bytes.len() as u64, frame));
        }
    }

    /// Adds the bytes of the buffer that comes next in the stream.
    pub fn append(&mut self, next: &Self) {
        next.pieces(next.start..next.end())
            .for_each(|(offset, bytes, frame)| self.push(offset, bytes, frame));
    }

    /// Each frame's share of a range, with its offset.
    fn pieces(&self, range: Range<u64>) -> impl Iterator<Item = (u64, &[u8], FrameId)> {
        let first = self.origins.partition_point(|(end, _)| *end <= range.start);
        let mut next = range.start;
        self.origins.range(first..).map_while(move |(end, frame)| {
            let start = std::mem::replace(&mut next, range.end.min(*end));
            (start < next).then(|| {
                (start, &self.bytes()[(start - self.start) as usize..][..(next - start) as usize], *frame)
            })
        })
    }

    /// The frames that gave the first `length` bytes.
    pub fn frames(&self, length: usize) -> impl Iterator<Item = FrameId> {
        self.pieces(self.start..self.start + length as u64).map(|(_, _, frame)| frame)
    }

    /// Whether the byte at an offset was the first that its frame gave.
    pub fn starts_segment(&self, offset: u64) -> bool {
        self.origins.binary_search_by_key(&offset, |(end, _)| *end).is_ok()
    }

    /// A copy of all before an offset.
    pub fn before(&self, offset: u64) -> Self {
        let mut copy = Self::at(self.start);
        self.pieces(self.start..offset).for_each(|(offset, bytes, frame)| copy.push(offset, bytes, frame));
        copy
    }

    /// Uses up all before an offset, whether or not it has come.
    pub fn skip_to(&mut self, offset: u64) {
        if offset >= self.end() {
            self.bytes.clear();
            self.bytes.shrink_to(IDLE_CAPACITY);
            self.origins.clear();
            self.origins.shrink_to(4);
            self.used = 0;
        } else if offset > self.start {
            self.used += (offset - self.start) as usize;
            self.origins.drain(..self.origins.partition_point(|(end, _)| *end <= offset));
            if self.used >= self.bytes.len() / 2 {
                self.bytes.drain(..std::mem::take(&mut self.used));
                self.bytes.shrink_to(IDLE_CAPACITY.max(2 * self.bytes.len()));
            }
        }
        self.start = self.start.max(offset);
    }

    pub fn cost(&self) -> usize {
        self.bytes.capacity() + self.origins.capacity() * size_of::<(u64, FrameId)>()
    }
}
