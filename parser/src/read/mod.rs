//! The encodings from which the wire formats are built.

pub(crate) mod cbor;
pub(crate) mod cursor;
pub mod hex;
mod sdnv;
