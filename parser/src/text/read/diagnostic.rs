//! Embedded CBOR in diagnostic notation (RFC 8949, 8), as ACE and earlier drafts write it: `/CBOR/<<[1,2]>>`.

use alloc::vec::Vec;

use ciborium_ll::Header;

use super::{output::Output, scalar::Scalar};
use crate::{WireType, limits::MAX_DEPTH};

/// The CBOR of the percent-decoded word, if it is one item between `<<` and `>>`.
pub(super) fn embedded(word: &str) -> Option<Vec<u8>> {
    let mut rest = word.strip_prefix("<<")?.strip_suffix(">>")?;
    let mut out = Output::default();
    item(&mut rest, &mut out, 0)?;
    rest.trim().is_empty().then_some(out.cbor)
}

fn take(rest: &mut &str, mark: char) -> bool {
    rest.trim_start().strip_prefix(mark).map(|after| *rest = after).is_some()
}

fn item(rest: &mut &str, out: &mut Output, depth: usize) -> Option<()> {
    if depth > MAX_DEPTH {
        return None;
    }
    let is_map = take(rest, '{');
    if is_map || take(rest, '[') {
        let (mut members, mut count) = (Output::default(), 0);
        while !take(rest, if is_map { '}' } else { ']' }) {
            (count == 0 || take(rest, ',')).then_some(())?;
            item(rest, &mut members, depth + 1)?;
            if is_map {
                take(rest, ':').then(|| item(rest, &mut members, depth + 1))??;
            }
            count += 1;
        }
        out.head(if is_map { Header::Map(Some(count)) } else { Header::Array(Some(count)) });
        out.cbor.append(&mut members.cbor);
        return Some(());
    }
    let word;
    (word, *rest) = rest.split_at(word_length(rest));
    if take(rest, '(') {
        out.head(Header::Tag(word.trim().parse().ok()?));
        item(rest, out, depth + 1)?;
        return take(rest, ')').then_some(());
    }
    Scalar::parse(WireType::Untyped, word.trim()).ok().map(|scalar| out.scalar(&scalar))
}

/// Up to the next punctuation that is outside quotes.
fn word_length(text: &str) -> usize {
    let (mut quote, mut is_escaped) = (None, false);
    let end = text.bytes().position(|byte| {
        match quote {
            None if matches!(byte, b'"' | b'\'') => quote = Some(byte),
            Some(open) if byte == open && !is_escaped => quote = None,
            _ => {}
        }
        is_escaped = byte == b'\\' && !is_escaped;
        quote.is_none() && b",:()]}".contains(&byte)
    });
    end.unwrap_or(text.len())
}
