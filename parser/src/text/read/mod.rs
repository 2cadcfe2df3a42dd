//! Reading the text form of ARIs (draft-ietf-dtn-ari-09, "ARI Text Form").
//!
//! [`to_cbor`] gives the binary form, which [`ari::parse`](crate::ari::parse) decodes. [`Term`] is the step between
//! them, for a program that only takes text apart.
//!
//! ```
//! use dtnma_parser::{Role, ari, text::read};
//!
//! let text = "ari://1/1/CTRL/5(//1/1/EDD/0)";
//! let (cbor, spans) = read::to_cbor_with_spans(text)?;
//! assert_eq!(cbor, b"\x85\x01\x01\x22\x05\x81\x84\x01\x01\x23\x00");
//!
//! let mut storage = Vec::new();
//! let tree = ari::parse(&cbor, &mut storage);
//! let (_, parameter) = tree.root(Role::Element).unwrap().parameters().next().unwrap();
//! assert_eq!(&text[spans.in_text(parameter.span()).range()], "//1/1/EDD/0");
//! # Ok::<(), read::SyntaxError>(())
//! ```

mod diagnostic;
mod encoder;
mod error;
mod output;
mod reference;
mod scalar;
mod term;
mod time;

use alloc::vec::Vec;

use encoder::Encoder;
pub use error::{Mistake, SyntaxError};
pub use output::SpanMap;
pub use reference::Reference;
#[cfg(feature = "adm")]
pub(crate) use scalar::{percent_decoded, strip_prefix_in_any_case};
pub use term::{List, Term};

/// The binary form of the one ARI that the text holds.
///
/// Types become numbers, and the other names stay names. Only the syntax is checked: `/BYTE/300` gives CBOR in which
/// the decoder then finds a fault, as it does past the [`limits`](crate::limits).
pub fn to_cbor(text: &str) -> Result<Vec<u8>, SyntaxError> {
    Encoder::run(text, None).map(|(cbor, _)| cbor)
}

/// Like [`to_cbor`], and says from which characters each item of the CBOR comes.
pub fn to_cbor_with_spans(text: &str) -> Result<(Vec<u8>, SpanMap), SyntaxError> {
    Encoder::run(text, Some(SpanMap::default()))
}
