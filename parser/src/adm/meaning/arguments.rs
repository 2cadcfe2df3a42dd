//! The parameters that tell one object's values apart, and passing those of a template on to its entries.

use core::fmt::{self, Write};
use std::{borrow::Cow, string::String, vec::Vec};

use super::{Meanings, brief::Brief};
use crate::{Scheme, View, adm::Member, limits::MAX_ARGUMENT_TEXT};

/// Text of bounded length. What does not fit is kept as a digest, so that different texts stay different.
#[derive(Default)]
struct Abridged {
    text: String,
    digest_of_rest: Option<u64>,
}

impl Write for Abridged {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        const FNV_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
        const FNV_PRIME: u64 = 0x0100_0000_01b3;
        let room = if self.digest_of_rest.is_some() { 0 } else { MAX_ARGUMENT_TEXT - self.text.len() };
        let cut = (0..=room.min(piece.len())).rfind(|at| piece.is_char_boundary(*at)).unwrap_or(0);
        let (kept, rest) = piece.split_at(cut);
        self.text.push_str(kept);
        for byte in rest.bytes() {
            let digest = self.digest_of_rest.unwrap_or(FNV_BASIS);
            self.digest_of_rest = Some((digest ^ u64::from(byte)).wrapping_mul(FNV_PRIME));
        }
        Ok(())
    }
}

impl Abridged {
    fn of(write: impl FnOnce(&mut Self) -> fmt::Result) -> String {
        let mut abridged = Self::default();
        // Writing to memory cannot fail.
        let _ = write(&mut abridged);
        if let Some(digest) = abridged.digest_of_rest {
            let _ = write!(abridged.text, "...#{digest:016x}");
        }
        abridged.text
    }
}

/// The values that a report's source gives to the formal parameters of its template.
pub(super) struct Actuals<'m> {
    formals: &'m [Member],
    /// In brief, for each formal parameter that is given or has a default.
    values: Vec<Option<Cow<'m, str>>>,
}

impl<'m> Meanings<'m> {
    /// A reference's parameters in brief.
    #[inline]
    pub(in crate::adm) fn arguments(&self, reference: View<'_, '_>) -> String {
        match reference.parameter_list() {
            Some(list) => Abridged::of(|out| Brief::with_labels(self).write_members(out, list)),
            None => String::new(),
        }
    }

    /// One parameter in brief.
    pub(in crate::adm) fn argument_text(&self, value: View<'_, '_>) -> String {
        Abridged::of(|out| Brief::with_labels(self).write(out, value))
    }

    pub(super) fn actuals(&self, source: View<'_, '_>, formals: &'m [Member]) -> Actuals<'m> {
        let value = |formal: &'m Member| match self.argument(source, &formal.name) {
            Some(actual) => Some(self.argument_text(actual).into()),
            None => formal.default.as_deref().map(Cow::from),
        };
        Actuals { formals, values: formals.iter().map(value).collect() }
    }
}

impl<'m> Actuals<'m> {
    /// A formal parameter that has no value, so that entries which use it keep its name.
    pub fn first_missing(&self) -> Option<&'m Member> {
        let missing =
            self.formals.iter().zip(&self.values).find(|(formal, value)| value.is_none() && !formal.repeated);
        missing.map(|(formal, _)| formal)
    }

    /// The arguments of a template's entry, with the values in place of the formal parameters that they name.
    pub fn pass_on(&self, arguments: &'m str, scheme: Scheme) -> Cow<'m, str> {
        if self.formals.is_empty() {
            return arguments.into();
        }
        let text = Abridged::of(|out| {
            words(arguments).try_for_each(|word| out.write_str(self.value_of(word, scheme).unwrap_or(word)))
        });
        text.into()
    }

    /// Today's AMP names a parameter by a LABEL, with its name or its position. The older models give its bare name.
    fn value_of(&self, word: &str, scheme: Scheme) -> Option<&str> {
        let position = if scheme == Scheme::Ari {
            let (kind, label) = word.trim_start_matches("ari:").strip_prefix('/')?.split_once('/')?;
            if !kind.eq_ignore_ascii_case("label") && kind != "14" {
                return None;
            }
            label.parse().ok().or_else(|| self.position_of(label))?
        } else {
            self.position_of(word)?
        };
        self.values.get(position)?.as_deref()
    }

    fn position_of(&self, name: &str) -> Option<usize> {
        self.formals.iter().position(|formal| formal.name.eq_ignore_ascii_case(name))
    }
}

/// Splits text into quoted strings, single marks of punctuation, and the words between them.
fn words(mut text: &str) -> impl Iterator<Item = &str> {
    let is_mark = |byte: u8| b"()[]{},;= \"".contains(&byte);
    core::iter::from_fn(move || {
        let length = match *text.as_bytes().first()? {
            b'"' => quoted_length(text),
            first if is_mark(first) => 1,
            _ => text.bytes().position(is_mark).unwrap_or(text.len()),
        };
        let (word, rest) = text.split_at(length);
        text = rest;
        Some(word)
    })
}

/// The length of the quoted string with which the text starts, with both quotes.
fn quoted_length(text: &str) -> usize {
    let mut bytes = text.bytes().enumerate().skip(1);
    while let Some((at, byte)) = bytes.next() {
        match byte {
            b'\\' => _ = bytes.next(),
            b'"' => return at + 1,
            _ => {}
        }
    }
    text.len()
}
