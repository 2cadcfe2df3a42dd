//! The structure of ARI text: words, fields and lists. What a word means is left to the encoder.

use alloc::{boxed::Box, vec::Vec};

use super::{
    error::{Mistake, SyntaxError},
    scalar::{percent_decoded_at, strip_prefix_in_any_case},
};
use crate::{
    Cause,
    limits::{MAX_DEPTH, MAX_INPUT, MAX_NODES},
};

/// One value as it is written: `word`, then each `field=value;`, then each `(list)`.
///
/// Every form of ARI has this shape, and so has the text that this crate writes for the older generations.
///
/// ```
/// use dtnma_parser::text::read::Term;
///
/// let table = Term::parse("ari:/TBL/c=2;(1,a)(2,/AC/(b,c))")?;
/// assert_eq!((table.word, table.field("c").unwrap().text), ("/TBL/", "2"));
/// assert_eq!(table.lists[1].entries[1].text, "/AC/(b,c)");
/// # Ok::<(), dtnma_parser::text::read::SyntaxError>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Term<'t> {
    /// All of it but its key.
    pub text: &'t str,
    /// What stands before its `=` in a map.
    pub key: Option<Box<Term<'t>>>,
    /// A value, a type or a path, without `ari:` and still percent-encoded. A report has none, nor has a value
    /// that is left out.
    pub word: &'t str,
    /// The names and values of the fields of a set, a report or a table.
    pub fields: Vec<(&'t str, Term<'t>)>,
    /// Its members, parameters or rows.
    pub lists: Vec<List<'t>>,
}

/// Terms in parentheses.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct List<'t> {
    /// All of it, with the parentheses.
    pub text: &'t str,
    /// What stands between the commas.
    pub entries: Vec<Term<'t>>,
}

impl<'t> Term<'t> {
    /// Reads the whole text. White space may stand around the punctuation, and lines may be folded (RFC 8792).
    pub fn parse(text: &'t str) -> Result<Self, SyntaxError> {
        let mut parser = Parser::new(text, true)?;
        let term = parser.term(0)?;
        parser.skip_space();
        match parser.rest() {
            "" => Ok(term),
            _ => Err(parser.expected("the end of the ARI")),
        }
    }

    /// Reads the term that the text starts with, as in a line of a log. White space outside parentheses ends it.
    pub fn parse_start(text: &'t str) -> Result<Self, SyntaxError> {
        Parser::new(text, false)?.term(0)
    }

    /// A term of which nothing is known but its text.
    pub fn opaque(text: &'t str) -> Self {
        Self { text, word: text, ..Self::default() }
    }

    /// The value of the field with this name.
    pub fn field(&self, name: &str) -> Option<&Self> {
        self.fields.iter().find(|(own, _)| own.eq_ignore_ascii_case(name)).map(|(_, value)| value)
    }

    /// The entries of all its lists.
    pub fn entries(&self) -> impl Iterator<Item = &Self> + Clone {
        self.lists.iter().flat_map(|list| &list.entries)
    }

    /// The type and the value of a word of the form `/TYPE/value`.
    pub fn typed(&self) -> Option<(&'t str, &'t str)> {
        split_type(self.word)
    }

    /// Visits it and every term in it, keys included, in the order of the text.
    pub fn walk<'s>(&'s self, visit: &mut impl FnMut(&'s Self)) {
        self.key.iter().for_each(|key| key.walk(visit));
        visit(self);
        self.fields.iter().map(|(_, value)| value).chain(self.entries()).for_each(|term| term.walk(visit));
    }
}

fn split_type(word: &str) -> Option<(&str, &str)> {
    word.strip_prefix('/')?.split_once('/').filter(|(name, _)| !name.is_empty())
}

/// A node of the binary form is at most two terms or lists, and a level of its nesting two levels here. The decoder
/// holds the result to the exact limits.
const TERMS_PER_NODE: usize = 2;

struct Parser<'t> {
    source: &'t str,
    at: usize,
    /// Whether the text is one term and nothing else.
    is_whole: bool,
    allows_space: bool,
    budget: usize,
}

impl<'t> Parser<'t> {
    fn new(source: &'t str, is_whole: bool) -> Result<Self, SyntaxError> {
        if source.len() > MAX_INPUT {
            return Err(Mistake::Fault(Cause::InputTooLong).at(&source[..0], source));
        }
        Ok(Self { source, at: 0, is_whole, allows_space: is_whole, budget: TERMS_PER_NODE * MAX_NODES })
    }

    fn rest(&self) -> &'t str {
        &self.source[self.at..]
    }

    /// The mistake at the character that starts at `at`.
    fn error(&self, mistake: Mistake, at: usize) -> SyntaxError {
        let length = self.source[at..].chars().next().map_or(0, char::len_utf8);
        mistake.at(&self.source[at..at + length], self.source)
    }

    fn expected(&self, what: &'static str) -> SyntaxError {
        self.error(Mistake::Expected(what), self.at)
    }

    fn spend(&mut self) -> Result<(), SyntaxError> {
        let left = self.budget.checked_sub(1);
        self.budget = left.ok_or_else(|| self.error(Mistake::Fault(Cause::TooManyNodes), self.at))?;
        Ok(())
    }

    fn skip_space(&mut self) {
        while self.allows_space {
            let rest = self.rest().trim_start();
            self.at = self.source.len() - rest.len();
            if !rest.starts_with("\\\n") && !rest.starts_with("\\\r\n") {
                break;
            }
            self.at += 1;
        }
    }

    /// Steps over this mark and the space before it, if it comes next.
    fn take(&mut self, mark: char) -> bool {
        let before = self.at;
        self.skip_space();
        let is_next = self.rest().starts_with(mark);
        self.at = if is_next { self.at + 1 } else { before };
        is_next
    }

    fn term(&mut self, depth: usize) -> Result<Term<'t>, SyntaxError> {
        if depth > TERMS_PER_NODE * MAX_DEPTH {
            return Err(self.error(Mistake::Fault(Cause::TooDeep), self.at));
        }
        self.spend()?;
        self.skip_space();
        let start = self.at;
        self.at += strip_prefix_in_any_case(self.rest(), "ari:").map_or(0, |_| "ari:".len());
        let mut term = Term { word: self.word()?, ..Term::default() };
        if term.word.ends_with('/') && self.field_name().is_some() {
            self.fields(&mut term, depth)?;
        }
        self.lists(&mut term, depth)?;
        term.text = &self.source[start..self.at];
        if !term.fields.is_empty() || !self.take('=') {
            return Ok(term);
        }

        // Only what follows its value tells a first field from a key.
        let mut value = self.term(depth + 1)?;
        if value.key.is_some() {
            return Err(Mistake::Expected("a value with one key").at(value.text, self.source));
        }
        if !term.lists.is_empty() || !self.take(';') {
            value.key = Some(Box::new(term));
            return Ok(value);
        }
        let (word, name) = term.word.split_at(term.word.rfind('/').map_or(0, |slash| slash + 1));
        term.word = word;
        term.fields.push((name, value));
        self.fields(&mut term, depth)?;
        self.lists(&mut term, depth)?;
        term.text = &self.source[start..self.at];
        Ok(term)
    }

    /// The name of the field that comes next, if one does, and the offset of its value.
    fn field_name(&self) -> Option<(&'t str, usize)> {
        let mut ahead = Self { ..*self };
        ahead.skip_space();
        let rest = ahead.rest();
        let name = &rest[..rest.bytes().take_while(u8::is_ascii_alphabetic).count()];
        ahead.at += name.len();
        (!name.is_empty() && ahead.take('=')).then_some((name, ahead.at))
    }

    fn fields(&mut self, term: &mut Term<'t>, depth: usize) -> Result<(), SyntaxError> {
        while let Some((name, value)) = self.field_name() {
            self.at = value;
            term.fields.push((name, self.term(depth + 1)?));
            if !self.take(';') {
                return Err(self.expected("`;` after the field"));
            }
        }
        Ok(())
    }

    fn lists(&mut self, term: &mut Term<'t>, depth: usize) -> Result<(), SyntaxError> {
        while self.take('(') {
            self.spend()?;
            let start = self.at - 1;
            let allowed_space = core::mem::replace(&mut self.allows_space, true);
            let entries = self.entries(depth).map_err(|error| {
                let is_at_end = error.span.start() == self.source.len();
                if is_at_end { self.error(Mistake::UnclosedList, start) } else { error }
            })?;
            self.allows_space = allowed_space;
            term.lists.push(List { text: &self.source[start..self.at], entries });
        }
        Ok(())
    }

    fn entries(&mut self, depth: usize) -> Result<Vec<Term<'t>>, SyntaxError> {
        let mut entries = Vec::new();
        while !self.take(')') {
            if !entries.is_empty() && !self.take(',') {
                self.skip_space();
                return Err(self.expected("`,` or `)`"));
            }
            entries.push(self.term(depth + 1)?);
        }
        Ok(entries)
    }

    /// The characters up to the next punctuation or space, or a string in quotes.
    fn word(&mut self) -> Result<&'t str, SyntaxError> {
        let rest = self.rest();
        // Among other words, only what a URI's path may hold is part of the ARI (RFC 3986, 3.3).
        let is_in_path = |it: char| it.is_ascii_alphanumeric() || "/-._~%!'*+:@".contains(it);
        let is_end = |it: char| {
            matches!(it, '(' | ')' | ',' | ';' | '=')
                || it.is_whitespace()
                || !(self.is_whole || is_in_path(it))
        };
        let (plain, after) = rest.split_at(rest.find(is_end).unwrap_or(rest.len()));
        let plain = plain.strip_suffix('\\').filter(|_| after.starts_with(['\r', '\n'])).unwrap_or(plain);
        let value = split_type(plain).map_or(plain, |(_, value)| value);
        let unprefixed = ["h", "b64"].iter().find_map(|prefix| strip_prefix_in_any_case(value, prefix));
        let opening = plain.len() - unprefixed.unwrap_or(value).len();
        // The reference manager encodes all punctuation inside a string, and leaves a last backslash unescaped.
        let ends_in_backslash = value.starts_with("%22") && value.ends_with("%5C%22");
        let length = match percent_decoded_at(rest.as_bytes(), opening) {
            _ if ends_in_backslash => plain.len(),
            Some((quote @ (b'"' | b'\''), inside)) => end_of_string(rest.as_bytes(), inside, quote)
                .ok_or_else(|| self.error(Mistake::UnclosedString, self.at + opening))?,
            _ => plain.len(),
        };
        self.at += length;
        Ok(&rest[..length])
    }
}

/// The offset after the quote that closes a string. Quotes and backslashes count also when percent-encoded.
fn end_of_string(text: &[u8], mut at: usize, quote: u8) -> Option<usize> {
    while *text.get(at)? != b'\n' {
        at = match percent_decoded_at(text, at)? {
            (b'\\', next) => percent_decoded_at(text, next)?.1,
            (byte, next) if byte == quote => return Some(next),
            (_, next) => next,
        };
    }
    None
}
