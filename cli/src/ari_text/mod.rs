//! ARIs in text form as people type and save them, for `decode` and `encode`.

mod lines;
mod mistake;

use dtnma_parser::{
    Span, Value, ari,
    text::read::{self, Reference, SpanMap},
};

pub use lines::{Joiner, Statement, unwrapped};
pub use mistake::{Mistake, pointer};

const SCHEME: &str = "ari:";

/// An ARI that has been read from text.
pub struct Ari<'t> {
    pub text: &'t str,
    pub cbor: Vec<u8>,
    pub spans: SpanMap,
}

impl<'t> Ari<'t> {
    pub fn read(text: &'t str) -> Result<Self, Mistake> {
        // Reading the file has put this in place of other bytes.
        if let Some((at, mark)) = text.match_indices(char::REPLACEMENT_CHARACTER).next() {
            let span = Span::new(at, at + mark.len());
            return Err(Mistake::new("This is not UTF-8; save the file as UTF-8 or UTF-16", span));
        }
        let (cbor, spans) =
            read::to_cbor_with_spans(text).map_err(|error| Mistake::of_syntax(error, text))?;
        Ok(Self { text, cbor, spans })
    }

    /// Also refuses a faulty ARI that is no set, since its bytes might be a sound one of an older generation.
    pub fn read_for_decoding(text: &'t str) -> Result<Self, Mistake> {
        let ari = Self::read(text)?;
        if ari.is_set() { Ok(ari) } else { ari.check().map(|()| ari) }
    }

    /// Whether it is an EXECSET or an RPTSET, of which messages are made.
    pub fn is_set(&self) -> bool {
        opens_set(&self.cbor)
    }

    /// Fails with the first fault of its binary form.
    pub fn check(&self) -> Result<(), Mistake> {
        let fault = ari::parse(&self.cbor, &mut Vec::new()).faults().next();
        fault.map_or(Ok(()), |fault| Err(Mistake::new(fault.cause, self.spans.in_text(fault.span))))
    }
}

pub fn opens_set(cbor: &[u8]) -> bool {
    matches!(cbor, [0x82, 20 | 21, ..])
}

/// The message that holds one set: the version, and then the set.
pub fn as_message(set: &[u8]) -> Vec<u8> {
    [&[1], set].concat()
}

pub fn has_scheme(text: &str) -> bool {
    text.get(..SCHEME.len()).is_some_and(|start| start.eq_ignore_ascii_case(SCHEME))
}

/// Whether text starts as only an ARI does, and not as a file's path, a comment or a plain word.
pub fn opens_ari(text: &str) -> bool {
    let typed = text.strip_prefix('/').and_then(|rest| rest.split_once('/'));
    // A type in capitals may be misspelled.
    let is_type = |name: &str| {
        let is_capitals = name.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit());
        !name.is_empty() && (is_capitals || ari::type_name(Value::Text(name.into())).is_some())
    };
    has_scheme(text) || typed.is_some_and(|(name, _)| is_type(name)) || opens_reference(text)
}

/// Whether text starts with a reference to an object of a known type.
pub fn opens_reference(text: &str) -> bool {
    const MAX_PATH_BYTES: usize = 1024;
    let is_in_path = |byte: &u8| byte.is_ascii_alphanumeric() || b"/!%@._-".contains(byte);
    let path = &text[..text.bytes().take(MAX_PATH_BYTES).take_while(is_in_path).count()];
    Reference::parse(path).and_then(|reference| reference.object).is_some_and(|(kind, _)| {
        ari::object_kind(kind.parse().map_or(Value::Text(kind.into()), Value::Int)).is_some()
    })
}
