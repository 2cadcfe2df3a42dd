//! The captures that a recording was merged from, and the time that each covers. Most recordings have one.

use std::collections::HashMap;

/// A capture's position in the order of their first frames.
pub(crate) type CaptureId = u32;

/// When a capture's earliest and latest frames were captured, in nanoseconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub start: i64,
    pub end: i64,
}

#[derive(Debug, Default)]
pub(crate) struct Captures {
    /// The reader's number for the capture of the next frame, and for that of the last.
    next: u32,
    last: Option<u32>,
    current: CaptureId,
    by_number: HashMap<u32, CaptureId>,
    extents: Vec<Extent>,
    /// The first frame of each run that comes from one capture.
    runs: Vec<(u32, CaptureId)>,
    latest_start: i64,
    end: i64,
    /// When the very first frame was captured, whatever it held.
    first_frame: Option<i64>,
    /// How many frames the first pass has seen.
    frames: u64,
}

impl Captures {
    pub fn select(&mut self, number: u32) {
        self.next = number;
    }

    pub(super) fn note_frame(&mut self, frame: u32, time: i64) {
        if self.last.replace(self.next) != Some(self.next) {
            self.current = *self.by_number.entry(self.next).or_insert_with(|| {
                self.extents.push(Extent { start: time, end: time });
                self.latest_start = time;
                self.extents.len() as CaptureId - 1
            });
            self.runs.push((frame, self.current));
        }
        let extent = &mut self.extents[self.current as usize];
        *extent = Extent { start: extent.start.min(time), end: extent.end.max(time) };
        self.end = self.end.max(time);
        self.note_first_frame(time);
        self.frames += 1;
    }

    /// Only the first call counts.
    pub fn note_first_frame(&mut self, time: i64) {
        self.first_frame.get_or_insert(time);
    }

    pub fn first_frame(&self) -> i64 {
        self.first_frame.unwrap_or(0)
    }

    pub fn frame_count(&self) -> u64 {
        self.frames
    }

    pub(super) fn of_frame(&self, frame: u32) -> CaptureId {
        let later = self.runs.partition_point(|(first, _)| *first <= frame);
        self.runs[..later].last().map_or(0, |(_, capture)| *capture)
    }

    /// That of the first pass's latest frame.
    pub fn current(&self) -> CaptureId {
        self.current
    }

    pub fn are_several(&self) -> bool {
        self.extents.len() > 1
    }

    pub fn extent(&self, capture: CaptureId) -> Extent {
        self.extents.get(capture as usize).copied().unwrap_or(Extent { start: 0, end: 0 })
    }

    /// Whether two captures ran at the same time, which the files of a ring do not.
    pub fn overlap(&self, one: CaptureId, other: CaptureId) -> bool {
        let (one_extent, other_extent) = (self.extent(one), self.extent(other));
        one != other && one_extent.start < other_extent.end && other_extent.start < one_extent.end
    }

    /// Until when somebody listened where these captures were made. One that starts after them continues their ring.
    pub fn end_after(&self, captures: &[CaptureId]) -> i64 {
        let own_end = captures.iter().map(|capture| self.extent(*capture).end).max();
        own_end.filter(|own_end| self.latest_start < *own_end).unwrap_or(self.end)
    }
}
