//! Text that is bounded, and safe to show.

use std::fmt::{self, Write};

use dtnma_parser::{Str, Value, View, adm::Meanings};

/// Room for most names, times and values, so that their text is allocated once.
pub(crate) const USUAL_LENGTH: usize = 64;

/// A writer that ends with an ellipsis when it runs out of room, and then takes no more.
#[derive(Debug)]
pub struct Bounded<'b> {
    out: &'b mut Vec<u8>,
    room: usize,
}

impl<'b> Bounded<'b> {
    /// Appends UTF-8 to `out`, up to `room` bytes and the ellipsis.
    #[inline]
    pub fn new(out: &'b mut Vec<u8>, room: usize) -> Self {
        Self { out, room }
    }

    #[cold]
    fn overflow(&mut self, piece: &str) -> fmt::Result {
        const ELLIPSIS: &str = "…";
        let end = (0..=self.room).rev().find(|end| piece.is_char_boundary(*end)).unwrap_or(0);
        self.out.extend_from_slice(&piece.as_bytes()[..end]);
        if !self.out.ends_with(ELLIPSIS.as_bytes()) {
            self.out.extend_from_slice(ELLIPSIS.as_bytes());
        }
        self.room = 0;
        Err(fmt::Error)
    }
}

impl Write for Bounded<'_> {
    #[inline(always)]
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        match self.room.checked_sub(piece.len()) {
            Some(room) => {
                self.room = room;
                self.out.extend_from_slice(piece.as_bytes());
                Ok(())
            }
            None => self.overflow(piece),
        }
    }

    #[inline]
    fn write_char(&mut self, character: char) -> fmt::Result {
        if character.is_ascii() && self.room > 0 {
            self.room -= 1;
            self.out.push(character as u8);
            return Ok(());
        }
        self.write_str(character.encode_utf8(&mut [0; 4]))
    }
}

/// What `write` writes, cut to about `room` bytes.
pub fn clipped(room: usize, write: impl FnOnce(&mut Bounded<'_>) -> fmt::Result) -> String {
    let mut bytes = Vec::with_capacity(USUAL_LENGTH);
    let _ = write(&mut Bounded::new(&mut bytes, room));
    String::from_utf8(bytes).unwrap_or_default()
}

/// All that `write` writes.
pub fn written(write: impl FnOnce(&mut String) -> fmt::Result) -> String {
    let mut text = String::new();
    let _ = write(&mut text);
    text
}

/// Writes text from a packet. NUL would end it, and other controls would act on a terminal.
pub fn write_harmless(out: &mut impl Write, text: Str<'_>) -> fmt::Result {
    if let Some(plain) = text.as_str().filter(|text| text.bytes().all(|byte| matches!(byte, b' '..=b'~'))) {
        return out.write_str(plain);
    }
    text.chars().try_for_each(|character| match character {
        '\t' | '\n' | '\r' => out.write_char(character),
        _ if character.is_control() => write!(out, "{}", character.escape_debug()),
        _ => out.write_char(character),
    })
}

/// Writes a proxy's identity: a text as it is, and a reference as ARI text.
pub fn write_identity(out: &mut impl Write, identity: View<'_, '_>, meanings: &Meanings<'_>) -> fmt::Result {
    match identity.value() {
        Value::Text(name) => write_harmless(out, name),
        _ => dtnma_parser::text::write(out, identity, meanings),
    }
}
