//! Text that is bounded, and safe to show.

use std::fmt::{self, Write};

use dtnma_parser::Str;

/// Text for Wireshark. It ends with an ellipsis when it runs out of room, and then takes no more.
pub struct Text<'p> {
    pub(super) data: &'p mut Vec<u8>,
    pub(super) room: usize,
}

impl Write for Text<'_> {
    #[inline(always)]
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        match self.room.checked_sub(piece.len()) {
            Some(room) => {
                self.room = room;
                self.data.extend_from_slice(piece.as_bytes());
                Ok(())
            }
            None => self.overflow(piece),
        }
    }

    #[inline]
    fn write_char(&mut self, character: char) -> fmt::Result {
        if character.is_ascii() && self.room > 0 {
            self.room -= 1;
            self.data.push(character as u8);
            return Ok(());
        }
        self.write_str(character.encode_utf8(&mut [0; 4]))
    }
}

impl Text<'_> {
    #[cold]
    fn overflow(&mut self, piece: &str) -> fmt::Result {
        const ELLIPSIS: &str = "…";
        let end = (0..=self.room).rev().find(|end| piece.is_char_boundary(*end)).unwrap_or(0);
        self.data.extend_from_slice(&piece.as_bytes()[..end]);
        if !self.data.ends_with(ELLIPSIS.as_bytes()) {
            self.data.extend_from_slice(ELLIPSIS.as_bytes());
        }
        self.room = 0;
        Err(fmt::Error)
    }
}

/// Text that takes no more than about `room` bytes.
pub fn clipped(room: usize, write: impl FnOnce(&mut Text<'_>) -> fmt::Result) -> String {
    let mut data = Vec::new();
    let _ = write(&mut Text { data: &mut data, room });
    String::from_utf8(data).unwrap_or_default()
}

pub trait Harmless: Write {
    /// Writes text from a packet. NUL would end it, and other controls would act on a terminal.
    fn write_harmless(&mut self, text: Str<'_>) -> fmt::Result {
        if let Some(plain) = text.as_str().filter(|text| text.bytes().all(|byte| matches!(byte, b' '..=b'~')))
        {
            return self.write_str(plain);
        }
        text.chars().try_for_each(|character| match character {
            '\t' | '\n' | '\r' => self.write_char(character),
            _ if character.is_control() => write!(self, "{}", character.escape_debug()),
            _ => self.write_char(character),
        })
    }
}

impl<W: Write> Harmless for W {}
