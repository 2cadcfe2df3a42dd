//! The frames of a capture, and what becomes of their numbers under a read filter.

mod captures;

use dtnma_parser::Time;

pub(crate) use captures::{CaptureId, Captures};

/// A time in nanoseconds, held to a range in which no difference overflows.
pub(crate) fn nanos(time: Time) -> i64 {
    time.as_nanos().clamp((i64::MIN / 2).into(), (i64::MAX / 2).into()) as i64
}

/// The same time in seconds, in which the analysis reckons, since no sum of those overflows.
pub(crate) fn seconds(nanos: i64) -> f64 {
    Time::from_nanos(nanos).as_secs_f64()
}

/// One frame of a capture, or one line of a log.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// The number that people know it by. On the first pass, numbers never fall.
    pub number: u32,
    /// When it was captured.
    pub time: Time,
}

/// Whether a frame has been seen before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pass {
    /// The frames come in order, and each adds to what is known.
    #[default]
    First,
    /// The frames come in any order, and are shown with all that the first pass found.
    Later,
}

/// A frame's place among all that the first pass saw, whether or not they were kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FrameId(u32);

/// Frames in a row that a read filter dropped.
#[derive(Clone, Copy, Debug)]
struct Dropped {
    /// The number that each of them had, and that the next frame kept.
    number: u32,
    count: u32,
    /// How many were dropped up to and including these.
    total: u32,
}

/// A read filter drops a frame after it has been dissected, and gives its number to the next one.
///
/// So all that is remembered refers to frames by [`FrameId`], and gets their numbers from here.
#[derive(Debug, Default)]
pub(crate) struct Frames {
    pub current: Frame,
    pub id: FrameId,
    pub pass: Pass,
    pub captures: Captures,
    latest_number: Option<u32>,
    dropped: Vec<Dropped>,
}

impl Frames {
    pub fn begin(&mut self, frame: Frame, pass: Pass) {
        if pass == Pass::First && self.latest_number.replace(frame.number) == Some(frame.number) {
            self.drop_frame(frame.number);
        }
        let earlier = self.dropped.partition_point(|dropped| dropped.number <= frame.number);
        self.id = FrameId(frame.number.saturating_add(self.total_of_first(earlier)));
        self.current = frame;
        self.pass = pass;
        if pass == Pass::First {
            self.captures.note_frame(self.id.0, nanos(frame.time));
        }
    }

    pub fn capture_of(&self, FrameId(id): FrameId) -> CaptureId {
        self.captures.of_frame(id)
    }

    fn drop_frame(&mut self, number: u32) {
        let total = self.total_of_first(self.dropped.len()) + 1;
        match self.dropped.last_mut().filter(|last| last.number == number) {
            Some(last) => *last = Dropped { number, count: last.count + 1, total },
            None => self.dropped.push(Dropped { number, count: 1, total }),
        }
    }

    fn total_of_first(&self, count: usize) -> u32 {
        self.dropped[..count].last().map_or(0, |last| last.total)
    }

    /// The number of a frame, unless it was dropped.
    pub fn number(&self, FrameId(id): FrameId) -> Option<u32> {
        let first_id = |dropped: &Dropped| dropped.number + dropped.total - dropped.count;
        let earlier = self.dropped.partition_point(|dropped| first_id(dropped) <= id);
        match self.dropped[..earlier].last() {
            Some(dropped) if id < dropped.number + dropped.total => None,
            _ => Some(id - self.total_of_first(earlier)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_comes_again_drops_the_frame_that_had_it() {
        let mut frames = Frames::default();
        let mut id_of = |number, pass| {
            frames.begin(Frame { number, ..Frame::default() }, pass);
            frames.id
        };
        let ids = [1, 1, 1, 2, 5, 5, 6].map(|number| id_of(number, Pass::First));
        let kept = [1, 2, 5, 6].map(|number| id_of(number, Pass::Later));
        assert_eq!(kept, [ids[2], ids[3], ids[5], ids[6]]);
        let numbers = ids.map(|id| frames.number(id));
        assert_eq!(numbers, [None, None, Some(1), Some(2), None, Some(5), Some(6)]);
    }
}
