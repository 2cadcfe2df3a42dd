//! The bodies of a manager's REST interface: ARIs as a CBOR sequence, as lines of hex, or as lines of text.

use std::ops::Range;

use dtnma_parser::{
    Span, hex,
    link::cbor_item_length,
    text::read::{SpanMap, to_cbor_with_spans},
};

/// One ARI of a body.
pub(crate) enum RestSet {
    /// CBOR, at this range of the body.
    InBody(Range<usize>),
    /// CBOR that the body spells in hex.
    Hex(Vec<u8>),
    /// A line that is not hex, at this range of the body.
    Text(Range<usize>),
}

/// A manager gives the same reports again each time that it is asked, so each set is a payload of its own.
pub(crate) fn rest_sets(body: &[u8]) -> Vec<RestSet> {
    let text = body.strip_prefix("\u{feff}".as_bytes()).unwrap_or(body);
    // A set in CBOR is an array, whose first byte is not ASCII.
    if !text.first().is_some_and(|first| first.is_ascii_graphic() || first.is_ascii_whitespace()) {
        return items(body).map(RestSet::InBody).collect();
    }
    let (mut sets, mut next) = (Vec::new(), body.len() - text.len());
    for line in text.split(|byte| matches!(byte, b'\n' | b'\r')) {
        let (start, content) = (next + line.len() - line.trim_ascii_start().len(), line.trim_ascii());
        next += line.len() + 1;
        if content.is_empty() || content.starts_with(b"#") {
            continue;
        }
        let mut bytes = Vec::new();
        if std::str::from_utf8(content).is_ok_and(|line| hex::decode(line, |byte| bytes.push(byte)).is_ok()) {
            sets.extend(items(&bytes).map(|item| RestSet::Hex(bytes[item].to_vec())));
        } else {
            sets.push(RestSet::Text(start..start + content.len()));
        }
    }
    sets
}

/// An item that is not well formed takes the rest.
fn items(sequence: &[u8]) -> impl Iterator<Item = Range<usize>> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let (start, rest) = (next, &sequence[next..]);
        next += cbor_item_length(rest).unwrap_or(rest.len());
        (next > start).then_some(start..next)
    })
}

/// A set that was sent as text, and the CBOR that it stands for.
#[derive(Debug)]
#[non_exhaustive]
pub struct SentText<'t> {
    /// The line, without the space around it.
    pub line: &'t str,
    /// Where that is in the input, unless it was gathered from several frames.
    pub offset: Option<usize>,
    pub(crate) cbor: Vec<u8>,
    spans: SpanMap,
}

impl<'t> SentText<'t> {
    pub(crate) fn read(line: &'t [u8], offset: Option<usize>) -> Option<Self> {
        let line = std::str::from_utf8(line).ok()?;
        let (cbor, spans) = to_cbor_with_spans(line).ok()?;
        Some(Self { line, offset, cbor, spans })
    }

    /// The bytes of [`Self::line`] that spell a node or a fault of the payload, given the span of that.
    pub fn span_in_line(&self, in_payload: Span) -> Span {
        self.spans.in_text(in_payload)
    }
}
