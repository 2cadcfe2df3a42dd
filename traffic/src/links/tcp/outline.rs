//! What is remembered of the bytes before a stream's first message, once they are too many to keep.
//!
//! A link may send nothing but keep-alives for days, and in every framing those are one byte over and over.

use super::buffer::Buffer;

/// Enough for the handshake of BRS and a keep-alive after it.
const HEAD: usize = 48;
/// The length of the longest keep-alive, which is STCP's.
const KEEP_ALIVE: u64 = 4;

#[derive(Debug)]
pub(super) struct Outline {
    start: u64,
    head: [u8; HEAD],
    /// How many bytes are known: those of the head, and then repetitions of its last.
    length: u64,
}

impl Outline {
    pub fn at(start: u64) -> Self {
        Self { start, head: [0; HEAD], length: 0 }
    }

    pub fn end(&self) -> u64 {
        self.start + self.length
    }

    /// Takes in the buffer's bytes as far as they continue what is known.
    pub fn extend(&mut self, buffer: &Buffer) {
        for byte in buffer.from(self.end()).unwrap_or_default() {
            if self.length < HEAD as u64 {
                self.head[self.length as usize] = *byte;
            } else if *byte != self.head[HEAD - 1] {
                break;
            }
            self.length += 1;
        }
    }

    /// The bytes up to an offset, with whole keep-alives left out, if they are known.
    pub fn until(&self, end: u64) -> Option<Vec<u8>> {
        let length = end.checked_sub(self.start).filter(|length| *length <= self.length)?;
        let mut bytes = self.head[..length.min(HEAD as u64) as usize].to_vec();
        let repeated = length.saturating_sub(HEAD as u64) % KEEP_ALIVE;
        bytes.resize(bytes.len() + repeated as usize, self.head[HEAD - 1]);
        Some(bytes)
    }
}
