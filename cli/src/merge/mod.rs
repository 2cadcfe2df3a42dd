//! Reading several captures as one recording, in order of time.
//!
//! mergecap would not tell which capture a frame came from, and needs every file of a ring open at once.

mod block;
mod input;
mod origins;
mod part;
pub mod settings;

use std::{
    cmp::Reverse,
    collections::BinaryHeap,
    io::{self, BufWriter, Write},
    path::Path,
};

use crate::{
    captures,
    recording::{Capture, Place},
    tshark::PIPE_BYTES,
};
use block::Nanos;
use input::Input;
pub use origins::Origins;
use part::Part;

/// A capture that has frames left.
struct Waiting<'c> {
    capture: &'c Capture,
    first_time: Nanos,
    /// A file is open only from its first frame to its last, so a ring of any length takes few descriptors.
    part: Option<Part>,
}

pub struct Merger<'m> {
    editcap: &'m Path,
    origins: &'m Origins,
    /// Why captures could not be read to their end. The others go on.
    pub failures: Vec<anyhow::Error>,
}

impl<'m> Merger<'m> {
    pub fn new(editcap: &'m Path, origins: &'m Origins) -> Self {
        Self { editcap, origins, failures: Vec::new() }
    }

    /// Writes the captures as one pcapng. The frames of each keep their order. Fails only if the output does.
    pub fn write(&mut self, captures: &[Capture], out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::with_capacity(PIPE_BYTES, out);
        block::write_section_header(&mut out)?;
        let mut waiting: Vec<_> = captures.iter().filter_map(|capture| self.survey(capture)).collect();
        // Of frames with the same time, that of the capture that began earlier comes first.
        waiting.sort_by_key(|waiting| waiting.first_time);
        let mut next_frames: BinaryHeap<_> =
            waiting.iter().enumerate().map(|(rank, waiting)| Reverse((waiting.first_time, rank))).collect();
        let mut interfaces = 0;
        while let Some(Reverse((_, rank))) = next_frames.pop() {
            let Waiting { capture, part: slot, .. } = &mut waiting[rank];
            if slot.is_none() {
                *slot = self.open(capture);
            }
            let Some(part) = slot else { continue };
            self.origins.push(Place { capture: capture.position, frame: part.frame });
            part.write_frame(&mut out, &mut interfaces)?;
            if self.advance(part, capture) {
                next_frames.push(Reverse((part.time, rank)));
            } else {
                *slot = None;
            }
        }
        out.flush()
    }

    fn survey<'c>(&mut self, capture: &'c Capture) -> Option<Waiting<'c>> {
        let part = self.open(capture)?;
        let is_read_once = captures::is_read_once(&capture.path);
        Some(Waiting { capture, first_time: part.time, part: is_read_once.then_some(part) })
    }

    /// The capture with its first frame in hand, if it has one.
    fn open(&mut self, capture: &Capture) -> Option<Part> {
        let mut part = Part::new(self.noting_failure(Input::open(self.editcap, &capture.path), capture)?);
        self.advance(&mut part, capture).then_some(part)
    }

    fn advance(&mut self, part: &mut Part, capture: &Capture) -> bool {
        self.noting_failure(part.advance(), capture) == Some(true)
    }

    fn noting_failure<T>(&mut self, result: anyhow::Result<T>, capture: &Capture) -> Option<T> {
        result.map_err(|error| self.failures.push(error.context(capture.name.clone()))).ok()
    }
}
