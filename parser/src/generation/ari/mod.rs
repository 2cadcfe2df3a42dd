//! The binary form of ARIs (draft-ietf-dtn-ari-09), the values of today's AMP.

mod collection;
mod decoder;
mod keys;
mod literal;
mod pattern;
mod reference;
mod set;
mod shortcuts;
mod types;
mod unknown;

pub use crate::tree::ranges::Ranges;
pub(crate) use decoder::{Decoder, Form};
pub(crate) use types::object_type;
pub use types::{object_kind, type_name, type_names};
#[cfg(feature = "alloc")]
pub(crate) use {
    reference::TAG_DATE,
    types::{literal_type, type_number},
};

use crate::{
    Role, Storage, Tree,
    tree::{storage::Builder, view::TimesFound},
};

/// Decodes one ARI that stands alone, outside any message.
///
/// ```
/// use dtnma_parser::{Slot, ari};
///
/// let mut storage = [Slot::EMPTY; 8];
/// let tree = ari::parse(&[0x84, 0x01, 0x01, 0x23, 0x00], &mut storage);
/// assert_eq!(tree.roots().next().unwrap().to_string(), "ari://1/1/EDD/0");
/// ```
pub fn parse<'t, 'a>(input: &'a [u8], storage: &'t mut impl Storage<'a>) -> Tree<'t, 'a> {
    let mut builder = Builder::new(storage);
    Decoder::run(input, &mut builder, |decoder| {
        decoder.in_message = false;
        decoder.ari(Role::Element, 0)?;
        decoder.reader.expect_end()
    });
    builder.finish(input, TimesFound::NONE)
}
