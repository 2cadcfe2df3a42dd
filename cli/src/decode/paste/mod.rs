//! From text as people paste it to the bytes that are to be decoded.
//!
//! It needs only `std` and `dtnma_parser::hex`, so that a fuzz target can include it. Each byte of the text is
//! tried in a bounded number of readings.

mod cells;
mod dump;
mod found;
mod line;
mod words;
mod wrapped;

use dump::Dump;
use wrapped::Wrapped;

pub use found::{Cause, Fit, Found, Probe};
pub use words::without_colours;

/// The `*` lines of all the dumps in one text may stand for this many bytes.
const MAX_REPEATED_BYTES: usize = 16 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Lines {
    Apart,
    /// All the lines are one message.
    Joined,
}

/// Reads one text, line by line. It holds lines back only while they may be parts of one message.
pub struct Paste<'j> {
    lines: Lines,
    probe: Probe<'j>,
    dump: Option<Dump>,
    wrapped: Wrapped,
    joined: Vec<u8>,
    /// Whether the next dump is of bytes that Wireshark took from the frame before it.
    is_next_derived: bool,
    has_dumped_frame: bool,
    room_for_repeats: usize,
}

impl<'j> Paste<'j> {
    pub fn new(lines: Lines, probe: Probe<'j>) -> Self {
        Self {
            lines,
            probe,
            dump: None,
            wrapped: Wrapped::default(),
            joined: Vec::new(),
            is_next_derived: false,
            has_dumped_frame: false,
            room_for_repeats: MAX_REPEATED_BYTES,
        }
    }

    /// What a text of one line holds.
    pub fn of_line(text: &str, probe: Probe<'j>) -> Vec<Found> {
        let mut paste = Self::new(Lines::Apart, probe);
        let mut found = paste.line(1, text);
        found.extend(paste.finish());
        found
    }

    /// Takes a trimmed line, and gives what it completes.
    pub fn line(&mut self, number: usize, text: &str) -> Vec<Found> {
        let text = &words::without_colours(text);
        // Some ways of copying put an empty line after each one.
        if self.dump.as_mut().is_some_and(|dump| text.is_empty() || dump.add(number, text)) {
            return Vec::new();
        }
        let mut found = Vec::new();
        self.end_dump(&mut found);
        if let Some(title) = dump::title(text) {
            let is_frame = title == "Frame" || title == "Packet";
            self.is_next_derived = self.has_dumped_frame && !is_frame;
            self.has_dumped_frame |= is_frame;
        } else if let Some(dump) =
            Dump::start(number, text).filter(|_| self.joined.is_empty() || Dump::is_marked(text))
        {
            found.extend(self.wrapped.finish(self.probe));
            self.dump = Some(dump);
        } else if self.lines == Lines::Joined {
            match line::piece(text) {
                Ok(bytes) => self.joined.extend(bytes),
                Err(error) => found.push(Found::Trouble { line: number, cause: Cause::Hex(error) }),
            }
        } else {
            found.extend(self.wrapped.line(number, text, self.probe));
        }
        found
    }

    /// Gives what was held back.
    pub fn finish(mut self) -> Vec<Found> {
        let mut found = self.wrapped.finish(self.probe);
        self.end_dump(&mut found);
        if !self.joined.is_empty() {
            found.push(Found::Bytes { line: None, bytes: self.joined });
        }
        found
    }

    fn end_dump(&mut self, found: &mut Vec<Found>) {
        let Some(dump) = self.dump.take() else { return };
        if std::mem::take(&mut self.is_next_derived) {
            return;
        }
        match dump.read(self.probe, &mut self.room_for_repeats) {
            Found::Bytes { bytes, .. } if self.lines == Lines::Joined => self.joined.extend(bytes),
            other => found.push(other),
        }
    }
}
