//! Hexadecimal as people paste it and logs have it.

use core::fmt;

/// Why text is not hexadecimal. It never holds any of the text, which may be a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HexError {
    /// A character is neither a digit nor a separator.
    NotHex {
        /// Its position, from 1.
        position: usize,
    },
    /// The digits do not make whole bytes.
    OddLength,
}

impl fmt::Display for HexError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotHex { position } => write!(out, "character {position} is not a hex digit"),
            Self::OddLength => out.write_str("an odd number of hex digits"),
        }
    }
}

impl core::error::Error for HexError {}

/// Passes each byte to `push`. Case, white space, `:`, `,`, `-` and `0x` before a word make no difference.
pub fn decode(text: &str, mut push: impl FnMut(u8)) -> Result<(), HexError> {
    let mut characters = text.chars().zip(1..).peekable();
    let (mut high, mut starts_word) = (None, true);
    while let Some((character, position)) = characters.next() {
        let is_separator = character.is_whitespace() || matches!(character, ':' | ',' | '-' | '\u{feff}');
        let may_be_prefix = core::mem::replace(&mut starts_word, is_separator) && character == '0';
        if is_separator
            || may_be_prefix && characters.next_if(|(next, _)| matches!(next, 'x' | 'X')).is_some()
        {
            // Joining half a byte to the next word would silently shift all the rest.
            if high.is_some() && !matches!(character, '\r' | '\n') {
                return Err(HexError::OddLength);
            }
            continue;
        }
        let digit = character.to_digit(16).ok_or(HexError::NotHex { position })? as u8;
        match high.take() {
            Some(high) => push(high << 4 | digit),
            None => high = Some(digit),
        }
    }
    high.map_or(Ok(()), |_: u8| Err(HexError::OddLength))
}
