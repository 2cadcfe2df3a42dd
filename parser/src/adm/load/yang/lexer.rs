//! The tokens of YANG (RFC 7950, section 6.1), found without copying.

use std::{borrow::Cow, ops::Range, string::String};

use memchr::{memchr, memchr2, memmem};

/// A byte offset, and what is wrong there.
pub(super) type Fault = (usize, &'static str);

pub(super) struct Lexer<'a> {
    text: &'a str,
    pub offset: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0 }
    }

    /// Moves past space and comments, and returns the byte after them.
    #[inline]
    pub fn peek(&mut self) -> Result<Option<u8>, Fault> {
        let bytes = self.text.as_bytes();
        let mut offset = self.offset;
        while matches!(bytes.get(offset), Some(b' ' | b'\n')) {
            offset += 1;
        }
        self.offset = offset;
        match bytes.get(offset) {
            Some(&byte) if byte.is_ascii_graphic() && byte != b'/' => Ok(Some(byte)),
            _ => self.peek_past_comments(),
        }
    }

    fn peek_past_comments(&mut self) -> Result<Option<u8>, Fault> {
        loop {
            let bytes = self.text.as_bytes();
            self.offset = bytes.len() - bytes[self.offset..].trim_ascii_start().len();
            let rest = &bytes[self.offset..];
            self.offset += match rest {
                [b'/', b'/', ..] => memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()),
                [b'/', b'*', ..] => {
                    4 + memmem::find(&rest[2..], b"*/").ok_or((self.offset, "this comment has no end"))?
                }
                // Text pasted from a web page is indented with no-break spaces.
                [0xc2, 0xa0, ..] => 2,
                bytes => return Ok(bytes.first().copied()),
            };
        }
    }

    /// Takes a keyword or an unquoted argument, which is empty if none is next.
    pub fn word(&mut self) -> Range<usize> {
        let (start, bytes) = (self.offset, self.text.as_bytes());
        let ends_word = |&at: &usize| match bytes[at] {
            b' ' | b'\t' | b'\r' | b'\n' | b';' | b'{' | b'}' | b'"' | b'\'' => true,
            b'/' => match bytes.get(at + 1) {
                Some(b'*') => true,
                // A comment may touch a word, but after these marks `//` is part of an unquoted ARI.
                Some(b'/') => !matches!(bytes[start..at].last(), Some(b':' | b'(' | b',' | b'=')),
                _ => false,
            },
            0xc2 => bytes.get(at + 1) == Some(&0xa0),
            _ => false,
        };
        self.offset = (start..bytes.len()).find(ends_word).unwrap_or(bytes.len());
        start..self.offset
    }

    /// Takes an argument as written, with its quotes and `+` signs, and says if it has several parts.
    pub fn argument(&mut self) -> Result<(Range<usize>, bool), Fault> {
        if !matches!(self.peek()?, Some(b'"' | b'\'')) {
            return Ok((self.word(), false));
        }
        let (start, mut joined) = (self.offset, false);
        loop {
            self.quoted()?;
            let end = self.offset;
            if !self.plus()? {
                return Ok((start..end, joined));
            }
            joined = true;
        }
    }

    fn plus(&mut self) -> Result<bool, Fault> {
        let found = self.peek()? == Some(b'+');
        self.offset += usize::from(found);
        Ok(found)
    }

    /// Takes one quoted string, with its quotes.
    fn quoted(&mut self) -> Result<&'a str, Fault> {
        let Some(quote @ (b'"' | b'\'')) = self.peek()? else {
            return Err((self.offset, "expected a quoted string after `+`"));
        };
        let start = self.offset;
        self.offset += 1;
        loop {
            let rest = &self.text.as_bytes()[self.offset..];
            let length = memchr(quote, rest).ok_or((start, "this string has no closing quote"))?;
            self.offset += length + 1;
            let backslashes = rest[..length].iter().rev().take_while(|&&it| it == b'\\').count();
            if quote == b'\'' || backslashes % 2 == 0 {
                return Ok(&self.text[start..self.offset]);
            }
        }
    }
}

/// The value of what [`Lexer::argument`] took. Indentation stays: every reader ignores space.
pub(super) fn argument_value(written: &str, joined: bool) -> Cow<'_, str> {
    if !joined {
        return unquote(written);
    }
    let (mut lexer, mut value) = (Lexer::new(written), String::new());
    while let Ok(part) = lexer.quoted() {
        value.push_str(&unquote(part));
        if lexer.plus() != Ok(true) {
            break;
        }
    }
    value.into()
}

fn unquote(written: &str) -> Cow<'_, str> {
    match written.as_bytes() {
        [b'"', inner @ .., _] if memchr(b'\\', inner).is_some() => unescape(&written[1..=inner.len()]).into(),
        [b'"' | b'\'', inner @ .., _] => written[1..=inner.len()].into(),
        _ => written.into(),
    }
}

fn unescape(text: &str) -> String {
    let (mut characters, mut value) = (text.chars(), String::with_capacity(text.len()));
    while let Some(character) = characters.next() {
        match (character == '\\').then(|| characters.next()).flatten() {
            None => value.push(character),
            Some('n') => value.push('\n'),
            Some('t') => value.push('\t'),
            Some(escaped @ ('"' | '\\')) => value.push(escaped),
            // YANG 1.0 leaves other pairs alone.
            Some(other) => value.extend(['\\', other]),
        }
    }
    value
}
