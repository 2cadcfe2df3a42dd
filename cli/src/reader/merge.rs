//! The packets of a recording: those of one capture, or of several in order of time.
//!
//! mergecap would not tell which capture a frame came from, and needs every file of a ring open at once.

use std::{cmp::Reverse, collections::BinaryHeap, ops::ControlFlow};

use anyhow::Result;
use dtnma_traffic::capture::{self, ErrorKind, Packet};

use super::{
    origins::{Origins, Place},
    source::Source,
};
use crate::interrupt;

/// The captures that are read as one.
#[derive(Clone, Copy)]
pub struct Sources<'s> {
    /// Never empty.
    pub all: &'s [Source<'s>],
    pub origins: &'s Origins,
}

/// A packet, with the number that it has in the recording.
pub struct Merged<'m> {
    pub packet: Packet<'m>,
    pub origin: Place,
    /// Whether the next one may be long in coming.
    pub is_last_for_now: bool,
}

pub fn open<'s>(source: &'s Source<'_>) -> Result<capture::Reader<'s>> {
    Ok(capture::Reader::new(source.open()?)?)
}

pub fn is_unknown_format(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(capture::Error { kind: ErrorKind::UnknownFormat, .. }))
}

/// Ctrl-C may end a stream anywhere, which is no damage.
fn is_interruption(error: &anyhow::Error, source: &Source<'_>) -> bool {
    let is_cut_short = matches!(error.downcast_ref(), Some(capture::Error { kind: ErrorKind::CutShort, .. }));
    is_cut_short && source.is_stream() && interrupt::has_ended_input()
}

/// The captures of a recording, each at its next packet.
pub struct Merger<'s, F> {
    sources: Sources<'s>,
    open: F,
    /// By the position of their sources. A file is open only from its first frame to its last.
    readers: Vec<Option<capture::Reader<'s>>>,
    /// The times of each capture's next frame and of its first, and its position. The second decides a tie.
    next_frames: BinaryHeap<Reverse<(dtnma_parser::Time, dtnma_parser::Time, usize)>>,
    /// Why captures could not be read to their end, with their names. The others go on.
    pub failures: Vec<anyhow::Error>,
}

impl<'s, F: Fn(&'s Source<'s>) -> Result<capture::Reader<'s>>> Merger<'s, F> {
    /// Reads the first packet of each capture.
    pub fn new(sources: Sources<'s>, open: F) -> Self {
        let mut merger =
            Self { sources, open, readers: Vec::new(), next_frames: BinaryHeap::new(), failures: Vec::new() };
        for (position, source) in sources.all.iter().enumerate() {
            let reader = merger.start(source);
            let time = reader.as_ref().map(|reader| reader.packet().frame.time);
            merger.next_frames.extend(time.map(|time| Reverse((time, time, position))));
            merger.readers.push(reader.filter(|_| source.is_stream() || sources.all.len() == 1));
        }
        merger
    }

    /// The frames of each capture keep their order.
    pub fn try_for_each<B>(&mut self, mut each: impl FnMut(Merged<'_>) -> ControlFlow<B>) -> ControlFlow<B> {
        let mut number = 0_u32;
        while let Some(Reverse((_, first_time, position))) = self.next_frames.pop() {
            let source = &self.sources.all[position];
            let Some(mut reader) = self.readers[position].take().or_else(|| self.start(source)) else {
                continue;
            };
            loop {
                let mut packet = reader.packet();
                let origin = Place { capture: source.capture.position, frame: packet.frame.number };
                if self.sources.all.len() > 1 {
                    number = number.saturating_add(1);
                    packet.frame.number = number;
                    self.sources.origins.note(number, origin);
                }
                each(Merged {
                    packet,
                    origin,
                    is_last_for_now: source.is_stream() && !reader.has_next_packet(),
                })?;
                if !self.advance(&mut reader, source) {
                    break;
                }
                let next = Reverse((reader.packet().frame.time, first_time, position));
                if self.next_frames.peek().is_some_and(|other| *other > next) {
                    self.next_frames.push(next);
                    self.readers[position] = Some(reader);
                    break;
                }
            }
        }
        ControlFlow::Continue(())
    }

    /// The capture with its first packet in hand, if it has one.
    fn start(&mut self, source: &'s Source<'s>) -> Option<capture::Reader<'s>> {
        let opened = (self.open)(source);
        let mut reader = self.noting_failure(opened, source)?;
        self.advance(&mut reader, source).then_some(reader)
    }

    fn advance(&mut self, reader: &mut capture::Reader<'_>, source: &Source<'_>) -> bool {
        self.noting_failure(reader.advance().map_err(Into::into), source) == Some(true)
    }

    fn noting_failure<T>(&mut self, result: Result<T>, source: &Source<'_>) -> Option<T> {
        let note = |error: anyhow::Error| {
            if !is_interruption(&error, source) {
                self.failures.push(error.context(source.capture.name.clone()));
            }
        };
        result.map_err(note).ok()
    }
}
