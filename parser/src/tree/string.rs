//! Text and byte strings, borrowed from the input.

use core::fmt::{self, Write};

use crate::read::head;

/// A borrowed text or byte string. CBOR may send one in chunks, which are never joined in memory.
#[derive(Clone, Copy, Debug, Default)]
pub struct Str<'a> {
    /// The content or, when `chunked`, a checked series of definite-length CBOR strings.
    data: &'a [u8],
    chunked: bool,
}

impl<'a> Str<'a> {
    /// A string in one piece.
    #[inline]
    pub const fn new(data: &'a [u8]) -> Self {
        Self { data, chunked: false }
    }

    pub(crate) const fn chunked(data: &'a [u8]) -> Self {
        Self { data, chunked: true }
    }

    /// The content, if it is in one piece.
    #[inline]
    pub const fn as_bytes(self) -> Option<&'a [u8]> {
        if self.chunked { None } else { Some(self.data) }
    }

    /// The content, if it is in one piece and valid UTF-8.
    pub fn as_str(self) -> Option<&'a str> {
        core::str::from_utf8(self.as_bytes()?).ok()
    }

    /// The pieces of the content.
    pub fn chunks(self) -> impl Iterator<Item = &'a [u8]> + Clone {
        let mut whole = self.as_bytes();
        let mut rest = if self.chunked { self.data } else { &[] };
        core::iter::from_fn(move || {
            whole.take().or_else(|| {
                let (length, head_length) = head::argument(rest)?;
                let piece;
                (piece, rest) = rest[head_length..].split_at_checked(length.try_into().ok()?)?;
                Some(piece)
            })
        })
    }

    /// The bytes of the content.
    pub fn bytes(self) -> impl Iterator<Item = u8> + Clone + 'a {
        self.chunks().flatten().copied()
    }

    /// The characters of the content, with U+FFFD for bytes that are not UTF-8.
    pub fn chars(self) -> impl Iterator<Item = char> + 'a {
        self.chunks().flat_map(<[u8]>::utf8_chunks).flat_map(|run| {
            run.valid().chars().chain((!run.invalid().is_empty()).then_some(char::REPLACEMENT_CHARACTER))
        })
    }

    /// The length of the content in bytes.
    pub fn len(self) -> usize {
        self.chunks().map(<[u8]>::len).sum()
    }

    /// Whether there is no content.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// Whether the content is `name`, in any case.
    #[inline]
    pub fn is_named(self, name: &str) -> bool {
        if let Some(bytes) = self.as_bytes() {
            return bytes == name.as_bytes() || bytes.eq_ignore_ascii_case(name.as_bytes());
        }
        self.bytes().map(|byte| byte.to_ascii_lowercase()).eq(name.bytes().map(|b| b.to_ascii_lowercase()))
    }

    #[inline]
    pub(crate) fn is_utf8(self) -> bool {
        (!self.chunked && self.data.is_ascii())
            || self.chunks().all(|piece| core::str::from_utf8(piece).is_ok())
    }

    /// Whether the content has the form of a name in an ARI.
    pub(crate) fn is_identifier(self) -> bool {
        fn check(bytes: impl Iterator<Item = u8>) -> bool {
            let mut bytes = bytes.peekable();
            bytes.next_if_eq(&b'!');
            bytes.next().is_some_and(|first| first.is_ascii_alphabetic() || first == b'_')
                && bytes.all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'-'))
        }
        if self.chunked { check(self.bytes()) } else { check(self.data.iter().copied()) }
    }
}

impl<'a> From<&'a str> for Str<'a> {
    fn from(text: &'a str) -> Self {
        Self::new(text.as_bytes())
    }
}

impl PartialEq for Str<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.bytes().eq(other.bytes())
    }
}

impl Eq for Str<'_> {}

/// The content as text, with nothing escaped.
impl fmt::Display for Str<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.chars().try_for_each(|character| out.write_char(character))
    }
}
