//! A position in the input, from which each wire format reads its own primitives.

use crate::{Cause, Fault, Span, tree::fault::Result};

/// Offsets always count from the start of the whole input, even in a part of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reader<'a> {
    input: &'a [u8],
    pub at: usize,
}

impl<'a> Reader<'a> {
    #[inline]
    pub const fn new(input: &'a [u8]) -> Self {
        Self { input, at: 0 }
    }

    #[inline]
    pub fn end(&self) -> usize {
        self.input.len()
    }

    #[inline]
    pub fn is_at_end(&self) -> bool {
        self.at >= self.input.len()
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        self.input.get(self.at..).unwrap_or_default()
    }

    #[inline]
    pub fn peek(&self) -> Option<u8> {
        self.input.get(self.at).copied()
    }

    /// The span from `start` to here.
    #[inline]
    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.at)
    }

    /// The bytes from `start` to here.
    pub fn bytes_since(&self, start: usize) -> &'a [u8] {
        &self.input[start..self.at]
    }

    /// A fault in the bytes from `start` to here.
    pub fn fault(&self, cause: Cause, start: usize) -> Fault {
        cause.at(start, self.at)
    }

    /// A fault in the bytes from `start` on. If there are none, it points at the last byte.
    #[cold]
    pub fn cut_short(&self, cause: Cause, start: usize) -> Fault {
        cause.at(start.min(self.end().saturating_sub(1)), self.end())
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        let byte = self.peek().ok_or_else(|| self.cut_short(Cause::Truncated, self.at))?;
        self.at += 1;
        Ok(byte)
    }

    /// The next `length` bytes, whose length was stated at `start`.
    #[inline]
    pub fn take(&mut self, length: u64, start: usize) -> Result<&'a [u8]> {
        let bytes = usize::try_from(length).ok().and_then(|length| self.rest().get(..length));
        let bytes = bytes.ok_or_else(|| self.cut_short(Cause::LengthPastEnd, start))?;
        self.at += bytes.len();
        Ok(bytes)
    }

    pub fn take_rest(&mut self) -> &'a [u8] {
        let rest = self.rest();
        self.at = self.end();
        rest
    }

    /// A reader of the `length` bytes just read.
    pub fn behind(&self, length: usize) -> Self {
        Self { input: &self.input[..self.at], at: self.at - length }
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.is_at_end() { Ok(()) } else { Err(Cause::LeftOver.at(self.at, self.end())) }
    }
}
