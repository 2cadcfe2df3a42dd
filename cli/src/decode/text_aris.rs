//! Finds the ARIs in text form that a line holds.

use std::ops::Range;

use dtnma_parser::{
    hex,
    text::read::{self, Mistake, Term},
};

use super::{paste::Fit, trial::Trial};
use crate::ari_text::{self, Ari};

/// Each failure may have read the rest of its line, so the search of a line ends after so many.
const MAX_FAILURES: usize = 16;

/// Whether the line is meant to be one ARI, or the start of one, and nothing else.
pub fn stands_alone(line: &str, trial: Trial) -> bool {
    let line = ari_text::unwrapped(line);
    let parsed = read::to_cbor(line);
    // In a file of hex, `//` starts a comment.
    let is_namespace = line.starts_with("//") && parsed.is_ok();
    if !(ari_text::opens_ari(line) || is_namespace) || is_labelled_hex(line, trial) {
        return false;
    }
    let has_other_words = Term::parse_start(line).is_ok_and(|term| {
        let rest = &line[term.text.len().min(line.len())..];
        term.key.is_none() && rest.contains(' ') && !rest.trim_start().starts_with(['#', '(', '\\'])
    });
    match parsed {
        Ok(_) => true,
        Err(error) if error.mistake == Mistake::UnclosedList => true,
        Err(_) => !has_other_words && !trial.holds_hex(line),
    }
}

/// ION and its scripts write `ari:` before the hex of an ARI too.
fn is_labelled_hex(text: &str, trial: Trial) -> bool {
    let Some(rest) = text.get("ari:".len()..).filter(|_| ari_text::has_scheme(text)) else { return false };
    let digits = &rest[..rest.bytes().take_while(u8::is_ascii_hexdigit).count()];
    let mut bytes = Vec::new();
    let is_hex = hex::decode(digits, |byte| bytes.push(byte)).is_ok() && !bytes.is_empty();
    ["0x", "0X", "\\x", " "].iter().any(|prefix| rest.starts_with(prefix))
        || (is_hex && !rest[digits.len()..].starts_with('.') && trial.fit(&bytes) == Fit::Clean)
}

/// The ARIs among the words of a line.
#[derive(Default)]
pub struct InLine<'l> {
    pub aris: Vec<(Range<usize>, Ari<'l>)>,
    /// Whether something starts as an ARI and is none.
    pub has_unread: bool,
}

impl<'l> InLine<'l> {
    pub fn find(line: &'l str, trial: Trial) -> Self {
        let mut found = Self::default();
        let (mut end, mut failures) = (0, 0);
        for (start, _) in line.match_indices(['a', 'A', '/']) {
            let rest = &line[start..];
            let is_in_word =
                line[..start].ends_with(|last: char| last.is_alphanumeric() || "/._-".contains(last));
            let is_after_scheme = rest.starts_with('/') && line[..start].ends_with(':');
            if start < end || is_in_word || is_after_scheme || !opens(rest) || is_labelled_hex(rest, trial) {
                continue;
            }
            match first_ari(rest) {
                Some(ari) => {
                    end = start + ari.text.len();
                    found.aris.push((start..end, ari));
                }
                None if failures == MAX_FAILURES => break,
                None => (found.has_unread, failures) = (true, failures + 1),
            }
        }
        found
    }

    /// The line without them.
    pub fn other_words(&self, line: &str) -> String {
        let starts = [0].into_iter().chain(self.aris.iter().map(|(range, _)| range.end));
        let ends = self.aris.iter().map(|(range, _)| range.start).chain([line.len()]);
        Vec::from_iter(starts.zip(ends).map(|(start, end)| &line[start..end])).join("ari")
    }
}

/// With no scheme, only a reference or a set is told from a path.
fn opens(text: &str) -> bool {
    ari_text::has_scheme(text)
        || ari_text::opens_reference(text)
        || ["/EXECSET/", "/RPTSET/"].iter().any(|set| text.starts_with(set))
}

/// The ARI that the text starts with, without the punctuation of the sentence around it.
fn first_ari(text: &str) -> Option<Ari<'_>> {
    let text = Term::parse_start(text).ok().filter(|term| term.key.is_none())?.text;
    let readings = [text.trim_end_matches(['.', ':']), text.trim_end_matches(['.', ':', '\'', '!'])];
    let is_scheme = |text: &str| text.eq_ignore_ascii_case("ari");
    readings.into_iter().filter(|text| !is_scheme(text)).find_map(|text| Ari::read_for_decoding(text).ok())
}
