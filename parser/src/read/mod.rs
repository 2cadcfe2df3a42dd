//! The encodings from which the wire formats are built.

pub(crate) mod cbor;
pub(crate) mod cursor;
pub(crate) mod head;
pub mod hex;
mod sdnv;
